//! Sets of matrices with a common diagonaliser, and the sets that have none.

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use systolica_golden::Matrix;

use crate::{Coverage, Side, separation::rotation};

/// Whole frames for `side`, each a stack of square matrices.
pub(super) fn matrices(side: Side, coverage: Coverage, seed: u64) -> Vec<i128> {
    let (n, min, max) = (side.lanes, side.format.min_code(), side.format.max_code());
    let rng = &mut ChaCha8Rng::seed_from_u64(seed);
    let ordinary = [1.0, 0.5].map(|level| with_common_basis(rng, side, level)).concat();
    let asymmetric: Vec<_> = (0..side.frame_len()).map(|_| rng.random_range(min..=max)).collect();
    match coverage {
        Coverage::Typical => ordinary,
        Coverage::Samples(_) => [&asymmetric, &ordinary[side.frame_len()..]].concat(),
        Coverage::Full => {
            // From an entry's matrix, row and column.
            let stack = |entry: &dyn Fn(usize, usize, usize) -> i128| {
                Vec::from_iter((0..side.frame_len()).map(|k| entry(k / (n * n), k / n % n, k % n)))
            };
            let unrelated = stack(&|m, i, j| asymmetric[(m * n + i.min(j)) * n + i.max(j)]);
            let (skew, faint) =
                (stack(&|_, i, j| if i < j { min } else { max }), stack(&|m, i, j| (m + i + j == 1).into()));
            let flat = [0, min, max].map(|code| vec![code; side.frame_len()]).concat();
            [flat, skew, faint, unrelated, asymmetric, ordinary].concat()
        }
    }
}

/// `A·Dᵢ·Aᵀ` for one well-conditioned `A`, with a peak of `level` times full scale.
fn with_common_basis(rng: &mut ChaCha8Rng, side: Side, level: f64) -> Vec<i128> {
    let (n, least) = (side.lanes, if side.format.is_signed() { -1.0 } else { 0.0 });
    // Only an `A` near the identity keeps every entry positive.
    let turn = if side.format.is_signed() { rotation(n, rng) } else { Matrix::identity(n, n) };
    let mut draw = |size: f64| size * rng.random_range(least..1.0);
    let basis = turn * Matrix::from_fn(n, n, |i, j| if i == j { 1.0 } else { draw(0.5 / n as f64) });
    let diagonals: Vec<_> = (0..side.beats_per_frame).map(|_| draw(1.0)).collect();
    let entry = |m: usize, i: usize, j: usize| -> f64 {
        (0..n).map(|k| basis[(i, k)] * basis[(j, k)] * diagonals[m * n + k]).sum()
    };
    let values: Vec<_> = (0..side.frame_len()).map(|k| entry(k / (n * n), k / n % n, k % n)).collect();
    let peak = values.iter().fold(f64::MIN_POSITIVE, |peak, value| peak.max(value.abs()));
    values
        .iter()
        .map(|value| libm::round(value / peak * level * side.format.max_code() as f64) as i128)
        .collect()
}
