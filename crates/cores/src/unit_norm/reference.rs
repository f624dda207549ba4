//! The golden filter with this core's settings, behind the interface of every core.

use num_complex::Complex64;
use systolica_golden::{Matrix, unit_norm as golden};

use super::{Objective, Rule, plan::Plan, scalars::RESCUE_MARGIN};
use crate::Golden;

pub(super) enum Reference {
    Real(golden::Filter),
    Complex(golden::Filter<Complex64>),
}

impl From<Rule> for golden::Rule {
    fn from(rule: Rule) -> Self {
        match rule {
            Rule::Lagrange => Self::Lagrange,
            Rule::Normalized => Self::Normalized,
            Rule::Tangent => Self::Tangent,
            Rule::Geodesic => Self::Geodesic,
            Rule::Mod1 => Self::Mod1,
            Rule::Mod2 => Self::Mod2,
            Rule::Mod2Rescue => Self::Mod2Rescue,
            Rule::Mod3 => Self::Mod3,
        }
    }
}

fn cost(plan: &Plan) -> (golden::Power, golden::Objective) {
    let power = if plan.power == 4 { golden::Power::Four } else { golden::Power::Two };
    match plan.objective {
        Objective::Max => (power, golden::Objective::Maximize),
        Objective::Min => (power, golden::Objective::Minimize),
    }
}

/// The input, a sample a column, as each real part of `y = wᴴx` sees it.
pub(super) fn parts(plan: &Plan, input: &Matrix) -> Vec<Matrix> {
    let imaginary = || input.map_with_location(|lane, t, _| input[(lane ^ 1, t)] * [1.0, -1.0][lane % 2]);
    [input.clone()].into_iter().chain((plan.parts == 2).then(imaginary)).collect()
}

/// The outputs of fixed weights, a row a part.
pub(super) fn outputs(parts: &[Matrix], weights: &Matrix) -> Matrix {
    Matrix::from_rows(&Vec::from_iter(parts.iter().map(|part| weights.column(0).tr_mul(part))))
}

/// The best fixed weights that are nearest to `start`, of unit length in [`Plan::tangent_norm`].
/// The normalised rule only rescales, and so turns the same way under any norm.
pub(super) fn optimum(plan: &Plan, parts: &[Matrix], start: &Matrix) -> Matrix {
    let (power, objective) = cost(plan);
    match plan.tangent_norm().golden() {
        Some(norm) => golden::optimum_on_face(norm, &parts[0], start, power, objective),
        None => golden::optimum(parts, start, power, objective),
    }
}

fn settings<T>(plan: &Plan, weights: Vec<T>) -> golden::Settings<T> {
    let (power, objective) = cost(plan);
    let mut settings = golden::Settings::new(plan.rule.into(), power, objective, plan.step, weights);
    settings.clip = plan.clip_exponent.map(|exponent| libm::ldexp(1.0, exponent));
    settings.norm = plan.norm.golden();
    settings.delay = plan.schedule.update_delay as usize;
    settings.rescue.form = golden::RescueForm::DividerFree;
    settings.rescue.period = plan.rescue_period as usize;
    settings.rescue.threshold = 1.0 + RESCUE_MARGIN;
    settings
}

fn paired(values: &[f64]) -> Vec<Complex64> {
    values.chunks(2).map(|pair| Complex64::new(pair[0], pair[1])).collect()
}

fn unpaired(values: &[Complex64]) -> Vec<f64> {
    values.iter().flat_map(|value| [value.re, value.im]).collect()
}

impl Reference {
    pub fn new(plan: &Plan) -> Self {
        let weights = plan.initial_values.clone();
        if plan.parts == 1 {
            Self::Real(golden::Filter::new(settings(plan, weights)))
        } else {
            Self::Complex(golden::Filter::new(settings(plan, paired(&weights))))
        }
    }
}

impl Golden for Reference {
    fn process(&mut self, input: &[f64]) -> Vec<f64> {
        match self {
            Self::Real(filter) => vec![filter.step(input)],
            Self::Complex(filter) => unpaired(&[filter.step(&paired(input))]),
        }
    }

    fn weights(&self) -> Vec<f64> {
        match self {
            Self::Real(filter) => filter.weights().to_vec(),
            Self::Complex(filter) => unpaired(filter.weights()),
        }
    }
}
