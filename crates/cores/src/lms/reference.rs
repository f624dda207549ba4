//! The golden filter, set up as the options ask.

use num_complex::Complex64;
use systolica_golden::{
    Sample,
    lms::{self, Constellation, DelayForm, Filter, Settings},
};

use super::{Decisions, Rule, lanes::Beat, plan::Plan};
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

pub(super) fn constellation(decisions: Decisions) -> Constellation {
    match decisions {
        Decisions::Bpsk => Constellation::bpsk(),
        Decisions::Qpsk => Constellation::qpsk(),
        Decisions::Qam16 => Constellation::qam16(),
    }
}

/// Says what an output should have been.
pub(super) struct Slicer(Option<Constellation>);

impl Slicer {
    pub fn new(plan: &Plan) -> Self {
        Self(plan.decisions.map(constellation))
    }

    /// The parts of the symbol nearest to the value whose parts are `y`; `None` if there are no symbols.
    pub fn nearest(&self, y: &[f64]) -> Option<[f64; 2]> {
        let symbol = self.0.as_ref()?.nearest(Complex64::new(y[0], y.get(1).copied().unwrap_or(0.0)));
        Some([symbol.re, symbol.im])
    }

    /// The parts of the beat's `d`, or of the symbol that stands in for it. A real value's second is zero.
    pub fn wanted(&self, beat: &Beat<f64>, y: &[f64]) -> [f64; 2] {
        let symbol = beat.decides.then(|| self.nearest(&y[..beat.d.len()])).flatten();
        symbol.unwrap_or([beat.d[0], beat.d.get(1).copied().unwrap_or(0.0)])
    }
}

struct Reference<'a, T> {
    plan: &'a Plan,
    slicer: Slicer,
    filter: Filter<T>,
    /// The weights that filtered the last sample, which are those that the circuit holds.
    weights: Vec<T>,
}

pub(super) fn golden(plan: &Plan) -> Box<dyn Golden + '_> {
    if plan.parts == 2 {
        Box::new(Reference::<Complex64>::new(plan))
    } else {
        Box::new(Reference::<f64>::new(plan))
    }
}

impl<'a, T: Lanes> Reference<'a, T> {
    fn new(plan: &'a Plan) -> Self {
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
        Self { plan, slicer: Slicer::new(plan), filter: Filter::new(settings), weights }
    }
}

impl<T: Lanes> Golden for Reference<'_, T> {
    fn process(&mut self, input: &[f64]) -> Vec<f64> {
        self.weights.copy_from_slice(self.filter.weights());
        let (beat, parts) = (self.plan.real_beat(input), self.plan.parts);
        if self.plan.has_regressors {
            self.filter.set_inputs(&Vec::from_iter(beat.x.chunks(parts).map(T::read)));
        } else {
            self.filter.prime(&[T::read(beat.x)]);
        }
        let (y, mut output) = (self.filter.output(), Vec::with_capacity(2 * parts));
        output.extend(y.lanes());
        let e = T::read(&self.slicer.wanted(&beat, &output)) - y;
        self.filter.learn_from(if beat.holds { T::default() } else { e });
        output.extend(e.lanes());
        output
    }

    fn weights(&self) -> Vec<f64> {
        self.weights.iter().flat_map(|weight| weight.lanes()).collect()
    }
}
