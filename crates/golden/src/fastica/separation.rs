//! The whole job, from mixtures to an unmixing matrix.

use std::fmt;

use super::{
    Block, Settings, Solution, Whitening, centre, covariance, iterate, iterative_whitener, whitener,
};
use crate::Matrix;
use crate::matrix::{identity, is_finite};

/// Why there is no separation.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Error {
    /// The signals are empty, or not all finite.
    Signals,
    /// The number of components is zero or above the rank.
    Components {
        /// How many were wanted.
        components: usize,
        /// How many the signals hold.
        rank: usize,
    },
    /// The start matrix has too few rows or the wrong number of columns.
    StartShape {
        /// The rows needed.
        components: usize,
        /// The columns needed.
        channels: usize,
    },
    /// The weights did not stay finite, as when the rows of the start are dependent.
    Degenerate,
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Signals => write!(f, "the signals are empty or not finite"),
            Self::Components { components, rank } => {
                write!(f, "cannot find {components} components in signals of rank {rank}")
            }
            Self::StartShape { components, channels } => {
                write!(f, "the start matrix needs {channels} columns and at least {components} rows")
            }
            Self::Degenerate => write!(f, "the weights did not stay finite"),
        }
    }
}

impl std::error::Error for Error {}

/// The result of [`separate`].
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Separation {
    /// The mean of each channel.
    pub means: Vec<f64>,
    /// `V`; the identity without whitening.
    pub whitener: Matrix,
    /// `W`, and how it was reached.
    pub solution: Solution,
}

impl Separation {
    /// `W·V`.
    pub fn unmixing(&self) -> Matrix {
        &self.solution.weights * &self.whitener
    }

    /// The components of `mixtures`, after taking off the stored means.
    pub fn apply(&self, mixtures: &Matrix) -> Matrix {
        self.unmixing() * mixtures.map_with_location(|channel, _, value| value - self.means[channel])
    }
}

/// Centres and whitens `mixtures`, then runs [`iterate`].
///
/// # Errors
/// See [`Error`]. Running out of iterations is not one: see [`Solution::converged`].
pub fn separate(mixtures: &Matrix, settings: &Settings) -> Result<Separation, Error> {
    if mixtures.is_empty() || !is_finite(mixtures) {
        return Err(Error::Signals);
    }
    let (centred, channels) = (centre(mixtures), mixtures.nrows());
    let (whitener, is_white) = match settings.whitening {
        Whitening::Eigen => {
            let root = whitener(&covariance(&centred), settings.rank_threshold);
            (root.matrix, root.rank == channels)
        }
        Whitening::Iterative { steps } => (iterative_whitener(&covariance(&centred), steps), true),
        Whitening::None => (identity(channels), false),
    };
    let signals = &whitener * centred;
    let block =
        if is_white { Block::white(signals) } else { Block::coloured(signals, settings.rank_threshold) };
    let means = mixtures.column_mean().as_slice().to_vec();
    Ok(Separation { means, whitener, solution: iterate(&block, settings)? })
}
