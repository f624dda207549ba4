//! Repeats the update until the units stop turning.

use super::{Algorithm, Block, Decorrelation, Error, Settings};
use crate::Matrix;
use crate::matrix::{identity, is_finite};
use crate::random::Random;

/// Where the iteration ended.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Solution {
    /// `W`, with `WCWᵀ = I`.
    pub weights: Matrix,
    /// How many updates were made; under deflation, the most for any unit.
    pub iterations: usize,
    /// Whether every unit passed the stop test.
    pub converged: bool,
}

/// Runs FastICA on a prepared block. The start is decorrelated before the first update.
///
/// # Errors
/// If the components or the start do not suit the block, or the weights do not stay finite.
pub fn iterate(block: &Block, settings: &Settings) -> Result<Solution, Error> {
    let start = start(block, settings)?;
    let solution = match settings.algorithm {
        Algorithm::Symmetric(decorrelation) => symmetric(block, &start, decorrelation, settings),
        Algorithm::Deflation => deflation(block, &start, settings),
    };
    if is_finite(&solution.weights) { Ok(solution) } else { Err(Error::Degenerate) }
}

fn start(block: &Block, settings: &Settings) -> Result<Matrix, Error> {
    let (channels, rank) = (block.covariance().nrows(), block.rank());
    let components = settings.components.or(settings.start.as_ref().map(Matrix::nrows)).unwrap_or(rank);
    if !(1..=rank).contains(&components) {
        return Err(Error::Components { components, rank });
    }
    let start = match &settings.start {
        Some(start) => start.clone(),
        None if rank == channels => identity(channels),
        // Rows of the identity could pick a silent channel, or two copies of one.
        None => Random::new(0).gaussian_matrix(components, channels),
    };
    if start.ncols() != channels || start.nrows() < components {
        return Err(Error::StartShape { components, channels });
    }
    Ok(start.rows(0, components).into_owned())
}

fn symmetric(block: &Block, start: &Matrix, decorrelation: Decorrelation, settings: &Settings) -> Solution {
    let decorrelate = |weights: &Matrix| decorrelation.apply(weights, block.covariance());
    repeat(block, decorrelate(start), settings, |weights, step| {
        let target = decorrelate(&block.update(weights, settings.contrast));
        let Some(step) = step else { return target };
        decorrelate(&(weights + (align(block, &target, weights) - weights) * step))
    })
}

/// Flips rows of `target` to face the way of `weights`, since a blend of opposites would cancel.
fn align(block: &Block, target: &Matrix, weights: &Matrix) -> Matrix {
    let overlap = block.overlap(target, weights);
    let mut signs = overlap.diagonal().map(f64::signum);
    // Halfway to a mirror image lies a singular matrix, so the least certain row gives way.
    if overlap.determinant() * signs.product() < 0.0 {
        signs[overlap.diagonal().iamin()] *= -1.0;
    }
    Matrix::from_diagonal(&signs) * target
}

fn deflation(block: &Block, start: &Matrix, settings: &Settings) -> Solution {
    // Rows not yet found are zero, so they take nothing away.
    let mut all =
        Solution { weights: Matrix::zeros(start.nrows(), start.ncols()), iterations: 0, converged: true };
    for unit in 0..start.nrows() {
        let deflate = |w: Matrix| {
            let w = &w - block.overlap(&w, &all.weights) * &all.weights;
            &w / block.overlap(&w, &w)[0].sqrt()
        };
        let found = repeat(block, deflate(start.rows(unit, 1).into_owned()), settings, |w, step| {
            deflate(match step {
                Some(step) => block.stabilised_update(w, settings.contrast, step),
                None => block.update(w, settings.contrast),
            })
        });
        all.weights.row_mut(unit).copy_from(&found.weights);
        all.iterations = all.iterations.max(found.iterations);
        all.converged &= found.converged;
    }
    all
}

/// `next` takes the weights and the damping.
fn repeat(
    block: &Block,
    start: Matrix,
    settings: &Settings,
    next: impl Fn(&Matrix, Option<f64>) -> Matrix,
) -> Solution {
    // Rounding can push a cosine past 1, which must not pass a tolerance of zero.
    let is_still = |cosine: &f64| (1.0 - cosine.abs()).abs() < settings.tolerance;
    let mut solution = Solution { weights: start, iterations: 0, converged: false };
    while !solution.converged && solution.iterations < settings.max_iterations {
        let mut weights = next(&solution.weights, settings.step.filter(|_| !settings.tests_full_step));
        let converged = block.overlap(&weights, &solution.weights).diagonal().iter().all(is_still);
        if settings.tests_full_step && settings.step.is_some() && !converged {
            weights = next(&solution.weights, settings.step);
        }
        solution = Solution { weights, iterations: solution.iterations + 1, converged };
    }
    solution
}
