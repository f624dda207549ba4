//! The unknown system that a filter identifies, and samples of it.

use crate::random::Random;
use crate::sample::inner;

/// A Gaussian input of unit variance.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Input {
    /// Independent samples.
    White,
    /// `x(n) = pole·x(n−1) + u(n)` with white `u`.
    Autoregressive {
        /// The correlation of neighbouring samples, strictly between −1 and 1.
        pole: f64,
    },
}

impl Input {
    fn pole(self) -> f64 {
        match self {
            Self::White => 0.0,
            Self::Autoregressive { pole } => pole,
        }
    }
}

/// An FIR plant `h` observed in Gaussian noise: `d = hᵀx + z`.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct System {
    /// The taps `h`, the newest sample's first.
    pub plant: Vec<f64>,
    /// What drives the plant.
    pub input: Input,
    /// The variance `σ²` of `z`.
    pub noise_variance: f64,
}

impl System {
    /// Describes a system.
    ///
    /// # Panics
    /// If the plant is empty, the input unstable or the variance negative.
    pub fn new(plant: Vec<f64>, input: Input, noise_variance: f64) -> Self {
        assert!(!plant.is_empty(), "the plant needs at least one tap");
        assert!(input.pole().abs() < 1.0, "the pole must lie between -1 and 1");
        assert!(noise_variance >= 0.0, "the noise variance must not be negative");
        Self { plant, input, noise_variance }
    }

    /// `J = (w − h)ᵀR(w − h)`: how far the mean square error of `weights` lies above `σ²`.
    ///
    /// # Panics
    /// If there is not one weight for each tap.
    pub fn excess_error(&self, weights: &[f64]) -> f64 {
        assert_eq!(weights.len(), self.plant.len(), "there must be one weight for each tap");
        // As Rᵢⱼ = pole^|i−j|, the terms below the diagonal follow a first-order recursion.
        let (mut total, mut earlier) = (0.0, 0.0);
        for miss in weights.iter().zip(&self.plant).map(|(w, h)| w - h) {
            total += miss * (miss + 2.0 * earlier);
            earlier = self.input.pole() * (earlier + miss);
        }
        total
    }

    /// `α°`, the non-negative weights with the least excess error.
    pub fn constrained_optimum(&self) -> Vec<f64> {
        const MOST_SWEEPS: usize = 1_000_000;
        // Coordinate descent finds the minimum since J is convex. R's diagonal is 1, so no division.
        let correlation = self.correlation();
        let mut weights = vec![0.0; self.plant.len()];
        for _ in 0..MOST_SWEEPS {
            let mut largest_move: f64 = 0.0;
            for (tap, row) in correlation.iter().enumerate() {
                let next = (weights[tap] - inner(row, &weights) + inner(row, &self.plant)).max(0.0);
                largest_move = largest_move.max((next - weights[tap]).abs());
                weights[tap] = next;
            }
            if largest_move < 1e-14 {
                break;
            }
        }
        weights
    }

    /// The samples of one trial. A seed gives the same ones on every host.
    pub fn trial(&self, seed: u64) -> Trial {
        let mut random = Random::new(seed);
        let pole = self.input.pole();
        let mut trial = Trial {
            // Starting at unit variance makes the input stationary from its first sample.
            delay_line: vec![random.gaussian(); self.plant.len()],
            plant: self.plant.clone(),
            pole,
            drive: (1.0 - pole * pole).sqrt(),
            noise: self.noise_variance.sqrt(),
            preamble: Vec::new(),
            random,
        };
        trial.preamble = (1..self.plant.len()).map(|_| trial.next_input()).collect();
        trial
    }

    /// The rows of `R = E[xxᵀ]`.
    pub(super) fn correlation(&self) -> Vec<Vec<f64>> {
        let taps = self.plant.len();
        let entry = |i: usize, j| libm::pow(self.input.pole(), i.abs_diff(j) as f64);
        (0..taps).map(|i| (0..taps).map(|j| entry(i, j)).collect()).collect()
    }
}

/// An endless iterator over the `(x, d)` samples of a [`System`].
#[derive(Clone, Debug)]
pub struct Trial {
    plant: Vec<f64>,
    pole: f64,
    drive: f64,
    noise: f64,
    delay_line: Vec<f64>,
    preamble: Vec<f64>,
    random: Random,
}

impl Trial {
    /// The `N − 1` inputs before the first sample, oldest first, to prime a filter with.
    pub fn preamble(&self) -> &[f64] {
        &self.preamble
    }

    fn next_input(&mut self) -> f64 {
        let x = self.pole * self.delay_line[0] + self.drive * self.random.gaussian();
        self.delay_line.copy_within(..self.plant.len() - 1, 1);
        self.delay_line[0] = x;
        x
    }
}

impl Iterator for Trial {
    type Item = (f64, f64);

    fn next(&mut self) -> Option<(f64, f64)> {
        let x = self.next_input();
        Some((x, inner(&self.plant, &self.delay_line) + self.noise * self.random.gaussian()))
    }
}
