//! Emits the stream loop as a Cranelift function of the state's address and a [`Call`].

use std::mem::offset_of;

use cranelift_codegen::ir::{
    InstBuilder, Value,
    condcodes::IntCC,
    types::{I32, I64},
};
use cranelift_frontend::{FunctionBuilder, Variable};

use super::{Call, Progress, StreamPins, Transfer};
use crate::jit::{
    machine_code::{FLAGS, advance, arguments, variable},
    state::{Layout, WORD},
};

const CODE: usize = size_of::<i128>();
/// Where the low word of a code is.
const LOW: usize = if cfg!(target_endian = "big") { WORD } else { 0 };

struct Emitter<'a, 'f> {
    code: &'a mut FunctionBuilder<'f>,
    state: Value,
    call: Value,
}

pub(super) fn emit(pins: &StreamPins, code: &mut FunctionBuilder) {
    let [state, call] = arguments(code)[..] else { unreachable!("it has two arguments") };
    let mut signature = code.func.signature.clone();
    signature.params.pop();
    let signature = code.import_signature(signature);
    let mut this = Emitter { code, state, call };
    let counts = [offset_of!(Progress, clocks), offset_of!(Progress, accepted), offset_of!(Progress, taken)];
    let [clocks, accepted, taken] = counts.map(|field| {
        let value = this.load(call, field);
        variable(this.code, value)
    });
    let [clock, ran, takes, has_taken, feeds, has_fed, end] = [(); 7].map(|()| this.code.create_block());
    this.code.ins().jump(clock, []);

    this.code.switch_to_block(clock);
    let entry = this.load(call, offset_of!(Call, entry));
    let result = this.code.ins().call_indirect(signature, entry, &[state]);
    let guard_failed = this.code.inst_results(result)[0];
    this.code.ins().brif(guard_failed, end, [], ran, []);

    this.code.switch_to_block(ran);
    let is_offered = this.pin(pins.out_valid);
    this.code.ins().brif(is_offered, takes, [], has_taken, []);
    this.code.switch_to_block(takes);
    this.take(pins, [clocks, accepted, taken]);
    this.code.ins().jump(has_taken, []);

    this.code.switch_to_block(has_taken);
    let (now, [is_valid, is_ready]) =
        (advance(this.code, clocks, 1), [pins.in_valid, pins.in_ready].map(|pin| this.pin(pin)));
    let is_accepted = this.code.ins().band(is_valid, is_ready);
    this.code.ins().brif(is_accepted, feeds, [], has_fed, []);
    this.code.switch_to_block(feeds);
    this.store(now, call, offset_of!(Progress, after_accepted));
    this.feed(pins, accepted);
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
    let is_invalidated = this.load(state, Layout::INVALIDATED.offset as usize);
    this.code.ins().brif(is_invalidated, end, [], clock, []);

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

    /// The address of item `index` of the array that the call has at `field`.
    fn item(&mut self, field: usize, index: Variable, size: usize) -> Value {
        let (index, size) = (self.code.use_var(index), self.number(size));
        let (offset, first) = (self.code.ins().imul(index, size), self.load(self.call, field));
        self.code.ins().iadd(first, offset)
    }

    fn take(&mut self, pins: &StreamPins, [clocks, accepted, taken]: [Variable; 3]) {
        let transfer = self.item(offset_of!(Call, transfers), taken, size_of::<Transfer>());
        let values = [self.code.use_var(clocks), self.code.use_var(accepted), self.pin(pins.out_last)];
        for (value, field) in values.into_iter().zip([
            offset_of!(Transfer, offset),
            offset_of!(Transfer, accepted),
            offset_of!(Transfer, is_last),
        ]) {
            self.store(value, transfer, field);
        }
        let beat = self.item(offset_of!(Call, codes), taken, CODE * pins.out_data.len());
        for (lane, &pin) in pins.out_data.iter().enumerate() {
            let (low, top) = (self.pin(pin), self.number(63));
            self.store(low, beat, lane * CODE + LOW);
            let high = self.code.ins().sshr(low, top);
            self.store(high, beat, lane * CODE + WORD - LOW);
        }
        advance(self.code, taken, 1);
    }

    fn feed(&mut self, pins: &StreamPins, accepted: Variable) {
        let beat = self.item(offset_of!(Call, input), accepted, CODE * pins.in_data.len());
        for (lane, &(pin, shape)) in pins.in_data.iter().enumerate() {
            let (code, spare) = (self.load(beat, lane * CODE + LOW), self.number(64 - shape.width as usize));
            let raised = self.code.ins().ishl(code, spare);
            let wrapped = if shape.signed {
                self.code.ins().sshr(raised, spare)
            } else {
                self.code.ins().ushr(raised, spare)
            };
            self.store(wrapped, self.state, pin * WORD);
        }
        advance(self.code, accepted, 1);
        if pins.beats_per_frame > 1 {
            let [zero, one, last] = [0, 1, pins.beats_per_frame as usize - 1].map(|value| self.number(value));
            let place = self.load(self.call, offset_of!(Progress, place));
            let (next, was_last) =
                (self.code.ins().iadd(place, one), self.code.ins().icmp(IntCC::Equal, place, last));
            let place = self.code.ins().select(was_last, zero, next);
            self.store(place, self.call, offset_of!(Progress, place));
            let is_last = self.code.ins().icmp(IntCC::Equal, place, last);
            let is_last = self.code.ins().uextend(I64, is_last);
            self.store(is_last, self.state, pins.in_last * WORD);
        }
    }
}
