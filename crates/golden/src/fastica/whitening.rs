//! Prepares signals: zero mean, then unit covariance.

use super::Decorrelation;
use crate::Matrix;
use crate::matrix::{Spectrum, identity};

/// Each row of `signals` less its mean.
pub fn centre(signals: &Matrix) -> Matrix {
    let means = signals.column_mean();
    signals.map_with_location(|channel, _, value| value - means[channel])
}

/// `E[xxᵀ]` of centred signals. The divisor is the number of samples, not one less.
pub fn covariance(centred: &Matrix) -> Matrix {
    let channels = centred.nrows();
    Matrix::from_fn(channels, channels, |i, j| centred.row(i).dot(&centred.row(j))) / centred.ncols() as f64
}

/// The result of [`whitener`].
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Whitener {
    /// `V`, symmetric. `VCVᵀ` is `I` at full rank, and otherwise projects on the directions kept.
    pub matrix: Matrix,
    /// How many directions were kept.
    pub rank: usize,
}

/// `C^(−1/2)`, dropping every direction whose eigenvalue is at most `rank_threshold` times the largest.
pub fn whitener(covariance: &Matrix, rank_threshold: f64) -> Whitener {
    let spectrum = Spectrum::of(covariance);
    let floor = (rank_threshold * spectrum.largest()).max(0.0);
    Whitener {
        matrix: spectrum.map(|value| if value > floor { 1.0 / value.sqrt() } else { 0.0 }),
        rank: spectrum.values().iter().filter(|&&value| value > floor).count(),
    }
}

/// Approaches `C^(−1/2)` by that many steps of eq. 26 from `I`. The covariance must have full rank.
pub fn iterative_whitener(covariance: &Matrix, steps: usize) -> Matrix {
    Decorrelation::Iterative { steps }.apply(&identity(covariance.nrows()), covariance)
}
