//! A block of samples, and the updates that average over it.

use super::{Contrast, covariance, whitener};
use crate::Matrix;
use crate::matrix::identity;

/// Centred signals, with the covariance `C` that the updates assume of them.
#[derive(Clone, Debug)]
pub struct Block {
    signals: Matrix,
    covariance: Matrix,
    inverse_covariance: Matrix,
    /// Projects on the directions that carry signal, if some do not.
    range: Option<Matrix>,
    rank: usize,
}

/// Means over the block, with a row or an entry for each unit.
struct Moments {
    /// `E[g(y)·xᵀ]·C⁻¹`.
    direction: Matrix,
    /// `E[g′(y)]`.
    slope: Vec<f64>,
    /// `E[y·g(y)]`.
    beta: Vec<f64>,
}

impl Block {
    /// Takes `C = I` on trust.
    pub fn white(signals: Matrix) -> Self {
        let rank = signals.nrows();
        Self { signals, covariance: identity(rank), inverse_covariance: identity(rank), range: None, rank }
    }

    /// Measures `C`, for eqs. 22 and 23. See [`whitener`] for the threshold.
    pub fn coloured(signals: Matrix, rank_threshold: f64) -> Self {
        let covariance = covariance(&signals);
        let root = whitener(&covariance, rank_threshold);
        let inverse_covariance = &root.matrix * &root.matrix;
        let range = (root.rank < signals.nrows()).then(|| &covariance * &inverse_covariance);
        Self { signals, covariance, inverse_covariance, range, rank: root.rank }
    }

    /// `C`.
    pub fn covariance(&self) -> &Matrix {
        &self.covariance
    }

    /// The most units that can have uncorrelated outputs.
    pub fn rank(&self) -> usize {
        self.rank
    }

    /// `w⁺` of eq. 20 or 22 for each row of `weights`, not yet normalised.
    pub fn update(&self, weights: &Matrix, contrast: Contrast) -> Matrix {
        let Moments { direction, slope, .. } = self.moments(weights, contrast);
        self.confine(weights.map_with_location(|unit, i, w| direction[(unit, i)] - slope[unit] * w))
    }

    /// `w⁺` of eq. 21 or 23 with `μ = step` for each row of `weights`, not yet normalised.
    pub fn stabilised_update(&self, weights: &Matrix, contrast: Contrast, step: f64) -> Matrix {
        let Moments { direction, slope, beta } = self.moments(weights, contrast);
        self.confine(weights.map_with_location(|unit, i, w| {
            w - step * (direction[(unit, i)] - beta[unit] * w) / (slope[unit] - beta[unit])
        }))
    }

    /// The correlations between the outputs of two sets of units.
    pub(super) fn overlap(&self, left: &Matrix, right: &Matrix) -> Matrix {
        left * &self.covariance * right.transpose()
    }

    /// Normalising cannot see a direction without signal, so weight there would grow unchecked.
    fn confine(&self, weights: Matrix) -> Matrix {
        match &self.range {
            Some(range) => weights * range,
            None => weights,
        }
    }

    fn moments(&self, weights: &Matrix, contrast: Contrast) -> Moments {
        let (units, channels) = weights.shape();
        assert_eq!(channels, self.signals.nrows(), "a unit needs one weight for each channel");
        let share = 1.0 / self.signals.ncols() as f64;
        let (mut sums, mut slope, mut beta) =
            (vec![0.0; units * channels], vec![0.0; units], vec![0.0; units]);
        // Slices, because nalgebra's products are slow on columns this short.
        for (unit, sum) in sums.chunks_exact_mut(channels).enumerate() {
            let w: Vec<f64> = weights.row(unit).iter().copied().collect();
            for x in self.signals.as_slice().chunks_exact(channels) {
                let y: f64 = w.iter().zip(x).map(|(w, x)| w * x).sum();
                let (g, g_slope) = contrast.derivatives(y);
                sum.iter_mut().zip(x).for_each(|(sum, x)| *sum += g * x);
                slope[unit] += share * g_slope;
                beta[unit] += share * y * g;
            }
        }
        let direction = Matrix::from_row_slice(units, channels, &sums) * share * &self.inverse_covariance;
        Moments { direction, slope, beta }
    }
}
