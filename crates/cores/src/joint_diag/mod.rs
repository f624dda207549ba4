//! Non-orthogonal joint diagonalisation, and with it the separation of sources in Gaussian noise.
//!
//! The descent is from B. Afsari and P. S. Krishnaprasad, "A Novel Non-Orthogonal Joint
//! Diagonalization Cost Function for ICA", University of Maryland ISR report TR 2005-106. It runs on
//! the matrix engine.

mod cumulants;
mod descent;
mod judge;
mod options;
mod plan;
mod program;
mod reference;
mod stimulus;

pub use options::{Method, Options};

use systolica_engine::{Program, block};

use systolica_golden::Matrix;

use crate::{
    Coverage, Error, Golden, ShortBlock, TableShape,
    learning::{Judge, Summary, registers::Flag},
    separation::{
        self, DEAD_CHANNEL, OnEngine, Programmed, Sources,
        continuous::{self, Matrices, Stream},
    },
};
use plan::Plan;

/// A continuous core that is short of time takes no fewer on a block.
const FEWEST_ITERATIONS: usize = 100;

pub(crate) struct JointDiag {
    plan: Plan,
    program: Program,
}

impl OnEngine for Options {
    type Core = JointDiag;

    fn write(&self) -> Result<JointDiag, Error> {
        let plan = self.plan()?;
        Ok(JointDiag { plan, program: program::write(plan) })
    }

    fn block_mut(&mut self) -> &mut block::Options {
        &mut self.block
    }

    fn usual_iterations_mut(&mut self) -> Option<(&mut usize, usize)> {
        (self.max_iterations == Self::default().max_iterations)
            .then_some((&mut self.max_iterations, FEWEST_ITERATIONS))
    }

    fn take_shape(&mut self, table: TableShape) {
        if self.matrices.is_some() {
            self.block.channels.get_or_insert(table.columns);
        } else {
            self.block.default_to_shape(table.rows, table.columns);
        }
    }
}

impl Programmed for JointDiag {
    type Options = Options;

    fn program(&self) -> &Program {
        &self.program
    }

    fn design(&self) -> Options {
        self.plan.pinned()
    }

    fn title(&self) -> String {
        let block::Plan { channels, samples, .. } = self.plan.block;
        match self.plan.matrices {
            Some(count) => {
                format!("joint diagonalisation of {channels}x{channels} matrices, {count} at a time")
            }
            None => {
                format!("separation of {channels} channels by joint diagonalisation, in blocks of {samples}")
            }
        }
    }

    fn short_block(&self) -> ShortBlock {
        if self.plan.matrices.is_some() { ShortBlock::ZeroMatrices } else { ShortBlock::Overlap }
    }

    fn golden(&self) -> Box<dyn Golden + '_> {
        if !self.plan.block.continuous {
            return Box::new(reference::Reference::new(self.plan));
        }
        let (task, sources) = (judge::task(self.plan), self.plan.block.channels);
        Box::new(continuous::Reference::of_sources(&self.program, task, sources, |found| {
            Matrices::plain(found.unmixing())
        }))
    }

    fn stimulus(&self, coverage: Coverage, seed: u64) -> Vec<i128> {
        match self.plan.matrices {
            Some(_) => stimulus::matrices(self.program.hardware.input, coverage, seed),
            None => separation::blocks(self.program.hardware.input, false, coverage, seed),
        }
    }

    fn judge(&self) -> Option<Box<dyn Judge + '_>> {
        Some(match self.plan.matrices {
            Some(_) => Box::new(judge::OffDiagonal::new(self.plan)),
            None if self.plan.block.continuous => {
                Box::new(Stream::of_sources(&self.program, judge::task(self.plan), self.golden()))
            }
            None => Box::new(Sources::new(judge::task(self.plan))),
        })
    }

    fn advice(&self, flag: Flag) -> String {
        match (flag, self.plan.matrices) {
            (Flag::Converged, _) => "try more --max-iterations, another --step or more --word-bits".into(),
            (Flag::RankDeficient, _) => format!("{DEAD_CHANNEL}; outputs repeat or mix sources, so leave that channel out"),
            (Flag::Asymmetric, _) => "the symmetric part of each matrix was used".into(),
            (Flag::NotDiagonal, Some(_)) => "no common diagonaliser was found, and B leaves over 0.1 % of the matrices' energy off their diagonals".into(),
            (Flag::NotDiagonal, None) => "no common diagonaliser of the cumulants was found, so outputs may still be mixed; the sources are Gaussian or dependent, or the block is too short".into(),
            (_, Some(_)) => "B or a product of it is out of range; more --word-bits, or a wider --out-format, hold it".into(),
            (_, None) => separation::saturation_advice(self.plan.block),
        }
    }

    fn assess(&self, input: &Matrix, output: &Matrix) -> Summary {
        let remedy = "try a smaller --tolerance, more --word-bits or a wider --out-format";
        match self.plan.matrices {
            Some(_) => Summary::default(),
            None => judge::task(self.plan).assess(input, output, remedy),
        }
    }

    fn facts(&self) -> Vec<(&'static str, String)> {
        let diagonalizer = format!("{}, for {} matrices", self.plan.diagonalizer(), self.plan.slices());
        [self.program.facts(), vec![("Diagonaliser", diagonalizer)]].concat()
    }

    fn notes(&self) -> Vec<String> {
        self.plan.notes()
    }
}
