//! Blind source separation by FastICA: mixed channels in, independent sources out.
//!
//! The algorithm is from A. Hyvärinen, "Fast and Robust Fixed-Point Algorithms for Independent
//! Component Analysis", IEEE Transactions on Neural Networks 10(3), 1999. It runs on the matrix engine.

mod contrast;
mod judge;
mod options;
mod plan;
mod program;
mod reference;
mod start;

pub use options::{Contrast, Decorrelation, Options, StopTest};

use systolica_engine::Program;

use systolica_golden::Matrix;

use crate::{
    Core, Coverage, Error, Formats, Golden, PortOptions, TableShape,
    interface::CoreOptions,
    learning::{Judge, Summary, registers::Flag},
    separation::{self, DEAD_CHANNEL, Programmed, Sources},
};
use plan::Plan;

struct Fastica {
    plan: Plan,
    program: Program,
}

impl CoreOptions for Options {
    fn build(&self) -> Result<Box<dyn Core<Self>>, Error> {
        let plan = self.plan()?;
        Ok(Box::new(Fastica { plan, program: program::write(plan) }))
    }

    fn formats_mut(&mut self) -> &mut Formats {
        &mut self.block.formats
    }

    fn ports_mut(&mut self) -> &mut PortOptions {
        &mut self.block.ports
    }

    fn default_to(&mut self, table: TableShape) {
        self.block.default_to_shape(table.rows, table.columns);
    }
}

impl Programmed for Fastica {
    type Options = Options;

    fn program(&self) -> &Program {
        &self.program
    }

    fn design(&self) -> Options {
        self.plan.pinned()
    }

    fn title(&self) -> String {
        let Plan { block, components, online, decorrelation, .. } = self.plan;
        let method = match (online, decorrelation) {
            (true, _) => "the bigradient rule",
            (false, Decorrelation::Symmetric) => "symmetric FastICA",
            (false, Decorrelation::Deflation) => "FastICA with deflation",
        };
        format!(
            "separation of {} channels into {components} by {method}, in blocks of {}",
            block.channels, block.samples
        )
    }

    fn golden(&self) -> Box<dyn Golden + '_> {
        Box::new(reference::Reference::new(self.plan))
    }

    fn stimulus(&self, coverage: Coverage, seed: u64) -> Vec<i128> {
        separation::blocks(self.program.hardware.input, self.plan.online, coverage, seed)
    }

    fn judge(&self) -> Option<Box<dyn Judge + '_>> {
        Some(Box::new(Sources::new(judge::task(self.plan))))
    }

    fn advice(&self, flag: Flag) -> String {
        match flag {
            Flag::Converged if self.plan.asked_step < 0.5 => "try a larger --step or more --max-iterations".into(),
            Flag::Converged => "try --step 0.5, another --contrast, more --max-iterations or longer blocks".into(),
            Flag::RankDeficient => format!("{DEAD_CHANNEL}; the sources that exist come first, and the other outputs are zero"),
            Flag::Gaussian => "some outputs look Gaussian, so they are arbitrary mixes of such sources; the other outputs are sound, and a longer block tells more".into(),
            _ => separation::saturation_advice(self.plan.block),
        }
    }

    fn assess(&self, input: &Matrix, output: &Matrix) -> Summary {
        let remedy = match (self.plan.online, self.plan.stop_test) {
            (true, _) => {
                "try a longer input or another --step, such as 0.002 for speech; or leave out --online"
            }
            (_, StopTest::DampedStep) if self.plan.asked_step < 1.0 => "use --stop-test full-step",
            _ => "try a smaller --tolerance, more --word-bits or a wider --out-format",
        };
        judge::task(self.plan).assess(input, output, remedy)
    }

    fn is_online(&self) -> bool {
        self.plan.online
    }

    fn notes(&self) -> Vec<String> {
        let coarse = "the cube's update keeps integer bits for peaked sources, so flat ones in long blocks need --word-bits 22";
        let is_coarse = self.plan.contrast == Contrast::Cube && self.plan.block.word < 22;
        let stops = "with --step below 1, --tolerance applies to the undamped update; --stop-test damped-step gives the bits of a design stored without that option";
        let is_damped = !self.plan.online && self.plan.step.to_f64() < 1.0;
        let mut notes = self.plan.block.notes();
        notes.extend(is_coarse.then(|| coarse.into()));
        notes.extend((is_damped && self.plan.stop_test == StopTest::FullStep).then(|| stops.into()));
        notes
    }
}
