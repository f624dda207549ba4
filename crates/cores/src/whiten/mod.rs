//! Whitening: each block comes out with zero mean and the identity for its covariance.
//!
//! It runs on the matrix engine. The cores that separate sources start with the same instructions.

mod judge;
mod program;
mod reference;

pub use systolica_engine::block::Options;

use systolica_engine::{Program, block::Plan};

use crate::{
    Core, Coverage, Error, Formats, Golden, TableShape,
    interface::CoreOptions,
    learning::{Judge, Learnt},
    separation::{ClearOfFloor, MOST_CHANNELS, Programmed, blocks, rank_remark, saturation_remark},
};

struct Whiten {
    plan: Plan,
    program: Program,
}

impl CoreOptions for Options {
    fn build(&self) -> Result<Box<dyn Core<Self>>, Error> {
        let plan = self.plan(MOST_CHANNELS)?;
        let output = plan.side(self.formats.out_format.unwrap_or(plan.white), plan.channels);
        Ok(Box::new(Whiten { plan, program: program::write(plan, output) }))
    }

    fn formats_mut(&mut self) -> &mut Formats {
        &mut self.formats
    }

    fn default_to(&mut self, table: TableShape) {
        self.default_to_shape(table.rows, table.columns);
    }
}

impl Programmed for Whiten {
    type Options = Options;

    fn program(&self) -> &Program {
        &self.program
    }

    fn design(&self) -> Options {
        self.plan.pinned(self.program.hardware.output.format)
    }

    fn title(&self) -> String {
        format!("whitening of {} channels in blocks of {}", self.plan.channels, self.plan.samples)
    }

    fn golden(&self) -> Box<dyn Golden + '_> {
        Box::new(reference::Reference::new(self.plan))
    }

    fn stimulus(&self, coverage: Coverage, seed: u64) -> Vec<i128> {
        blocks(self.program.hardware.input, coverage, seed)
    }

    fn judge(&self) -> Option<Box<dyn Judge + '_>> {
        Some(Box::new(ClearOfFloor::new(
            self.plan,
            judge::Whiteness::new(self.plan, self.program.hardware.output),
        )))
    }

    fn remarks(&self, learnt: &Learnt) -> Vec<String> {
        let rank = rank_remark(learnt, "the outputs are white in the directions that remain");
        saturation_remark(self.plan, learnt).into_iter().chain(rank).collect()
    }

    fn notes(&self) -> Vec<String> {
        self.plan.notes()
    }
}
