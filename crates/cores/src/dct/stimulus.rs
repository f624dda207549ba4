//! Frames that push a linear transform to its limits.

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use systolica_fixed::Format;

use crate::Coverage;

/// Up to this many points, full coverage tries every input and every output.
const EXHAUSTIVE_POINTS: usize = 256;
const FULL_RANDOM_SAMPLES: usize = 1 << 16;

/// `count` samples of full-scale white noise.
pub(super) fn noise(format: Format, count: usize, seed: u64) -> Vec<i128> {
    let mut rng = ChaCha8Rng::seed_from_u64(seed);
    (0..count).map(|_| rng.random_range(format.min_code() as i64..=format.max_code() as i64).into()).collect()
}

/// Corner cases, then noise. `entry` gives the weight of an input (second) in an output (first).
pub(super) fn frames(
    points: usize,
    format: Format,
    entry: impl Fn(usize, usize) -> f64,
    coverage: Coverage,
    seed: u64,
) -> Vec<i128> {
    let (min, max) = (format.min_code(), format.max_code());
    let (probes, random_frames) = match coverage {
        Coverage::Samples(count) => ((count / points / 8).clamp(1, points), (count / points / 2).max(2)),
        Coverage::Full | Coverage::Typical if points <= EXHAUSTIVE_POINTS => {
            (points, FULL_RANDOM_SAMPLES / points)
        }
        Coverage::Full | Coverage::Typical => (8, FULL_RANDOM_SAMPLES / points),
    };
    let mut codes: Vec<_> = [min, max, 0].iter().flat_map(|&level| vec![level; points]).collect();
    codes.extend((0..points).map(|t| if t % 2 == 0 { min } else { max }));
    // Spread from the last index down, with an odd stride so that both parities are tried.
    for index in (0..probes).map(|k| (points - 1).wrapping_sub(k * ((points / probes) | 1)) % points) {
        for (peak, other) in [(min, max), (max, min)] {
            codes.extend((0..points).map(|t| if t == index { peak } else { 0 }));
            codes.extend((0..points).map(|t| if entry(index, t) > 0.0 { peak } else { other }));
        }
    }
    codes.extend(noise(format, random_frames * points, seed));
    codes
}
