//! The golden reference as a core, and how the model is held to it.

use systolica_golden::{
    Matrix,
    fastica::{
        self as golden, Algorithm, Bigradient, BigradientSettings, Block, Settings, centre, covariance,
    },
};

use super::{Contrast, Decorrelation, Plan, start};
use crate::{
    Claim, Figure, Golden,
    learning::{Judge, Learnt},
    separation::{LEAST_CORRELATION, SAMPLES_A_CHANNEL, covariance_limit, signals, whitener},
};

/// Below this share of the largest, an eigenvalue of white signals is rounding.
const EMPTY: f64 = 1e-6;
/// The standard deviation of log cosh over a Gaussian, beyond what goes with the variance.
const LOGCOSH_SPREAD: f64 = 0.079;

pub(super) struct Reference {
    plan: Plan,
    /// From centred input to sources of unit variance: the last block's, and the last with any signal.
    weights: Matrix,
    last_weights: Matrix,
    level: i32,
    /// The bigradient rule's running means.
    gains: Vec<f64>,
}

impl Reference {
    pub fn new(plan: Plan) -> Self {
        let weights = Matrix::zeros(plan.components, plan.block.channels);
        Self { plan, last_weights: weights.clone(), weights, level: 0, gains: vec![0.0; plan.components] }
    }

    fn contrast(&self) -> golden::Contrast {
        match self.plan.contrast {
            Contrast::Logcosh => golden::Contrast::TANH,
            Contrast::Exp => golden::Contrast::GAUSS,
            Contrast::Cube => golden::Contrast::Cube,
        }
    }

    /// The first `count` units to start from, on the directions that `white` has.
    fn start(&self, centred: &Matrix, white: &Matrix, count: usize) -> Matrix {
        let carried = &self.last_weights * centred * white.transpose();
        let (peak, fixed) = (carried.amax().max(f64::MIN_POSITIVE), start::trace(self.plan.block));
        let entry = |unit: usize, channel: usize| carried[(unit, channel)] / peak + fixed[unit][channel];
        Matrix::from_fn(count, white.nrows(), entry) * covariance(white)
    }

    /// The units and their outputs.
    fn iterate(&self, white: &Matrix, start: Matrix) -> (Matrix, Matrix) {
        let mut settings = Settings::default();
        (settings.contrast, settings.start) = (self.contrast(), Some(start.clone()));
        (settings.tolerance, settings.max_iterations) = (self.plan.tolerance, self.plan.max_iterations);
        settings.step = Some(self.plan.step.to_f64()).filter(|step| *step < 1.0);
        if self.plan.decorrelation == Decorrelation::Deflation {
            settings.algorithm = Algorithm::Deflation;
        }
        let solution = golden::iterate(&Block::coloured(white.clone(), EMPTY), &settings);
        let mut units = solution.map_or_else(|_| &start * 0.0, |solution| solution.weights);
        for (mut unit, began) in units.row_iter_mut().zip(start.row_iter()) {
            unit *= unit.dot(&began).signum();
        }
        let outputs = &units * white;
        (units, outputs)
    }

    fn adapt(&mut self, white: &Matrix, start: &Matrix) -> (Matrix, Matrix) {
        let (count, identity) = (start.nrows(), Matrix::identity(white.nrows(), white.nrows()));
        let settings = BigradientSettings::new(self.contrast(), self.plan.step.to_f64());
        let mut rule = Bigradient::new(settings, golden::Decorrelation::Eigen.apply(start, &identity));
        rule.gains_mut().copy_from_slice(&self.gains[..count]);
        let outputs: Vec<_> = white.column_iter().flat_map(|sample| rule.step(sample.as_slice())).collect();
        self.gains[..count].copy_from_slice(rule.gains());
        (rule.weights().clone(), signals(&outputs, count))
    }
}

impl Golden for Reference {
    fn process(&mut self, input: &[f64]) -> Vec<f64> {
        let Plan { block, components, output, .. } = self.plan;
        let centred = centre(&signals(input, block.channels));
        let whitener = whitener(block, &centred);
        let (white, count) = (&whitener.matrix * &centred, components.min(whitener.rank));
        if count == 0 {
            self.weights.fill(0.0);
            return vec![0.0; components * block.samples];
        }
        let start = self.start(&centred, &white, count);
        let (units, sources) =
            if self.plan.online { self.adapt(&white, &start) } else { self.iterate(&white, start) };
        self.weights = (units * whitener.matrix).resize_vertically(components, 0.0);
        self.last_weights = self.weights.clone();
        self.level = self.level.min(output.int_bits() - 1 - libm::frexp(sources.amax()).1);
        (sources.resize_vertically(components, 0.0) * libm::ldexp(1.0, self.level)).as_slice().to_vec()
    }

    fn weights(&self) -> Vec<f64> {
        (self.weights.transpose() * libm::ldexp(1.0, self.level)).as_slice().to_vec()
    }
}

/// The worst of every block, whatever the order, signs and level of the outputs.
pub(super) struct Agreement {
    plan: Plan,
    mismatch: f64,
    crosstalk: f64,
    missing: usize,
    /// The most power that rounding the output could have added, over an output's own.
    rounding: f64,
}

impl Agreement {
    pub fn new(plan: Plan) -> Self {
        Self { plan, mismatch: 0.0, crosstalk: 0.0, missing: 0, rounding: 0.0 }
    }

    /// Sources that could pass for Gaussian have no one right answer.
    fn is_distinct(&self, source: &[f64]) -> bool {
        let (count, contrast) = (source.len() as f64, golden::Contrast::TANH);
        let size = libm::sqrt(source.iter().map(|y| y * y).sum::<f64>() / count);
        let excess =
            source.iter().map(|y| contrast.value(y / size)).sum::<f64>() / count - contrast.gaussian_mean();
        let margin = 4.0 + libm::sqrt(self.plan.block.channels as f64);
        source.len() >= SAMPLES_A_CHANNEL * self.plan.block.channels
            && excess.abs() > margin * LOGCOSH_SPREAD / libm::sqrt(count)
    }
}

impl Judge for Agreement {
    fn observe(&mut self, _: &[f64], model: &[f64], golden: &[f64]) {
        let [model, golden] = [model, golden].map(|frame| signals(frame, self.plan.components));
        for pair in golden::match_signals(&golden, &model) {
            if self.is_distinct(golden.row(pair.reference).transpose().as_slice()) {
                self.mismatch = self.mismatch.max(1.0 - pair.correlation.abs());
            }
        }
        let [ours, theirs] = [&model, &golden].map(|sources| golden::correlations(sources, sources));
        self.missing = self.missing.max((ours.trace() - theirs.trace()).abs().round() as usize);
        let [ours, theirs] = [ours, theirs].map(|mut table| {
            table.fill_diagonal(0.0);
            table.amax()
        });
        self.crosstalk = self.crosstalk.max(ours - theirs);
        let power = covariance(&golden).diagonal().max();
        if power > 0.0 {
            self.rounding = self.rounding.max(self.plan.output.lsb().powi(2) / 4.0 / power);
        }
    }

    fn verdict(&self, _: &Learnt, _: &[f64]) -> Claim {
        let (limit, moved) = (1.0 - LEAST_CORRELATION, libm::sqrt(self.rounding));
        // An output whose rms is within an LSB may round to silence.
        let may_vanish = if self.rounding >= 0.25 { self.plan.components } else { 0 };
        // The outputs can be no less correlated than the white signals are.
        let crosstalk_limit = limit.max(covariance_limit(self.plan.block)) + moved * (2.0 + moved);
        let figures = vec![
            Figure { name: "correlation_shortfall", value: self.mismatch, limit: limit + self.rounding },
            Figure { name: "crosstalk", value: self.crosstalk, limit: crosstalk_limit },
            Figure { name: "rank_difference", value: self.missing as f64, limit: may_vanish as f64 },
        ];
        Claim { name: "each source, up to order and sign", figures }
    }
}
