//! Where the iteration starts when no earlier block says better.

use systolica_engine::block::Plan;

/// In the usual word, 2⁻⁹ of the fixed start is added to the last block's units.
const TRACE_BITS: u32 = 9;
/// Its entries have 7 fraction bits, so that their trace is exact.
const GRID_BITS: u32 = 7;

/// What is added to the last block's units. A narrow word takes more of a coarser matrix.
pub(super) fn trace(plan: Plan) -> Vec<Vec<f64>> {
    let missing = plan.missing_bits();
    let [share, grid] =
        [TRACE_BITS - missing.div_ceil(2), GRID_BITS - missing / 2].map(|bits| f64::from(1 << bits));
    let mut rows = matrix(plan.channels);
    rows.iter_mut().flatten().for_each(|entry| *entry = libm::round(*entry * grid) / grid / share);
    rows
}

/// Where the stimulus puts its sources: about 20° from the start, so that there is work to do and no
/// doubt which unit finds which. From half way between two, rounding would decide.
pub(super) fn nearby(channels: usize) -> Vec<Vec<f64>> {
    let (mut rows, (sine, cosine)) = (matrix(channels), libm::sincos(0.35));
    for [first, second] in rows.as_chunks_mut().0 {
        for (a, b) in first.iter_mut().zip(second) {
            (*a, *b) = (cosine * *a + sine * *b, cosine * *b - sine * *a);
        }
    }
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
