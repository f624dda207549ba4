//! Where the iteration starts when no earlier block says better.

/// How much of the fixed start is added to the last block's units.
pub(super) const TRACE: f64 = 1.0 / 512.0;
/// Entries are multiples of one over this, so that their trace is exact in the narrowest word.
const GRID: f64 = 128.0;

/// Nearly orthonormal rows in no special direction. The rows of the identity would not do: one could
/// pick a dead channel, or two the copies of one.
pub(super) fn matrix(channels: usize) -> Vec<Vec<f64>> {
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
    rows.iter_mut().flatten().for_each(|entry| *entry = libm::round(*entry * GRID) / GRID);
    rows
}
