//! A plant to identify, and inputs that drive the filter to its limits.

use std::collections::VecDeque;

use num_complex::Complex64;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::plan::Plan;
use crate::Coverage;

const TYPICAL_SAMPLES: usize = 1 << 14;
/// Uniform noise up to this share of full scale has an rms of a quarter of it.
const LEVEL: f64 = 0.43;
/// The plant's noise, 40 dB lower.
const NOISE: f64 = LEVEL / 100.0;

pub(super) fn samples(plan: &Plan, coverage: Coverage, seed: u64) -> Vec<i128> {
    let mut rng = ChaCha8Rng::seed_from_u64(seed);
    let count = match coverage {
        Coverage::Typical => return identification(plan, TYPICAL_SAMPLES, &mut rng),
        // Fewer where each takes more work, but enough for several updates.
        Coverage::Samples(count) => {
            (4 * count / plan.taps.max(plan.clocks_per_sample as usize).max(4)).max(4 * plan.lag() + 16)
        }
        Coverage::Full => 4 * (2 * plan.taps).max(1024),
    };
    let (input, parts) = (plan.formats.input, plan.parts);
    let (min, max) = (input.min_code(), input.max_code());
    // The filter learns first, so that the corners meet weights that are not at their start.
    let mut codes = identification(plan, count / 4, &mut rng);
    let corners = [[0, 0], [0, max], [min, max], [min, min], [max, min], [1, max]];
    for corner in corners {
        let sample = corner.map(|code| vec![code; parts]).concat();
        codes.extend(sample.repeat((count / 16).max(1)));
    }
    codes.extend((0..count / 8 * 2 * parts).map(|_| if rng.random() { min } else { max }));
    codes.extend((0..count / 8 * 2 * parts).map(|_| i128::from(rng.random_range(min as i64..=max as i64))));
    codes.extend(identification(plan, count / 8, &mut rng));
    codes
}

/// White noise, and its echo through a random plant that the rule can reach and the format can hold.
fn identification(plan: &Plan, count: usize, rng: &mut ChaCha8Rng) -> Vec<i128> {
    let (input, is_complex) = (plan.formats.input, plan.parts == 2);
    let mut draw = |size: f64, is_signed: bool| {
        let mut part = || size * rng.random_range(if is_signed { -1.0 } else { 0.0 }..1.0);
        Complex64::new(part(), if is_complex { part() } else { 0.0 })
    };
    // Without a sign, the input has a mean that every tap adds to.
    let terms = plan.init.len() as f64;
    let size = if input.is_signed() { 0.9 / terms.sqrt() } else { 0.9 / terms };
    let is_signed = input.is_signed() && !plan.rule.is_non_negative();
    let plant: Vec<_> = (0..plan.taps).map(|_| draw(size, is_signed)).collect();

    let (mut window, mut codes) = (VecDeque::from(vec![Complex64::ZERO; plan.taps]), Vec::new());
    let quantise = |value: Complex64| [value.re, value.im].map(|part| input.clipped_code(part));
    for _ in 0..count {
        let x = quantise(draw(LEVEL * plan.full_scale(), input.is_signed()));
        window.pop_back();
        window.push_front(Complex64::new(input.to_f64(x[0]), input.to_f64(x[1])));
        let echo: Complex64 = plant.iter().zip(&window).map(|(tap, x)| tap * x).sum();
        let d = quantise(echo + draw(NOISE * plan.full_scale(), true));
        codes.extend(x[..plan.parts].iter().chain(&d[..plan.parts]));
    }
    codes
}
