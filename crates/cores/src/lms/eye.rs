//! Whether an equaliser's decisions can be trusted. Its error cannot say so outright: any `y` is near some symbol.

use super::{lanes::Beat, plan::Plan};

/// A `y` that falls anywhere leaves a third of the squared margin in each part. Noise of this share
/// already spoils about one decision in fifty.
const CLOSED: f64 = 0.2;
/// Decisions that are judged together. A slip is over in a few hundred.
const WINDOW: u32 = 128;

#[derive(Default)]
pub(super) struct Eye {
    samples: u64,
    /// The squared error in this window, over the square of the margin between a symbol and its border.
    error: f64,
    decisions: u32,
    /// The samples up to the end of the first window whose decisions were little better than guesses.
    pub closed_at: Option<u64>,
}

impl Eye {
    pub fn observe(&mut self, plan: &Plan, beat: &Beat<f64>, e: &[f64]) {
        self.samples += 1;
        let Some(decisions) = plan.decisions.filter(|_| beat.decides) else { return };
        self.error += e.iter().map(|e| (e / decisions.margin()).powi(2)).sum::<f64>() / e.len() as f64;
        self.decisions += 1;
        if self.decisions == WINDOW {
            if self.error.is_nan() || self.error > CLOSED * f64::from(WINDOW) {
                self.closed_at.get_or_insert(self.samples);
            }
            (self.error, self.decisions) = (0.0, 0);
        }
    }
}
