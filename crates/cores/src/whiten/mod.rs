//! Whitening: each block comes out with zero mean and the identity for its covariance.
//!
//! It runs on the matrix engine. The cores that separate sources start with the same instructions.

mod judge;
mod program;
mod reference;

pub use systolica_engine::block::Options;

use systolica_engine::{Program, block::Plan};

use systolica_golden::Matrix;

use crate::{
    Core, Coverage, Error, Formats, Golden, PortOptions, TableShape,
    interface::CoreOptions,
    learning::{Judge, Summary, registers::Flag},
    separation::{DEAD_CHANNEL, MOST_CHANNELS, Programmed, blocks, saturation_advice},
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

    fn ports_mut(&mut self) -> &mut PortOptions {
        &mut self.ports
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
        blocks(self.program.hardware.input, false, coverage, seed)
    }

    fn judge(&self) -> Option<Box<dyn Judge + '_>> {
        Some(Box::new(judge::Whiteness::new(self.plan, self.program.hardware.output)))
    }

    fn advice(&self, flag: Flag) -> String {
        match flag {
            Flag::RankDeficient => {
                format!("{DEAD_CHANNEL}; the outputs are white in the directions that remain")
            }
            _ => saturation_advice(self.plan),
        }
    }

    fn assess(&self, input: &Matrix, output: &Matrix) -> Summary {
        judge::assess(self.plan, input, output)
    }

    fn notes(&self) -> Vec<String> {
        self.plan.notes()
    }
}
