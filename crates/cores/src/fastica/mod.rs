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
mod removal;
mod scoreboard;
mod start;

pub use options::{Contrast, Decorrelation, Options, StopTest};

use systolica_engine::{Program, block};

use systolica_golden::Matrix;

use crate::{
    Coverage, Error, Golden,
    learning::{Judge, Scoreboard, Summary, registers::Flag},
    separation::{self, DEAD_CHANNEL, OnEngine, Programmed, Sources, continuous::Stream},
};
use plan::Plan;

/// A continuous core that is short of time takes no fewer on a block. From the matrix in use, they are enough.
const FEWEST_ITERATIONS: usize = 4;

pub(crate) struct Fastica {
    plan: Plan,
    program: Program,
    /// With `--remove`, the same core without it, by which the judge finds the sources.
    sources: Option<Box<Fastica>>,
}

impl Fastica {
    fn new(plan: Plan) -> Self {
        Self {
            plan,
            program: program::write(plan),
            sources: plan.remove.map(|_| Box::new(Self::new(plan.without_removal()))),
        }
    }
}

impl OnEngine for Options {
    type Core = Fastica;

    fn write(&self) -> Result<Fastica, Error> {
        self.plan().map(Fastica::new)
    }

    fn block_mut(&mut self) -> &mut block::Options {
        &mut self.block
    }

    fn usual_iterations_mut(&mut self) -> Option<(&mut usize, usize)> {
        (self.max_iterations == Self::default().max_iterations)
            .then_some((&mut self.max_iterations, FEWEST_ITERATIONS))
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
        let task = match self.plan.remove {
            Some(_) => format!("removal of some of {components} sources from {} channels", block.channels),
            None => format!("separation of {} channels into {components}", block.channels),
        };
        format!("{task} by {method}, in blocks of {}", block.samples)
    }

    fn golden(&self) -> Box<dyn Golden + '_> {
        match self.plan.block.continuous {
            true => Box::new(reference::continuous(self.plan, &self.program)),
            false => Box::new(reference::Reference::new(self.plan)),
        }
    }

    fn stimulus(&self, coverage: Coverage, seed: u64) -> Vec<i128> {
        separation::blocks(self.program.hardware.input, self.plan.online, coverage, seed)
    }

    fn judge(&self) -> Option<Box<dyn Judge + '_>> {
        Some(match &self.sources {
            Some(sources) => Box::new(removal::Removal::new(self.plan, sources)),
            None if self.plan.block.continuous => {
                Box::new(Stream::of_sources(&self.program, judge::task(self.plan), self.golden()))
            }
            None => Box::new(Sources::new(judge::task(self.plan))),
        })
    }

    fn advice(&self, flag: Flag) -> String {
        match flag {
            Flag::Converged if self.plan.asked_step < 0.5 => "try a larger --step or more --max-iterations".into(),
            Flag::Converged => "try --step 0.5, another --contrast, more --max-iterations or longer blocks".into(),
            Flag::RankDeficient if self.plan.remove.is_some() => format!("{DEAD_CHANNEL}; the sources that exist have the lowest numbers"),
            Flag::RankDeficient => format!("{DEAD_CHANNEL}; the sources that exist come first, and the other outputs are zero"),
            Flag::Gaussian if self.plan.remove.is_some() => "a source that is removed looks Gaussian, so it is an arbitrary mix of such sources; look at them without --remove".into(),
            Flag::Gaussian if self.plan.components < self.plan.directions() => "some outputs look Gaussian, so they may be the sensors' noise; add --reduce to seek the sources in the strongest directions, or give a longer block".into(),
            Flag::Gaussian => "some outputs look Gaussian, so they are arbitrary mixes of such sources; the other outputs are sound, and a longer block tells more".into(),
            _ => separation::saturation_advice(self.plan.block),
        }
    }

    fn assess(&self, input: &Matrix, output: &Matrix) -> Summary {
        if self.plan.remove.is_some() {
            return scoreboard::assess(input, output);
        }
        let remedy = match (self.plan.online, self.plan.stop_test) {
            _ if self.plan.block.continuous => {
                "try a longer input, longer blocks, more --max-iterations or a wider --out-format"
            }
            (true, _) => {
                "try a longer input or another --step, such as 0.002 for speech; or leave out --online"
            }
            (_, StopTest::DampedStep) if self.plan.asked_step < 1.0 => "use --stop-test full-step",
            _ => "try a smaller --tolerance, more --word-bits or a wider --out-format",
        };
        let mut summary = judge::task(self.plan).assess(input, output, remedy);
        // These are zero far out, so any mix of rare spikes is at rest under them.
        if matches!(self.plan.contrast, Contrast::Exp | Contrast::PlGauss) && summary.warnings.is_empty() {
            let remedy = "this contrast does not see rare large samples; unless they are outliers, try --contrast logcosh";
            summary.warnings = judge::task(Plan { contrast: Contrast::Logcosh, ..self.plan })
                .assess(input, output, remedy)
                .warnings;
        }
        summary
    }

    fn watching<'a>(&'a self, usual: Box<dyn Scoreboard + 'a>) -> Box<dyn Scoreboard + 'a> {
        match self.plan.remove {
            Some(_) => Box::new(scoreboard::Removed::new(self.plan, self.program.schedule(), usual)),
            None => usual,
        }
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
        let is_emptied = self.plan.removed().len() == self.plan.block.channels;
        notes.extend(
            is_emptied.then(|| "warning: --remove names every source, so only the mean is left".into()),
        );
        notes
    }
}
