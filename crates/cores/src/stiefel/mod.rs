//! Principal, minor or independent components, by descent over matrices with orthonormal columns.
//!
//! The algorithm is from Zhang Jianjun, Cao Jie and Wang Yuanyuan, "Gradient Algorithm on Stiefel
//! Manifold and Application in Feature Extraction", Journal of Radars 2(3), 2013. It runs on the
//! matrix engine.

mod judge;
mod options;
mod plan;
mod program;
mod reference;
mod start;
mod stimulus;
mod variance;

pub use options::{Cost, Options, Order};

use systolica_engine::{Program, block};

use systolica_golden::Matrix;

use crate::{
    Coverage, Error, Golden, ShortBlock,
    interface::check_input_rms,
    learning::{Judge, Summary, registers::Flag},
    separation::{self, DEAD_CHANNEL, OnEngine, Programmed, Sources, continuous::Stream},
};
use plan::Plan;

/// Integer bits of a unit vector, and of all else near unit size.
const UNIT_BITS: i32 = 2;
/// Armijo's search tries powers of two between these exponents. The cost's curvature is at most
/// about 2, so the shortest fails only through rounding.
const LONGEST_STEP: i32 = 16;
const SHORTEST_STEP: i32 = -3;
/// It starts this many doublings above the last step.
const STEP_GROWTH: i32 = 2;
/// Continuous deflation starts from the last block's direction, plus two to this power of the fixed start.
const TRACE_EXPONENT: i32 = -6;
/// The most that `η·‖x‖²` may be online, a power of two. A step turns `W` by at most half of it.
const ONLINE_CAP: f64 = 0.5;
/// The standard deviation that one Gaussian sample gives to the mean of `tanh′ y − y·tanh y`, once
/// whitening has fixed its variance.
const GAUSSIAN_SPREAD: f64 = 0.3535;

pub(crate) struct Stiefel {
    plan: Plan,
    program: Program,
    level_warning: Option<String>,
}

impl OnEngine for Options {
    type Core = Stiefel;

    fn write(&self) -> Result<Stiefel, Error> {
        let plan = self.plan()?;
        let level_warning = check_input_rms(self.input_rms, plan.block.port)?;
        Ok(Stiefel { program: program::write(&plan), plan, level_warning })
    }

    fn block_mut(&mut self) -> &mut block::Options {
        &mut self.block
    }

    fn usual_iterations_mut(&mut self) -> Option<(&mut usize, usize)> {
        // A step of ica is a pass over the block, and one on a covariance costs little.
        let fewest = if self.cost == Cost::Ica { 8 } else { 32 };
        (self.max_iterations == Self::default().max_iterations).then_some((&mut self.max_iterations, fewest))
    }

    fn level_mut(&mut self) -> Option<&mut Option<f64>> {
        (self.online && self.step.is_none()).then_some(&mut self.input_rms)
    }
}

impl Programmed for Stiefel {
    type Options = Options;

    fn program(&self) -> &Program {
        &self.program
    }

    fn design(&self) -> Options {
        self.plan.pinned()
    }

    fn title(&self) -> String {
        let Plan { block, components, cost, online, .. } = self.plan;
        let kind = match cost {
            Cost::Pca => "principal",
            Cost::Mca => "minor",
            Cost::Ica => "independent",
        };
        let pace = if online { "a step a sample".into() } else { format!("in blocks of {}", block.samples) };
        format!("{kind} components, {components} of {} channels, by geodesic descent, {pace}", block.channels)
    }

    fn short_block(&self) -> ShortBlock {
        // Online no mean is taken off, so a sample of zeros has no gradient.
        if self.plan.online { ShortBlock::Zeros } else { ShortBlock::Overlap }
    }

    fn golden(&self) -> Box<dyn Golden + '_> {
        match self.plan.block.continuous {
            true => Box::new(reference::continuous(&self.plan, &self.program)),
            false => Box::new(reference::Reference::new(&self.plan)),
        }
    }

    fn stimulus(&self, coverage: Coverage, seed: u64) -> Vec<i128> {
        match self.plan.cost {
            Cost::Ica => separation::blocks(self.program.hardware.input, false, coverage, seed),
            _ => stimulus::blocks(&self.plan, coverage, seed),
        }
    }

    fn judge(&self) -> Option<Box<dyn Judge + '_>> {
        Some(match (self.plan.cost, self.plan.block.continuous) {
            (Cost::Ica, false) => Box::new(Sources::new(judge::task(&self.plan))),
            (Cost::Ica, true) => {
                Box::new(Stream::of_sources(&self.program, judge::task(&self.plan), self.golden()))
            }
            (_, false) => Box::new(judge::Components::new(&self.plan, self.program.learning())),
            (_, true) => Box::new(judge::continuous(&self.plan, &self.program)),
        })
    }

    fn advice(&self, flag: Flag) -> String {
        let plan = &self.plan;
        match (flag, plan.cost) {
            (Flag::Converged, _) => match (plan.step, plan.cost, plan.order) {
                (Some(_), ..) => "try another --step, or leave it out to have it searched for",
                (_, Cost::Ica, _) | (.., Order::Deflation) => "try more --max-iterations",
                _ => "eigenvalues that are nearly equal or far apart slow it, so try --order deflation",
            }
            .into(),
            (Flag::RankDeficient, _) => {
                format!("{DEAD_CHANNEL}; some outputs may be empty, so leave that channel out")
            }
            (Flag::Gaussian, _) => {
                "some outputs look Gaussian, so they are arbitrary mixes of such sources".into()
            }
            (Flag::Tied, _) => format!(
                "it has equal eigenvalues, to within {:.1} %, or ones too small for these --word-bits to tell apart, so their components are not unique",
                100.0 * plan.tie_margin()
            ),
            (_, Cost::Ica) => separation::saturation_advice(plan.block),
            _ => "try a smaller --step, or an --out-format with more integer bits".into(),
        }
    }

    fn assess(&self, input: &Matrix, output: &Matrix) -> Summary {
        let remedy = "try a smaller --tolerance, more --word-bits or a wider --out-format";
        match self.plan.cost {
            Cost::Ica => judge::task(&self.plan).assess(input, output, remedy),
            _ => variance::Variance::new(&self.plan, input).assess(output),
        }
    }

    fn is_online(&self) -> bool {
        self.plan.online
    }

    fn notes(&self) -> Vec<String> {
        let mut notes = self.plan.block.notes();
        notes.extend(self.level_warning.clone());
        if self.plan.online && !self.plan.block.input.is_signed() {
            notes.push("--online takes off no mean, so that of unsigned input counts as a component".into());
        }
        let Plan { block, components, cost, order, .. } = self.plan;
        if cost != Cost::Ica && order == Order::None && components == block.channels {
            notes.push("warning: with --order none and a component a channel, any W will do; give fewer --components".into());
        }
        if self.plan.polish_period == 0 {
            notes
                .push("warning: with --polish-period 0 nothing stops W from losing its orthogonality".into());
        }
        notes
    }
}
