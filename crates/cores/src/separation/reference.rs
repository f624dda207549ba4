//! Whitening in floating point, for references and judges.

use std::ops::RangeInclusive;

use systolica_engine::{NOISE_FLOOR_LSB, block::Plan};
use systolica_golden::{
    Matrix,
    fastica::{self, Whitener, centre, covariance},
    stiefel::eigenvectors,
};

/// A variance within this share of the noise floor's may count as above it or below.
const FLOOR_MARGIN: f64 = 1.0 / 3.0;
/// Below this share of the largest, an eigenvalue is the rounding of `f64`.
const PRECISION: f64 = 1e-15;

/// The variance below which a direction is empty. It follows the input port, and no word inside.
fn noise_floor(plan: Plan) -> f64 {
    (NOISE_FLOOR_LSB * plan.port.lsb()).powi(2)
}

/// `C^(−1/2)` on the directions that are above the noise floor.
pub(crate) fn whitener(plan: Plan, centred: &Matrix) -> Whitener {
    let (covariance, floor) = (covariance(centred), noise_floor(plan));
    let largest = covariance.symmetric_eigenvalues().max();
    fastica::whitener(&covariance, (floor / largest.max(floor)).max(PRECISION))
}

/// The mean of `a·bᵀ` over the samples.
pub(crate) fn mean_product(a: &Matrix, b: &Matrix) -> Matrix {
    a * b.transpose() / a.ncols() as f64
}

/// The mean square of each signal.
pub(crate) fn powers(signals: &Matrix) -> Vec<f64> {
    signals.row_iter().map(|signal| signal.norm_squared() / signals.ncols() as f64).collect()
}

/// A block along its principal axes, the strongest first.
pub(crate) struct Principal {
    /// A column an axis.
    pub axes: Matrix,
    pub variances: Vec<f64>,
    /// A row an axis.
    pub components: Matrix,
    /// The numbers of directions that could be taken to carry signal.
    pub ranks: RangeInclusive<usize>,
}

impl Principal {
    /// Of the block less its mean.
    pub fn of(plan: Plan, block: &Matrix) -> Self {
        Self::about_zero(plan, &centre(block))
    }

    pub fn about_zero(plan: Plan, block: &Matrix) -> Self {
        let axes = eigenvectors(&mean_product(block, block));
        let components = axes.tr_mul(block);
        let variances = powers(&components);
        let rank = |margin: f64| {
            let floor = (margin * noise_floor(plan)).max(PRECISION * variances[0]);
            variances.iter().take_while(|variance| **variance > floor).count()
        };
        Self { ranks: rank(1.0 + FLOOR_MARGIN)..=rank(1.0 - FLOOR_MARGIN), axes, variances, components }
    }

    /// The first `rank` components, at unit variance.
    pub fn white(&self, rank: usize) -> Matrix {
        self.components.rows(0, rank).map_with_location(|axis, _, value| value / self.variances[axis].sqrt())
    }

    /// The power in each of `outputs` that is no linear function of the block.
    pub fn noise(&self, outputs: &Matrix) -> Vec<f64> {
        let rank = self.variances.iter().take_while(|v| **v > PRECISION * self.variances[0]).count();
        let fit = mean_product(outputs, &self.white(rank));
        powers(outputs)
            .iter()
            .zip(fit.row_iter())
            .map(|(all, fit)| (all - fit.norm_squared()).max(0.0))
            .collect()
    }
}
