//! The golden reference as a core.

use systolica_golden::{
    Matrix,
    fastica::centre,
    joint_diag::{self as golden, Settings, Slices, Solution, cumulant_slices, diagonalize, scale_slices},
};

use super::{Method, Plan, descent::MOST_RESTARTS};
use crate::{
    Golden,
    separation::{signals, whitener},
};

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
}

/// The descent that the core takes.
pub(super) fn settings(plan: Plan) -> Settings {
    let mut settings = Settings::new(match plan.method {
        Method::InverseFree => golden::Method::Newton,
        Method::Gradient => golden::Method::Algorithm1,
    });
    (settings.step, settings.tolerance) = (plan.step.to_f64(), plan.tolerance);
    (settings.max_steps, settings.max_restarts) = (plan.max_iterations, MOST_RESTARTS);
    settings.norm_limit = plan.norm_limit();
    settings
}

/// Descends on the symmetric parts of a frame's matrices, or on the cumulants of its whitened samples.
pub(super) fn descend(plan: Plan, frame: &[f64], settings: &Settings) -> Solution {
    let n = plan.block.channels;
    let slices = if plan.matrices.is_some() {
        let matrices = frame.chunks(n * n).map(|entries| signals(entries, n));
        matrices.map(|matrix| (matrix.transpose() + matrix) / 2.0).collect()
    } else {
        let centred = centre(&signals(frame, n));
        cumulant_slices(&(whitener(plan.block, &centred).matrix * centred), Slices::Distinct)
    };
    diagonalize(&scale_slices(&slices), settings)
}

impl Golden for Reference {
    fn process(&mut self, input: &[f64]) -> Vec<f64> {
        let Plan { block, matrices, output, .. } = self.plan;
        let diagonalizer = descend(self.plan, input, &settings(self.plan)).diagonalizer;
        if matrices.is_some() {
            self.weights = diagonalizer;
            return self.weights();
        }
        let centred = centre(&signals(input, block.channels));
        let unmixing = diagonalizer * whitener(block, &centred).matrix;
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
