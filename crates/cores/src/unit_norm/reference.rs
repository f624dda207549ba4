//! The golden filter with this core's settings, behind the interface of every core.

use num_complex::Complex64;
use systolica_golden::unit_norm as golden;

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

fn settings<T>(plan: &Plan, weights: Vec<T>) -> golden::Settings<T> {
    let power = if plan.power == 4 { golden::Power::Four } else { golden::Power::Two };
    let objective = match plan.objective {
        Objective::Max => golden::Objective::Maximize,
        Objective::Min => golden::Objective::Minimize,
    };
    let step = plan.words.step.to_f64(plan.step_code);
    let mut settings = golden::Settings::new(plan.rule.into(), power, objective, step, weights);
    settings.clip = plan.clip_exponent.map(|exponent| libm::ldexp(1.0, exponent));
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
        let weights = Vec::from_iter(plan.initial_weights.iter().map(|&code| plan.words.weight.to_f64(code)));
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
