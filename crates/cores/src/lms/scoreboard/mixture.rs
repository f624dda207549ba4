//! How near an unmixing came to the non-negative least-squares weights of its whole input.

use systolica_golden::lms::LeastSquares;

use crate::{
    interface::score::largest,
    learning::Summary,
    lms::{Rule, plan::Plan},
};

/// Weights have not arrived if one is this share of the largest from its best value.
const FAR: f64 = 0.04;
/// Nor is that a fault unless it costs this many times what noise costs the best weights themselves,
/// which is a sample's squared error for each weight.
const COSTLY: f64 = 4.0;
/// Only weights that follow the rows leave less than this share of the error of the best fixed ones.
const TRACKING: f64 = 0.9;

pub(super) struct Mixture<'a> {
    plan: &'a Plan,
    problem: LeastSquares,
    /// Whether each input has been anything but zero. If not, any weight is as good as another.
    is_live: Vec<bool>,
    /// Of `d`.
    energy: f64,
    samples: f64,
}

impl<'a> Mixture<'a> {
    pub fn new(plan: &'a Plan) -> Self {
        Self {
            plan,
            problem: LeastSquares::new(plan.taps),
            is_live: vec![false; plan.taps],
            energy: 0.0,
            samples: 0.0,
        }
    }

    pub fn observe(&mut self, x: &[f64], d: f64) {
        self.problem.add(x, d);
        self.is_live.iter_mut().zip(x).for_each(|(is_live, x)| *is_live |= *x != 0.0);
        (self.energy, self.samples) = (self.energy + d * d, self.samples + 1.0);
    }

    /// `late_error` is the mean squared error over the second half of the run.
    pub fn add_to(&self, summary: &mut Summary, weights: &[f64], late_error: f64) {
        let best = self.problem.non_negative_solution();
        let distance =
            largest((0..weights.len()).filter(|&k| self.is_live[k]).map(|k| (weights[k] - best[k]).abs()));
        summary.figures.push(("distance_from_least_squares", distance));
        summary.headline += &format!(", and ends {distance:.1e} from non-negative least squares");
        let least_error = (self.energy + self.problem.excess(&best, &vec![0.0; best.len()])) / self.samples;
        let is_costly = self.problem.excess(weights, &best) > COSTLY * weights.len() as f64 * least_error;
        let margin = FAR * largest(best);
        if distance <= margin || !is_costly || !summary.warnings.is_empty() {
            return;
        }
        let remedy = if self.plan.rule == Rule::NnlmsSign {
            "nnlms-sign cannot part inputs that share a sign, so try --rule nnlms"
        } else if late_error < TRACKING * least_error {
            "they follow the latest rows, so unless the mixture does change, mix the order of the rows or lower --step"
        } else if self.plan.least_weight.is_some_and(|floor| floor > margin.max(distance / 2.0)) {
            "none can go below the floor, so lower --floor"
        } else {
            "repeat the rows, in a mixed order, or give a larger --step if they still move and a smaller one if they jitter"
        };
        summary.warnings.push(format!(
            "the weights have not converged: one ends {distance:.1e} from non-negative least squares; {remedy}"
        ));
    }
}
