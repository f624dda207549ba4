//! How near an unmixing came to the non-negative least-squares weights of its whole input.

use systolica_golden::lms::LeastSquares;

use crate::{interface::score::largest, learning::Summary};

/// Weights have not arrived if one is this share of the largest from its best value, and they leave this
/// share more error. The distance alone would not do, as inputs that are alike can trade weight freely.
const FAR: f64 = 0.04;
const COSTLY: f64 = 0.02;

pub(super) struct Mixture {
    problem: LeastSquares,
    /// Of `d`.
    energy: f64,
    samples: f64,
}

impl Mixture {
    pub fn new(weights: usize) -> Self {
        Self { problem: LeastSquares::new(weights), energy: 0.0, samples: 0.0 }
    }

    pub fn observe(&mut self, x: &[f64], d: f64) {
        self.problem.add(x, d);
        (self.energy, self.samples) = (self.energy + d * d, self.samples + 1.0);
    }

    /// `late_error` is the mean squared error over the second half of the run.
    pub fn add_to(&self, summary: &mut Summary, weights: &[f64], late_error: f64) {
        let best = self.problem.non_negative_solution();
        let distance = largest(weights.iter().zip(&best).map(|(weight, best)| (weight - best).abs()));
        summary.figures.push(("distance_from_least_squares", distance));
        summary.headline += &format!(", and ends within {distance:.1e} of non-negative least squares");
        let least = self.energy + self.problem.excess(&best, &vec![0.0; best.len()]);
        // Weights that follow a changing mixture do better than any fixed ones.
        let is_tracking = late_error * self.samples < (1.0 - FAR) * least;
        let is_costly = self.problem.excess(weights, &best) > COSTLY * least;
        if distance > FAR * largest(best) && is_costly && !is_tracking && summary.warnings.is_empty() {
            summary.warnings.push(format!(
                "the weights have not converged: one ends {distance:.1e} from non-negative least squares; \
                 give a longer input, or a larger --step if they still move and a smaller one if they jitter"
            ));
        }
    }
}
