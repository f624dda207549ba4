//! The predicted behaviour of NNLMS.

use super::System;
use crate::sample::inner;

/// The mean (equation 28) and second moment (equation 39) of undelayed NNLMS weights.
///
/// It is an approximation for small steps. If the plant has negative taps it drifts over very long
/// runs, and at large steps it can diverge although the filter does not.
#[derive(Clone, Debug)]
pub struct Model {
    system: System,
    step: f64,
    correlation: Vec<Vec<f64>>,
    mean: Vec<f64>,
    /// The rows of `K = E[(w − h)(w − h)ᵀ]`.
    moment: Vec<Vec<f64>>,
}

impl Model {
    /// The model before any update.
    ///
    /// # Panics
    /// If there is not one weight for each tap of the plant.
    pub fn new(system: &System, step: f64, initial_weights: &[f64]) -> Self {
        assert_eq!(initial_weights.len(), system.plant.len(), "there must be one weight for each tap");
        let miss = difference(initial_weights, &system.plant);
        let moment = miss.iter().map(|a| miss.iter().map(|b| a * b).collect()).collect();
        let (correlation, mean) = (system.correlation(), initial_weights.to_vec());
        Self { system: system.clone(), step, correlation, mean, moment }
    }

    /// Moves on by one update.
    pub fn advance(&mut self) {
        let (r, a, step) = (&self.correlation, &self.mean, self.step);
        let m = difference(a, &self.system.plant);
        let mean_square_error = self.system.noise_variance + self.excess_error();
        // R and K are symmetric, so their rows serve as columns.
        let rk: Vec<Vec<f64>> = r.iter().map(|r| self.moment.iter().map(|k| inner(r, k)).collect()).collect();
        for i in 0..a.len() {
            for j in 0..=i {
                let k = self.moment[i][j];
                let pull = a[i] * rk[i][j] + a[j] * rk[j][i];
                let gradient_moment = mean_square_error * r[i][j] + 2.0 * inner(&rk[i], &r[j]);
                let next = k - step * pull + step * step * gradient_moment * (k + a[i] * a[j] - m[i] * m[j]);
                (self.moment[i][j], self.moment[j][i]) = (next, next);
            }
        }
        self.mean.iter_mut().zip(r).for_each(|(a, row)| *a -= step * *a * inner(row, &m));
    }

    /// The expected weights.
    pub fn mean_weights(&self) -> &[f64] {
        &self.mean
    }

    /// The expected excess error, `J = tr(R·K)`.
    pub fn excess_error(&self) -> f64 {
        self.correlation.iter().zip(&self.moment).map(|(r, k)| inner(r, k)).sum()
    }
}

fn difference(a: &[f64], b: &[f64]) -> Vec<f64> {
    a.iter().zip(b).map(|(a, b)| a - b).collect()
}
