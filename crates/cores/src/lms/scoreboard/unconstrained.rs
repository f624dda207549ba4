//! A plain normalised filter, to show what another rule is missing.

use std::collections::VecDeque;

use crate::interface::score::energy;

/// A path is signed if its negative weights have this share of its energy.
const NEGATIVE_SHARE: f64 = 0.05;

pub(super) struct Unconstrained {
    window: VecDeque<f64>,
    weights: Vec<f64>,
    /// The most energy that the window has had, which keeps a pause from upsetting it at any level.
    loudest: f64,
}

impl Unconstrained {
    pub fn new(taps: usize) -> Self {
        Self { window: vec![0.0; taps].into(), weights: vec![0.0; taps], loudest: 0.0 }
    }

    /// Takes the newest input, or a whole vector.
    pub fn take_in(&mut self, x: &[f64]) {
        self.window.truncate(self.weights.len() - x.len());
        x.iter().rev().for_each(|&x| self.window.push_front(x));
    }

    /// Returns the error.
    pub fn learn(&mut self, d: f64) -> f64 {
        let (mut error, mut power) = (d, 0.0);
        for (weight, x) in self.weights.iter().zip(&self.window) {
            (error, power) = (error - weight * x, power + x * x);
        }
        self.loudest = self.loudest.max(power);
        let gain = 0.125 * error / (power + self.loudest / 256.0).max(f64::MIN_POSITIVE);
        self.weights
            .iter_mut()
            .zip(&self.window)
            .filter(|_| power > 0.0)
            .for_each(|(weight, x)| *weight += gain * x);
        error
    }

    pub fn is_signed(&self) -> bool {
        energy(self.weights.iter().filter(|weight| **weight < 0.0)) > NEGATIVE_SHARE * energy(&self.weights)
    }
}
