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
}

impl Default for Armijo {
    fn default() -> Self {
        Self { shrink: 0.5, sufficiency: 0.25, cap: Some(0.5) }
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
}

impl Settings {
    /// Settings with everything else at its default.
    pub fn new(step: StepSize) -> Self {
        Self { step, exponential: Exponential::Exact, polish_period: None }
    }
}

/// Repeats `W ← exp(t·X)·W`, with the `X` of [`descent_generator`].
#[derive(Clone, Debug)]
pub struct Descent {
    settings: Settings,
    weights: Matrix,
    steps: usize,
}

impl Descent {
    /// Begins at `start`, whose columns should be orthonormal.
    pub fn new(settings: Settings, start: Matrix) -> Self {
        Self { settings, weights: start, steps: 0 }
    }

    /// Takes one step down `cost`, which may differ from call to call, and returns its length `t`.
    pub fn step(&mut self, cost: &Cost) -> f64 {
        let generator = descent_generator(&self.weights, &cost.gradient(&self.weights));
        let length = match self.settings.step {
            StepSize::Constant(length) => length,
            StepSize::Armijo(armijo) => self.search(armijo, cost, &generator),
            StepSize::Decaying { rate, offset } => libm::exp(-rate * self.steps as f64 - offset),
            StepSize::Harmonic { gain, offset } => gain / (self.steps as f64 + offset),
        };
        self.weights = self.moved(&generator, length);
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

    fn search(&self, Armijo { shrink, sufficiency, cap }: Armijo, cost: &Cost, generator: &Matrix) -> f64 {
        let (before, speed) = (cost.value(&self.weights), generator.norm() / SQRT_2);
        std::iter::successors(Some(1.0), |length| Some(length * shrink))
            .take(MOST_CANDIDATES)
            .filter(|length| cap.is_none_or(|cap| length * speed <= cap))
            .find(|&length| {
                cost.value(&self.moved(generator, length)) <= before - sufficiency * length * speed * speed
            })
            .unwrap_or(0.0)
    }
}
