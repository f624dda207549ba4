//! The seeded data of the experiments.

use super::{Slices, cumulant_slices};
use crate::Matrix;
use crate::fastica::{centre, covariance, whitener};
use crate::random::Random;

const MIXING: [[f64; 5]; 5] = [
    [8.0, -3.0, 6.0, -16.0, 5.0],
    [12.0, 6.0, 11.0, 2.0, 2.0],
    [-15.0, 8.0, -12.0, -10.0, -9.0],
    [-14.0, 7.0, 0.0, 14.0, -21.0],
    [5.0, 12.0, -1.0, -8.0, 0.0],
];

/// A recipe for trials: sources uniform on `[−½, ½]`, mixed, in white Gaussian noise.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Scenario {
    /// `A`; by default the paper's 5 × 5 matrix, whose condition number is 33.
    pub mixing: Matrix,
    /// `σ`, the standard deviation of the noise.
    pub noise: f64,
    /// 3500 by default.
    pub samples: usize,
}

/// The data of one run.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Trial {
    /// `s`.
    pub sources: Matrix,
    /// `A`.
    pub mixing: Matrix,
    /// `x`, not centred.
    pub mixtures: Matrix,
    /// `V = C^(−1/2)`.
    pub whitener: Matrix,
    /// `y`, centred and whitened.
    pub whitened: Matrix,
    /// The [`Slices::Distinct`] of `y`, not rescaled: what a diagonaliser is given.
    pub slices: Vec<Matrix>,
}

impl Scenario {
    /// A scenario with everything else at its default.
    pub fn new(noise: f64) -> Self {
        Self { mixing: Matrix::from_row_slice(5, 5, MIXING.as_flattened()), noise, samples: 3500 }
    }

    /// The trial of that seed. Its sources do not depend on the noise level.
    pub fn trial(&self, seed: u64) -> Trial {
        let (mut random, mixing) = (Random::new(seed), self.mixing.clone());
        let sources = Matrix::from_fn(mixing.ncols(), self.samples, |_, _| random.uniform() / 12f64.sqrt());
        let mixtures = &mixing * &sources + random.gaussian_matrix(mixing.nrows(), self.samples) * self.noise;
        let centred = centre(&mixtures);
        let whitener = whitener(&covariance(&centred), 0.0).matrix;
        let whitened = &whitener * centred;
        let slices = cumulant_slices(&whitened, Slices::Distinct);
        Trial { sources, mixing, mixtures, whitener, whitened, slices }
    }
}
