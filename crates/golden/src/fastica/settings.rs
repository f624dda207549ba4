//! The choices of a batch separation.

use super::{Contrast, Decorrelation};
use crate::Matrix;

/// How units are kept from finding the same source.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Algorithm {
    /// All units move at once and are then decorrelated together.
    Symmetric(Decorrelation),
    /// Each unit is found in turn, clear of those before it (eq. 24). With a single component this is
    /// the one-unit algorithm.
    Deflation,
}

/// What is done to centred signals before the iteration.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Whitening {
    /// [`whitener`](super::whitener).
    Eigen,
    /// [`iterative_whitener`](super::iterative_whitener). The result is taken to be white.
    Iterative {
        /// How many steps; about 21 serve a mixture of condition number 1000.
        steps: usize,
    },
    /// Nothing: the iteration allows for the covariance (eqs. 22 and 23).
    None,
}

/// How [`separate`](super::separate) and [`iterate`](super::iterate) work.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Settings {
    /// [`Contrast::TANH`] by default.
    pub contrast: Contrast,
    /// Symmetric, by eigendecomposition, by default.
    pub algorithm: Algorithm,
    /// A damping `μ` up to 1; none by default. Deflation then uses eq. 21. The symmetric algorithm
    /// goes that share of the way to its undamped result and decorrelates once more.
    pub step: Option<f64>,
    /// A unit has converged once `1 − |wᵀCw_old|` is under this; 10⁻⁴ by default. Zero never stops early.
    pub tolerance: f64,
    /// Whether that test is made on the undamped update, which is then the last. By default it is made on
    /// the damped one, whose turn a small `step` makes small anywhere.
    pub tests_full_step: bool,
    /// The limit on iterations, for each unit if they are found in turn; 50 by default.
    pub max_iterations: usize,
    /// How many units. By default as many as `start` has rows or, without one, as the rank allows.
    pub components: Option<usize>,
    /// The first `W`, which need not be normalised; it acts on the whitened signals, and only its first
    /// `components` rows are used. By default the identity or, if the signals lack full rank, a fixed
    /// Gaussian matrix.
    pub start: Option<Matrix>,
    /// [`Whitening::Eigen`] by default. Only `separate` reads it.
    pub whitening: Whitening,
    /// See [`whitener`](super::whitener); 10⁻¹² by default. Only `separate` reads it.
    pub rank_threshold: f64,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            contrast: Contrast::TANH,
            algorithm: Algorithm::Symmetric(Decorrelation::Eigen),
            step: None,
            tolerance: 1e-4,
            tests_full_step: false,
            max_iterations: 50,
            components: None,
            start: None,
            whitening: Whitening::Eigen,
            rank_threshold: 1e-12,
        }
    }
}
