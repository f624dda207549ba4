//! Measures a separation, whatever the order and signs of its outputs.

use super::centre;
use crate::matrix::is_finite;
use crate::statistics::{mean, nan_as_infinity};
use crate::{Matrix, decibels};

/// The mean leak in `overall = W·V·A`: the size of each entry that is not the largest of its row,
/// relative to that largest.
///
/// It is infinite if a row is zero or not finite. It does not notice two rows that pick one source.
pub fn separation_error(overall: &Matrix) -> f64 {
    if !is_finite(overall) {
        return f64::INFINITY;
    }
    let others = overall.ncols().saturating_sub(1).max(1) as f64;
    nan_as_infinity(mean(overall.abs().row_iter().map(|row| (row.sum() / row.max() - 1.0) / others)))
}

/// The correlation coefficient of each reference (row) with each estimate (column). A signal that is
/// constant or not finite correlates with nothing.
///
/// # Panics
/// If the two sets differ in length.
pub fn correlations(references: &Matrix, estimates: &Matrix) -> Matrix {
    assert_eq!(references.ncols(), estimates.ncols(), "the signals must be equally long");
    let (references, estimates) = (centre(references), centre(estimates));
    Matrix::from_fn(references.nrows(), estimates.nrows(), |i, j| {
        let (reference, estimate) = (references.row(i), estimates.row(j));
        let correlation = reference.dot(&estimate) / (reference.norm() * estimate.norm());
        if correlation.is_finite() { correlation.clamp(-1.0, 1.0) } else { 0.0 }
    })
}

/// A reference and the estimate paired with it.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Match {
    /// The row of the reference.
    pub reference: usize,
    /// The row of the estimate.
    pub estimate: usize,
    /// Their correlation `r`, negative if the estimate is inverted.
    pub correlation: f64,
}

impl Match {
    /// `−10·log₁₀(1 − r²)`: the reference's power over what the best-scaled estimate leaves of it.
    pub fn signal_to_interference_db(&self) -> f64 {
        -decibels(1.0 - self.correlation * self.correlation)
    }
}

/// Pairs signals one to one, the strongest remaining correlation first, until either set runs out.
/// The result is in the order of the references.
///
/// # Panics
/// If the two sets differ in length.
pub fn match_signals(references: &Matrix, estimates: &Matrix) -> Vec<Match> {
    let table = correlations(references, estimates);
    let mut candidates: Vec<_> = (0..table.nrows())
        .flat_map(|reference| (0..table.ncols()).map(move |estimate| (reference, estimate)))
        .map(|(reference, estimate)| Match { reference, estimate, correlation: table[(reference, estimate)] })
        .collect();
    candidates.sort_by(|a, b| b.correlation.abs().total_cmp(&a.correlation.abs()));
    let mut matches: Vec<Match> = Vec::new();
    for pair in candidates {
        if matches.iter().all(|taken| taken.reference != pair.reference && taken.estimate != pair.estimate) {
            matches.push(pair);
        }
    }
    matches.sort_by_key(|pair| pair.reference);
    matches
}
