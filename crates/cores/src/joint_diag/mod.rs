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

use crate::{
    Core, Coverage, Error, Formats, Golden, ShortBlock, TableShape,
    interface::CoreOptions,
    learning::{Judge, Learnt, registers::Flag},
    separation::{self, Programmed},
};
use plan::Plan;

struct JointDiag {
    plan: Plan,
    program: Program,
}

impl CoreOptions for Options {
    fn build(&self) -> Result<Box<dyn Core<Self>>, Error> {
        let plan = self.plan()?;
        Ok(Box::new(JointDiag { plan, program: program::write(plan) }))
    }

    fn formats_mut(&mut self) -> &mut Formats {
        &mut self.block.formats
    }

    fn default_to(&mut self, table: TableShape) {
        if self.matrices.is_some() {
            self.block.channels.get_or_insert(table.columns);
        } else {
            self.block.default_to_shape(table.rows, table.columns);
        }
    }
}

impl JointDiag {
    /// How the descent ended.
    fn progress_remark(&self, learnt: &Learnt) -> String {
        let (is_set, count) = (|flag: Flag| learnt.status & flag.mask() != 0, learnt.iterations);
        let restart = if is_set(Flag::Restarted) { ", after starting again with a smaller step" } else { "" };
        if is_set(Flag::Converged) {
            format!(
                "the last descent converged in {count} step{}{restart}",
                if count == 1 { "" } else { "s" }
            )
        } else if count as usize == self.plan.max_iterations {
            format!(
                "the last descent did not converge by step {count}, the limit{restart}; try more --max-iterations, another --step or more --word-bits"
            )
        } else {
            format!(
                "the last descent diverged even at 1/{} of the step: B or its inverse outgrew a norm of {:.0}; more --word-bits raise that",
                1 << descent::MOST_RESTARTS,
                self.plan.norm_limit()
            )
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
        Box::new(reference::Reference::new(self.plan))
    }

    fn stimulus(&self, coverage: Coverage, seed: u64) -> Vec<i128> {
        match self.plan.matrices {
            Some(_) => stimulus::matrices(self.program.hardware.input, coverage, seed),
            None => separation::blocks(self.program.hardware.input, coverage, seed),
        }
    }

    fn judge(&self) -> Option<Box<dyn Judge + '_>> {
        let agreement = judge::Agreement::new(self.plan);
        Some(match self.plan.matrices {
            Some(_) => Box::new(agreement),
            None => Box::new(separation::ClearOfFloor::new(self.plan.block, agreement)),
        })
    }

    fn remarks(&self, learnt: &Learnt) -> Vec<String> {
        let say = |flag: Flag, words: &str| (learnt.status & flag.mask() != 0).then(|| words.to_owned());
        let has_signal = learnt.weights.iter().any(|weight| *weight != 0);
        let progress = has_signal.then(|| self.progress_remark(learnt));
        let remarks = match self.plan.matrices {
            Some(_) => [
                say(
                    Flag::Saturated,
                    "B or a product of it is out of range; more --word-bits, or a wider --out-format, hold it",
                ),
                say(
                    Flag::Asymmetric,
                    "a matrix of the last frame is not symmetric, so its symmetric part was used",
                ),
                progress,
                say(
                    Flag::NotDiagonal,
                    "no common diagonaliser was found: B leaves over 0.1 % of the matrices' energy off their diagonals",
                ),
            ],
            None => [
                separation::saturation_remark(self.plan.block, learnt),
                separation::rank_remark(learnt, "outputs repeat or mix sources, so leave that channel out"),
                progress,
                say(
                    Flag::NotDiagonal,
                    "no common diagonaliser of the cumulants was found, so outputs may still be mixed: the sources are Gaussian or dependent, or the block is too short",
                ),
            ],
        };
        remarks.into_iter().flatten().collect()
    }

    fn facts(&self) -> Vec<(&'static str, String)> {
        let diagonalizer = format!("{}, for {} matrices", self.plan.diagonalizer(), self.plan.slices());
        [self.program.facts(), vec![("Diagonaliser", diagonalizer)]].concat()
    }

    fn notes(&self) -> Vec<String> {
        self.plan.notes()
    }
}
