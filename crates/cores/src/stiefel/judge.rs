//! How the model's outputs are held to the reference's.

use systolica_golden::{
    Matrix,
    fastica::{centre, correlations, covariance, match_signals},
    stiefel::drift,
};

use super::{
    GAUSSIAN_SPREAD, Order, Plan,
    reference::{Reference, peakedness},
};
use crate::{
    Claim, Figure, Golden,
    learning::{Judge, Learning, Learnt},
    separation::{LEAST_CORRELATION, signals, within_range},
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
    [signals(model, plan.components), within_range(signals(golden, plan.components), plan.output.format)]
}

/// The mean square of each signal, as a column.
fn powers(signals: &Matrix) -> Matrix {
    Matrix::from_fn(signals.nrows(), 1, |k, _| signals.row(k).norm_squared() / signals.ncols() as f64)
}

/// For `pca` and `mca`: the worst of every frame.
pub(super) struct Projections<'a> {
    plan: &'a Plan,
    learning: Learning,
    /// Tells how the reference fared on its way, which its outputs do not.
    witness: Reference<'a>,
    samples: usize,
    stray_power: f64,
    level_error: f64,
    /// The last block, centred, and the model's output for it.
    last_block: Option<[Matrix; 2]>,
}

impl<'a> Projections<'a> {
    pub fn new(plan: &'a Plan, learning: Learning) -> Self {
        let witness = Reference::new(plan);
        Self { plan, learning, witness, samples: 0, stray_power: 0.0, level_error: 0.0, last_block: None }
    }

    /// The power that the formats leave open: an LSB of the output and of the sums behind it, and
    /// an LSB of the covariance on every channel.
    fn floor(&self, total_power: f64) -> f64 {
        let (Plan { block, output, output_bits, .. }, word) = (self.plan, self.plan.block.word as i32);
        let lsb = output.format.lsb().max(libm::ldexp(2.0, output_bits - word));
        lsb * lsb + libm::ldexp(total_power * block.channels as f64, 1 - word)
    }

    fn compare(&mut self, input: &Matrix, model: &Matrix, golden: &Matrix) {
        let (plan, spectrum) = (self.plan, covariance(input).symmetric_eigenvalues());
        let floor = self.floor(spectrum.sum());
        let level_error = |ours: f64, theirs: f64| {
            let gap = (libm::sqrt(ours) - libm::sqrt(theirs)).abs() - libm::sqrt(floor);
            gap / libm::sqrt(theirs + floor)
        };
        let (ours, theirs) = (powers(model), powers(golden));
        // Any basis of the subspace is as good as another.
        if plan.order == Order::None && !plan.online {
            self.level_error = self.level_error.max(level_error(ours.mean(), theirs.mean()));
            return;
        }
        let (apart, opposed) = (powers(&(model - golden)), powers(&(model + golden)));
        for (unit, &power) in theirs.iter().enumerate() {
            let scale = power + floor / STRAY_POWER;
            self.level_error = self.level_error.max(level_error(ours[unit], power));
            // A tied direction has no one right answer.
            let near = spectrum.iter().filter(|value| (*value - power).abs() <= plan.tie_margin() * scale);
            if plan.online || near.count() < 2 {
                self.stray_power = self.stray_power.max(apart[unit].min(opposed[unit]) / scale);
            }
        }
    }
}

impl Judge for Projections<'_> {
    fn observe(&mut self, input: &[f64], model: &[f64], golden: &[f64]) {
        self.witness.process(input);
        let (plan, input) = (self.plan, signals(input, self.plan.block.channels));
        let [model, golden] = outputs(plan, model, golden);
        if plan.online {
            let sound = self.witness.lost_after.map_or(usize::MAX, |steps| steps + 1);
            let count = sound.saturating_sub(self.samples).min(plan.block.samples);
            if count > 0 {
                let [input, model, golden] =
                    [input, model, golden].map(|all| all.columns(0, count).into_owned());
                self.compare(&input, &model, &golden);
            }
            self.samples += count;
            return;
        }
        let centred = centre(&input);
        if self.witness.lost_after.is_none() && !self.witness.overshoots {
            self.compare(&centred, &model, &golden);
        }
        self.last_block = Some([centred, model]);
    }

    fn verdict(&self, model: &Learnt, _: &[f64]) -> Claim {
        let (plan, n) = (self.plan, self.plan.block.channels);
        let w = Matrix::from_row_slice(n, plan.components, &model.values(&self.learning));
        let mut figures = vec![
            Figure { name: "stray_power", value: self.stray_power, limit: STRAY_POWER },
            Figure { name: "level_error", value: self.level_error, limit: 1.0 - LEAST_CORRELATION },
        ];
        if let Some([centred, outputs]) = &self.last_block {
            // The outputs are the published `W`'s, wherever the descent has ended.
            let top = libm::ldexp(1.0, plan.output_bits - 1);
            let error =
                within_range(w.tr_mul(centred).map(|y| y.clamp(-top, top)), plan.output.format) - outputs;
            let value = powers(&error).max() / self.floor(powers(centred).sum());
            figures.push(Figure { name: "rounding_share", value, limit: 1.0 });
        }
        if plan.polish_period == 1 {
            let series = if plan.online { ONLINE_DRIFT } else { BLOCK_DRIFT }[usize::from(plan.terms > 2)];
            let rounding = (n + 2) as f64 * plan.unit_lsb().max(2.0 * self.learning.weight_format.lsb());
            figures.push(Figure { name: "drift", value: drift(&w), limit: series + rounding });
        }
        let name = match (self.witness.lost_after, self.witness.overshoots) {
            (Some(_), _) => "each projection, until floating point too lost its orthogonality",
            (_, true) => "each projection, until floating point too overshot with this step",
            _ => "each projection, up to sign",
        };
        Claim { name, figures }
    }
}

/// For `ica`: the worst of every block, whatever the order and signs of the outputs.
pub(super) struct Sources<'a> {
    plan: &'a Plan,
    witness: Reference<'a>,
    /// Whether a block has had a direction within an LSB of empty, after which `W` is arbitrary.
    lacks_rank: bool,
    mismatch: f64,
    crosstalk: f64,
    most_power: f64,
}

impl<'a> Sources<'a> {
    pub fn new(plan: &'a Plan) -> Self {
        let witness = Reference::new(plan);
        Self { plan, witness, lacks_rank: false, mismatch: 0.0, crosstalk: 0.0, most_power: 0.0 }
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
        let (block, exact) = (self.plan.block, signals(&self.witness.process(input), self.plan.components));
        let [model, golden] = outputs(self.plan, model, golden);
        let weakest = covariance(&centre(&signals(input, block.channels))).symmetric_eigenvalues().min();
        self.lacks_rank |= weakest < block.input.lsb() * block.input.lsb();
        self.most_power = self.most_power.max(powers(&model).max());
        if self.lacks_rank || self.witness.overshoots {
            return;
        }
        for pair in match_signals(&golden, &model) {
            if self.is_distinct(exact.row(pair.reference).transpose().as_slice()) {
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
        let rounding = moved * (2.0 + moved);
        let figures = vec![
            Figure { name: "correlation_shortfall", value: self.mismatch, limit: limit + moved * moved },
            Figure { name: "crosstalk", value: self.crosstalk, limit: limit + rounding },
            Figure { name: "output_power", value: self.most_power, limit: 1.0 + STRAY_POWER + rounding },
        ];
        let name = match (self.lacks_rank, self.witness.overshoots) {
            (true, _) => "each source, until a block was rank-deficient",
            (_, true) => "each source, until floating point too overshot with this step",
            _ => "each source, up to order and sign",
        };
        Claim { name, figures }
    }
}
