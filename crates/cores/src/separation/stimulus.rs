//! Blocks of mixed sources, and the blocks that have nothing to find in them.

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::{Coverage, Side};

/// Those of the kinds of source in [`independent`].
const VARIANCES: [f64; 3] = [1.0 / 3.0, 1.0 / 4.0, 1.0 / 11.0];
/// A sum of many sources is then clipped only beyond 3.75 standard deviations.
const TURNED_RMS: f64 = 0.4;

/// Whole blocks for `side`. All the ordinary ones share one mixture.
pub(crate) fn blocks(side: Side, coverage: Coverage, seed: u64) -> Vec<i128> {
    blocks_along(side, None, coverage, seed)
}

/// As [`blocks`]. Once white, the sources lie along `directions`, which are orthonormal rows.
pub(crate) fn blocks_along(
    side: Side,
    directions: Option<&[Vec<f64>]>,
    coverage: Coverage,
    seed: u64,
) -> Vec<i128> {
    let (n, min, max) = (side.lanes, side.format.min_code(), side.format.max_code());
    let rng = &mut ChaCha8Rng::seed_from_u64(seed);
    // Each channel hears one source twice as loudly as all the rest, which bounds the condition number.
    let leak = 0.5 / (n - 1).max(1) as f64;
    let mut mixing: Vec<_> =
        (0..n * n).map(|k| if k % (n + 1) == 0 { 1.0 } else { rng.random_range(-leak..leak) }).collect();
    if let Some(directions) = directions {
        // Whitening undoes a symmetric matrix, and leaves the turn.
        let entry = |channel: usize, source: usize| {
            let heard = |k: usize| mixing[channel.min(k) * n + channel.max(k)] * directions[source][k];
            (0..n).map(heard).sum::<f64>() * TURNED_RMS / libm::sqrt(VARIANCES[source % 3])
        };
        mixing = (0..n * n).map(|k| entry(k / n, k % n)).collect();
    }
    let mixture = |rng: &mut ChaCha8Rng, level: f64, source: fn(&mut ChaCha8Rng, usize) -> f64| {
        let (middle, reach) = ((min + max) as f64 / 2.0, (max - min) as f64 / 3.0);
        let sample = |_| {
            let sources: Vec<_> = (0..n).map(|k| source(rng, k)).collect();
            let mixed = mixing.chunks(n).map(|row| row.iter().zip(&sources).map(|(a, s)| a * s).sum::<f64>());
            let offset = (1.0 - level) * reach;
            mixed
                .map(|x| (libm::round(middle + offset + level * reach * x) as i128).clamp(min, max))
                .collect::<Vec<_>>()
        };
        (0..side.beats_per_frame).flat_map(sample).collect::<Vec<_>>()
    };
    let mut repeated = mixture(rng, 1.0, independent);
    repeated.chunks_mut(n).for_each(|sample| sample[n - 1] = sample[0]);
    let ordinary = [1.0, 0.5].map(|level| mixture(rng, level, independent)).concat();
    match coverage {
        Coverage::Typical => ordinary,
        Coverage::Samples(_) => [&repeated, &ordinary[side.frame_len()..]].concat(),
        Coverage::Full => {
            let entries =
                |entry: &dyn Fn(usize) -> i128| (0..side.frame_len()).map(entry).collect::<Vec<_>>();
            let extremes = entries(&|k| if (k / n) % 2 == 0 { min } else { max });
            let spike = entries(&|k| if k == n { max } else { min });
            let (faint, gaussian) =
                (mixture(rng, 4.0 / (max - min) as f64, independent), mixture(rng, 1.0, bell));
            [entries(&|_| min), extremes, spike, repeated, faint, gaussian, ordinary].concat()
        }
    }
}

/// Flat, two-valued and peaked sources in turn, within ±1.
fn independent(rng: &mut ChaCha8Rng, channel: usize) -> f64 {
    let flat: f64 = rng.random_range(-1.0..1.0);
    [flat, flat.signum() / 2.0, flat * flat * flat * flat * flat][channel % 3]
}

fn bell(rng: &mut ChaCha8Rng, _: usize) -> f64 {
    (0..12).map(|_| rng.random_range(-1.0..1.0)).sum::<f64>() / 12.0
}
