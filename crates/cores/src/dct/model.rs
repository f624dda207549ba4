//! The transform on raw codes: the bits that every architecture must give.

use systolica_fixed::{Overflow, Rounding};

use super::{
    network::{Arithmetic, Coefficient},
    plan::Plan,
    transform::AxisArithmetic,
};
use crate::Model;

pub(super) struct DctModel<'a> {
    plan: &'a Plan,
    scratch: Vec<i128>,
}

impl<'a> DctModel<'a> {
    pub fn new(plan: &'a Plan) -> Self {
        Self { plan, scratch: Vec::new() }
    }
}

/// Nothing here wraps, so a width that the analysis made too narrow shows as a mismatch with the circuit.
struct Codes<'a> {
    plan: &'a Plan,
    /// Fraction bits of the values now.
    frac: i32,
}

impl Arithmetic for Codes<'_> {
    type Value = i128;

    fn add(&self, a: &i128, b: &i128) -> i128 {
        a + b
    }

    fn sub(&self, a: &i128, b: &i128) -> i128 {
        a - b
    }

    fn scale(&mut self, value: &i128, by: Coefficient) -> i128 {
        let bits = self.plan.transform.network.coeff_bits;
        (value * i128::from(by.code) + (1 << (bits - 1))) >> bits
    }
}

impl AxisArithmetic for Codes<'_> {
    fn begin_axis(&mut self, axis: usize, frame: &mut [i128]) {
        let frac = self.plan.fracs[axis];
        frame.iter_mut().for_each(|code| *code = requantise(*code, self.frac, frac));
        self.frac = frac;
    }
}

/// A code with `from` fraction bits as one with `to`, ties to even.
pub(super) fn requantise(code: i128, from: i32, to: i32) -> i128 {
    if to >= from { code << (to - from) } else { Rounding::HalfEven.drop_bits(code, from.abs_diff(to)) }
}

impl Model for DctModel<'_> {
    fn process(&mut self, input: &[i128], output: &mut [i128]) {
        let Plan { transform, input: in_format, output: out_format, .. } = self.plan;
        output.copy_from_slice(input);
        let mut codes = Codes { plan: self.plan, frac: in_format.frac_bits() };
        transform.run(&mut codes, output, &mut self.scratch);
        for code in output {
            let rounded = requantise(*code, codes.frac + transform.gain_bits(), out_format.frac_bits());
            *code = Overflow::Saturate.limit(rounded, *out_format);
        }
    }
}
