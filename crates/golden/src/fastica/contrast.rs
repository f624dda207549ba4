//! The functions that measure how far an output is from Gaussian.

use std::f64::consts::{LN_2, TAU};

/// An even contrast `G`, with its nonlinearity `g = G′`.
///
/// The piecewise-linear forms join the listed points of `g`, mirror them through the origin and stay
/// level beyond the last. At a knot, `g′` is the slope further from zero.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Contrast {
    /// `g = tanh(au)` for this `a`, from 1 to 2.
    Tanh(f64),
    /// `g = u·exp(−au²/2)` for this `a`, about 1. Outliers disturb it least.
    Gauss(f64),
    /// `g = u³`, which measures kurtosis.
    Cube,
    /// Through (1, 1).
    Clip,
    /// Through (0.5, 0.5), (1.25, 0.875) and (2.25, 1).
    PiecewiseTanh,
    /// Through (0.5, 0.5), (1.5, 0.5) and (2.5, 0).
    PiecewiseGauss,
}

/// Where each straight piece ends, and its slope.
type Pieces = [(f64, f64)];

const CLIP: &Pieces = &[(1.0, 1.0)];
const PIECEWISE_TANH: &Pieces = &[(0.5, 1.0), (1.25, 0.5), (2.25, 0.125)];
const PIECEWISE_GAUSS: &Pieces = &[(0.5, 1.0), (1.5, 0.0), (2.5, -0.5)];

impl Contrast {
    /// [`Contrast::Tanh`] with `a = 1`.
    pub const TANH: Self = Self::Tanh(1.0);
    /// [`Contrast::Gauss`] with `a = 1`.
    pub const GAUSS: Self = Self::Gauss(1.0);
    /// Every kind, with `a = 1`.
    pub const ALL: [Self; 6] =
        [Self::TANH, Self::GAUSS, Self::Cube, Self::Clip, Self::PiecewiseTanh, Self::PiecewiseGauss];

    /// `G(u)`. For a piecewise-linear form, the integral of `g` from 0.
    pub fn value(self, u: f64) -> f64 {
        match self {
            // log cosh, arranged so that it cannot overflow.
            Self::Tanh(a) => u.abs() + (libm::log1p(libm::exp(-2.0 * a * u.abs())) - LN_2) / a,
            Self::Gauss(a) => -libm::exp(-0.5 * a * u * u) / a,
            Self::Cube => 0.25 * u * u * u * u,
            Self::Clip => piecewise_integral(CLIP, u),
            Self::PiecewiseTanh => piecewise_integral(PIECEWISE_TANH, u),
            Self::PiecewiseGauss => piecewise_integral(PIECEWISE_GAUSS, u),
        }
    }

    /// `g(u)` and `g′(u)`.
    pub fn derivatives(self, u: f64) -> (f64, f64) {
        match self {
            Self::Tanh(a) => {
                let g = libm::tanh(a * u);
                (g, a * (1.0 - g * g))
            }
            Self::Gauss(a) => {
                let bell = libm::exp(-0.5 * a * u * u);
                (u * bell, (1.0 - a * u * u) * bell)
            }
            Self::Cube => (u * u * u, 3.0 * u * u),
            Self::Clip => piecewise(CLIP, u),
            Self::PiecewiseTanh => piecewise(PIECEWISE_TANH, u),
            Self::PiecewiseGauss => piecewise(PIECEWISE_GAUSS, u),
        }
    }

    /// `G₀`, the mean of `G` over a standard Gaussian.
    pub fn gaussian_mean(self) -> f64 {
        // A plain sum is very accurate for an integrand that dies out this fast.
        const SPACING: f64 = 1.0 / 64.0;
        let weighted = |u: f64| self.value(u) * libm::exp(-0.5 * u * u);
        (-640..=640).map(|point| weighted(f64::from(point) * SPACING)).sum::<f64>() * SPACING / TAU.sqrt()
    }
}

fn piecewise(pieces: &Pieces, u: f64) -> (f64, f64) {
    let (mut start, mut height) = (0.0, 0.0);
    for &(end, slope) in pieces {
        if u.abs() < end {
            return (u.signum() * (height + slope * (u.abs() - start)), slope);
        }
        (start, height) = (end, height + slope * (end - start));
    }
    (u.signum() * height, 0.0)
}

fn piecewise_integral(pieces: &Pieces, u: f64) -> f64 {
    let (mut start, mut height, mut area) = (0.0, 0.0, 0.0);
    for &(end, slope) in pieces {
        let width = u.abs().clamp(start, end) - start;
        area += width * (height + 0.5 * slope * width);
        (start, height) = (end, height + slope * (end - start));
    }
    area + height * (u.abs() - start).max(0.0)
}
