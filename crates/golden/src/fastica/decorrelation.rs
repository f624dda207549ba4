//! Makes the outputs of all units uncorrelated without favouring any of them.

use crate::Matrix;
use crate::matrix::{Spectrum, identity};

/// A way to compute `(WCWᵀ)^(−1/2)·W`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Decorrelation {
    /// By eigendecomposition (eq. 25).
    Eigen,
    /// By `W ← 3/2·W − 1/2·WCWᵀW` (eq. 26), after scaling the absolute row sums of `WCWᵀ` to at most 1.
    Iterative {
        /// How often. A weak direction gains only half its size in a step.
        steps: usize,
    },
}

impl Decorrelation {
    /// Decorrelates the rows of `weights`, which must be independent, for data of that covariance.
    pub fn apply(self, weights: &Matrix, covariance: &Matrix) -> Matrix {
        let gram = |w: &Matrix| w * covariance * w.transpose();
        match self {
            Self::Eigen => Spectrum::of(&gram(weights)).map(|value| 1.0 / value.sqrt()) * weights,
            Self::Iterative { steps } => {
                let scaled = weights / gram(weights).abs().column_sum().max().sqrt();
                (0..steps).fold(scaled, |w, _| &w + (identity(w.nrows()) - gram(&w)) * &w * 0.5)
            }
        }
    }
}
