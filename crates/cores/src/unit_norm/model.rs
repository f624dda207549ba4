//! The core in fixed point, a vector at a time.

use systolica_parts::math::{Number, Numbers, Parts};

use super::{
    Objective,
    channel::{self, Operands},
    norm::rank_format,
    plan::Plan,
    scalars::{self, DITHER_BITS, DITHER_STRIDE, UpdateInputs},
};
use crate::{Model, learning::Learnt};

/// An update on its way to the weights.
#[derive(Clone)]
struct Pending {
    changes: Vec<Number>,
    /// A saturation counts once the update that it touched is applied.
    saturated: bool,
}

pub(super) struct Combiner<'a> {
    plan: &'a Plan,
    math: Numbers,
    weights: Vec<Number>,
    /// A ring of the last `D + 1` updates.
    pending: Vec<Pending>,
    samples: u64,
}

impl<'a> Combiner<'a> {
    pub fn new(plan: &'a Plan) -> Self {
        let frac = plan.words.weight.frac_bits();
        let idle = Pending { changes: vec![Number::default(); plan.values()], saturated: false };
        Self {
            plan,
            math: Numbers::default(),
            weights: plan.initial_weights.iter().map(|&code| Number { code, frac }).collect(),
            pending: vec![idle; plan.schedule.update_delay as usize + 1],
            samples: 0,
        }
    }
}

impl Model for Combiner<'_> {
    fn process(&mut self, input: &[i128], output: &mut [i128]) {
        let Self { plan, weights, pending, samples, .. } = self;
        let (words, parts, math) = (&plan.words, plan.parts, &mut Numbers::default());
        let operands = |math: &mut Numbers, channel: usize| {
            let x = |k| Number { code: input[channel * parts + k], frac: words.input.frac_bits() };
            let w = Parts::from_fn(parts, |k| weights[channel * parts + k]);
            let rank = Number { code: plan.rank(channel), frac: rank_format(words.weight).frac_bits() };
            Operands::new(math, plan, w, Parts::from_fn(parts, x), rank)
        };
        let terms = |math: &mut Numbers, channel| {
            let operands = operands(math, channel);
            channel::terms(math, plan, operands)
        };
        let sums = (1..plan.channels).fold(terms(math, 0), |sums, channel| {
            let more = terms(math, channel);
            sums.plus(math, more)
        });
        for (code, y) in output.iter_mut().zip(sums.y.iter()) {
            *code = channel::output(&mut self.math, plan, y).code;
        }

        let sign = if plan.objective == Objective::Max { 1 } else { -1 };
        let step = Number { code: sign * plan.step_code, frac: words.step.frac_bits() };
        let ring = pending.len() as u64;
        // This update lands on step `samples + ring`, counting from 1.
        let is_due =
            Number { code: (*samples + ring).is_multiple_of(plan.rescue_period.into()).into(), frac: 0 };
        let dither = Number {
            code: (i128::from(*samples + 1) * DITHER_STRIDE) % (1 << DITHER_BITS),
            frac: DITHER_BITS,
        };
        let second_pass = |math: &mut Numbers, slope| {
            (0..plan.channels).fold(Number::default(), |length, channel| {
                let operands = operands(math, channel);
                let magnitude = plan.stepped_magnitude(math, slope, operands);
                plan.norm.join().of(math, length, magnitude)
            })
        };
        let coefficients =
            scalars::coefficients(math, plan, sums, UpdateInputs { step, is_due, dither }, second_pass);
        let newest = &mut pending[(*samples % ring) as usize];
        for (channel, slots) in newest.changes.chunks_mut(parts).enumerate() {
            let operands = operands(math, channel);
            let change = channel::change(math, plan, coefficients, operands);
            slots.iter_mut().zip(change.iter()).for_each(|(slot, change)| *slot = change);
        }
        newest.saturated = math.saturated;

        *samples += 1;
        let oldest = &pending[(*samples % ring) as usize];
        self.math.saturated |= oldest.saturated;
        for (weight, change) in weights.iter_mut().zip(&oldest.changes) {
            *weight = channel::moved(&mut self.math, plan, *weight, *change);
        }
    }

    fn learnt(&self) -> Option<Learnt> {
        Some(Learnt::new(self.weights.iter().map(|weight| weight.code).collect(), self.math.saturated))
    }
}
