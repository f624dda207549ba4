//! A source and a sink that never stall, as a compiled loop around a program.

use std::mem::offset_of;

use cranelift_codegen::ir::{
    InstBuilder, Value,
    condcodes::IntCC,
    types::{I32, I64},
};
use cranelift_frontend::{FunctionBuilder, Variable};
use systolica_netlist::Shape;

use super::{
    layout::{Layout, WORD},
    machine_code::{FLAGS, MachineCode, arguments},
    program::{Entry, Program},
};
use crate::CompileError;

const CODE: usize = size_of::<i128>();
/// Where the low word of a code is.
const LOW: usize = if cfg!(target_endian = "big") { WORD } else { 0 };

/// The stream's pins, as words of the state.
pub(crate) struct Wiring {
    pub in_data: Vec<(usize, Shape)>,
    pub in_valid: usize,
    pub in_ready: usize,
    pub in_last: usize,
    pub out_data: Vec<usize>,
    pub out_valid: usize,
    pub out_last: usize,
    /// Of the input.
    pub beats_per_frame: u64,
}

/// An output beat.
#[derive(Clone, Copy, Debug, Default)]
#[repr(C)]
pub(crate) struct Event {
    /// Its clock, counted from the start of the stretch.
    pub offset: u64,
    /// Input beats accepted in the stretch before it.
    pub accepted: u64,
    pub is_last: u64,
}

/// How far a stretch has come.
#[derive(Clone, Copy, Default)]
#[repr(C)]
pub(crate) struct Progress {
    pub clocks: u64,
    pub accepted: u64,
    /// One more than the clock of the last of those.
    pub after_accepted: u64,
    pub taken: u64,
    /// Of the beat on offer, in its frame.
    pub place: u64,
}

/// Clocks on end with no stalls.
pub(crate) struct Stretch<'a> {
    pub progress: Progress,
    /// The beats after the one on offer, and how many may be accepted: that one and all but the last of them.
    input: (&'a [i128], u64),
    events: &'a mut [Event],
    codes: &'a mut [i128],
}

impl Stretch<'_> {
    pub(super) fn clocks(&self) -> u64 {
        self.progress.clocks
    }

    pub(super) fn can_go_on(&self) -> bool {
        self.progress.accepted < self.input.1 && self.progress.taken < self.events.len() as u64
    }
}

/// All that the loop is told.
#[repr(C)]
struct Call {
    progress: Progress,
    /// The most of each count.
    limits: Progress,
    entries: *const Entry,
    entries_end: *const Entry,
    input: *const i128,
    events: *mut Event,
    codes: *mut i128,
}

pub(crate) struct Driver {
    wiring: Wiring,
    code: MachineCode,
}

impl Driver {
    /// The pins are those of the circuit that it will drive.
    pub fn compile(wiring: Wiring) -> Result<Self, CompileError> {
        let code = MachineCode::new(1, 2, |_, code| emit(&wiring, code))?;
        Ok(Self { wiring, code })
    }

    /// `input` is `None` if `s_axis_tvalid` is low for good. `codes` has the lanes for each of `events`.
    pub fn stretch<'a>(
        &self,
        input: Option<&'a [i128]>,
        place: u64,
        events: &'a mut [Event],
        codes: &'a mut [i128],
    ) -> Stretch<'a> {
        assert!(codes.len() >= events.len() * self.wiring.out_data.len());
        let input =
            input.map_or((&[][..], 1), |input| (input, (input.len() / self.wiring.in_data.len()) as u64));
        Stretch { progress: Progress { place, ..Progress::default() }, input, events, codes }
    }

    /// Runs up to `clocks` more, until `program` refuses or goes stale, or the stretch cannot go on.
    pub(super) fn run(&self, program: &Program, state: &mut [u8], stretch: &mut Stretch, clocks: u64) {
        let is_offering = state.as_chunks::<WORD>().0[self.wiring.in_valid] != [0; WORD];
        assert!(
            state.len() >= program.bytes
                && stretch.can_go_on()
                && clocks > 0
                && (!is_offering || !stretch.input.0.is_empty())
        );
        let (progress, entries) = (stretch.progress, program.entries.as_ptr_range());
        let mut call = Call {
            progress,
            limits: Progress {
                clocks: progress.clocks + clocks,
                accepted: stretch.input.1,
                taken: stretch.events.len() as u64,
                ..progress
            },
            entries: entries.start,
            entries_end: entries.end,
            input: stretch.input.0.as_ptr(),
            events: stretch.events.as_mut_ptr(),
            codes: stretch.codes.as_mut_ptr(),
        };
        #[allow(unsafe_code)]
        // SAFETY: the function was compiled for two pointers. It runs the program as `Program::run` does,
        // and wraps each input lane. It stops once it has read the last beat of `input` or filled `events`.
        unsafe {
            let run: unsafe extern "C" fn(*mut u8, *mut Call) -> i32 =
                std::mem::transmute(self.code.functions[0]);
            run(state.as_mut_ptr(), &raw mut call);
        }
        stretch.progress = call.progress;
    }
}

struct Emitter<'a, 'f> {
    code: &'a mut FunctionBuilder<'f>,
    state: Value,
    call: Value,
}

fn emit(wiring: &Wiring, code: &mut FunctionBuilder) {
    let [state, call] = arguments(code)[..] else { unreachable!("it has two arguments") };
    let mut signature = code.func.signature.clone();
    signature.params.pop();
    let signature = code.import_signature(signature);
    let mut this = Emitter { code, state, call };
    let counts = [offset_of!(Progress, clocks), offset_of!(Progress, accepted), offset_of!(Progress, taken)];
    let [clocks, accepted, taken] = counts.map(|field| {
        let (count, value) = (this.code.declare_var(I64), this.load(call, field));
        this.code.def_var(count, value);
        count
    });
    let [clock, function, ran, takes, has_taken, feeds, has_fed, end] =
        [(); 8].map(|()| this.code.create_block());
    let entry = this.code.declare_var(I64);
    this.code.ins().jump(clock, []);

    this.code.switch_to_block(clock);
    let first = this.load(call, offset_of!(Call, entries));
    this.code.def_var(entry, first);
    this.code.ins().jump(function, []);
    this.code.switch_to_block(function);
    let (place, has_called) = (this.code.use_var(entry), this.code.create_block());
    let address = this.load(place, 0);
    let result = this.code.ins().call_indirect(signature, address, &[state]);
    let refused = this.code.inst_results(result)[0];
    this.code.ins().brif(refused, end, [], has_called, []);
    this.code.switch_to_block(has_called);
    let (next, last) = (this.add(entry, WORD), this.load(call, offset_of!(Call, entries_end)));
    let is_done = this.code.ins().icmp(IntCC::Equal, next, last);
    this.code.ins().brif(is_done, ran, [], function, []);

    this.code.switch_to_block(ran);
    let is_offered = this.pin(wiring.out_valid);
    this.code.ins().brif(is_offered, takes, [], has_taken, []);
    this.code.switch_to_block(takes);
    this.take(wiring, [clocks, accepted, taken]);
    this.code.ins().jump(has_taken, []);

    this.code.switch_to_block(has_taken);
    let (now, [is_valid, is_ready]) =
        (this.add(clocks, 1), [wiring.in_valid, wiring.in_ready].map(|pin| this.pin(pin)));
    let is_accepted = this.code.ins().band(is_valid, is_ready);
    this.code.ins().brif(is_accepted, feeds, [], has_fed, []);
    this.code.switch_to_block(feeds);
    this.store(now, call, offset_of!(Progress, after_accepted));
    this.feed(wiring, accepted);
    this.code.ins().jump(has_fed, []);

    this.code.switch_to_block(has_fed);
    for (count, field) in [clocks, accepted, taken].into_iter().zip(counts) {
        let (count, limit, next) = (
            this.code.use_var(count),
            this.load(call, offset_of!(Call, limits) + field),
            this.code.create_block(),
        );
        let is_reached = this.code.ins().icmp(IntCC::Equal, count, limit);
        this.code.ins().brif(is_reached, end, [], next, []);
        this.code.switch_to_block(next);
    }
    let is_stale = this.load(state, Layout::STALE.offset as usize);
    this.code.ins().brif(is_stale, end, [], clock, []);

    this.code.switch_to_block(end);
    for (count, field) in [clocks, accepted, taken].into_iter().zip(counts) {
        let count = this.code.use_var(count);
        this.store(count, call, field);
    }
    let zero = this.code.ins().iconst(I32, 0);
    this.code.ins().return_(&[zero]);
}

impl Emitter<'_, '_> {
    fn number(&mut self, value: usize) -> Value {
        self.code.ins().iconst(I64, value as i64)
    }

    fn load(&mut self, base: Value, offset: usize) -> Value {
        self.code.ins().load(I64, FLAGS, base, offset as i32)
    }

    fn store(&mut self, value: Value, base: Value, offset: usize) {
        self.code.ins().store(FLAGS, value, base, offset as i32);
    }

    fn pin(&mut self, pin: usize) -> Value {
        self.load(self.state, pin * WORD)
    }

    fn add(&mut self, count: Variable, more: usize) -> Value {
        let (old, more) = (self.code.use_var(count), self.number(more));
        let new = self.code.ins().iadd(old, more);
        self.code.def_var(count, new);
        new
    }

    /// The address of item `index` of the array that the call has at `field`.
    fn item(&mut self, field: usize, index: Variable, size: usize) -> Value {
        let (index, size) = (self.code.use_var(index), self.number(size));
        let (offset, first) = (self.code.ins().imul(index, size), self.load(self.call, field));
        self.code.ins().iadd(first, offset)
    }

    fn take(&mut self, wiring: &Wiring, [clocks, accepted, taken]: [Variable; 3]) {
        let event = self.item(offset_of!(Call, events), taken, size_of::<Event>());
        let values = [self.code.use_var(clocks), self.code.use_var(accepted), self.pin(wiring.out_last)];
        for (value, field) in values.into_iter().zip([
            offset_of!(Event, offset),
            offset_of!(Event, accepted),
            offset_of!(Event, is_last),
        ]) {
            self.store(value, event, field);
        }
        let beat = self.item(offset_of!(Call, codes), taken, CODE * wiring.out_data.len());
        for (lane, &pin) in wiring.out_data.iter().enumerate() {
            let (low, top) = (self.pin(pin), self.number(63));
            self.store(low, beat, lane * CODE + LOW);
            let high = self.code.ins().sshr(low, top);
            self.store(high, beat, lane * CODE + WORD - LOW);
        }
        self.add(taken, 1);
    }

    fn feed(&mut self, wiring: &Wiring, accepted: Variable) {
        let beat = self.item(offset_of!(Call, input), accepted, CODE * wiring.in_data.len());
        for (lane, &(pin, shape)) in wiring.in_data.iter().enumerate() {
            let (code, spare) = (self.load(beat, lane * CODE + LOW), self.number(64 - shape.width as usize));
            let raised = self.code.ins().ishl(code, spare);
            let wrapped = if shape.signed {
                self.code.ins().sshr(raised, spare)
            } else {
                self.code.ins().ushr(raised, spare)
            };
            self.store(wrapped, self.state, pin * WORD);
        }
        self.add(accepted, 1);
        if wiring.beats_per_frame > 1 {
            let [zero, one, last] =
                [0, 1, wiring.beats_per_frame as usize - 1].map(|value| self.number(value));
            let place = self.load(self.call, offset_of!(Progress, place));
            let (next, was_last) =
                (self.code.ins().iadd(place, one), self.code.ins().icmp(IntCC::Equal, place, last));
            let place = self.code.ins().select(was_last, zero, next);
            self.store(place, self.call, offset_of!(Progress, place));
            let is_last = self.code.ins().icmp(IntCC::Equal, place, last);
            let is_last = self.code.ins().uextend(I64, is_last);
            self.store(is_last, self.state, wiring.in_last * WORD);
        }
    }
}
