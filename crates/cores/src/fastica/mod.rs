//! Blind source separation by FastICA: mixed channels in, independent sources out.
//!
//! The algorithm is from A. Hyvärinen, "Fast and Robust Fixed-Point Algorithms for Independent
//! Component Analysis", IEEE Transactions on Neural Networks 10(3), 1999. It runs on the matrix engine.

mod contrast;
mod mirror;
mod options;
mod plan;
mod program;
mod reference;
mod start;

pub use options::{Contrast, Decorrelation, Options};

use systolica_engine::Program;

use crate::{
    Core, Coverage, Error, Formats, Golden, TableShape,
    interface::CoreOptions,
    learning::{Judge, Learnt, registers::Flag},
    separation::{self, Programmed},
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
        separation::blocks_along(
            self.program.hardware.input,
            Some(&start::nearby(self.plan.block.channels)),
            coverage,
            seed,
        )
    }

    fn judge(&self) -> Option<Box<dyn Judge + '_>> {
        Some(Box::new(separation::ClearOfFloor::new(self.plan.block, reference::Agreement::new(self.plan))))
    }

    fn remarks(&self, learnt: &Learnt) -> Vec<String> {
        let (is_set, count) = (|flag: Flag| learnt.status & flag.mask() != 0, learnt.iterations);
        let mut remarks = Vec::from_iter(separation::saturation_remark(self.plan.block, learnt));
        remarks.extend(separation::rank_remark(
            learnt,
            "the sources that exist come first, and the other outputs are zero",
        ));
        if self.plan.online || learnt.weights.iter().all(|weight| *weight == 0) {
            return remarks;
        }
        remarks.push(match (is_set(Flag::Converged), is_set(Flag::Gaussian)) {
            (true, _) => format!("the last block converged in {count} iteration{}", if count == 1 { "" } else { "s" }),
            (false, true) => format!("the last block did not converge by iteration {count}, the limit"),
            (false, false) => format!(
                "the last block did not converge by iteration {count}, the limit; try --step 0.5, another --contrast or more --max-iterations"
            ),
        });
        if is_set(Flag::Gaussian) {
            remarks.push(
                "some outputs look Gaussian, so they are arbitrary mixes of such sources; the other outputs are sound, and a longer block tells more"
                    .into(),
            );
        }
        remarks
    }

    fn notes(&self) -> Vec<String> {
        self.plan.block.notes()
    }
}
