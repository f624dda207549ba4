//! One clock as machine code.

use super::{
    codegen::{self, Kept},
    habits::Assumptions,
    instructions::{Instruction, Kind, instructions, take_word},
    layout::{Layout, Slot},
    loops::{Piece, functions},
    lower::Clock,
    machine_code::MachineCode,
    schedule::schedule,
};
use crate::CompileError;

pub(super) type Entry = unsafe extern "C" fn(*mut u8) -> i32;

pub(super) struct Program {
    /// Called in turn.
    pub entries: Vec<Entry>,
    /// The state that it needs, its own scratch words included.
    pub bytes: usize,
    /// A measure of the time that it takes.
    pub steps: usize,
    pub asked: Assumptions,
    pub settling_clocks: u32,
    assumed: Vec<(Slot, i64)>,
    /// What `entries` point into.
    _code: MachineCode,
}

/// A [`Program`] before the costly part of its making.
pub(super) struct Draft {
    pub steps: usize,
    pub asked: Assumptions,
    clock: Clock,
    all: Vec<Instruction>,
    bytes: usize,
}

impl Draft {
    /// `clock` was lowered for `asked`.
    pub fn new(clock: Clock, asked: Assumptions, layout: &Layout) -> Self {
        let mut bytes = layout.bytes;
        let all = instructions(&clock.words, &schedule(&clock), &mut bytes);
        Self { steps: usual_count(&all), asked, clock, all, bytes }
    }

    pub fn compile(self) -> Result<Program, CompileError> {
        let Self { steps, asked, clock, all, mut bytes } = self;
        let functions = functions(&all);
        let kept = crossing_results(&all, &functions, &mut bytes);
        let code = MachineCode::new(functions.len(), 1, |number, builder| {
            codegen::emit(&all, &kept, &functions[number], builder)
        })?;
        #[allow(unsafe_code)]
        // SAFETY: each function was compiled above with the host's C signature for `Entry`.
        let entry = |address: &*const u8| unsafe { std::mem::transmute::<*const u8, Entry>(*address) };
        Ok(Program {
            entries: code.functions.iter().map(entry).collect(),
            bytes,
            steps,
            asked,
            settling_clocks: clock.settling_clocks,
            assumed: clock.assumed.iter().flat_map(|&(place, value)| place.words(value)).collect(),
            _code: code,
        })
    }
}

impl Program {
    /// Whether `state` is one that this was compiled for.
    #[inline]
    pub fn suits(&mut self, state: &[u8]) -> bool {
        let broken = self.assumed.iter().position(|(slot, value)| slot.read(state) != *value);
        // The same one is likely to tell next time.
        broken
            .inspect(|&k| {
                if k > 0 {
                    self.assumed[..=k].rotate_right(1)
                }
            })
            .is_none()
    }

    /// Runs a clock, unless an input is not as assumed. `state` has the layout that this was compiled
    /// for, its registers [suit](Self::suits) it, and its windows have room to slide.
    #[inline(always)]
    pub fn run(&self, state: &mut [u8]) -> bool {
        assert!(state.len() >= self.bytes);
        #[allow(unsafe_code)]
        // SAFETY: the code touches only slots of the layout and its own scratch words, all within
        // `bytes`. An index has just its own bits, and each memory and table has a word for every
        // value of those. `Jit` moves each window back before it can leave its room.
        self.entries.iter().all(|entry| unsafe { entry(state.as_mut_ptr()) } == 0)
    }
}

/// A scratch word for each result that one function computes and a later one reads.
fn crossing_results(all: &[Instruction], functions: &[Vec<Piece>], bytes: &mut usize) -> Kept {
    let (mut kept, mut start) = (Kept::default(), 0);
    for function in functions {
        for earlier in function.iter().flat_map(Piece::positions).flat_map(|position| all[position].reads()) {
            if earlier < start {
                kept.entry(earlier).or_insert_with(|| take_word(bytes));
            }
        }
        start = function.iter().map(Piece::end).fold(start, usize::max);
    }
    kept
}

/// The instructions that are not in a region that is rarely entered.
fn usual_count(all: &[Instruction]) -> usize {
    let mut open = Vec::new();
    let is_usual = |instruction: &&Instruction| {
        let is_usual = !open.contains(&true);
        match instruction.kind {
            Kind::Enter(_, is_rare) => open.push(is_rare),
            Kind::Leave => _ = open.pop(),
            _ => {}
        }
        is_usual
    };
    all.iter().filter(is_usual).count()
}
