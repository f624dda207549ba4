//! The contrasts as the engine's functions.

use systolica_engine::{Function, Program};

use super::{Contrast, Plan};

impl Contrast {
    /// `G`, `g` and `g′`.
    fn at(self, u: f64) -> [f64; 3] {
        match self {
            Self::Logcosh => [libm::log(libm::cosh(u)), libm::tanh(u), 1.0 / (libm::cosh(u) * libm::cosh(u))],
            Self::Exp => [-1.0, u, 1.0 - u * u].map(|factor| factor * libm::exp(-u * u / 2.0)),
            Self::Cube => [u * u * u * u / 4.0, u * u * u, 3.0 * u * u],
            Self::Clip => with_bends(&[(1.0, -1.0)], u),
            Self::PlTanh => with_bends(&[(0.5, -0.5), (1.25, -0.375), (2.25, -0.125)], u),
            Self::PlGauss => with_bends(&[(0.5, -1.0), (1.5, -0.5), (2.5, 0.5)], u),
        }
    }

    /// Whether `g` is level beyond its table, so that clipping its argument loses nothing.
    pub(super) fn levels_off(self) -> bool {
        self != Self::Cube
    }

    /// `G` less its mean for a Gaussian, over ±16.
    pub(super) fn excess(self, p: &mut Program) -> Function {
        let mean = gaussian_mean(|u| self.at(u)[0]);
        p.function([5, 6], |u| self.at(u)[0] - mean)
    }

    /// The standard deviation that one Gaussian sample gives to the mean of `y·g(y) − g′(y)`, which
    /// is zero on average. What goes with `y²` is left out, as whitening fixes the variance.
    pub(super) fn gaussian_spread(self) -> f64 {
        let statistic = |u: f64| u * self.at(u)[1] - self.at(u)[2];
        let with_variance = gaussian_mean(|u| statistic(u) * (u * u - 1.0));
        libm::sqrt(gaussian_mean(|u| statistic(u) * statistic(u)) - with_variance * with_variance / 2.0)
    }
}

impl Plan {
    /// `g`, over ±8, or ±32 for the cube. A narrow word halves that for every three bits that it
    /// lacks, so that small cubes are not lost.
    pub fn nonlinearity(&self, p: &mut Program) -> Function {
        let reach = 5 - self.block.missing_bits().div_ceil(3) as i32;
        let int_bits = if self.contrast.levels_off() { [4, 2] } else { [reach + 1, 3 * reach + 1] };
        p.function(int_bits, |u| self.contrast.at(u)[1])
    }

    /// Integer bits of `E[z·g(y)] − E[g′(y)]·w`. For the cube it is about the excess kurtosis, which
    /// is below the square of the table's reach.
    pub fn update_bits(&self) -> i32 {
        if self.contrast.levels_off() { 2 } else { 10 - 2 * self.block.missing_bits().div_ceil(3) as i32 }
    }
}

/// `G`, `g` and `g′` for an odd `g` that leaves zero with a slope of 1. Each bend is a place, and what it
/// adds to the slope. Every slope is a power of two or zero, so the engine builds `g` from shifts.
fn with_bends(bends: &[(f64, f64)], u: f64) -> [f64; 3] {
    let passed = [(0.0, 1.0)].iter().chain(bends).filter(|(place, _)| u.abs() >= *place);
    passed.fold([0.0; 3], |[area, height, slope], &(place, change)| {
        let beyond = u.abs() - place;
        [area + change * beyond * beyond / 2.0, height + change * beyond.copysign(u), slope + change]
    })
}

/// The mean of `function` over a standard Gaussian.
fn gaussian_mean(function: impl Fn(f64) -> f64) -> f64 {
    let points = || (-160..=160).map(|k| f64::from(k) / 16.0).map(|u| (u, libm::exp(-u * u / 2.0)));
    points().map(|(u, weight)| weight * function(u)).sum::<f64>()
        / points().map(|(_, weight)| weight).sum::<f64>()
}
