//! The exponential of a skew matrix, and the price of cutting its series short.

use std::f64::consts::{E, TAU};

use crate::Matrix;
use crate::matrix::identity;

/// At a norm of at most 1, the series beyond this many terms is lost in rounding.
const FULL_PRECISION_TERMS: usize = 19;

/// A way to compute `exp(X)·W`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Exponential {
    /// Correct to rounding.
    Exact,
    /// The start of the series, by Horner's rule on `W` (eqs. 8 and 12).
    Polynomial {
        /// One more than the degree.
        terms: usize,
    },
}

impl Exponential {
    /// `exp(generator)·weights`, for a skew generator.
    pub fn apply(self, generator: &Matrix, weights: &Matrix) -> Matrix {
        match self {
            Self::Exact => exact(generator) * weights,
            Self::Polynomial { terms } => horner(generator, weights, terms),
        }
    }
}

fn horner(generator: &Matrix, weights: &Matrix, terms: usize) -> Matrix {
    (1..terms).rev().fold(weights.clone(), |sum, k| generator * sum / k as f64 + weights)
}

/// Scaling and squaring. nalgebra has its own only with `std`, which would tie results to the host.
fn exact(generator: &Matrix) -> Matrix {
    let halvings = libm::frexp(generator.norm()).1.max(0);
    let scaled = generator * libm::ldexp(1.0, -halvings);
    let root = horner(&scaled, &identity(generator.nrows()), FULL_PRECISION_TERMS);
    (0..halvings).fold(root, |power, _| &power * &power)
}

/// `Σ τⁱ/i!` from `i = terms` on (eq. 9), which bounds a polynomial's error at `τ = t·‖X‖₂`.
pub fn truncation_remainder(terms: usize, tau: f64) -> f64 {
    // Summed directly: taking the polynomial from exp(τ) would cancel every digit.
    let mut term: f64 = (1..=terms).map(|i| tau / i as f64).product();
    let (mut sum, mut degree) = (term, terms as f64);
    while term > f64::EPSILON * sum {
        degree += 1.0;
        term *= tau / degree;
        sum += term;
    }
    sum
}

/// A closed form above [`truncation_remainder`] (eq. 10), which exists only if `τe < terms`.
pub fn truncation_bound(terms: usize, tau: f64) -> Option<f64> {
    let m = terms as f64;
    (tau * E < m).then(|| truncation_estimate(terms, tau) * m / (m - tau * E))
}

/// Stirling's approximation of the first term left out (eq. 11). It is not a bound.
pub fn truncation_estimate(terms: usize, tau: f64) -> f64 {
    let m = terms as f64;
    libm::pow(tau * E / m, m) / (TAU * m).sqrt()
}
