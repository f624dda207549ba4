//! Where the iteration starts when no earlier block says better.

use systolica_golden::Matrix;

/// In the usual word, 2⁻⁹ of the fixed start is added to the last block's units.
const TRACE_BITS: u32 = 9;
/// Its entries have 7 fraction bits, so that their trace is exact.
const GRID_BITS: u32 = 7;
/// The reference's trace is off the grid by this share, so that no source is exactly orthogonal to it.
const OFF_GRID: f64 = 1e-9;

/// What floating point adds to the last block's units.
pub(super) fn exact_trace(channels: usize) -> Matrix {
    let (on_grid, exact) = (trace(channels, 0), matrix(channels));
    Matrix::from_fn(channels, channels, |unit, channel| {
        on_grid[unit][channel] + OFF_GRID * exact[unit][channel]
    })
}

/// What is added to the last block's units. A word with `missing` bits takes more of a coarser matrix.
pub(super) fn trace(channels: usize, missing: u32) -> Vec<Vec<f64>> {
    let [share, grid] =
        [TRACE_BITS - missing.div_ceil(2), GRID_BITS - missing / 2].map(|bits| f64::from(1 << bits));
    let mut rows = matrix(channels);
    rows.iter_mut().flatten().for_each(|entry| *entry = libm::round(*entry * grid) / grid / share);
    rows
}

/// Orthonormal rows in no special direction. The rows of the identity would not do: one could
/// pick a dead channel, or two the copies of one.
fn matrix(channels: usize) -> Vec<Vec<f64>> {
    let dot = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
    let mut rows: Vec<Vec<f64>> = Vec::new();
    for unit in 0..channels {
        let scattered = |channel: usize| libm::sin((unit * channels + channel + 2).pow(3) as f64);
        let mut row: Vec<_> = (0..channels).map(scattered).collect();
        for earlier in &rows {
            let overlap = dot(&row, earlier);
            row.iter_mut().zip(earlier).for_each(|(entry, earlier)| *entry -= overlap * earlier);
        }
        let length = libm::sqrt(dot(&row, &row));
        rows.push(row.iter().map(|entry| entry / length).collect());
    }
    rows
}
