//! Whether a run kept its length and found what it sought.

use systolica_golden::Matrix;

use super::{
    Norm, Objective,
    plan::Plan,
    reference::{optimum, outputs, parts},
};
use crate::{
    interface::score::{Tail, decibels, has_saturated},
    learning::{Learnt, Scoreboard, Summary},
};

/// Twice what the rescue allows.
const LENGTH_MARGIN: f64 = 0.1;
/// Weights have not arrived if they are this far from the best and cost this much more. The angle alone
/// would not do, as directions may be tied; nor would the cost, as any jitter fills a deep null.
const FAR_DEGREES: f64 = 20.0;
const COSTLY_DB: f64 = 0.5;
/// Fewer samples a channel do not show which weights are best.
const SAMPLES_A_CHANNEL: usize = 16;

pub(super) struct Arrival<'a> {
    plan: &'a Plan,
    input: Tail,
    output: Tail,
    has_saturated: bool,
}

impl<'a> Arrival<'a> {
    pub fn new(plan: &'a Plan) -> Self {
        Self { plan, input: Tail::new(plan.values()), output: Tail::new(plan.parts), has_saturated: false }
    }

    /// The cost as a power in dB, with the sign that makes less better.
    fn cost_db(&self, y: &Matrix) -> f64 {
        let half = self.plan.power / 2;
        let cost = decibels(y.column_iter().map(|y| y.norm_squared().powi(half)).sum()) / f64::from(half);
        if self.plan.objective == Objective::Max { -cost } else { cost }
    }

    /// The angle from the best weights for the end of the run, and the dB that they would gain.
    fn shortfall(&self, weights: &[f64]) -> Option<(f64, f64)> {
        let (input, length) = (self.input.signals(), self.plan.tangent_norm().length(weights));
        let unit = &(Matrix::from_column_slice(weights.len(), 1, weights) / length);
        (input.ncols() >= SAMPLES_A_CHANNEL * input.nrows() && input.amax() > 0.0).then(|| {
            let parts = parts(self.plan, &input);
            let best = optimum(self.plan, &parts, unit);
            // Weights that follow a changing input may do better than their last value would have.
            let cost =
                self.cost_db(&outputs(&parts, unit)).min(self.cost_db(&(self.output.signals() / length)));
            let cosine = best.dot(unit).abs() / (best.norm() * unit.norm());
            (cosine.min(1.0).acos().to_degrees(), cost - self.cost_db(&outputs(&parts, &best)))
        })
    }
}

impl Scoreboard for Arrival<'_> {
    fn observe(&mut self, input: &[f64], output: &[f64]) {
        self.input.extend(input);
        self.output.extend(output);
    }

    fn observe_registers(&mut self, learnt: &Learnt) {
        self.has_saturated = has_saturated(learnt);
    }

    fn summary(&self, weights: &[f64]) -> Summary {
        let (length, mut summary) = (self.plan.norm.length(weights), Summary::default());
        summary.figures.push(("weight_length", length));
        let measure = if self.plan.norm == Norm::L2 {
            "a length".into()
        } else {
            format!("an {} norm", self.plan.norm)
        };
        summary.headline = format!("the weights end with {measure} of {length:.3}");
        let is_unit = |length: f64| (1.0 - LENGTH_MARGIN..=1.0 + LENGTH_MARGIN).contains(&length);
        let (is_on_face, first) =
            (self.plan.tangent_norm() != Norm::L2, self.plan.norm.length(&self.plan.initial_values));
        if is_on_face && !is_unit(first) && !is_unit(length) {
            summary.warnings.push(format!(
                "--init has {measure} of {first:.3}, and tangent does not bring that to 1; scale it"
            ));
        } else if !is_unit(length) {
            summary.warnings.push(format!(
                "the weights have lost their unit length, and end at {length:.3}; try a smaller --step or --rule normalized"
            ));
        } else if let Some((degrees, cost)) = self.shortfall(weights) {
            summary.figures.push(("angle_from_best_degrees", degrees));
            let best = if is_on_face { "best on their face" } else { "best" };
            summary.headline += &format!(", {degrees:.1}° from the {best} for the end of the run");
            if degrees > FAR_DEGREES && cost > COSTLY_DB {
                summary.warnings.push(format!(
                    "the weights have not converged: they end {degrees:.0}° from the best, which costs {cost:.1} dB; \
                     try another --step or a longer input, or `stiefel` if the channels' powers are far apart"
                ));
            }
        }
        if self.has_saturated {
            summary.warnings.push("values saturated inside the core; try a smaller --step, or an --out-format with more integer bits".into());
        }
        summary
    }
}
