//! The filter in fixed point, a sample at a time.

use std::collections::VecDeque;

use systolica_parts::math::{Math, Number, Numbers, ShortNumbers};

use super::{
    arithmetic::{Gain, Parts},
    plan::Plan,
};
use crate::{Model, learning::Learnt};

/// An update that waits for its turn.
struct Pending {
    gain: Parts<Gain<Number>>,
    /// What the gain multiplies at each tap.
    regressors: Vec<Codes>,
}

/// A value's real and imaginary codes. Its format is the plan's, and so is the same at every tap.
type Codes = [i64; 2];

pub(super) struct LmsModel<'a> {
    plan: &'a Plan,
    math: Numbers,
    weights: Vec<Codes>,
    /// The newest input first.
    window: VecDeque<Codes>,
    /// The oldest first.
    pending: VecDeque<Pending>,
    /// The code of `ε + xᴴx`.
    energy: i128,
    /// Whether all that a tap computes fits [`ShortNumbers`].
    is_short: bool,
}

fn numbers(codes: &[i128], frac: i32) -> Parts<Number> {
    Parts::of(codes).map(|code| Number { code, frac })
}

#[inline(always)]
fn pack(value: Parts<impl Copy + Into<Number>>) -> Codes {
    [value.re.into().code as i64, value.im.map_or(0, |im| im.into().code as i64)]
}

#[inline(always)]
fn unpack<N: From<Number>>(codes: Codes, frac: i32, is_complex: bool) -> Parts<N> {
    let [re, im] = codes.map(|code| N::from(Number { code: code.into(), frac }));
    Parts { re, im: is_complex.then_some(im) }
}

impl<'a> LmsModel<'a> {
    pub fn new(plan: &'a Plan) -> Self {
        let words = &plan.formats;
        let by = plan.multiplicand();
        let update_int_bits = (words.gain.int_bits() + by.int_bits()).max(words.weight.int_bits());
        let update_frac_bits = (words.gain.frac_bits() + by.frac_bits()).max(words.weight.frac_bits() + 1);
        let term_bits = (words.copy.width() + words.x.width()).max(plan.sum_format().width());
        Self {
            plan,
            math: Numbers::default(),
            weights: plan.init.chunks(plan.parts).map(|codes| pack(numbers(codes, 0))).collect(),
            window: vec![[0; 2]; plan.taps].into(),
            pending: VecDeque::new(),
            energy: plan.normaliser.as_ref().map_or(0, |normaliser| normaliser.epsilon_code()),
            // A complex product and a difference each add a bit.
            is_short: (update_int_bits + update_frac_bits).max(term_bits as i32) + 2 <= ShortNumbers::BITS,
        }
    }

    /// Takes the codes of a beat's `x` into the window. Each value pushes the oldest out, so a whole
    /// vector replaces all that was there.
    fn take_in(&mut self, codes: &[i128]) {
        let (plan, math) = (self.plan, &mut self.math);
        for codes in codes.rchunks(plan.parts) {
            let x = numbers(codes, plan.formats.input.frac_bits()).map(|x| plan.operand(math, x));
            let oldest = self.window.pop_back().map(|codes| unpack(codes, x.re.frac, x.im.is_some()));
            self.window.push_front(pack(x));
            if let Some((normaliser, oldest)) = plan.normaliser.as_ref().zip(oldest) {
                self.energy += normaliser.square(math, x).code - normaliser.square(math, oldest).code;
            }
        }
    }

    /// What multiplies the error of the inputs in the window.
    fn rate(&mut self) -> Number {
        let (plan, math) = (self.plan, &mut self.math);
        let step = Number { code: plan.step_code(), frac: plan.formats.step.frac_bits() };
        let Some(normaliser) = &plan.normaliser else { return step };
        let energy = Number { code: self.energy, frac: normaliser.energy.frac_bits() };
        let reciprocal = normaliser.reciprocal.split(math, energy);
        normaliser.rate(math, reciprocal, step)
    }

    /// Applies the update that is due, if any, and filters. Returns `offset` plus the taps' terms, and their regressors.
    fn pass<M: Math<Num: From<Number> + Into<Number>>, const IS_COMPLEX: bool>(
        &mut self,
        math: &mut M,
        offset: Parts<Number>,
    ) -> (Parts<Number>, Vec<Codes>) {
        let (plan, words) = (self.plan, &self.plan.formats);
        let due = (self.pending.len() == plan.lag()).then(|| self.pending.pop_front()).flatten();
        let (weight_frac, x_frac) = (words.weight.frac_bits(), words.x.frac_bits());
        if let Some(Pending { gain, regressors }) = &due {
            let by_frac = plan.multiplicand().frac_bits();
            let gain = Parts { im: gain.im.filter(|_| IS_COMPLEX), ..*gain }
                .map(|gain| gain.map(|_, part| part.into()));
            for (codes, &regressor) in self.weights.iter_mut().zip(regressors) {
                let decrement = plan.decrement(math, gain, unpack(regressor, by_frac, IS_COMPLEX));
                let weight = unpack(*codes, weight_frac, IS_COMPLEX).zip(decrement);
                *codes = pack(weight.map(|(weight, decrement)| plan.updated(math, weight, decrement)));
            }
        }

        let mut regressors = due.map_or_else(|| vec![[0; 2]; plan.taps], |due| due.regressors);
        let mut terms = unpack([0; 2], words.term.frac_bits(), IS_COMPLEX);
        for ((&weight, &x), regressor) in self.weights.iter().zip(&self.window).zip(&mut regressors) {
            let copy = unpack(weight, weight_frac, IS_COMPLEX).map(|weight| math.cast(weight, words.copy));
            let x = unpack(x, x_frac, IS_COMPLEX);
            let term = plan.term(math, copy, x);
            terms = terms.zip(term).map(|(sum, term)| math.add(sum, term));
            *regressor =
                pack(plan.regressor(math, copy.re, x.re, term.re).map_or(x, |re| Parts { re, im: None }));
        }
        (offset.zip(terms).map(|(offset, terms)| self.math.add(offset, terms.into())), regressors)
    }
}

impl Model for LmsModel<'_> {
    fn process(&mut self, input: &[i128], output: &mut [i128]) {
        let plan = self.plan;
        let beat = plan.beat(input, |&bits| bits as u8);
        let flag = |is_set: bool| Number { code: is_set.into(), frac: 0 };
        let (holds, decides) =
            (plan.has_control.then(|| flag(beat.holds)), plan.decisions.map(|_| flag(beat.decides)));
        let d =
            numbers(beat.d, plan.formats.desired.frac_bits()).map(|d| plan.given(&mut self.math, d, decides));
        let offset = d.map(|d| plan.offset(&mut self.math, d));
        self.take_in(beat.x);
        let (rate, mut short, mut long) = (self.rate(), ShortNumbers::default(), Numbers::default());
        let (sum, regressors) = match (self.is_short, plan.parts == 2) {
            (true, false) => self.pass::<_, false>(&mut short, offset),
            (true, true) => self.pass::<_, true>(&mut short, offset),
            (false, false) => self.pass::<_, false>(&mut long, offset),
            (false, true) => self.pass::<_, true>(&mut long, offset),
        };

        let math = &mut self.math;
        math.saturated |= short.saturated || long.saturated;
        let sums = plan.decided(math, sum.zip(d), decides);
        self.pending
            .push_back(Pending { gain: sums.map(|(sum, _)| plan.gain(math, sum, rate, holds)), regressors });
        for (part, (sum, d)) in sums.iter().enumerate() {
            [output[part], output[plan.parts + part]] = plan.results(math, sum, d).map(|result| result.code);
        }
    }

    fn learnt(&self) -> Option<Learnt> {
        let codes = self.weights.iter().flat_map(|codes| &codes[..self.plan.parts]);
        Some(Learnt::new(codes.map(|&code| code.into()).collect(), self.math.saturated))
    }
}
