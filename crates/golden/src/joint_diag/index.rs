//! The measure of a separation.

use crate::Matrix;
use crate::statistics::nan_as_infinity;

/// The performance index (eq. 15) of `overall = B·V·A`: over every row and column, the sizes of the
/// other entries relative to the largest.
///
/// It is zero for a scaled permutation, and infinite if a row or column is zero or not finite.
pub fn index(overall: &Matrix) -> f64 {
    let leaks = |sizes: Matrix| sizes.row_iter().map(|row| row.sum() / row.max() - 1.0).sum::<f64>();
    nan_as_infinity(leaks(overall.abs()) + leaks(overall.abs().transpose()))
}
