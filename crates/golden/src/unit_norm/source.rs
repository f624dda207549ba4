//! The three-channel signals of the experiments.

use crate::random::Random;
use crate::sample::{energy, inner};

/// `R`, the covariance of [`Source::Gaussian`].
pub const COVARIANCE: [[f64; 3]; 3] = [[0.9, 0.4, 0.7], [0.4, 0.3, 0.5], [0.7, 0.5, 1.0]];

/// The eigenvectors of `R` by rising eigenvalue, which are also the columns of the mixing matrix `A`.
pub const EIGENVECTORS: [[f64; 3]; 3] =
    [[0.094086, -0.909939, 0.403928], [0.774700, -0.187911, -0.603762], [0.625290, 0.369729, 0.687251]];

/// Where the input vectors come from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Source {
    /// `x = A·s`, of one binary and two Laplacian signals with unit variance.
    Mixture,
    /// Gaussian with covariance `R`.
    Gaussian,
}

impl Source {
    /// The start and the samples of one trial. A seed gives the same ones on every host.
    pub fn trial(self, seed: u64) -> Trial {
        let mut random = Random::new(seed);
        let direction = [(); 3].map(|()| random.gaussian());
        let initial_weights = direction.map(|w| w / energy(&direction).sqrt());
        let deviations = EIGENVECTORS.map(|v| inner(&v, &COVARIANCE.map(|row| inner(&row, &v))).sqrt());
        Trial { source: self, initial_weights, deviations, random }
    }
}

/// An endless iterator over the input vectors of a [`Source`].
#[derive(Clone, Debug)]
pub struct Trial {
    source: Source,
    initial_weights: [f64; 3],
    /// The roots of `R`'s eigenvalues.
    deviations: [f64; 3],
    random: Random,
}

impl Trial {
    /// `w(0)`, drawn evenly from the unit sphere.
    pub fn initial_weights(&self) -> [f64; 3] {
        self.initial_weights
    }
}

impl Iterator for Trial {
    type Item = [f64; 3];

    fn next(&mut self) -> Option<[f64; 3]> {
        let signals = match self.source {
            Source::Mixture => [self.random.binary(), self.random.laplacian(), self.random.laplacian()],
            Source::Gaussian => self.deviations.map(|deviation| deviation * self.random.gaussian()),
        };
        Some(std::array::from_fn(|channel| inner(&EIGENVECTORS.map(|column| column[channel]), &signals)))
    }
}
