//! Separation that adapts at every sample.

use super::Contrast;
use crate::Matrix;

/// How a [`Bigradient`] adapts.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct BigradientSettings {
    /// The contrast. [`Contrast::Cube`] tends to diverge on heavy tails.
    pub contrast: Contrast,
    /// The step size `μ`.
    pub step: f64,
    /// The share of each sample in the running mean `r` of `G(y) − G₀`; 2⁻⁸ by default.
    pub smoothing: f64,
    /// A constant `r` for each unit, in place of that mean; none by default. With tanh, +1 seeks a
    /// sub-Gaussian source and −1 a super-Gaussian one.
    pub fixed_gains: Option<Vec<f64>>,
}

impl BigradientSettings {
    /// Settings with everything else at its default.
    pub fn new(contrast: Contrast, step: f64) -> Self {
        Self { contrast, step, smoothing: 1.0 / 256.0, fixed_gains: None }
    }
}

/// The rule `W ← W + μ·diag(r)·g(y)·zᵀ + ½·(I − WWᵀ)·W` for white samples `z` (eq. 39).
///
/// Both terms use the old `W` and the new `r`. A lone unit is normalised instead (eq. 38).
#[derive(Clone, Debug)]
pub struct Bigradient {
    settings: BigradientSettings,
    gaussian_mean: f64,
    weights: Matrix,
    gains: Vec<f64>,
}

impl Bigradient {
    /// Begins at `start`, whose rows should be orthonormal.
    ///
    /// # Panics
    /// If there are fixed gains, but not one for each row.
    pub fn new(settings: BigradientSettings, start: Matrix) -> Self {
        let gains = settings.fixed_gains.clone().unwrap_or_else(|| vec![0.0; start.nrows()]);
        assert_eq!(gains.len(), start.nrows(), "each unit needs one gain");
        Self { gaussian_mean: settings.contrast.gaussian_mean(), settings, weights: start, gains }
    }

    /// Adapts to one sample, and returns the outputs from before the change.
    ///
    /// # Panics
    /// If the sample does not have one value for each column of `W`.
    pub fn step(&mut self, sample: &[f64]) -> Vec<f64> {
        let BigradientSettings { contrast, step, smoothing, ref fixed_gains } = self.settings;
        let (w, is_alone) = (&self.weights, self.weights.nrows() == 1);
        assert_eq!(sample.len(), w.ncols(), "a sample needs one value for each channel");
        let outputs: Vec<f64> =
            w.row_iter().map(|w| w.iter().zip(sample).map(|(w, z)| w * z).sum()).collect();
        let mut next = w.clone();
        if !is_alone {
            next.gemm(-0.5, &(w * w.transpose()), w, 1.5);
        }
        for (unit, (gain, &y)) in self.gains.iter_mut().zip(&outputs).enumerate() {
            if fixed_gains.is_none() {
                *gain += smoothing * (contrast.value(y) - self.gaussian_mean - *gain);
            }
            let push = step * *gain * contrast.derivatives(y).0;
            next.row_mut(unit).iter_mut().zip(sample).for_each(|(w, z)| *w += push * z);
        }
        self.weights = if is_alone { next.normalize() } else { next };
        outputs
    }

    /// `W`.
    pub fn weights(&self) -> &Matrix {
        &self.weights
    }

    /// `r`.
    pub fn gains(&self) -> &[f64] {
        &self.gains
    }

    /// `r`, to carry it over from another rule.
    pub fn gains_mut(&mut self) -> &mut [f64] {
        &mut self.gains
    }
}
