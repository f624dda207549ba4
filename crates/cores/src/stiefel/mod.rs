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

pub use options::{Cost, Options, Order};

use systolica_engine::Program;

use crate::{
    Core, Coverage, Error, Formats, Golden, ShortBlock, TableShape,
    interface::{CoreOptions, check_input_rms},
    learning::{Judge, Learnt, registers::Flag},
    separation::{self, Programmed},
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
/// The most that `η·‖x‖²` may be online, a power of two. A step turns `W` by at most half of it.
const ONLINE_CAP: f64 = 0.5;
/// The standard deviation that one Gaussian sample gives to the mean of `tanh′ y − y·tanh y`, once
/// whitening has fixed its variance.
const GAUSSIAN_SPREAD: f64 = 0.3535;

struct Stiefel {
    plan: Plan,
    program: Program,
    level_warning: Option<String>,
}

impl CoreOptions for Options {
    fn build(&self) -> Result<Box<dyn Core<Self>>, Error> {
        let plan = self.plan()?;
        let level_warning = check_input_rms(self.input_rms, plan.block.port)?;
        Ok(Box::new(Stiefel { program: program::write(&plan), plan, level_warning }))
    }

    fn formats_mut(&mut self) -> &mut Formats {
        &mut self.block.formats
    }

    fn default_to(&mut self, table: TableShape) {
        self.block.default_to_shape(table.rows, table.columns);
    }

    fn input_rms_mut(&mut self) -> Option<&mut Option<f64>> {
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
        Box::new(reference::Reference::new(&self.plan))
    }

    fn stimulus(&self, coverage: Coverage, seed: u64) -> Vec<i128> {
        match self.plan.cost {
            Cost::Ica => separation::blocks_along(
                self.program.hardware.input,
                Some(&stimulus::near_the_start(&self.plan)),
                coverage,
                seed,
            ),
            _ => stimulus::blocks(&self.plan, coverage, seed),
        }
    }

    fn judge(&self) -> Option<Box<dyn Judge + '_>> {
        Some(match self.plan.cost {
            Cost::Ica => Box::new(judge::Sources::new(&self.plan)),
            _ => Box::new(judge::Projections::new(&self.plan, self.program.learning())),
        })
    }

    fn remarks(&self, learnt: &Learnt) -> Vec<String> {
        let (plan, count) = (&self.plan, learnt.iterations);
        let is_set = |flag: Flag| learnt.status & flag.mask() != 0;
        let mut remarks = Vec::new();
        if plan.cost == Cost::Ica {
            remarks.extend(separation::saturation_remark(plan.block, learnt));
            remarks.extend(separation::rank_remark(
                learnt,
                "some outputs may be empty, so leave that channel out",
            ));
        }
        if !plan.online {
            let remedy = match (plan.step, plan.cost, plan.order) {
                (Some(_), ..) => "try another --step, or leave it out to have it searched for",
                (_, Cost::Ica, _) | (.., Order::Deflation) => "try more --max-iterations",
                _ => "eigenvalues that are nearly equal or far apart slow it, so try --order deflation",
            };
            remarks.push(match is_set(Flag::Converged) {
                true => format!(
                    "the last block converged in {count} iteration{}",
                    if count == 1 { "" } else { "s" }
                ),
                false => format!("the last block did not converge by iteration {count}, the limit; {remedy}"),
            });
        }
        if is_set(Flag::Tied) {
            remarks.push(format!(
                "the last block has equal eigenvalues, to within {:.1} %, so their components are not unique: any mix of them is as good",
                100.0 * plan.tie_margin()
            ));
        }
        if is_set(Flag::Gaussian) {
            remarks.push("some outputs look Gaussian, so they are arbitrary mixes of such sources".into());
        }
        remarks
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
