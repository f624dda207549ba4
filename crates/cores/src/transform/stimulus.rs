//! Frames that push a linear transform to its limits.

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use systolica_fixed::Format;

use super::{Basis, plan::Plan, reference::Reference};
use crate::Coverage;

/// Up to this many points, full coverage tries every input and every output.
const EXHAUSTIVE_POINTS: usize = 256;
const FULL_RANDOM_SAMPLES: usize = 1 << 16;

/// `count` samples of full-scale white noise.
pub(super) fn noise(format: Format, count: usize, seed: u64) -> Vec<i128> {
    let mut rng = ChaCha8Rng::seed_from_u64(seed);
    (0..count).map(|_| rng.random_range(format.min_code() as i64..=format.max_code() as i64).into()).collect()
}

/// Corner cases, then noise.
pub(super) fn frames(plan: &Plan, coverage: Coverage, seed: u64) -> Vec<i128> {
    let (request, reference, side) = (&plan.request, Reference::new(plan), plan.sides()[0]);
    let (length, outputs) = (side.frame_len() * request.span(), request.values()[1].numbers());
    let (min, max, places) = (side.format.min_code(), side.format.max_code(), length.max(outputs));
    let all_random = (FULL_RANDOM_SAMPLES / length).max(2);
    let (probes, random_frames) = match coverage {
        Coverage::Samples(count) => ((count / length / 8).clamp(1, places), (count / length / 2).max(2)),
        Coverage::Full | Coverage::Typical if request.points() <= EXHAUSTIVE_POINTS => (places, all_random),
        Coverage::Full | Coverage::Typical => (8, all_random),
    };
    let mut codes: Vec<_> = [min, max, 0].iter().flat_map(|&level| vec![level; length]).collect();
    codes.extend((0..length).map(|t| if t % 2 == 0 { min } else { max }));
    // Spread from the last index down, with an odd stride so that both parities are tried.
    let stride = (places / probes) | 1;
    for index in (0..probes).map(|k| places - 1 - k * stride % places) {
        let row = Vec::from_iter((0..length).map(|t| reference.entry(index % outputs, t)));
        for (peak, other) in [(min, max), (max, min)] {
            codes.extend((0..length).map(|t| if t == index % length { peak } else { 0 }));
            codes.extend(row.iter().map(|&weight| if weight > 0.0 { peak } else { other }));
        }
        // Spectra are mostly taken of tones, so these transforms get the output's own at full scale.
        if matches!(request.basis, Basis::Fourier { .. } | Basis::Mdct(_)) {
            let largest = row.iter().fold(f64::MIN_POSITIVE, |largest, weight| weight.abs().max(largest));
            let level = |weight: f64| ((weight / largest + 1.0) / 2.0 * (max - min) as f64).round();
            codes.extend(row.iter().map(|&weight| min + level(weight) as i128));
        }
    }
    codes.extend(noise(side.format, random_frames * length, seed));
    codes
}
