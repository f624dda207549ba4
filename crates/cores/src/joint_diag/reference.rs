//! The golden reference as a core, and how the model is held to it.

use systolica_golden::{
    Matrix,
    fastica::{centre, covariance, match_signals},
    joint_diag::{self as golden, Settings, Slices, cumulant_slices, diagonalize, scale_slices},
};

use super::{Method, Plan, descent::MOST_RESTARTS};
use crate::{
    Claim, Figure, Golden,
    learning::{Judge, Learnt},
    whiten::{LEAST_CORRELATION, signals, whitener},
};

/// The variance of a Gaussian's measured kurtosis, times the samples.
const KURTOSIS_VARIANCE: f64 = 24.0;
/// A source is told from a Gaussian by this many standard deviations of that.
const DISTINCT: f64 = 4.0;
/// The share by which a row of `B` may differ. One that is further out leaks more energy into the
/// other rows' entries than the 2⁻¹⁰ that still counts as diagonal.
const ROW_ERROR: f64 = 1.0 / 32.0;

pub(super) struct Reference {
    plan: Plan,
    /// From centred input to output, or `B`.
    weights: Matrix,
    level: i32,
}

impl Reference {
    pub fn new(plan: Plan) -> Self {
        Self { plan, weights: Matrix::zeros(plan.block.channels, plan.block.channels), level: 0 }
    }

    fn diagonalizer(&self, slices: &[Matrix]) -> Matrix {
        let mut settings = Settings::new(match self.plan.method {
            Method::InverseFree => golden::Method::Newton,
            Method::Gradient => golden::Method::Algorithm1,
        });
        (settings.step, settings.tolerance) = (self.plan.step.to_f64(), self.plan.tolerance);
        (settings.max_steps, settings.max_restarts) = (self.plan.max_iterations, MOST_RESTARTS);
        settings.norm_limit = self.plan.norm_limit();
        diagonalize(&scale_slices(slices), &settings).diagonalizer
    }
}

/// The symmetric part of each matrix in a frame.
fn symmetric_parts(frame: &[f64], size: usize) -> Vec<Matrix> {
    let matrices = frame.chunks(size * size).map(|entries| signals(entries, size));
    matrices.map(|matrix| (matrix.transpose() + matrix) / 2.0).collect()
}

impl Golden for Reference {
    fn process(&mut self, input: &[f64]) -> Vec<f64> {
        let Plan { block, matrices, output, .. } = self.plan;
        if matrices.is_some() {
            self.weights = self.diagonalizer(&symmetric_parts(input, block.channels));
            return self.weights();
        }
        let centred = centre(&signals(input, block.channels));
        let whitener = whitener(block, &centred).matrix;
        let unmixing =
            self.diagonalizer(&cumulant_slices(&(&whitener * &centred), Slices::Distinct)) * whitener;
        let peak = (&unmixing * &centred).amax();
        if peak > 0.0 {
            self.level = self.level.min(output.int_bits() - 1 - libm::frexp(peak).1);
        }
        self.weights = unmixing * libm::ldexp(1.0, self.level);
        (&self.weights * centred).as_slice().to_vec()
    }

    fn weights(&self) -> Vec<f64> {
        self.weights.transpose().as_slice().to_vec()
    }
}

/// The worst of every frame.
pub(super) struct Agreement {
    plan: Plan,
    mismatch: f64,
    /// The most that rounding the output could have added to it.
    rounding: f64,
}

impl Agreement {
    pub fn new(plan: Plan) -> Self {
        Self { plan, mismatch: 0.0, rounding: 0.0 }
    }

    /// Whatever their order, signs and level. A block of too low a rank, and a source that could
    /// pass for Gaussian, have no one right answer.
    fn observe_sources(&mut self, input: &Matrix, model: &Matrix, golden: &Matrix) {
        if whitener(self.plan.block, &centre(input)).rank < input.nrows() {
            return;
        }
        let (powers, count) = (covariance(golden).diagonal(), input.ncols() as f64);
        for pair in match_signals(golden, model) {
            let (source, power) = (golden.row(pair.reference), powers[pair.reference]);
            let kurtosis = source.iter().map(|y| (y * y / power).powi(2)).sum::<f64>() / count - 3.0;
            if kurtosis.abs() > DISTINCT * libm::sqrt(KURTOSIS_VARIANCE / count) {
                self.mismatch = self.mismatch.max(1.0 - pair.correlation.abs());
                self.rounding = self.rounding.max(self.plan.output.lsb().powi(2) / 4.0 / power);
            }
        }
    }
}

impl Judge for Agreement {
    fn observe(&mut self, input: &[f64], model: &[f64], golden: &[f64]) {
        let [input, model, golden] =
            [input, model, golden].map(|frame| signals(frame, self.plan.block.channels));
        if self.plan.matrices.is_none() {
            return self.observe_sources(&input, &model, &golden);
        }
        // Both descents start from the identity, so even the order and the scale of the rows agree.
        for (ours, theirs) in model.column_iter().zip(golden.column_iter()) {
            self.mismatch = self.mismatch.max((ours - theirs).norm() / theirs.norm());
            let moved = self.plan.output.lsb() / 2.0 * libm::sqrt(ours.len() as f64);
            self.rounding = self.rounding.max(moved / theirs.norm());
        }
    }

    fn verdict(&self, _: &Learnt, _: &[f64]) -> Claim {
        let (claim, name, limit) = match self.plan.matrices {
            Some(_) => ("each row of B", "row_error", ROW_ERROR),
            None => ("each source, up to order and sign", "correlation_shortfall", 1.0 - LEAST_CORRELATION),
        };
        Claim {
            name: claim,
            figures: vec![Figure { name, value: self.mismatch, limit: limit + self.rounding }],
        }
    }
}
