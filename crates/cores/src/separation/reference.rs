//! The golden reference as a core, and how the model is held to it.

use systolica_fixed::Format;
use systolica_golden::{
    Matrix,
    fastica::{self, Whitener, centre, covariance},
};

use crate::{
    Claim,
    learning::{Judge, Learnt},
};
use systolica_engine::{NOISE_FLOOR_LSB, block::Plan};

/// An output agrees with the reference's if they correlate this well, which leaves 4 % of its power.
pub(crate) const LEAST_CORRELATION: f64 = 0.98;
/// In a block with fewer, some mix of the channels is a lone spike, and passes for a source.
pub(crate) const SAMPLES_A_CHANNEL: usize = 16;
/// Rounding the input to a narrow word adds a twelfth of a squared LSB, which is this share of the floor.
const FLOOR_MARGIN: f64 = 1.0 / 3.0;
/// The last factor and the covariance behind it have 15 fraction bits in the usual word. Eight
/// roundings of them in a row, each summed over 16 channels, stay within this.
const COVARIANCE_ERROR: f64 = 1.0 / 256.0;

/// How far from white the block can be. Each bit that a word lacks doubles it.
pub(crate) fn covariance_limit(plan: Plan) -> f64 {
    libm::ldexp(COVARIANCE_ERROR, plan.missing_bits() as i32)
}

/// A frame with a row for each lane.
pub(crate) fn signals(frame: &[f64], lanes: usize) -> Matrix {
    Matrix::from_column_slice(lanes, frame.len() / lanes, frame)
}

/// `values`, saturated as a port of that format would.
pub(crate) fn within_range(values: Matrix, format: Format) -> Matrix {
    values.map(|value| value.clamp(format.to_f64(format.min_code()), format.to_f64(format.max_code())))
}

/// `C^(−1/2)` on the directions that are above the noise floor.
pub(crate) fn whitener(plan: Plan, centred: &Matrix) -> Whitener {
    let (covariance, floor) = (covariance(centred), NOISE_FLOOR_LSB * plan.input.lsb());
    let largest = covariance.symmetric_eigenvalues().max();
    fastica::whitener(&covariance, (floor * floor / largest.max(floor * floor)).max(1e-15))
}

/// For input on which nothing could be compared.
pub(crate) fn no_claim() -> Claim {
    Claim { name: "nothing, as no frame has one right answer", figures: Vec::new() }
}

/// Keeps from a judge the blocks with a direction so near the noise floor that it may be kept or dropped.
pub(crate) struct ClearOfFloor<J> {
    plan: Plan,
    judge: J,
    has_judged: bool,
}

impl<J> ClearOfFloor<J> {
    pub fn new(plan: Plan, judge: J) -> Self {
        Self { plan, judge, has_judged: false }
    }
}

impl<J: Judge> Judge for ClearOfFloor<J> {
    fn observe(&mut self, input: &[f64], model: &[f64], golden: &[f64]) {
        let floor = (NOISE_FLOOR_LSB * self.plan.input.lsb()).powi(2);
        let variances = covariance(&centre(&signals(input, self.plan.channels))).symmetric_eigenvalues();
        if variances.iter().all(|variance| (variance / floor - 1.0).abs() > FLOOR_MARGIN) {
            self.has_judged = true;
            self.judge.observe(input, model, golden);
        }
    }

    fn verdict(&self, learnt: &Learnt, weights: &[f64]) -> Claim {
        if self.has_judged { self.judge.verdict(learnt, weights) } else { no_claim() }
    }
}
