//! The golden reference as a core.

use systolica_golden::{
    Matrix,
    fastica::centre,
    joint_diag::{self as golden, Settings, Slices, Solution, cumulant_slices, diagonalize, scale_slices},
};

use super::{Method, Plan, descent::MOST_RESTARTS};
use crate::{Golden, interface::score::signals, separation::whitener};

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

/// The descent that the options ask for.
pub(super) fn settings(plan: Plan) -> Settings {
    let mut settings = Settings::new(match plan.method {
        Method::InverseFree => golden::Method::Newton,
        Method::Gradient => golden::Method::Algorithm1,
    });
    (settings.step, settings.tolerance) = (plan.asked_step, plan.tolerance);
    (settings.max_steps, settings.max_restarts) = (plan.max_iterations, MOST_RESTARTS);
    settings
}

/// The symmetric parts of a frame's matrices.
pub(super) fn matrices(plan: Plan, frame: &[f64]) -> Vec<Matrix> {
    let n = plan.block.channels;
    frame
        .chunks(n * n)
        .map(|entries| signals(entries, n))
        .map(|matrix| (matrix.transpose() + matrix) / 2.0)
        .collect()
}

pub(super) fn descend(slices: &[Matrix], settings: &Settings) -> Solution {
    diagonalize(&scale_slices(slices), settings)
}

impl Golden for Reference {
    fn process(&mut self, input: &[f64]) -> Vec<f64> {
        let (Plan { block, output, .. }, settings) = (self.plan, settings(self.plan));
        if self.plan.matrices.is_some() {
            self.weights = descend(&matrices(self.plan, input), &settings).diagonalizer;
            return self.weights();
        }
        let centred = centre(&signals(input, block.channels));
        let whitener = whitener(block.port, &centred).0;
        let slices = cumulant_slices(&(&whitener * &centred), Slices::Distinct);
        let unmixing = descend(&slices, &settings).diagonalizer * whitener;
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
