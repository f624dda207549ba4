//! The descents on `B`, with a restart if they blow up.

use super::cost::{j1_direction, j4_direction};
use super::stack::Stack;
use crate::Matrix;
use crate::matrix::identity;

/// Which `Δ` drives `B ← (I − μ·Δ)·B`, and where `Q`, the inverse of `B`, comes from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Method {
    /// [`direction`](super::direction), inverting `B` at each step (eq. 10).
    Algorithm1,
    /// The same with `Q ← Q·(I + μ·Δ)`, for a second `Δ` taken at the new `B` and the old `Q`.
    Algorithm2,
    /// The same with `Q ← Q + Q·(I − B·Q)` at the new `B`.
    Newton,
    /// [`nh_direction`](super::nh_direction). `Q` is exact, and serves only to detect divergence.
    NhJd,
}

/// How [`diagonalize`] works.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Settings {
    /// The update.
    pub method: Method,
    /// `μ`; 0.01 by default.
    pub step: f64,
    /// `ε`; 0.01 by default. The first step in which every `‖Δ‖` is at most this is not taken.
    pub tolerance: f64,
    /// The limit on steps after each start; 5000 by default.
    pub max_steps: usize,
    /// If `‖B‖` or `‖Q‖` passes this, all begins again with half the step size; 100 by default.
    pub norm_limit: f64,
    /// The limit on such restarts; 30 by default.
    pub max_restarts: usize,
    /// The first `B`; by default, or if it has no inverse, the identity.
    pub start: Option<Matrix>,
}

impl Settings {
    /// Settings with everything else at its default.
    pub fn new(method: Method) -> Self {
        Self {
            method,
            step: 0.01,
            tolerance: 0.01,
            max_steps: 5000,
            norm_limit: 100.0,
            max_restarts: 30,
            start: None,
        }
    }
}

/// Where a diagonaliser ended.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Solution {
    /// `B`.
    pub diagonalizer: Matrix,
    /// `Q`, the method's own idea of `B⁻¹`.
    pub inverse: Matrix,
    /// The steps since the last start, or JADE's sweeps.
    pub steps: usize,
    /// How often the step size was halved.
    pub restarts: usize,
    /// Whether the stop test was passed.
    pub converged: bool,
}

impl Solution {
    /// A solution reached without a restart, perhaps by another implementation.
    pub fn new(diagonalizer: Matrix, inverse: Matrix, steps: usize, converged: bool) -> Self {
        Self { diagonalizer, inverse, steps, restarts: 0, converged }
    }
}

/// Descends from the start. If the restarts run out, the result is the last `B` within the limit.
///
/// # Panics
/// Unless there are slices, all square and of one size.
pub fn diagonalize(slices: &[Matrix], settings: &Settings) -> Solution {
    let slices = Stack::new(slices);
    let given = settings.start.clone().and_then(|start| Some((start.clone(), start.try_inverse()?)));
    let (diagonalizer, inverse) = given.unwrap_or_else(|| (identity(slices.size()), identity(slices.size())));
    let start = Solution::new(diagonalizer, inverse, 0, false);
    let (mut solution, mut step) = (start.clone(), settings.step);
    while solution.steps < settings.max_steps {
        let (diagonalizer, inverse, slope) = advance(&slices, &solution, settings.method, step);
        let is_bounded = diagonalizer.norm() <= settings.norm_limit && inverse.norm() <= settings.norm_limit;
        if is_bounded && slope <= settings.tolerance {
            return Solution { converged: true, ..solution };
        } else if is_bounded {
            solution = Solution { diagonalizer, inverse, steps: solution.steps + 1, ..solution };
        } else if solution.restarts < settings.max_restarts {
            solution = Solution { restarts: solution.restarts + 1, ..start.clone() };
            step /= 2.0;
        } else {
            break;
        }
    }
    solution
}

/// The next `B` and `Q`, and the largest `‖Δ‖` behind them.
fn advance(slices: &Stack, from: &Solution, method: Method, step: f64) -> (Matrix, Matrix, f64) {
    let (b, q) = (&from.diagonalizer, &from.inverse);
    let delta = if method == Method::NhJd { j1_direction(slices, b) } else { j4_direction(slices, b, q) };
    let (b, mut slope) = (b - &delta * b * step, delta.norm());
    let q = match method {
        Method::Algorithm1 | Method::NhJd => b.clone().try_inverse().unwrap_or_else(|| q * f64::NAN),
        Method::Algorithm2 => {
            let delta = j4_direction(slices, &b, q);
            slope = slope.max(delta.norm());
            q + q * delta * step
        }
        Method::Newton => q + q * (identity(slices.size()) - &b * q),
    };
    (b, q, slope)
}
