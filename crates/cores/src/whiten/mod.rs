//! Whitening: each block comes out with zero mean and the identity for its covariance.
//!
//! It runs on the matrix engine, and is the first part of the cores that separate sources.

mod options;
mod reference;
mod stage;
mod stimulus;

pub use options::Options;
pub(crate) use options::Plan;
pub(crate) use reference::{
    ClearOfFloor, LEAST_CORRELATION, SAMPLES_A_CHANNEL, covariance_limit, no_claim, signals, whitener,
    within_range,
};
pub(crate) use stage::Stage;
pub(crate) use stimulus::{blocks, blocks_along};

use crate::{
    Core, Coverage, Design, Error, Formats, Golden, Side, TableShape,
    catalogue::CoreOptions,
    engine::{Program, Programmed},
    learning::{Judge, Learnt, registers::Flag},
};

/// The most channels of `whiten` and `fastica`.
pub(crate) const MOST_CHANNELS: usize = 16;

struct Whiten {
    plan: Plan,
    program: Program,
}

impl CoreOptions for Options {
    fn build(&self) -> Result<Box<dyn Core>, Error> {
        let plan = self.plan(MOST_CHANNELS)?;
        let output = plan.side(self.formats.out_format.unwrap_or(plan.white), plan.channels);
        Ok(Box::new(Whiten { plan, program: program(plan, output) }))
    }

    fn formats_mut(&mut self) -> &mut Formats {
        &mut self.formats
    }

    fn default_to(&mut self, table: TableShape) {
        self.default_to_shape(table);
    }
}

fn program(plan: Plan, output: Side) -> Program {
    let mut p = Program::new(plan.hardware(output, None, &[Flag::Saturated, Flag::RankDeficient]));
    let (n, white) = (plan.channels, Stage::new(&mut p, plan));
    let (identity, weights, exponent) = (p.identity(n, 3), p.matrix(n, n, 1), p.integers(1));
    p.for_each_frame(|p| {
        white.receive(p);
        white.whiten(p, n);
        white.refer_to_input(p, identity, weights, exponent);
        p.publish(weights, exponent);
        p.send(white.block, plan.white.int_bits());
    });
    p
}

/// What a block of too low a rank means, and then `consequence`.
pub(crate) fn rank_remark(learnt: &Learnt, consequence: &str) -> Option<String> {
    (learnt.status & Flag::RankDeficient.mask() != 0).then(|| {
        let cause = if learnt.weights.iter().all(|weight| *weight == 0) {
            "it is silent, so every output is zero".to_owned()
        } else {
            format!("a channel is dead, or a copy or a mix of others to within an input LSB; {consequence}")
        };
        format!("the last block is rank-deficient: {cause}")
    })
}

/// How to cure saturation, where a sample far out in the tail could be its cause.
pub(crate) fn saturation_remark(plan: Plan, learnt: &Learnt) -> Option<String> {
    let limit = 1_usize << (plan.white.int_bits() - 1);
    (learnt.status & Flag::Saturated.mask() != 0 && limit * limit < plan.samples).then(|| {
        format!("a white sample saturates at {limit} standard deviations; each bit added by --word-bits doubles that")
    })
}

impl Programmed for Whiten {
    fn program(&self) -> &Program {
        &self.program
    }

    fn design(&self) -> Design {
        Design::Whiten(self.plan.pinned(self.program.hardware.output.format))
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
            reference::Whiteness::new(self.plan, self.program.hardware.output),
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
