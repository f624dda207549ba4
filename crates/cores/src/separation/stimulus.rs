//! Blocks of mixed sources, and the blocks that have nothing to find in them.

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use systolica_golden::Matrix;

use super::sources::SAMPLES_A_CHANNEL;
use crate::{Coverage, Side};

/// Those of the kinds of source in [`independent`].
const VARIANCES: [f64; 3] = [1.0 / 3.0, 1.0 / 4.0, 1.0 / 11.0];
/// A sum of many sources is then clipped only beyond 3.75 standard deviations.
const RMS: f64 = 0.4;
/// A core that steps at every sample gets about this many to learn from, in at most this many blocks.
const ONLINE_SAMPLES: usize = 1 << 15;
const MOST_BLOCKS: usize = 64;

/// A random orthogonal matrix.
pub(crate) fn rotation(size: usize, rng: &mut ChaCha8Rng) -> Matrix {
    Matrix::from_fn(size, size, |_, _| bell(rng, 0)).qr().q()
}

/// How many ordinary blocks make a typical input.
pub(crate) fn ordinary_blocks(side: Side, is_online: bool) -> usize {
    // Nothing is to be learnt from blocks that are too short, however many.
    if is_online && side.beats_per_frame >= SAMPLES_A_CHANNEL * side.lanes {
        (ONLINE_SAMPLES / side.beats_per_frame).clamp(2, MOST_BLOCKS)
    } else {
        2
    }
}

/// Whole blocks for `side`. All the ordinary ones share one mixture, whose sources lie in any direction.
pub(crate) fn blocks(side: Side, is_online: bool, coverage: Coverage, seed: u64) -> Vec<i128> {
    let (n, min, max) = (side.lanes, side.format.min_code(), side.format.max_code());
    let rng = &mut ChaCha8Rng::seed_from_u64(seed);
    // Each channel hears one direction twice as loudly as all the rest, which bounds the condition number.
    let leak = 0.5 / (n - 1).max(1) as f64;
    let heard = Matrix::from_fn(n, n, |i, j| if i == j { 1.0 } else { rng.random_range(-leak..leak) });
    let mixing = (heard * rotation(n, rng))
        .map_with_location(|_, source, entry| entry * RMS / libm::sqrt(VARIANCES[source % 3]));
    let mixture = |rng: &mut ChaCha8Rng, level: f64, source: fn(&mut ChaCha8Rng, usize) -> f64| {
        let (middle, reach) = ((min + max) as f64 / 2.0, (max - min) as f64 / 3.0);
        let sample = |_| {
            let sources: Vec<_> = (0..n).map(|k| source(rng, k)).collect();
            let mixed =
                mixing.row_iter().map(|row| row.iter().zip(&sources).map(|(a, s)| a * s).sum::<f64>());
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
        // At one level, so that they may be cut into blocks of any other length.
        Coverage::Typical => {
            (0..ordinary_blocks(side, is_online)).flat_map(|_| mixture(rng, 0.75, independent)).collect()
        }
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

/// A block between two silent ones. It is Gaussian, so that no iteration has anything to settle on, and its last
/// channel is within a few LSBs of its first, so that it needs every pass of the whitening.
pub(super) fn slowest_blocks(side: Side, seed: u64) -> Vec<i128> {
    let (rng, min, max) =
        (&mut ChaCha8Rng::seed_from_u64(seed), side.format.min_code(), side.format.max_code());
    let mut sample = |_| {
        let mut codes = Vec::from_iter(
            (0..side.lanes).map(|_| (min + max) / 2 + (bell(rng, 0) * (max - min) as f64 / 2.0) as i128),
        );
        codes[side.lanes - 1] = (codes[0] + (bell(rng, 0) * 16.0) as i128).clamp(min, max);
        codes
    };
    let silence = vec![0; side.frame_len()];
    [silence.clone(), (0..side.beats_per_frame).flat_map(&mut sample).collect(), silence].concat()
}

/// Flat, two-valued and peaked sources in turn, within ±1.
fn independent(rng: &mut ChaCha8Rng, channel: usize) -> f64 {
    let flat: f64 = rng.random_range(-1.0..1.0);
    [flat, flat.signum() / 2.0, flat * flat * flat * flat * flat][channel % 3]
}

fn bell(rng: &mut ChaCha8Rng, _: usize) -> f64 {
    (0..12).map(|_| rng.random_range(-1.0..1.0)).sum::<f64>() / 12.0
}
