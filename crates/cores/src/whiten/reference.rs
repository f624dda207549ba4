//! The golden reference as a core, and how the model is held to it.

use systolica_fixed::Format;
use systolica_golden::{
    Matrix,
    fastica::{self, Whitener, centre, covariance},
};

use super::{Plan, stage::NOISE_FLOOR_LSB};
use crate::{
    Claim, Figure, Golden, Side,
    learning::{Judge, Learnt},
};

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

pub(super) struct Reference {
    plan: Plan,
    whitener: Matrix,
}

impl Reference {
    pub fn new(plan: Plan) -> Self {
        Self { plan, whitener: Matrix::zeros(plan.channels, plan.channels) }
    }
}

impl Golden for Reference {
    fn process(&mut self, input: &[f64]) -> Vec<f64> {
        let centred = centre(&signals(input, self.plan.channels));
        self.whitener = whitener(self.plan, &centred).matrix;
        (&self.whitener * centred).as_slice().to_vec()
    }

    fn weights(&self) -> Vec<f64> {
        self.whitener.transpose().as_slice().to_vec()
    }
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

/// The worst of every block.
pub(super) struct Whiteness {
    output: Side,
    covariance_limit: f64,
    covariance_error: f64,
    stray_power: f64,
}

impl Whiteness {
    pub fn new(plan: Plan, output: Side) -> Self {
        Self { output, covariance_limit: covariance_limit(plan), covariance_error: 0.0, stray_power: 0.0 }
    }
}

impl Judge for Whiteness {
    fn observe(&mut self, _: &[f64], model: &[f64], golden: &[f64]) {
        let [model, golden] = [model, golden].map(|frame| signals(frame, self.output.lanes));
        let golden = within_range(golden, self.output.format);
        // About zero and not about the mean, so that a mean counts as an error. The eigenvalues
        // ignore the small turn between two whiteners, which the stray power measures.
        let [ours, theirs] = [&model, &golden].map(|signals| {
            let mut values = covariance(signals).symmetric_eigenvalues().as_slice().to_vec();
            values.sort_by(f64::total_cmp);
            values
        });
        let errors = ours.iter().zip(theirs).map(|(ours, theirs)| (ours - theirs).abs());
        self.covariance_error = errors.fold(self.covariance_error, f64::max);
        self.stray_power = self.stray_power.max(covariance(&(model - golden)).diagonal().max());
    }

    fn verdict(&self, _: &Learnt, _: &[f64]) -> Claim {
        // Rounding the output moves a sample by up to half an LSB on every channel.
        let moved = self.output.format.lsb() / 2.0 * (self.output.lanes as f64).sqrt();
        let rounding = moved * (2.0 + moved);
        let figures = vec![
            Figure {
                name: "covariance_error",
                value: self.covariance_error,
                limit: self.covariance_limit + rounding,
            },
            Figure {
                name: "stray_power",
                value: self.stray_power,
                limit: 2.0 * (1.0 - LEAST_CORRELATION) + rounding,
            },
        ];
        Claim { name: "the covariance and each output", figures }
    }
}
