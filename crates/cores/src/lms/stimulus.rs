//! A plant to identify or a channel to equalise, and inputs that drive the filter to its limits.

use std::collections::VecDeque;

use num_complex::Complex64;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use systolica_fixed::Format;

use super::{
    Decisions,
    lanes::{CONTROL, DECIDES, HOLDS},
    plan::Plan,
    reference::constellation,
};
use crate::Coverage;

const TYPICAL_SAMPLES: usize = 1 << 14;
/// Uniform noise up to this share of full scale has an rms of a quarter of it.
const LEVEL: f64 = 0.43;
/// The plant's noise, 40 dB lower.
const NOISE: f64 = LEVEL / 100.0;
/// The channel's taps, as shares of full scale. Their inverse is positive, so that every rule can reach it.
const CHANNEL: [f64; 3] = [0.5, -0.11, -0.04];
/// The radians by which a complex channel turns in a symbol.
const TURN: f64 = 4e-5;

pub(super) fn samples(plan: &Plan, coverage: Coverage, seed: u64) -> Vec<i128> {
    let rng = &mut ChaCha8Rng::seed_from_u64(seed);
    let count = match coverage {
        Coverage::Typical => return task(plan, TYPICAL_SAMPLES, rng),
        // Fewer where each takes more work, but enough for several updates.
        Coverage::Samples(count) => {
            (4 * count / plan.taps.max(plan.clocks_per_sample as usize).max(4)).max(4 * plan.lag() + 16)
        }
        // The longest delay line still fills and empties.
        Coverage::Full => (8 * plan.taps).clamp(4096, 8192).max(2 * plan.taps),
    };
    let (min, max) = (plan.formats.input.min_code(), plan.formats.input.max_code());
    let (lanes, mut hard) = (plan.data_side().lanes, Vec::new());
    // The filter learns first, so that the corners meet weights that are not at their start.
    let mut codes = task(plan, count / 4, rng);
    for [x, d] in [[0, 0], [0, max], [min, max], [min, min], [max, min], [1, max]] {
        hard.extend([vec![x; plan.x_lanes()], vec![d; plan.parts]].concat().repeat((count / 16).max(1)));
    }
    hard.extend((0..count / 8 * lanes).map(|_| if rng.random() { min } else { max }));
    hard.extend((0..count / 8 * lanes).map(|_| i128::from(rng.random_range(min as i64..=max as i64))));
    for beat in hard.chunks(lanes) {
        let (x, d) = beat.split_at(plan.x_lanes());
        codes.extend(x.iter().copied().chain(d.iter().map(|&code| in_desired_format(plan, code))));
        codes.extend(plan.has_control.then(|| rng.random_range(0..=CONTROL.max_code())));
    }
    codes.extend(task(plan, count / 8, rng));
    codes
}

/// The code of `d` that is the same share of its full scale as `code` is of that of `x`.
fn in_desired_format(plan: &Plan, code: i128) -> i128 {
    let (from, to) = (plan.formats.input, plan.formats.desired);
    let gained = to.max_code().ilog2() as i32 - from.max_code().ilog2() as i32;
    // The low bits are repeated, so that the new ones are exercised too.
    let scaled = if gained < 0 { code >> -gained } else { code << gained | code & ((1 << gained) - 1) };
    scaled.clamp(to.min_code(), to.max_code())
}

fn task(plan: &Plan, count: usize, rng: &mut ChaCha8Rng) -> Vec<i128> {
    match plan.decisions {
        Some(decisions) => equalisation(plan, decisions, count, rng),
        None => identification(plan, count, rng),
    }
}

/// A value whose parts are uniform up to `size`.
fn uniform(plan: &Plan, rng: &mut ChaCha8Rng, size: f64, is_signed: bool) -> Complex64 {
    let mut part = || size * rng.random_range(if is_signed { -1.0 } else { 0.0 }..1.0);
    Complex64::new(part(), if plan.parts == 2 { part() } else { 0.0 })
}

fn quantised(plan: &Plan, value: Complex64, format: Format) -> impl Iterator<Item = i128> + use<> {
    [value.re, value.im].map(|part| format.clipped_code(part)).into_iter().take(plan.parts)
}

/// What each tap sees, as the input's format has it.
struct Window<'a>(&'a Plan, VecDeque<Complex64>);

impl<'a> Window<'a> {
    fn new(plan: &'a Plan) -> Self {
        Self(plan, vec![Complex64::ZERO; plan.taps].into())
    }

    fn push(&mut self, x: Complex64) {
        let input = self.0.formats.input;
        let [re, im] = [x.re, x.im].map(|part| input.to_f64(input.clipped_code(part)));
        self.1.pop_back();
        self.1.push_front(Complex64::new(re, im));
    }

    /// The `x` of a beat.
    fn codes(&self) -> impl Iterator<Item = i128> {
        self.1.iter().flat_map(|&x| quantised(self.0, x, self.0.formats.input)).take(self.0.x_lanes())
    }
}

/// White noise, and its echo through a random plant that the rule can reach and the format can hold.
/// With control bits, another signal joins `d` for the sixth eighth, which is held.
fn identification(plan: &Plan, count: usize, rng: &mut ChaCha8Rng) -> Vec<i128> {
    let (input, terms, full_scale) = (plan.formats.input, plan.init.len() as f64, plan.full_scale());
    // Without a sign, the input has a mean that every tap adds to.
    let size = if input.is_signed() { 0.9 / terms.sqrt() } else { 0.9 / terms };
    let is_signed = input.is_signed() && !plan.rule.is_non_negative();
    let plant: Vec<_> = (0..plan.taps).map(|_| uniform(plan, rng, size, is_signed)).collect();

    let (mut window, mut codes) = (Window::new(plan), Vec::new());
    for sample in 0..count {
        for _ in 0..plan.x_lanes() / plan.parts {
            window.push(uniform(plan, rng, LEVEL * full_scale, input.is_signed()));
        }
        let echo: Complex64 = plant.iter().zip(&window.1).map(|(tap, x)| tap * x).sum();
        let holds = plan.has_control && 8 * sample / count == 5;
        let d = echo + uniform(plan, rng, if holds { LEVEL } else { NOISE } * full_scale, true);
        codes.extend(
            window.codes().chain(quantised(plan, d, input).map(|code| in_desired_format(plan, code))),
        );
        codes.extend(plan.has_control.then_some(i128::from(holds) << HOLDS));
    }
    codes
}

/// Symbols through a channel that smears them and, if it is complex, slowly turns. For the first
/// quarter `d` trains the filter; after that it is zero, and the filter decides.
fn equalisation(plan: &Plan, decisions: Decisions, count: usize, rng: &mut ChaCha8Rng) -> Vec<i128> {
    let (constellation, late) = (constellation(decisions), (plan.taps - 1) / 4);
    let mut sent = VecDeque::from(vec![Complex64::ZERO; CHANNEL.len().max(late + 1)]);
    let (mut window, mut codes) = (Window::new(plan), Vec::new());
    for sample in 0..count {
        sent.pop_back();
        sent.push_front(constellation.symbols()[rng.random_range(0..constellation.symbols().len())]);
        let smeared: Complex64 = sent.iter().zip(CHANNEL).map(|(symbol, tap)| symbol * tap).sum();
        let (sine, cosine) = libm::sincos(if plan.parts == 2 { 0.5 + TURN * sample as f64 } else { 0.0 });
        let x = smeared * Complex64::new(cosine, sine) + uniform(plan, rng, 2.0 * NOISE, true);
        window.push(x * plan.full_scale());
        let decides = 4 * sample >= count;
        let d = if decides { Complex64::ZERO } else { sent[late] };
        codes.extend(window.codes().chain(quantised(plan, d, plan.formats.desired)));
        codes.push(i128::from(decides) << DECIDES);
    }
    codes
}
