//! The seeded data of the experiments.

use super::{centre, covariance, whitener};
use crate::Matrix;
use crate::matrix::identity;
use crate::random::Random;

const OUTLIERS: usize = 4;
const OUTLIER_SIZE: f64 = 10.0;

/// The distribution of a source. Each has zero mean and unit variance.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Source {
    /// Flat; sub-Gaussian.
    Uniform,
    /// ±1; sub-Gaussian.
    Binary,
    /// Two-sided exponential; super-Gaussian.
    Laplace,
    /// The cube of a Gaussian; strongly super-Gaussian.
    CubedGaussian,
}

impl Source {
    /// One of each, the sub-Gaussian ones first.
    pub const ALL: [Self; 4] = [Self::Uniform, Self::Binary, Self::Laplace, Self::CubedGaussian];

    fn draw(self, random: &mut Random) -> f64 {
        match self {
            Self::Uniform => random.uniform(),
            Self::Binary => random.binary(),
            Self::Laplace => random.laplacian(),
            Self::CubedGaussian => random.cubed_gaussian(),
        }
    }
}

/// Where four samples each have one entry thrown off by ±10, after the whitener has been fixed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Outliers {
    /// In `x`.
    Mixtures,
    /// In `z`.
    Whitened,
}

/// A recipe for trials.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Scenario {
    /// One for each channel.
    pub sources: Vec<Source>,
    /// The length of a trial.
    pub samples: usize,
    /// Whether `A` has Gaussian entries, as by default, or is `I`.
    pub is_mixed: bool,
    /// The variance of Gaussian noise added to each mixture; 0 by default.
    pub noise_variance: f64,
    /// None by default.
    pub outliers: Option<Outliers>,
    /// Whether the data suit an adaptive rule: neither centred nor whitened, and with an orthogonal
    /// start rather than a Gaussian one. Not by default.
    pub is_stream: bool,
}

/// The data of one run.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Trial {
    /// `s`.
    pub sources: Matrix,
    /// `A`.
    pub mixing: Matrix,
    /// `x = A·s`, with any noise and outliers of its own. It is not centred.
    pub mixtures: Matrix,
    /// `V`, from the mixtures without their outliers.
    pub whitener: Matrix,
    /// `z`, centred and whitened, with any outliers: what the iteration is given.
    pub whitened: Matrix,
    /// The first `W`, square. One unit takes its first row.
    pub start: Matrix,
}

impl Scenario {
    /// A scenario with everything else at its default.
    pub fn new(sources: Vec<Source>, samples: usize) -> Self {
        Self { sources, samples, is_mixed: true, noise_variance: 0.0, outliers: None, is_stream: false }
    }

    /// The trial of that seed. Its matrices `A` and `W` do not depend on the number of samples.
    pub fn trial(&self, seed: u64) -> Trial {
        let (random, n) = (&mut Random::new(seed), self.sources.len());
        let mixing = if self.is_mixed { random.gaussian_matrix(n, n) } else { identity(n) };
        let start =
            if self.is_stream { random.orthonormal_matrix(n, n) } else { random.gaussian_matrix(n, n) };
        let sources = Matrix::from_fn(n, self.samples, |channel, _| self.sources[channel].draw(random));
        let mut mixtures = if self.is_mixed { &mixing * &sources } else { sources.clone() };
        if self.noise_variance > 0.0 {
            mixtures += random.gaussian_matrix(n, self.samples) * self.noise_variance.sqrt();
        }
        let (whitener, mut whitened) = if self.is_stream {
            (identity(n), mixtures.clone())
        } else {
            let centred = centre(&mixtures);
            let matrix = whitener(&covariance(&centred), 0.0).matrix;
            (matrix.clone(), matrix * centred)
        };
        match self.outliers {
            Some(Outliers::Mixtures) => {
                let spikes = self.spikes(random);
                whitened += &whitener * &spikes;
                mixtures += spikes;
            }
            Some(Outliers::Whitened) => whitened += self.spikes(random),
            None => {}
        }
        Trial { sources, mixing, mixtures, whitener, whitened, start }
    }

    fn spikes(&self, random: &mut Random) -> Matrix {
        let mut spikes = Matrix::zeros(self.sources.len(), self.samples);
        let mut untouched: Vec<usize> = (0..self.samples).collect();
        for _ in 0..OUTLIERS.min(self.samples) {
            let sample = untouched.swap_remove(random.index(untouched.len()));
            let channel = random.index(self.sources.len());
            spikes[(channel, sample)] = OUTLIER_SIZE * random.binary();
        }
        spikes
    }
}
