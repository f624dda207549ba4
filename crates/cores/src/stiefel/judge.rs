//! How the model's outputs are held to the reference's.

use systolica_golden::{
    Matrix,
    fastica::{centre, correlations, covariance, match_signals},
    stiefel::{LOST_DRIFT, drift},
};

use super::{
    GAUSSIAN_SPREAD, Order, Plan,
    reference::{Reference, peakedness},
};
use crate::{
    Claim, Figure, Golden,
    learning::{Judge, Learning, Learnt},
    whiten::{LEAST_CORRELATION, signals},
};

/// The share of an output's power that may differ from the reference's.
const STRAY_POWER: f64 = 2.0 * (1.0 - LEAST_CORRELATION);
/// A step at the cap turns by ½ radian. Two terms then add ¼ to a squared length and three add 1/64,
/// and one polish leaves about three quarters of the square of that.
const BLOCK_DRIFT: [f64; 2] = [5e-2, 2e-4];
/// Online steps turn half as far.
const ONLINE_DRIFT: [f64; 2] = [4e-3, 1e-6];

/// The model's outputs, and the reference's clipped as the core's are.
fn outputs(plan: &Plan, model: &[f64], golden: &[f64]) -> [Matrix; 2] {
    let format = plan.output.format;
    let [low, high] = [format.min_code(), format.max_code()].map(|code| format.to_f64(code));
    [model, golden].map(|frame| signals(frame, plan.components).map(|y| y.clamp(low, high)))
}

/// For `pca` and `mca`: the worst of every frame.
pub(super) struct Projections<'a> {
    plan: &'a Plan,
    learning: Learning,
    /// Tells how the reference fared on its way, which its outputs do not.
    witness: Reference<'a>,
    stray_power: f64,
    variance_error: f64,
}

impl<'a> Projections<'a> {
    pub fn new(plan: &'a Plan, learning: Learning) -> Self {
        Self { plan, learning, witness: Reference::new(plan), stray_power: 0.0, variance_error: 0.0 }
    }

    /// The power that the formats leave open: an LSB of the output and of the sums behind it, and
    /// an LSB of the covariance on every channel.
    fn floor(&self, total_power: f64) -> f64 {
        let (Plan { block, output, output_bits, .. }, word) = (self.plan, self.plan.block.word as i32);
        let lsb = output.format.lsb().max(libm::ldexp(2.0, output_bits - word));
        lsb * lsb + libm::ldexp(total_power * block.channels as f64, 1 - word)
    }
}

impl Judge for Projections<'_> {
    fn observe(&mut self, input: &[f64], model: &[f64], golden: &[f64]) {
        self.witness.process(input);
        if self.witness.peak_drift > LOST_DRIFT {
            return;
        }
        let (plan, input) = (self.plan, signals(input, self.plan.block.channels));
        let [model, golden] = outputs(plan, model, golden);
        let spectrum = covariance(&if plan.online { input } else { centre(&input) }).symmetric_eigenvalues();
        let floor = self.floor(spectrum.sum()) / STRAY_POWER;
        let powers = |signals: &Matrix| covariance(signals).diagonal();
        let (ours, theirs) = (powers(&model), powers(&golden));
        // Any basis of the subspace is as good as another.
        if plan.order == Order::None && !plan.online {
            let error = (ours.sum() - theirs.sum()).abs() / (theirs.sum() + floor * plan.components as f64);
            self.variance_error = self.variance_error.max(error);
            return;
        }
        let (apart, opposed) = (powers(&(&model - &golden)), powers(&(&model + &golden)));
        for (unit, &power) in theirs.iter().enumerate() {
            let scale = power + floor;
            self.variance_error = self.variance_error.max((ours[unit] - power).abs() / scale);
            // A tied direction has no one right answer.
            let near = spectrum.iter().filter(|value| (*value - power).abs() <= plan.tie_margin() * scale);
            if plan.online || near.count() < 2 {
                self.stray_power = self.stray_power.max(apart[unit].min(opposed[unit]) / scale);
            }
        }
    }

    fn verdict(&self, model: &Learnt, _: &[f64]) -> Claim {
        let (plan, n) = (self.plan, self.plan.block.channels);
        let mut figures = vec![
            Figure { name: "stray_power", value: self.stray_power, limit: STRAY_POWER },
            Figure { name: "variance_error", value: self.variance_error, limit: STRAY_POWER },
        ];
        if plan.polish_period == 1 {
            let w = Matrix::from_row_slice(n, plan.components, &model.values(&self.learning));
            let series = if plan.online { ONLINE_DRIFT } else { BLOCK_DRIFT }[usize::from(plan.terms > 2)];
            let rounding = (n + 2) as f64 * plan.unit_lsb().max(2.0 * self.learning.weight_format.lsb());
            figures.push(Figure { name: "drift", value: drift(&w), limit: series + rounding });
        }
        Claim { name: "each projection, up to sign", figures }
    }
}

/// For `ica`: the worst of every block, whatever the order and signs of the outputs.
pub(super) struct Sources<'a> {
    plan: &'a Plan,
    witness: Reference<'a>,
    mismatch: f64,
    crosstalk: f64,
}

impl<'a> Sources<'a> {
    pub fn new(plan: &'a Plan) -> Self {
        Self { plan, witness: Reference::new(plan), mismatch: 0.0, crosstalk: 0.0 }
    }

    /// Sources that could pass for Gaussian have no one right answer.
    fn is_distinct(&self, source: &[f64]) -> bool {
        let total: f64 = source.iter().map(|&y| peakedness(y)).sum();
        let margin = 4.0 + libm::sqrt(self.plan.block.channels as f64);
        total.abs() > margin * GAUSSIAN_SPREAD * libm::sqrt(source.len() as f64)
    }
}

impl Judge for Sources<'_> {
    fn observe(&mut self, input: &[f64], model: &[f64], golden: &[f64]) {
        self.witness.process(input);
        let [model, golden] = outputs(self.plan, model, golden);
        for pair in match_signals(&golden, &model) {
            if self.is_distinct(golden.row(pair.reference).transpose().as_slice()) {
                self.mismatch = self.mismatch.max(1.0 - pair.correlation.abs());
            }
        }
        let [ours, theirs] = [&model, &golden].map(|sources| {
            (correlations(sources, sources) - Matrix::identity(sources.nrows(), sources.nrows())).amax()
        });
        self.crosstalk = self.crosstalk.max(ours - theirs);
    }

    fn verdict(&self, _: &Learnt, _: &[f64]) -> Claim {
        // Rounding moves an output of unit variance by up to half an LSB.
        let (limit, moved) = (1.0 - LEAST_CORRELATION, self.plan.output.format.lsb() / 2.0);
        let figures = vec![
            Figure { name: "correlation_shortfall", value: self.mismatch, limit: limit + moved * moved },
            Figure { name: "crosstalk", value: self.crosstalk, limit: limit + moved * (2.0 + moved) },
        ];
        Claim { name: "each source, up to order and sign", figures }
    }
}
