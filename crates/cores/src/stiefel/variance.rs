//! How well some outputs capture the most, or the least, of a block's variance.

use systolica_golden::{Matrix, fastica::whitener};

use super::{Cost, Order, Plan};
use crate::{
    interface::score::{STRAY_POWER_LIMIT, decibels, largest},
    learning::{LOSS_LIMIT_DB, Summary},
    separation::{
        Principal,
        continuous::{HELD, MOST_LAG_DB},
        mean_product, powers,
    },
};

/// The online rule's jitter costs something on every input, so it is warned of only beyond this.
const ONLINE_LOSS_DB: f64 = 1.0;

/// A difference of two powers is good to this share of them.
const PRECISION: f64 = 1e-13;

pub(super) struct Variance<'a> {
    plan: &'a Plan,
    pub block: Principal,
}

impl<'a> Variance<'a> {
    pub fn new(plan: &'a Plan, input: &Matrix) -> Self {
        let block = if plan.online {
            Principal::about_zero(plan.block.port, input)
        } else {
            Principal::of(plan.block.port, input)
        };
        Self { plan, block }
    }

    /// The components that the eigendecomposition gives.
    pub fn exact(&self) -> Matrix {
        let (n, is_minor) = (self.plan.block.channels, self.plan.cost == Cost::Mca);
        let ranks = (0..self.plan.components).map(|unit| if is_minor { n - 1 - unit } else { unit });
        self.block.components.select_rows(&Vec::from_iter(ranks))
    }

    /// A power below an LSB of either port is lost in its rounding.
    fn floor(&self) -> f64 {
        self.plan.block.port.lsb().max(self.plan.output.format.lsb()).powi(2)
    }

    /// The power of each output; or of all together, if any basis of their subspace will do.
    fn captured(&self, outputs: &Matrix) -> Vec<f64> {
        let each = powers(outputs).into_iter().map(|power| power + self.floor());
        if self.plan.order == Order::None { vec![each.sum()] } else { each.collect() }
    }

    /// For `pca`, the power of the block that the first output leaves, that the first two leave, and so on.
    fn left_over(&self, outputs: &Matrix) -> Vec<f64> {
        let (k, n) = (outputs.nrows(), self.plan.block.channels);
        let (own, shared) = (mean_product(outputs, outputs), mean_product(outputs, &self.block.components));
        let left = |count: usize| {
            let root = whitener(&own.view((0, 0), (count, count)).into_owned(), 1e-15).matrix;
            let explained = (root * shared.rows(0, count)).norm_squared();
            let all: f64 = self.block.variances.iter().sum();
            (all - explained).max(0.0) + n as f64 * self.floor() + PRECISION * all
        };
        let fewest = if self.plan.order == Order::None { k } else { 1 };
        (fewest..=k.min(n - 1)).filter(|_| self.plan.cost == Cost::Pca).map(left).collect()
    }

    /// The largest gap, in dB, between the variances of the two sets of outputs.
    pub fn level_gap_db(&self, outputs: &Matrix, wanted: &Matrix) -> f64 {
        let pairs = self.captured(outputs).into_iter().zip(self.captured(wanted));
        largest(pairs.map(|(ours, theirs)| decibels(ours / theirs).abs()))
    }

    /// That gap, or the most dB by which `outputs` leave more of the block than `wanted` do.
    pub fn loss_db(&self, outputs: &Matrix, wanted: &Matrix) -> f64 {
        let pairs = self.left_over(outputs).into_iter().zip(self.left_over(wanted));
        largest(
            pairs.map(|(ours, theirs)| decibels(ours / theirs)).chain([self.level_gap_db(outputs, wanted)]),
        )
    }

    /// `part` as a share of the output whose power is `whole`.
    pub fn share(&self, part: f64, whole: f64) -> f64 {
        part / (whole + self.floor() / STRAY_POWER_LIMIT)
    }

    /// For each output, the share that is noise, or that a louder output has too although the order forbids it.
    pub fn stray(&self, outputs: &Matrix) -> Vec<f64> {
        let products = mean_product(outputs, outputs);
        let stray = |(k, noise): (usize, f64)| {
            let is_louder =
                |j: &usize| *j != k && products[(*j, *j)] >= products[(k, k)].max(f64::MIN_POSITIVE);
            let others = (0..outputs.nrows()).filter(|_| self.plan.order != Order::None).filter(is_louder);
            self.share(
                noise + largest(others.map(|j| products[(j, k)].powi(2) / products[(j, j)])),
                products[(k, k)],
            )
        };
        self.block.noise(outputs).into_iter().enumerate().map(stray).collect()
    }

    /// How far the outputs at the end of a run are from the eigendecomposition's.
    pub fn assess(&self, outputs: &Matrix) -> Summary {
        // No fixed mix undoes weights that move, so what online outputs leave of the input says nothing.
        let is_moving = self.plan.online || self.plan.block.continuous;
        let measure = if is_moving { Self::level_gap_db } else { Self::loss_db };
        let (loss, mut summary) = (measure(self, outputs, &self.exact()), Summary::default());
        let (limit, remedy) = match (self.plan.online, self.plan.order) {
            _ if self.plan.block.continuous => (MOST_LAG_DB, HELD),
            (true, _) => (ONLINE_LOSS_DB, "try another --step or a longer input, or leave out --online"),
            (_, Order::Deflation) => {
                (LOSS_LIMIT_DB, "try more --word-bits, a smaller --tolerance or a wider --out-format")
            }
            _ => (LOSS_LIMIT_DB, "try --order deflation, more --word-bits or a smaller --tolerance"),
        };
        if is_moving {
            summary.figures.push(("variance_gap_db", loss));
            summary.headline =
                format!("at the end of the run the variances are within {loss:.2} dB of the eigenvalues");
        }
        if loss > limit {
            summary.warnings.push(format!(
                "the components have not been found: at the end of the run their variances are up to {loss:.1} dB from the eigenvalues; {remedy}"
            ));
        }
        summary
    }
}
