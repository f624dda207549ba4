//! The exact values of the family's constants.

use std::f64::consts::{FRAC_1_SQRT_2, PI, SQRT_2, TAU};

use num_complex::Complex64;

use super::{Basis, Request, Window, network::Family};

/// The α of AAC's long window.
const KBD_ALPHA: f64 = 4.0;

/// The `t` for which entry `position` of the list of `count` angles is `(2t+1)π / 2·count`.
///
/// Each list is the last one halved and then mirrored, so `position` is the Gray code of `t`.
pub(super) fn angle_number(position: usize, count: usize) -> usize {
    (0..count.ilog2()).fold(0, |t, shift| t ^ position >> shift)
}

/// The gains on the sum and the difference, of a group's first butterfly and of the others, in a stage of
/// `groups` groups. Type II's last stage takes in the orthonormal scale, but for a power of two.
pub(super) fn chebyshev_gains(family: Family, groups: usize, group: usize, is_halved: bool) -> [[f64; 2]; 2] {
    let cosine = libm::cos((2 * angle_number(group, groups) + 1) as f64 * PI / (4 * groups) as f64);
    match (family, groups, is_halved) {
        (Family::Type2, 1, false) => [[1.0, 1.0], [SQRT_2, 2.0]],
        (Family::Type2, 1, true) => [[FRAC_1_SQRT_2, FRAC_1_SQRT_2], [1.0, SQRT_2]],
        (Family::Type2, ..) => [[1.0, cosine], [1.0, 2.0 * cosine]],
        _ => [[1.0, 2.0 * cosine]; 2],
    }
}

/// What type IV multiplies sample `t` by before the network: `cos(θ/2)`, the orthonormal scale but for a
/// power of two, and the sign that makes a sine transform.
pub(super) fn type4_weight(request: &Request, is_halved: bool, t: usize) -> f64 {
    let sign = if request.basis == (Basis::Type4 { sine: true }) && t % 2 == 1 { -1.0 } else { 1.0 };
    sign * if is_halved { 1.0 } else { SQRT_2 } * root_of_unity(2 * t + 1, 8 * request.size).re
}

/// The twiddle factors on the sum and the difference, of a group's even butterflies and of the odd.
///
/// A loop has those of radix 2. A pipeline has those of radix 2²: an even stage keeps only a quarter turn of
/// its factor and leaves the rest to the next, so every second stage needs no multiplier.
pub(super) fn twiddles(
    request: &Request,
    is_halved: bool,
    stage: usize,
    group: usize,
) -> [[Complex64; 2]; 2] {
    let (size, stages) = (request.size, request.size.ilog2() as usize);
    let groups = size >> (stage + 1);
    let (steps, period) = match stage % 2 {
        _ if request.is_loop() => ([[0, group]; 2], 2 * groups),
        0 => ([[0, 2 * group / groups]; 2], 4),
        _ => ([[0, 2 * group], [group, 3 * group]], 4 * groups),
    };
    // √½ comes with an odd number of stages, of which the last but one has multipliers anyway.
    let scale = if is_halved && stage == stages.saturating_sub(2) { FRAC_1_SQRT_2 } else { 1.0 };
    let factor = |steps| root_of_unity(if request.inverse { steps } else { period - steps }, period) * scale;
    steps.map(|steps| steps.map(factor))
}

/// `exp(2πi · steps / period)`. It is exact on the axes, and the eight octants mirror each other.
pub(super) fn root_of_unity(steps: usize, period: usize) -> Complex64 {
    let (quadrant, rest) = (4 * steps / period % 4, 4 * steps % period);
    let cosine = |rest: usize| match 2 * rest {
        twice if twice <= period => libm::cos(TAU * rest as f64 / (4 * period) as f64),
        _ => libm::sin(TAU * (period - rest) as f64 / (4 * period) as f64),
    };
    (0..quadrant)
        .fold(Complex64::new(cosine(rest), cosine(period - rest)), |z, _| Complex64::new(-z.im, z.re))
}

/// The weight of sample `t` in coefficient `k` of an orthonormal transform of type II or IV.
pub(super) fn basis_function(basis: Basis, size: usize, k: usize, t: usize) -> f64 {
    let (frequency, sine) = match basis {
        Basis::Type2 { sine } => (2 * (k + usize::from(sine)), sine),
        _ => (2 * k + 1, basis == Basis::Type4 { sine: true }),
    };
    let phasor = root_of_unity((2 * t + 1) * frequency, 8 * size);
    let power = if frequency.is_multiple_of(2 * size) { 1.0 } else { 2.0 };
    (power / size as f64).sqrt() * if sine { phasor.im } else { phasor.re }
}

/// The rising half of a window, of `size` values.
pub(super) fn rising_half(window: Window, size: usize) -> Vec<f64> {
    if window == Window::Sine {
        return (0..size).map(|n| root_of_unity(2 * n + 1, 8 * size).im).collect();
    }
    // The series of Bessel's I₀, whose terms are past all precision long before the fortieth.
    let kaiser = |n: usize| {
        let half_x_squared = (PI * KBD_ALPHA / size as f64).powi(2) * (n * (size - n)) as f64;
        (1..40).rev().fold(1.0, |sum, k| 1.0 + sum * half_x_squared / f64::from(k * k))
    };
    // Summed with compensation, so that a long window is as precise as a short one.
    let (mut sum, mut lost) = (0.0, 0.0);
    let sums = Vec::from_iter((0..=size).map(|n| {
        let term = kaiser(n) - lost;
        (sum, lost) = (sum + term, ((sum + term) - sum) - term);
        sum
    }));
    sums[..size].iter().map(|sum| (sum / sums[size]).sqrt()).collect()
}
