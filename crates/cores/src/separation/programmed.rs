//! A core that is a program for the engine.

use systolica_engine::{Machine, Program};
use systolica_golden::Matrix;

use super::{continuous, scoreboard::Blocks, stimulus::slowest_blocks};
use crate::{
    Arrangement, Circuit, Core, Coverage, Error, Golden, Model, ShortBlock, Side,
    learning::{Judge, Learning, Learnt, Scoreboard, Summary, registers::Flag},
};

/// The parts of a [`Core`] that do not follow from its program. Each is as described there.
pub trait Programmed {
    type Options;

    fn program(&self) -> &Program;
    fn design(&self) -> Self::Options;
    fn title(&self) -> String;
    fn golden(&self) -> Box<dyn Golden + '_>;
    /// For a core that works by block.
    fn stimulus(&self, coverage: Coverage, seed: u64) -> Vec<i128>;
    fn judge(&self) -> Option<Box<dyn Judge + '_>>;
    fn notes(&self) -> Vec<String>;

    fn short_block(&self) -> ShortBlock {
        ShortBlock::Overlap
    }

    /// What it means and what to do if a block raises `flag` or, for [`Flag::Converged`], does not.
    fn advice(&self, flag: Flag) -> String;

    /// What the last outputs of a run show, which no flag does. Each has a row a lane.
    fn assess(&self, input: &Matrix, output: &Matrix) -> Summary;

    /// The `usual` scoreboard, with anything that it must follow through the whole run.
    fn watching<'a>(&'a self, usual: Box<dyn Scoreboard + 'a>) -> Box<dyn Scoreboard + 'a> {
        usual
    }

    /// Whether it steps at every sample.
    fn is_online(&self) -> bool {
        false
    }

    fn facts(&self) -> Vec<(&'static str, String)> {
        self.program().facts()
    }
}

impl<T: Programmed> Core<T::Options> for T {
    fn design(&self) -> T::Options {
        Programmed::design(self)
    }

    fn title(&self) -> String {
        Programmed::title(self) + if self.program().schedule().is_some() { ", continuous" } else { "" }
    }

    fn input(&self) -> Side {
        self.program().hardware.input
    }

    fn output(&self) -> Side {
        self.program().hardware.output
    }

    fn arrangement(&self) -> Arrangement {
        Arrangement::Channels { complex: false }
    }

    fn short_block(&self) -> ShortBlock {
        Programmed::short_block(self)
    }

    fn circuit(&self) -> Result<Circuit, Error> {
        self.program().circuit()
    }

    fn model(&self) -> Box<dyn Model + '_> {
        Box::new(Machine::new(self.program()))
    }

    fn golden(&self) -> Box<dyn Golden + '_> {
        Programmed::golden(self)
    }

    fn stimulus(&self, coverage: Coverage, seed: u64) -> Vec<i128> {
        match self.program().schedule() {
            Some(schedule) => continuous::stimulus(self.program().hardware.input, schedule, coverage, seed),
            None => Programmed::stimulus(self, coverage, seed),
        }
    }

    fn slowest_stimulus(&self, seed: u64) -> Vec<i128> {
        let side = self.program().hardware.input;
        match self.program().schedule() {
            Some(schedule) => continuous::slowest_stimulus(side, schedule, seed),
            None => slowest_blocks(side, seed),
        }
    }

    fn error_bound_lsb(&self) -> Option<f64> {
        None
    }

    fn learning(&self) -> Option<Learning> {
        Some(self.program().learning())
    }

    fn judge(&self) -> Option<Box<dyn Judge + '_>> {
        Programmed::judge(self)
    }

    fn scoreboard(&self) -> Option<Box<dyn Scoreboard + '_>> {
        Some(self.watching(match self.program().schedule() {
            Some(schedule) => Box::new(continuous::Run::new(self, schedule)),
            None => Box::new(Blocks::new(self)),
        }))
    }

    fn facts(&self) -> Vec<(&'static str, String)> {
        Programmed::facts(self)
    }

    fn notes(&self) -> Vec<String> {
        let mut notes = Programmed::notes(self);
        notes.extend(self.program().schedule().and_then(continuous::long_gap_note));
        notes
    }
}

impl Model for Machine<'_> {
    fn process(&mut self, input: &[i128], output: &mut [i128]) {
        self.run_frame(input, output);
    }

    fn process_short(&mut self, input: &[i128], _: usize, output: &mut [i128]) {
        self.run_short_frame(input, output);
    }

    fn learnt(&self) -> Option<Learnt> {
        Some(self.registers().clone())
    }
}
