//! Steps along geodesics, and how long they are.

use std::f64::consts::SQRT_2;
use std::num::NonZeroUsize;

use super::{Cost, Exponential, descent_generator, polish};
use crate::Matrix;

/// Ends a search that rounding or NaN would keep from ever succeeding.
const MOST_CANDIDATES: usize = 200;

/// A backtracking search (eq. 13) for the first `t` of `1, β, β², …` that lowers the cost by at least
/// `σ·t·½‖X‖²`. If the first 200 all fail, the step is zero.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Armijo {
    /// `β`; ½ by default.
    pub shrink: f64,
    /// `σ`; ¼ by default.
    pub sufficiency: f64,
    /// Passes over any `t` for which `t·‖X‖/√2`, a bound on the angle turned, is above this; ½ by default.
    pub cap: Option<f64>,
    /// Starts at this many times the last step, and the first time at the cap, so that the cost's scale
    /// does not matter. By default every search starts at 1.
    pub growth: Option<f64>,
}

impl Default for Armijo {
    fn default() -> Self {
        Self { shrink: 0.5, sufficiency: 0.25, cap: Some(0.5), growth: None }
    }
}

/// The length `t` of step `k`, counting from 0.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum StepSize {
    /// Always this.
    Constant(f64),
    /// Searched for.
    Armijo(Armijo),
    /// `exp(−rate·k − offset)`.
    Decaying {
        /// 0.05 in the paper.
        rate: f64,
        /// 1 in the paper.
        offset: f64,
    },
    /// `gain / (k + offset)`.
    Harmonic {
        /// The numerator.
        gain: f64,
        /// Keeps the first steps short; it must be positive.
        offset: f64,
    },
}

/// How a [`Descent`] moves.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Settings {
    /// The length of each step.
    pub step: StepSize,
    /// [`Exponential::Exact`] by default.
    pub exponential: Exponential,
    /// Ends every so many steps with a [`polish`]; never by default.
    pub polish_period: Option<NonZeroUsize>,
    /// Halves a step that is not searched for until it meets this cap, as [`Armijo::cap`]; none by default.
    pub cap: Option<f64>,
}

impl Settings {
    /// Settings with everything else at its default.
    pub fn new(step: StepSize) -> Self {
        Self { step, exponential: Exponential::Exact, polish_period: None, cap: None }
    }
}

/// Repeats `W ← exp(t·X)·W`, with the `X` of [`descent_generator`].
#[derive(Clone, Debug)]
pub struct Descent {
    settings: Settings,
    weights: Matrix,
    steps: usize,
    last_length: Option<f64>,
}

/// How [`Descent::run`] ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Rest {
    /// The steps taken.
    pub steps: usize,
    /// Whether the gradient met the tolerance, or the search found no way down.
    pub converged: bool,
    /// Whether a step raised the cost, as only one that is too long does.
    pub overshot: bool,
}

impl Descent {
    /// Begins at `start`, whose columns should be orthonormal.
    pub fn new(settings: Settings, start: Matrix) -> Self {
        Self { settings, weights: start, steps: 0, last_length: None }
    }

    /// Takes one step down `cost`, which may differ from call to call, and returns its length `t`.
    pub fn step(&mut self, cost: &Cost) -> f64 {
        self.step_along(cost, &cost.gradient(&self.weights))
    }

    /// Steps until `is_flat` holds for the gradient along the manifold, or `most_steps` have been taken.
    /// `cost` gives the cost for a step from these weights.
    pub fn run(
        &mut self,
        cost: impl Fn(&Matrix) -> Cost,
        is_flat: impl Fn(&Matrix) -> bool,
        most_steps: usize,
    ) -> Rest {
        let mut overshot = false;
        for steps in 0..most_steps {
            let (cost, before) = (cost(&self.weights), self.weights.clone());
            let gradient = cost.gradient(&before);
            let along = before.tr_mul(&gradient);
            let tangent = &gradient - &before * (&along + along.transpose()) / 2.0;
            if is_flat(&tangent) || self.step_along(&cost, &gradient) == 0.0 {
                return Rest { steps, converged: true, overshot };
            }
            let is_searched = matches!(self.settings.step, StepSize::Armijo(_));
            overshot = overshot || !is_searched && cost.value(&self.weights) > cost.value(&before);
        }
        Rest { steps: most_steps, converged: false, overshot }
    }

    fn step_along(&mut self, cost: &Cost, gradient: &Matrix) -> f64 {
        let generator = descent_generator(&self.weights, gradient);
        let mut length = match self.settings.step {
            StepSize::Constant(length) => length,
            StepSize::Armijo(armijo) => self.search(armijo, cost, &generator),
            StepSize::Decaying { rate, offset } => libm::exp(-rate * self.steps as f64 - offset),
            StepSize::Harmonic { gain, offset } => gain / (self.steps as f64 + offset),
        };
        let cap = self.settings.cap.unwrap_or(f64::INFINITY);
        while length * generator.norm() / SQRT_2 > cap && length.is_finite() {
            length /= 2.0;
        }
        self.weights = self.moved(&generator, length);
        self.last_length = Some(length).filter(|length| *length > 0.0);
        self.steps += 1;
        if self.settings.polish_period.is_some_and(|period| self.steps % period == 0) {
            self.weights = polish(&self.weights);
        }
        length
    }

    /// A step of online PCA (eq. 16), in which one sample's `xxᵀ` stands for the covariance.
    pub fn step_online(&mut self, sample: &[f64]) -> f64 {
        self.step(&Cost::Pca(Matrix::from_fn(sample.len(), sample.len(), |i, j| sample[i] * sample[j])))
    }

    /// `W`.
    pub fn weights(&self) -> &Matrix {
        &self.weights
    }

    fn moved(&self, generator: &Matrix, length: f64) -> Matrix {
        self.settings.exponential.apply(&(generator * length), &self.weights)
    }

    fn search(&self, armijo: Armijo, cost: &Cost, generator: &Matrix) -> f64 {
        let Armijo { shrink, sufficiency, cap, growth } = armijo;
        let (before, speed) = (cost.value(&self.weights), generator.norm() / SQRT_2);
        let longest = || libm::ldexp(1.0, libm::frexp(1.0 / speed).1);
        let first = growth.map_or(1.0, |growth| self.last_length.map_or_else(longest, |last| growth * last));
        std::iter::successors(Some(first), |length| Some(length * shrink))
            .take(MOST_CANDIDATES)
            .filter(|length| cap.is_none_or(|cap| length * speed <= cap))
            .find(|&length| {
                cost.value(&self.moved(generator, length)) <= before - sufficiency * length * speed * speed
            })
            .unwrap_or(0.0)
    }
}
