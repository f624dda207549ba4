//! Blocks whose eigenvalues are well apart, and blocks that have no directions to find.

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use systolica_golden::Matrix;

use super::Plan;
use crate::{Coverage, separation::ordinary_blocks};

/// From one component's rms to the next, and the least from the first to the last.
const RATIO: f64 = 0.6;
const RANGE: f64 = 1.0 / 32.0;

/// Whole blocks. All the ordinary ones share their eigenvectors.
pub(super) fn blocks(plan: &Plan, coverage: Coverage, seed: u64) -> Vec<i128> {
    let (n, samples, format) = (plan.block.channels, plan.block.samples, plan.block.port);
    let (min, max, rng) = (format.min_code(), format.max_code(), &mut ChaCha8Rng::seed_from_u64(seed));
    let ratio = RATIO.max(libm::pow(RANGE, 1.0 / (n - 1) as f64));
    let axes = Matrix::from_fn(n, n, |_, _| rng.random_range(-1.0..1.0)).qr().q();
    let mixing = axes.map_with_location(|_, k, entry| entry * libm::pow(ratio, k as f64));
    // `level` and `offset` are shares of the half range.
    let mut mixture = |level: f64, offset: f64| {
        let mixed = &mixing * Matrix::from_fn(n, samples, |_, _| rng.random_range(-1.0..1.0));
        let (middle, reach, peak) = ((min + max) as f64 / 2.0, (max - min) as f64 / 2.0, mixed.amax());
        let code = |x: &f64| libm::round(middle + reach * (offset + level * x / peak)) as i128;
        mixed.iter().map(|x| code(x).clamp(min, max)).collect::<Vec<_>>()
    };
    let entries = |is_high: &dyn Fn(usize, usize) -> bool| {
        Vec::from_iter((0..samples * n).map(|k| if is_high(k / n, k % n) { max } else { min }))
    };
    // The online rule would take an offset for a component.
    let ordinary = [mixture(1.0, 0.0), mixture(0.5, if plan.online { 0.0 } else { 0.5 })].concat();
    let extremes = entries(&|sample, _| sample % 2 == 1);
    match coverage {
        Coverage::Typical => {
            let more = (2..ordinary_blocks(plan.output, plan.online)).flat_map(|_| mixture(1.0, 0.0));
            ordinary.into_iter().chain(more).collect()
        }
        Coverage::Samples(_) => [&extremes, &ordinary[samples * n..]].concat(),
        Coverage::Full => {
            let spike = entries(&|sample, _| sample == 1);
            let tied = entries(&|sample, channel| sample % n == channel);
            let faint = mixture(4.0 / (max - min) as f64, 0.0);
            [entries(&|_, _| false), extremes, spike, tied, faint, ordinary].concat()
        }
    }
}
