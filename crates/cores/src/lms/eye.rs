//! Whether an equaliser's decisions can be trusted. Its error cannot say so outright: any `y` is near some symbol.

use super::{lanes::Beat, plan::Plan};
use crate::interface::score::{QUARTERS, Stretches};

/// A `y` that falls anywhere leaves a third of the squared margin in each part. Noise of this share
/// already spoils about one decision in fifty.
const CLOSED: f64 = 0.2;

/// The squared error of the decided samples, over the square of the margin between a symbol and its border.
#[derive(Default)]
pub(super) struct Eye(Stretches);

impl Eye {
    pub fn observe(&mut self, plan: &Plan, beat: &Beat<f64>, e: &[f64]) {
        if let Some(decisions) = plan.decisions.filter(|_| beat.decides) {
            let share = e.iter().map(|e| (e / decisions.margin()).powi(2)).sum::<f64>() / e.len() as f64;
            self.0.add(&[share, 1.0]);
        }
    }

    /// Whether a quarter of the decisions were little better than guesses.
    pub fn is_closed(&self) -> bool {
        self.0.parts(QUARTERS).iter().any(|sums| sums[0].is_nan() || sums[0] > CLOSED * sums[1])
    }
}
