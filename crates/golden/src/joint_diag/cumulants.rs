//! The fourth-order statistics whose diagonalisation separates sources.

use std::f64::consts::SQRT_2;

use crate::Matrix;
use crate::fastica::covariance;

/// Which slices `(k, l)` to keep. They come in the order of `k`, then `l`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Slices {
    /// All `n²`.
    All,
    /// Those with `k ≤ l`. A factor √2 makes up for a missing twin, so costs and directions are unchanged.
    Distinct,
}

/// The matrices of `cum(yᵢ, yⱼ, yₖ, yₗ)` over `i` and `j`, for centred signals with a column for each sample.
pub fn cumulant_slices(centred: &Matrix, which: Slices) -> Vec<Matrix> {
    let (size, second) = (centred.nrows(), covariance(centred));
    let pairs = Matrix::from_fn(centred.ncols(), size * size, |t, pair| {
        centred[(pair / size, t)] * centred[(pair % size, t)]
    });
    let slice = |k: usize, l: usize| {
        Matrix::from_fn(size, size, |i, j| {
            let fourth = pairs.column(i * size + j).dot(&pairs.column(k * size + l)) / centred.ncols() as f64;
            let crossed = second[(i, k)] * second[(j, l)] + second[(i, l)] * second[(j, k)];
            fourth - second[(i, j)] * second[(k, l)] - crossed
        })
    };
    let keep = |(k, l)| match which {
        Slices::Distinct if k > l => None,
        Slices::Distinct if k < l => Some(slice(k, l) * SQRT_2),
        _ => Some(slice(k, l)),
    };
    (0..size).flat_map(|k| (0..size).map(move |l| (k, l))).filter_map(keep).collect()
}

/// Multiplies all slices by the power of 2 that gives `2 < Σ‖Cᵢ‖² ≤ 8`, so that one step size suits
/// sources of any kurtosis. Slices that are all zero, or not finite, stay as they are.
pub fn scale_slices(slices: &[Matrix]) -> Vec<Matrix> {
    let (mut energy, mut factor) = (slices.iter().map(Matrix::norm_squared).sum::<f64>(), 1.0);
    while energy.is_normal() && (energy <= 2.0 || energy > 8.0) {
        let shift = if energy > 8.0 { 0.5 } else { 2.0 };
        (energy, factor) = (energy * shift * shift, factor * shift);
    }
    slices.iter().map(|slice| slice * factor).collect()
}
