//! The golden reference as a core.

use systolica_engine::Program;
use systolica_golden::{
    Matrix,
    fastica::{
        self as golden, Algorithm, Bigradient, BigradientSettings, Block, Settings, centre, covariance,
    },
};

use super::{Contrast, Decorrelation, Plan, StopTest, judge, start};
use crate::{
    Golden,
    interface::score::signals,
    separation::{
        Principal,
        continuous::{self, Matrices},
        mean_product,
    },
};

/// Below this share of the largest, an eigenvalue of white signals is rounding.
const EMPTY: f64 = 1e-6;

pub(super) struct Reference {
    plan: Plan,
    /// From centred input to sources of unit variance: the last block's, and the last with any signal.
    weights: Matrix,
    last_weights: Matrix,
    level: i32,
    /// The bigradient rule's running means.
    gains: Vec<f64>,
}

pub(super) fn contrast(plan: Plan) -> golden::Contrast {
    match plan.contrast {
        Contrast::Logcosh => golden::Contrast::TANH,
        Contrast::Exp => golden::Contrast::GAUSS,
        Contrast::Cube => golden::Contrast::Cube,
        Contrast::Clip => golden::Contrast::Clip,
        Contrast::PlTanh => golden::Contrast::PiecewiseTanh,
        Contrast::PlGauss => golden::Contrast::PiecewiseGauss,
    }
}

/// The iteration on a block, as the options ask.
pub(super) fn settings(plan: Plan, start: &Matrix) -> Settings {
    let mut settings = Settings::default();
    (settings.contrast, settings.start) = (contrast(plan), Some(start.clone()));
    (settings.tolerance, settings.max_iterations) = (plan.tolerance, plan.max_iterations);
    settings.step = Some(plan.asked_step).filter(|step| *step < 1.0);
    settings.tests_full_step = plan.stop_test == StopTest::FullStep;
    if plan.decorrelation == Decorrelation::Deflation {
        settings.algorithm = Algorithm::Deflation;
    }
    settings
}

pub(super) fn continuous(plan: Plan, program: &Program) -> continuous::Reference<'static> {
    continuous::Reference::of_sources(program, judge::task(plan), plan.units(), move |found| {
        let (weights, n, removed) =
            (found.unmixing().rows(0, plan.components).into_owned(), plan.block.channels, plan.removed());
        if plan.remove.is_none() {
            return Matrices::plain(weights);
        }
        let applied =
            Matrix::identity(n, n) - found.mixing().select_columns(&removed) * weights.select_rows(&removed);
        Matrices { applied, weights, keeps_mean: true }
    })
}

impl Reference {
    pub fn new(plan: Plan) -> Self {
        let weights = Matrix::zeros(plan.components, plan.block.channels);
        Self { plan, last_weights: weights.clone(), weights, level: 0, gains: vec![0.0; plan.components] }
    }

    /// The first `count` units to start from, on the directions that `white` has.
    fn start(&self, centred: &Matrix, white: &Matrix, count: usize) -> Matrix {
        let carried = &self.last_weights * centred * white.transpose();
        let (peak, fixed) = (carried.amax().max(f64::MIN_POSITIVE), start::exact_trace(white.nrows()));
        let entry = |unit: usize, channel: usize| carried[(unit, channel)] / peak + fixed[(unit, channel)];
        Matrix::from_fn(count, white.nrows(), entry) * covariance(white)
    }

    /// The units and their outputs.
    fn iterate(&self, white: &Matrix, start: Matrix) -> (Matrix, Matrix) {
        let settings = settings(self.plan, &start);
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
        let settings = BigradientSettings::new(contrast(self.plan), self.plan.asked_step);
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
        let input = signals(input, block.channels);
        let centred = centre(&input);
        let principal = Principal::about_zero(block.port, &centred).reduced(self.plan.directions());
        let whitener = principal.whitener();
        let (white, count) = (&whitener * &centred, components.min(principal.rank));
        if count == 0 {
            self.weights.fill(0.0);
            return self
                .plan
                .remove
                .map_or(vec![0.0; components * block.samples], |_| input.as_slice().to_vec());
        }
        let start = self.start(&centred, &white, count);
        let (units, sources) =
            if self.plan.online { self.adapt(&white, &start) } else { self.iterate(&white, start) };
        self.weights = (units * whitener).resize_vertically(components, 0.0);
        self.last_weights = self.weights.clone();
        if self.plan.remove.is_some() {
            let removed = sources.resize_vertically(components, 0.0).select_rows(&self.plan.removed());
            return (input - mean_product(&centred, &removed) * removed).as_slice().to_vec();
        }
        self.level = self.level.min(output.int_bits() - 1 - libm::frexp(sources.amax()).1);
        (sources.resize_vertically(components, 0.0) * libm::ldexp(1.0, self.level)).as_slice().to_vec()
    }

    fn weights(&self) -> Vec<f64> {
        (self.weights.transpose() * libm::ldexp(1.0, self.level)).as_slice().to_vec()
    }
}
