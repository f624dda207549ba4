//! Input for `verify`: a mixture with one source to find, and the corners.

use std::f64::consts::{FRAC_1_SQRT_2, TAU};

use num_complex::Complex64;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::{Objective, plan::Plan};
use crate::Coverage;

const TYPICAL_VECTORS: usize = 1 << 14;
const FULL_VECTORS: usize = 1 << 13;

pub(super) fn vectors(plan: &Plan, coverage: Coverage, seed: u64) -> Vec<i128> {
    let random = &mut ChaCha8Rng::seed_from_u64(seed);
    let count = match coverage {
        Coverage::Typical => return mixture(plan, TYPICAL_VECTORS, random),
        Coverage::Full => FULL_VECTORS,
        Coverage::Samples(samples) => samples / plan.values().max(plan.schedule.clocks_per_sample as usize),
    };
    // Each corner outlasts the update delay. Those that may leave the weights saturated come last.
    let (format, values) = (plan.words.input, plan.values());
    let run = (count / 16).max(plan.schedule.update_delay as usize + 2) * values;
    let (low, high) = (format.min_code(), format.max_code());
    let mut codes = vec![0; run];
    codes.extend((0..run).map(|_| random.random_range(low.max(-1)..=1)));
    codes.extend(mixture(plan, 9 * run / values, random));
    codes.extend((0..run).map(|k| if k % (values + 1) == 0 { [low, high][k / values % 2] } else { 0 }));
    codes.extend((0..run).map(|_| random.random_range(low..=high)));
    codes.extend((0..run).map(|_| if random.random() { low } else { high }));
    codes.extend([high, low].into_iter().flat_map(|code| vec![code; run]));
    codes
}

/// Independent sources under a reflection. The first is the one that the objective seeks.
fn mixture(plan: &Plan, count: usize, random: &mut ChaCha8Rng) -> Vec<i128> {
    let (format, is_max) = (plan.words.input, plan.objective == Objective::Max);
    let comfortable = libm::pow(plan.bearable_load() / 8.0 / plan.step, 1.0 / f64::from(plan.power));
    let rms = comfortable.min(plan.input_rms).min(libm::ldexp(1.0, format.int_bits() - 3));
    // An unsigned input needs a mean, which must fit the same power.
    let (rms, mean) = if format.is_signed() { (rms, 0.0) } else { (rms / 4.0, rms / 2.0) };
    let phase = |random: &mut ChaCha8Rng| match plan.parts {
        1 => Complex64::from(if random.random() { 1.0 } else { -1.0 }),
        _ => {
            let (sine, cosine) = libm::sincos(TAU * random.random::<f64>());
            Complex64::new(cosine, sine)
        }
    };
    let stray = Vec::from_iter((0..plan.channels).map(|_| phase(random) * random.random_range(0.2..1.0)));
    let mirror = mirror(plan, &stray);
    let mirror_energy: f64 = mirror.iter().map(Complex64::norm_sqr).sum();

    let mut codes = Vec::with_capacity(count * plan.values());
    for _ in 0..count {
        let source = |channel: usize| {
            let is_high = (channel == 0) == is_max;
            let size = match (plan.power, is_high) {
                (4, true) => -FRAC_1_SQRT_2 * libm::log(1.0 - random.random::<f64>()),
                (4, false) => 1.0,
                _ => random.random::<f64>() * if is_high { 2.0 } else { 1.0 },
            };
            phase(random) * size * rms
        };
        let sources = Vec::from_iter((0..plan.channels).map(source));
        let along: Complex64 = mirror.iter().zip(&sources).map(|(v, s)| v.conj() * s).sum();
        for (v, s) in mirror.iter().zip(&sources) {
            let x = s - v * along * (2.0 / mirror_energy);
            codes.extend([x.re, x.im][..plan.parts].iter().map(|part| format.clipped_code(part + mean)));
        }
    }
    codes
}

/// The normal of a reflection that takes the first axis to 45° from the initial weights, on the side of
/// `stray`. There is then something to learn, and no saddle on the way to magnify rounding errors.
fn mirror(plan: &Plan, stray: &[Complex64]) -> Vec<Complex64> {
    let unit = |v: Vec<Complex64>| {
        let length = libm::sqrt(v.iter().map(Complex64::norm_sqr).sum());
        Vec::from_iter(v.iter().map(|entry| entry / length))
    };
    let value = |parts: &[f64]| Complex64::new(parts[0], parts.get(1).copied().unwrap_or(0.0));
    let start = unit(plan.initial_values.chunks(plan.parts).map(value).collect());
    let along: Complex64 = start.iter().zip(stray).map(|(w, v)| w.conj() * v).sum();
    let across = unit(start.iter().zip(stray).map(|(w, v)| v - w * along).collect());
    let mut normal = unit(start.iter().zip(across).map(|(w, v)| w + v).collect());
    let first = normal[0];
    normal[0] += first / libm::sqrt(first.norm_sqr());
    normal
}
