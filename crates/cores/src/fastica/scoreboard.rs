//! Says what `--remove` took out, and whether that stayed the same through the run.

use systolica_engine::Schedule;
use systolica_golden::{Matrix, fastica::centre};

use super::Plan;
use crate::{
    learning::{Learnt, Scoreboard, Summary},
    separation::{Principal, continuous::Stretches},
};

/// Other sources are removed once the directions that they take up have turned by 25°, which has this cosine.
const SAME_SOURCES: f64 = 0.9;
/// A weaker direction, in squared LSBs of either port, is mostly rounding.
const LEAST_VARIANCE: f64 = 16.0;

pub(super) struct Removed<'a> {
    plan: Plan,
    usual: Box<dyn Scoreboard + 'a>,
    stretches: Stretches<2>,
    /// The directions that were first removed, a column each, and the sample at which others first were.
    first: Option<Matrix>,
    changed_at: Option<u64>,
}

impl<'a> Removed<'a> {
    pub fn new(plan: Plan, schedule: Option<Schedule>, usual: Box<dyn Scoreboard + 'a>) -> Self {
        Self {
            plan,
            usual,
            stretches: Stretches::new(schedule, [plan.block.channels; 2]),
            first: None,
            changed_at: None,
        }
    }
}

impl Scoreboard for Removed<'_> {
    fn observe(&mut self, input: &[f64], output: &[f64]) {
        self.usual.observe(input, output);
        let (port, count, beats) =
            (self.plan.block.port, self.plan.removed().len(), self.plan.output_side().beats_per_frame);
        let Some([input, output]) = self.stretches.push([input, output]).filter(|_| count > 0) else {
            return;
        };
        let (taken, lsb) = (Principal::of(port, &(&input - output)), port.lsb().max(self.plan.output.lsb()));
        // A source that pauses shows no direction.
        let heard = taken.variances[..count]
            .iter()
            .take_while(|variance| **variance > LEAST_VARIANCE * lsb * lsb)
            .count();
        if heard == count {
            self.first.get_or_insert_with(|| taken.axes.columns(0, count).into_owned());
        }
        let turned = |first: &Matrix| {
            (0..heard).any(|axis| first.tr_mul(&taken.axes.column(axis)).norm() < SAME_SOURCES)
        };
        if self.first.as_ref().is_some_and(turned) {
            self.changed_at.get_or_insert(self.stretches.frames * beats as u64 - input.ncols() as u64);
        }
    }

    fn observe_registers(&mut self, learnt: &Learnt) {
        self.usual.observe_registers(learnt);
    }

    fn summary(&self, weights: &[f64]) -> Summary {
        let mut summary = self.usual.summary(weights);
        summary.warnings.extend(self.changed_at.map(|sample| {
            format!(
                "from sample {sample}, what is removed is not what it was at first: the mixture has changed, the first sources \
                 had not settled, or a burst or a pause has renumbered them; look at them without --remove"
            )
        }));
        summary
    }
}

/// How much was taken out.
pub(super) fn assess(input: &Matrix, output: &Matrix) -> Summary {
    let (share, mut summary) =
        (centre(&(input - output)).norm_squared() / centre(input).norm_squared(), Summary::default());
    if share.is_finite() {
        summary.figures.push(("removed_share", share));
        summary.headline = format!(
            "at the end of the run the removed sources have {:.1} % of the input's power",
            100.0 * share
        );
    }
    summary
}
