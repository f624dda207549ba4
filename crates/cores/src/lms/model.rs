//! The filter in fixed point, a sample at a time.

use std::collections::VecDeque;

use super::{
    arithmetic::{Gain, Parts},
    plan::Plan,
};
use crate::{
    Model,
    learning::{Learnt, registers::Flag},
    math::{Math, Number, Numbers},
};

/// An update that waits for its turn.
struct Pending {
    gain: Parts<Gain<Number>>,
    /// What the gain multiplies at each tap.
    regressors: Vec<Parts<Number>>,
}

pub(super) struct LmsModel<'a> {
    plan: &'a Plan,
    math: Numbers,
    weights: Vec<Parts<Number>>,
    /// The newest input first.
    window: VecDeque<Parts<Number>>,
    /// The oldest first.
    pending: VecDeque<Pending>,
    /// The code of `ε + xᴴx`.
    energy: i128,
}

fn numbers(codes: &[i128], frac: i32) -> Parts<Number> {
    Parts::of(codes).map(|code| Number { code, frac })
}

impl<'a> LmsModel<'a> {
    pub fn new(plan: &'a Plan) -> Self {
        let weight = |codes| numbers(codes, plan.formats.weight.frac_bits());
        Self {
            plan,
            math: Numbers::default(),
            weights: plan.init.chunks(plan.parts).map(weight).collect(),
            window: vec![numbers(&[0; 2][..plan.parts], plan.formats.x.frac_bits()); plan.taps].into(),
            pending: VecDeque::new(),
            energy: plan.normaliser.as_ref().map_or(0, |normaliser| normaliser.epsilon_code()),
        }
    }

    /// Applies the update that is due, if any, and returns its storage for the next.
    fn adapt(&mut self) -> Vec<Parts<Number>> {
        let (plan, math) = (self.plan, &mut self.math);
        let due = (self.pending.len() == plan.lag()).then(|| self.pending.pop_front());
        let Some(Pending { gain, mut regressors }) = due.flatten() else { return Vec::new() };
        for (weight, regressor) in self.weights.iter_mut().zip(regressors.drain(..)) {
            let decrement = plan.decrement(math, gain, regressor);
            *weight = weight.zip(decrement).map(|(weight, decrement)| plan.updated(math, weight, decrement));
        }
        regressors
    }

    /// Takes `x` into the window, and returns what multiplies its error.
    fn shift_in(&mut self, x: Parts<Number>) -> Number {
        let (plan, math) = (self.plan, &mut self.math);
        let step = Number { code: plan.step_code(), frac: plan.formats.step.frac_bits() };
        let oldest = self.window.pop_back();
        self.window.push_front(x);
        let Some((normaliser, oldest)) = plan.normaliser.as_ref().zip(oldest) else { return step };
        self.energy += normaliser.square(math, x).code - normaliser.square(math, oldest).code;
        let energy = Number { code: self.energy, frac: normaliser.energy.frac_bits() };
        let reciprocal = normaliser.reciprocal.split(math, energy);
        normaliser.rate(math, reciprocal, step)
    }
}

impl Model for LmsModel<'_> {
    fn process(&mut self, input: &[i128], output: &mut [i128]) {
        let plan = self.plan;
        let [x, d] =
            [0, plan.parts].map(|at| numbers(&input[at..][..plan.parts], plan.formats.input.frac_bits()));
        let x = x.map(|x| plan.operand(&mut self.math, x));
        let (mut regressors, rate) = (self.adapt(), self.shift_in(x));

        let math = &mut self.math;
        let mut sum = d.map(|d| plan.offset(math, d));
        for (weight, &x) in self.weights.iter().zip(&self.window) {
            let copy = weight.map(|weight| math.cast(weight, plan.formats.copy));
            let term = plan.term(math, copy, x);
            sum = sum.zip(term).map(|(sum, term)| math.add(sum, term));
            regressors
                .push(plan.regressor(math, copy.re, x.re, term.re).map_or(x, |re| Parts { re, im: None }));
        }
        self.pending.push_back(Pending { gain: sum.map(|sum| plan.gain(math, sum, rate)), regressors });
        for (part, (sum, d)) in sum.zip(d).iter().enumerate() {
            [output[part], output[plan.parts + part]] = plan.results(math, sum, d).map(|result| result.code);
        }
    }

    fn learnt(&self) -> Option<Learnt> {
        Some(Learnt {
            status: if self.math.saturated { Flag::Saturated.mask() } else { 0 },
            weights: self.weights.iter().flat_map(|weight| weight.iter()).map(|part| part.code).collect(),
            ..Learnt::default()
        })
    }
}
