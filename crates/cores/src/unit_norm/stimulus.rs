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
    // A reflection by this normal takes the first axis to a random direction.
    let target = Vec::from_iter((0..plan.channels).map(|_| phase(random) * random.random_range(0.001..1.0)));
    let length = libm::sqrt(target.iter().map(Complex64::norm_sqr).sum());
    let mut mirror = Vec::from_iter(target.iter().map(|entry| entry / length));
    mirror[0] += target[0] / libm::sqrt(target[0].norm_sqr());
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
