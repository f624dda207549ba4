//! One clock as machine code.

use super::{
    codegen::{self, Kept},
    layout::{Layout, Place, Slot, WORD},
    lower::Clock,
    machine_code::MachineCode,
    schedule::{Step, schedule},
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
    assumed: Vec<(Place, i128)>,
    /// What `entries` point into.
    _code: MachineCode,
}

impl Program {
    pub fn compile(clock: Clock, layout: &Layout) -> Result<Self, CompileError> {
        let functions = schedule(&clock);
        let kept = crossing_words(&clock, &functions, layout);
        let code = MachineCode::new(functions.len(), 1, |number, builder| {
            codegen::emit(&clock.words, &kept, number, &functions[number], builder)
        })?;
        #[allow(unsafe_code)]
        // SAFETY: each function was compiled above with the host's C signature for `Entry`.
        let entry = |address: &*const u8| unsafe { std::mem::transmute::<*const u8, Entry>(*address) };
        Ok(Self {
            entries: code.functions.iter().map(entry).collect(),
            bytes: layout.bytes + kept.len() * WORD,
            steps: functions.iter().map(Vec::len).sum(),
            assumed: clock.assumed,
            _code: code,
        })
    }

    /// Whether `state` is one that this was compiled for.
    pub fn suits(&mut self, state: &[u8]) -> bool {
        let broken = self.assumed.iter().position(|(place, value)| place.read(state) != *value);
        // The same one is likely to tell next time.
        broken.inspect(|&k| self.assumed[..=k].rotate_right(1)).is_none()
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

/// A scratch word for each value that one function computes and a later one reads.
fn crossing_words(clock: &Clock, functions: &[Vec<Step>], layout: &Layout) -> Kept {
    let (mut computed_in, mut kept) = (vec![None; clock.words.len()], Kept::new());
    for (number, step) in
        functions.iter().enumerate().flat_map(|(number, steps)| steps.iter().map(move |step| (number, step)))
    {
        for word in step.reads(&clock.words) {
            if let Some(earlier) = computed_in[word.index()].filter(|&earlier| earlier < number) {
                let slot = Slot::at(layout.bytes + kept.len() * WORD);
                kept.entry(word).or_insert((slot, earlier));
            }
        }
        if let Step::Compute(word) = step {
            computed_in[word.index()] = Some(number);
        }
    }
    kept
}
