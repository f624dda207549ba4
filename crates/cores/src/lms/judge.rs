//! The model against the golden filter, by the power of the error that each leaves.

use super::plan::Plan;
use crate::{
    Claim,
    interface::score::{QUARTERS, Stretches, Worst, decibels, energy, largest, rounded},
    learning::{Judge, LOSS, Learnt, OUTPUT_LOSS},
};

/// A filter has diverged once its error is this many times what its first weights could give.
const DIVERGED: f64 = 4.0;

pub(super) struct Residual<'a> {
    plan: &'a Plan,
    /// The energy of the model's error, of the rounded reference's and of the reference's own, and what
    /// rounding adds to that.
    sums: Stretches,
    /// The largest `x`, `d` and reference's error.
    peaks: [f64; 3],
}

impl<'a> Residual<'a> {
    pub fn new(plan: &'a Plan) -> Self {
        Self { plan, sums: Stretches::default(), peaks: [0.0; 3] }
    }
}

impl Judge for Residual<'_> {
    fn observe(&mut self, input: &[f64], model: &[f64], golden: &[f64]) {
        let (parts, format) = (self.plan.parts, self.plan.formats.output);
        // An output cannot show an error that is far below its own rounding.
        let floor = format.lsb().powi(2) / 12.0;
        let sums = self.sums.next(4);
        for part in 0..parts {
            let exact = golden[parts + part];
            let reachable = rounded(exact, format);
            // An error that is small only because `y + e` is no longer `d` removes nothing.
            let unaccounted = |y: f64, e: f64| input[parts + part] - y - e;
            let astray = unaccounted(model[part], model[parts + part]).abs()
                - unaccounted(rounded(golden[part], format), reachable).abs();
            sums[0] += energy(&[model[parts + part], (astray - format.lsb()).max(0.0)]) + floor;
            sums[1] += reachable * reachable + floor;
            sums[2] += exact * exact;
            sums[3] += (reachable - exact).powi(2);
            for (peak, value) in self.peaks.iter_mut().zip([input[part], input[parts + part], exact]) {
                *peak = largest([*peak, value.abs()]);
            }
        }
    }

    fn verdict(&self, model: &Learnt, golden: &[f64]) -> Claim {
        let mut worst = Worst::default();
        if self.unjudged().is_none() {
            for quarter in self.sums.parts(QUARTERS) {
                let gap = decibels(quarter[0] / quarter[1]);
                worst.record(LOSS, gap);
                worst.record("curve_gap_db", gap.abs());
                worst.record(OUTPUT_LOSS, decibels(1.0 + quarter[3] / quarter[2].max(f64::MIN_POSITIVE)));
            }
            let weight = self.plan.formats.weight;
            let misses = model.weights.iter().zip(golden).map(|(&code, exact)| weight.to_f64(code) - exact);
            worst.record("weight_distance", energy(&Vec::from_iter(misses)).sqrt());
        }
        worst.claim("the error's power in the worst quarter of the run")
    }

    fn unjudged(&self) -> Option<(u64, String)> {
        let [x, d, error] = self.peaks;
        let first_gain: f64 = self.plan.first_weights.iter().map(|weight| weight.abs()).sum();
        let reason = if x == 0.0 || d == 0.0 {
            "x or d is zero throughout, so there is nothing to learn"
        } else if error > DIVERGED * (d + first_gain * x) {
            "floating point diverges too; lower --step"
        } else {
            return None;
        };
        Some((self.sums.count(), reason.into()))
    }
}
