//! The transform on raw codes: the bits that the circuit must give.
//!
//! Nothing here wraps, so a width that the analysis made too narrow shows as a mismatch with the circuit.

use num_complex::Complex;
use systolica_fixed::{Overflow, Rounding};

use super::{
    algorithm::Transform,
    arithmetic::{Arithmetic, Coefficient},
    plan::Plan,
};
use crate::Model;

pub(super) struct TransformModel<'a> {
    plan: &'a Plan,
    levels: [i128; 2],
    /// The latest frames of input, as many as a frame of output depends on.
    history: Vec<i128>,
    /// A frame and its scratch space.
    real: [Vec<i128>; 2],
    complex: [Vec<Complex<i128>>; 2],
}

struct Codes<'a> {
    plan: &'a Plan,
    /// Fraction bits of the values now.
    frac: i32,
}

impl Arithmetic for Codes<'_> {
    type Value = i128;

    fn begin_axis(&mut self, axis: usize, frame: &mut [i128]) {
        let frac = self.plan.fracs[axis];
        frame.iter_mut().for_each(|code| *code = requantise(*code, self.frac, frac));
        self.frac = frac;
    }

    fn add(&self, a: &i128, b: &i128) -> i128 {
        a + b
    }

    fn sub(&self, a: &i128, b: &i128) -> i128 {
        a - b
    }

    fn scale(&mut self, value: &i128, by: Coefficient) -> i128 {
        let bits = self.plan.transform.coeff_bits;
        (value * i128::from(by.code.re) + (1 << (bits - 1))) >> bits
    }
}

/// Each part of a product is rounded once. Ties are common, as many factors are 1, so they go to even.
struct ComplexCodes<'a> {
    transform: &'a Transform,
    taper: u32,
}

impl Arithmetic for ComplexCodes<'_> {
    type Value = Complex<i128>;

    fn begin_stage(&mut self, stage: usize) {
        self.taper = self.transform.taper(stage).unwrap_or(0) as u32;
    }

    fn add(&self, a: &Self::Value, b: &Self::Value) -> Self::Value {
        a + b
    }

    fn sub(&self, a: &Self::Value, b: &Self::Value) -> Self::Value {
        a - b
    }

    fn scale(&mut self, value: &Self::Value, by: Coefficient) -> Self::Value {
        let product = value * Complex::new(i128::from(by.code.re), i128::from(by.code.im));
        let dropped = self.transform.coeff_bits as u32 + self.taper;
        let round = |part| Rounding::HalfEven.drop_bits(part, dropped) << self.taper;
        Complex::new(round(product.re), round(product.im))
    }
}

/// A code with `from` fraction bits as one with `to`, ties to even.
pub(super) fn requantise(code: i128, from: i32, to: i32) -> i128 {
    if to >= from { code << (to - from) } else { Rounding::HalfEven.drop_bits(code, from.abs_diff(to)) }
}

impl<'a> TransformModel<'a> {
    pub fn new(plan: &'a Plan) -> Self {
        let history = vec![0; plan.request.values()[0].numbers() * plan.request.span()];
        Self { plan, levels: plan.levels(), history, real: Default::default(), complex: Default::default() }
    }

    /// The results with the output's fraction bits, before they are clipped or shifted in level.
    pub fn unclipped(&mut self, input: &[i128]) -> &[i128] {
        let Plan { request, transform, fracs, .. } = self.plan;
        let ([takes, gives], in_frac) = (request.values(), self.plan.input.frac_bits());
        self.history.drain(..takes.numbers());
        self.history.extend(input[..takes.numbers()].iter().map(|code| code - self.levels[0]));
        let [results, scratch] = &mut self.real;
        if transform.is_fourier() {
            let ([frame, scratch], guard) = (&mut self.complex, fracs[0] - in_frac);
            let value = |parts: &[i128]| Complex::new(parts[0] << guard, parts.get(1).unwrap_or(&0) << guard);
            frame.clear();
            frame.extend(self.history.chunks(takes.parts).map(value));
            frame.resize(transform.inputs, Complex::default());
            transform.run(&mut ComplexCodes { transform, taper: 0 }, frame, scratch);
            results.clear();
            results.extend(frame.iter().flat_map(|value| [value.re, value.im].into_iter().take(gives.parts)));
        } else {
            results.clone_from(&self.history);
            transform.run(&mut Codes { plan: self.plan, frac: in_frac }, results, scratch);
        }
        let (results, frac) =
            (&mut results[..gives.numbers()], fracs[transform.axes - 1] + transform.gain_bits);
        results.iter_mut().for_each(|code| *code = requantise(*code, frac, self.plan.output.frac_bits()));
        results
    }
}

impl Model for TransformModel<'_> {
    fn process(&mut self, input: &[i128], output: &mut [i128]) {
        let (format, level) = (self.plan.output, self.levels[1]);
        let results = self.unclipped(input);
        output[results.len()..].fill(0);
        for (code, &result) in output.iter_mut().zip(results) {
            *code = Overflow::Saturate.limit(result, format) + level;
        }
    }
}
