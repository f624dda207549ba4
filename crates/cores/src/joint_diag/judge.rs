//! How the model is held to the golden reference.

use systolica_golden::{
    Matrix,
    fastica::{centre, covariance, match_signals},
    joint_diag::Solution,
};

use super::{Plan, reference};
use crate::{
    Claim, Figure,
    learning::{Judge, Learnt},
    separation::{LEAST_CORRELATION, SAMPLES_A_CHANNEL, no_claim, signals, whitener, within_range},
};

/// The variance of a Gaussian's measured kurtosis, times the samples.
const KURTOSIS_VARIANCE: f64 = 24.0;
/// A source is told from a Gaussian by this many standard deviations of that.
const DISTINCT: f64 = 4.0;
/// The share by which a row of `B` may differ. One that is further out leaks more energy into the
/// other rows' entries than the 2⁻¹⁰ that still counts as diagonal.
const ROW_ERROR: f64 = 1.0 / 32.0;
/// A descent is steady if halving its step moves no row of `B` by more than this share.
const STEADY: f64 = 2.0 * ROW_ERROR;

/// The worst of every frame that has one right answer.
pub(super) struct Agreement {
    plan: Plan,
    /// `None` until something has been compared.
    mismatch: Option<f64>,
    /// The most that rounding could have added to it.
    rounding: f64,
}

impl Agreement {
    pub fn new(plan: Plan) -> Self {
        Self { plan, mismatch: None, rounding: 0.0 }
    }

    fn record(&mut self, mismatch: f64, rounding: f64) {
        self.mismatch = Some(self.mismatch.unwrap_or(0.0).max(mismatch));
        self.rounding = self.rounding.max(rounding);
    }

    /// The reference's descent, unless its step is so long that it diverges or that half of it ends
    /// elsewhere. Such a descent leaps about, and its last bits decide where it lands.
    fn steady_descent(&self, input: &[f64]) -> Option<Solution> {
        let mut settings = reference::settings(self.plan);
        let whole = reference::descend(self.plan, input, &settings);
        if whole.restarts > 0 {
            return None;
        }
        (settings.step, settings.max_steps) = (settings.step / 2.0, settings.max_steps * 2);
        let halved = reference::descend(self.plan, input, &settings).diagonalizer;
        let mut rows = whole.diagonalizer.row_iter().zip(halved.row_iter());
        rows.all(|(whole, halved)| (whole - halved).norm() <= STEADY * whole.norm()).then_some(whole)
    }

    /// Whatever their order, signs and level. A block that is too short or of too low a rank, and a
    /// source that could pass for Gaussian, have no one right answer.
    fn observe_sources(&mut self, input: &Matrix, model: &Matrix, golden: &Matrix) {
        let (channels, samples) = input.shape();
        if samples < SAMPLES_A_CHANNEL * channels || whitener(self.plan.block, &centre(input)).rank < channels
        {
            return;
        }
        let (powers, count) = (covariance(golden).diagonal(), samples as f64);
        for pair in match_signals(golden, model) {
            let (source, power) = (golden.row(pair.reference), powers[pair.reference]);
            let kurtosis = source.iter().map(|y| (y * y / power).powi(2)).sum::<f64>() / count - 3.0;
            if kurtosis.abs() > DISTINCT * libm::sqrt(KURTOSIS_VARIANCE / count) {
                self.record(1.0 - pair.correlation.abs(), self.plan.output.lsb().powi(2) / 4.0 / power);
            }
        }
    }

    /// Both descents start from the identity, so even the order and the scale of the rows agree.
    fn observe_rows(&mut self, model: &Matrix, golden: &Matrix, steps: usize) {
        let Plan { block, output, .. } = self.plan;
        // Each step can lose half of an entry's last bit, which adds up only in a narrow word.
        let lost = if block.missing_bits() > 0 { steps as f64 * self.plan.diagonalizer().lsb() } else { 0.0 };
        let moved = (output.lsb() + lost) / 2.0 * libm::sqrt(block.channels as f64);
        let reachable = within_range(golden.clone(), output);
        for ((ours, theirs), whole) in
            model.column_iter().zip(reachable.column_iter()).zip(golden.column_iter())
        {
            self.record((ours - theirs).norm() / whole.norm(), moved / whole.norm());
        }
    }
}

impl Judge for Agreement {
    fn observe(&mut self, input: &[f64], model: &[f64], golden: &[f64]) {
        let Some(descent) = self.steady_descent(input) else { return };
        let [input, model, golden] =
            [input, model, golden].map(|frame| signals(frame, self.plan.block.channels));
        match self.plan.matrices {
            Some(_) => self.observe_rows(&model, &golden, descent.steps),
            None => self.observe_sources(&input, &model, &golden),
        }
    }

    fn verdict(&self, _: &Learnt, _: &[f64]) -> Claim {
        let (claim, name, limit) = match self.plan.matrices {
            Some(_) => ("each row of B", "row_error", ROW_ERROR),
            None => ("each source, up to order and sign", "correlation_shortfall", 1.0 - LEAST_CORRELATION),
        };
        let Some(value) = self.mismatch else {
            return no_claim();
        };
        Claim { name: claim, figures: vec![Figure { name, value, limit: limit + self.rounding }] }
    }
}
