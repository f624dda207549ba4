//! The seeded data of the experiments.

use super::Cost;
use crate::Matrix;
use crate::fastica::experiments::{Scenario as Mixture, Source};
use crate::matrix::Spectrum;
use crate::random::Random;

const CHANNELS: usize = 5;

/// The paper's 5 × 5 covariance `R`.
pub fn covariance() -> Matrix {
    const ROWS: [[f64; CHANNELS]; CHANNELS] = [
        [0.3722, 0.7712, 0.0569, 0.2335, 0.3395],
        [0.7712, 7.5237, 1.7506, 2.9652, -2.4571],
        [0.0569, 1.7506, 3.9186, 1.0447, 0.4627],
        [0.2335, 2.9652, 1.0447, 1.6857, -0.4566],
        [0.3395, -2.4571, 0.4627, -0.4566, 17.4008],
    ];
    Matrix::from_row_slice(CHANNELS, CHANNELS, ROWS.as_flattened())
}

/// A recipe for trials. All but the last are about [`covariance`].
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Scenario {
    /// [`Cost::Pca`].
    Pca {
        /// `p`, from 1 to 5.
        components: usize,
    },
    /// [`Cost::OrderedPca`] with `N = diag(1, ½)`.
    OrderedPca,
    /// [`Cost::Mca`] with `p = 2`.
    Mca,
    /// PCA from Gaussian samples, one for each step.
    Online {
        /// `p`, from 1 to 5.
        components: usize,
        /// How many samples.
        samples: usize,
        /// What each is multiplied by.
        gain: f64,
    },
    /// [`Cost::Ica`] with `s = (1, 1, −1, −1)`, on the data of FastICA's speed experiment.
    Ica,
}

/// What drives the steps of a trial.
#[derive(Clone, Debug, PartialEq)]
pub enum Input {
    /// The same cost at every step.
    Batch(Cost),
    /// A column for each step.
    Samples(Matrix),
}

/// The data of one run.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Trial {
    /// The first `W`, random and orthonormal.
    pub start: Matrix,
    /// The cost or the samples.
    pub input: Input,
    /// The columns that `W` should find: eigenvectors, the most wanted first, or for ICA those of `V·A`.
    pub target: Matrix,
}

impl Scenario {
    /// The trial of that seed.
    pub fn trial(self, seed: u64) -> Trial {
        let (covariance, mut random) = (covariance(), Random::new(seed));
        let spectrum = Spectrum::of(&covariance);
        let ranks: Vec<usize> = match self {
            Self::Pca { components } | Self::Online { components, .. } => (0..components).collect(),
            Self::OrderedPca => vec![0, 1],
            Self::Mca => vec![CHANNELS - 1, CHANNELS - 2],
            Self::Ica => return ica_trial(seed),
        };
        let start = random.orthonormal_matrix(CHANNELS, ranks.len());
        let input = match self {
            Self::Online { samples, gain, .. } => {
                Input::Samples(spectrum.map(f64::sqrt) * random.gaussian_matrix(CHANNELS, samples) * gain)
            }
            Self::OrderedPca => Input::Batch(Cost::OrderedPca { covariance, emphasis: vec![1.0, 0.5] }),
            Self::Mca => Input::Batch(Cost::Mca(covariance)),
            _ => Input::Batch(Cost::Pca(covariance)),
        };
        Trial { start, input, target: spectrum.ranked_vectors().select_columns(&ranks) }
    }
}

fn ica_trial(seed: u64) -> Trial {
    let data = Mixture::new(Source::ALL.to_vec(), 1000).trial(seed);
    let cost = Cost::Ica { whitened: data.whitened, signs: vec![1.0, 1.0, -1.0, -1.0] };
    Trial { start: data.start.qr().q(), input: Input::Batch(cost), target: data.whitener * data.mixing }
}
