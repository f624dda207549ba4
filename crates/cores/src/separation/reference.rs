//! Whitening in floating point, for references and judges.

use std::ops::RangeInclusive;

use systolica_engine::NOISE_FLOOR_LSB;
use systolica_fixed::Format;
use systolica_golden::{Matrix, fastica::centre, stiefel::principal_axes};

/// A variance within this share of the noise floor's may count as above it or below.
const FLOOR_MARGIN: f64 = 1.0 / 3.0;
/// Below this share of the largest, an eigenvalue is the rounding of `f64`.
const PRECISION: f64 = 1e-26;

/// `C^(−1/2)` on the directions that are above the noise floor of the input `port`, and their number.
pub(crate) fn whitener(port: Format, centred: &Matrix) -> (Matrix, usize) {
    let block = Principal::about_zero(port, centred);
    (block.whitener(), block.rank)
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
    /// The directions above the noise floor, which follows the input port and no word inside.
    pub rank: usize,
    /// The numbers of directions that could be taken to be above it.
    pub ranks: RangeInclusive<usize>,
}

impl Principal {
    /// Of the block less its mean.
    pub fn of(port: Format, block: &Matrix) -> Self {
        Self::about_zero(port, &centre(block))
    }

    pub fn about_zero(port: Format, block: &Matrix) -> Self {
        let axes = principal_axes(block);
        let components = axes.tr_mul(block);
        let variances = powers(&components);
        let rank = |margin: f64| {
            let floor = (margin * (NOISE_FLOOR_LSB * port.lsb()).powi(2)).max(PRECISION * variances[0]);
            variances.iter().take_while(|variance| **variance > floor).count()
        };
        Self {
            rank: rank(1.0),
            ranks: rank(1.0 + FLOOR_MARGIN)..=rank(1.0 - FLOOR_MARGIN),
            axes,
            variances,
            components,
        }
    }

    /// With no more than the `most` strongest directions.
    pub fn reduced(self, most: usize) -> Self {
        let ranks = most.min(*self.ranks.start())..=most.min(*self.ranks.end());
        Self { rank: self.rank.min(most), ranks, ..self }
    }

    /// `C^(−1/2)` on the directions of its rank.
    pub fn whitener(&self) -> Matrix {
        let gain = |axis: usize| if axis < self.rank { 1.0 / self.variances[axis].sqrt() } else { 0.0 };
        self.axes.map_with_location(|_, axis, entry| entry * gain(axis)) * self.axes.transpose()
    }

    /// From [`Principal::white`] at its rank, back to the block.
    pub fn dewhitener(&self) -> Matrix {
        self.axes
            .columns(0, self.rank)
            .map_with_location(|_, axis, entry| entry * self.variances[axis].sqrt())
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
