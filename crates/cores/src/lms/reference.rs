//! The golden filter, set up as the options ask.

use num_complex::Complex64;
use systolica_golden::{
    Sample,
    lms::{self, DelayForm, Filter, Settings},
};

use super::{Rule, plan::Plan};
use crate::Golden;

/// A golden sample as lanes.
trait Lanes: Sample {
    fn read(lanes: &[f64]) -> Self;
    fn lanes(self) -> impl Iterator<Item = f64>;
}

impl Lanes for f64 {
    fn read(lanes: &[f64]) -> Self {
        lanes[0]
    }

    fn lanes(self) -> impl Iterator<Item = f64> {
        [self].into_iter()
    }
}

impl Lanes for Complex64 {
    fn read(lanes: &[f64]) -> Self {
        Self::new(lanes[0], lanes[1])
    }

    fn lanes(self) -> impl Iterator<Item = f64> {
        [self.re, self.im].into_iter()
    }
}

struct Reference<T> {
    filter: Filter<T>,
    /// The weights that filtered the last sample, which are those that the circuit holds.
    weights: Vec<T>,
}

pub(super) fn golden(plan: &Plan) -> Box<dyn Golden> {
    if plan.parts == 2 {
        Box::new(Reference::<Complex64>::new(plan))
    } else {
        Box::new(Reference::<f64>::new(plan))
    }
}

impl<T: Lanes> Reference<T> {
    fn new(plan: &Plan) -> Self {
        let rule = match plan.rule {
            Rule::Lms => lms::Rule::Lms,
            Rule::Nlms => lms::Rule::Nlms,
            Rule::Nnlms => lms::Rule::Nnlms,
            Rule::NnlmsNormalized => lms::Rule::NnlmsNormalized,
            Rule::NnlmsExponential => lms::Rule::NnlmsExponential,
            Rule::NnlmsSign => lms::Rule::NnlmsSign,
        };
        let weights: Vec<_> = plan.first_weights.chunks(plan.parts).map(T::read).collect();
        let mut settings = Settings::new(rule, plan.step, weights.clone());
        (settings.delay, settings.delay_form) = (plan.delay as usize, DelayForm::B);
        settings.floor = plan.least_weight;
        if let Some(normaliser) = &plan.normaliser {
            settings.epsilon = normaliser.epsilon;
        }
        Self { filter: Filter::new(settings), weights }
    }
}

impl<T: Lanes> Golden for Reference<T> {
    fn process(&mut self, input: &[f64]) -> Vec<f64> {
        self.weights.copy_from_slice(self.filter.weights());
        let (x, d) = input.split_at(input.len() / 2);
        let (y, e) = self.filter.step(T::read(x), T::read(d));
        y.lanes().chain(e.lanes()).collect()
    }

    fn weights(&self) -> Vec<f64> {
        self.weights.iter().flat_map(|weight| weight.lanes()).collect()
    }
}
