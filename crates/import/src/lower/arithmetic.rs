//! Verilog's operators on vectors of any length. Both operands have one length, unless a function says otherwise.

use systolica_netlist::Binary;

use super::words::{Bit, LIMB, ONE, WIDEST, Words, ZERO, are_adjacent, resized, trimmed};

/// Two factors of this many bits give a product that fits a signal.
const HALF: usize = WIDEST / 2;

impl Words {
    /// `signed` only says how the result is likely to be used.
    pub fn add(&mut self, a: &[Bit], b: &[Bit], signed: bool) -> Vec<Bit> {
        if a.len() <= WIDEST { self.modular(Binary::Add, a, b, signed) } else { self.ripple(a, b, ZERO) }
    }

    pub fn subtract(&mut self, a: &[Bit], b: &[Bit], signed: bool) -> Vec<Bit> {
        if a.len() <= WIDEST {
            return self.modular(Binary::Sub, a, b, signed);
        }
        let inverse = self.invert(b);
        self.ripple(a, &inverse, ONE)
    }

    pub fn negate(&mut self, a: &[Bit]) -> Vec<Bit> {
        self.subtract(&vec![ZERO; a.len()], a, true)
    }

    fn ripple(&mut self, a: &[Bit], b: &[Bit], mut carry: Bit) -> Vec<Bit> {
        let limb = |(a, b): (&[Bit], &[Bit])| {
            let [x, y, z] = [a, b, &[carry]].map(|bits| self.exact(bits, false));
            let sum = self.net.add(x, y);
            let sum = self.net.add(sum, z);
            let mut bits = self.bits(sum, a.len() + 1);
            carry = bits.pop().unwrap_or(ZERO);
            bits
        };
        a.chunks(LIMB).zip(b.chunks(LIMB)).flat_map(limb).collect()
    }

    pub fn multiply(&mut self, a: &[Bit], b: &[Bit], signed: bool) -> Vec<Bit> {
        if a.len() <= WIDEST {
            return self.modular(Binary::Mul, a, b, signed);
        }
        let mut total = vec![ZERO; a.len()];
        for (i, x) in a.chunks(HALF).enumerate() {
            for (low, y) in (i * HALF..a.len()).step_by(HALF).zip(b.chunks(HALF)) {
                let [x, y] = [x, y].map(|bits| self.exact(bits, false));
                let product = self.net.mul(x, y);
                let sum = self.add(&total[low..], &self.bits(product, a.len() - low), false);
                total[low..].copy_from_slice(&sum);
            }
        }
        total
    }

    /// The quotient, rounded towards zero, and the remainder. Both are X if `b` is 0.
    pub fn divide(&mut self, a: &[Bit], b: &[Bit], signed: bool) -> [Vec<Bit>; 2] {
        let [(a_sign, dividend), (b_sign, divisor)] = [a, b].map(|bits| {
            let (bits, signed) = trimmed(bits, signed);
            let sign = if signed { bits[bits.len() - 1] } else { ZERO };
            (sign, self.negate_if(sign, bits))
        });
        let (mut quotient, mut rest) = (vec![ZERO; a.len()], vec![ZERO; divisor.len()]);
        let padded = resized(&divisor, divisor.len() + 2, false);
        for (place, bit) in dividend.iter().enumerate().rev() {
            let raised = [&[*bit], &rest[..], &[ZERO]].concat();
            let less = self.subtract(&raised, &padded, true);
            let borrows = less[less.len() - 1];
            rest = self.mux(borrows, &raised[..divisor.len()], &less[..divisor.len()]);
            quotient[place] = self.not(borrows);
        }
        let (signs_differ, is_zero) = (self.bitwise(Binary::Xor, &[a_sign], &[b_sign])[0], self.none(b));
        [(signs_differ, quotient), (a_sign, resized(&rest, a.len(), false))].map(|(sign, magnitude)| {
            let result = self.negate_if(sign, &magnitude);
            self.unknown_if(is_zero, &result)
        })
    }

    fn negate_if(&mut self, condition: Bit, a: &[Bit]) -> Vec<Bit> {
        let negative = self.negate(a);
        self.mux(condition, &negative, a)
    }

    /// `base` to the power `exponent`, of any length. Each comes with whether it has a sign.
    pub fn power(
        &mut self,
        (base, signed): (&[Bit], bool),
        (exponent, may_be_negative): (&[Bit], bool),
    ) -> Vec<Bit> {
        let (exponent, may_be_negative) = trimmed(exponent, may_be_negative);
        let one = resized(&[ONE], base.len(), false);
        let (mut result, mut square) = (one.clone(), base.to_vec());
        for bit in exponent {
            let product = self.multiply(&result, &square, signed);
            (result, square) = (self.mux(*bit, &product, &result), self.multiply(&square, &square, signed));
        }
        if !may_be_negative {
            return result;
        }
        // Only 1 and -1 have whole reciprocals, and their powers go by the exponent's lowest bit alone.
        let (is_one, is_minus_one, is_zero) =
            (self.equal(base, &one), if signed { self.all(base) } else { ZERO }, self.none(base));
        let is_unit = self.or(is_one, is_minus_one);
        let reciprocal = self.mux(is_unit, &result, &vec![ZERO; base.len()]);
        let reciprocal = self.unknown_if(is_zero, &reciprocal);
        self.mux(exponent[exponent.len() - 1], &reciprocal, &result)
    }

    pub fn equal(&mut self, a: &[Bit], b: &[Bit]) -> Bit {
        a.chunks(LIMB).zip(b.chunks(LIMB)).fold(ONE, |so_far, (a, b)| {
            let is_extended = |bits: &[Bit]| matches!(bits, [.., below, top @ Bit::Of(..)] if below == top);
            let signed = a.len() == LIMB || is_extended(a) || is_extended(b);
            let [x, y] = [a, b].map(|bits| self.exact(bits, signed));
            let same = match [x, y].map(|signal| self.net.constant_value(signal)) {
                [_, Some(value)] => self.net.is(x, value),
                [Some(value), _] => self.net.is(y, value),
                _ => self.net.eq(x, y),
            };
            self.and(so_far, self.bit(same))
        })
    }

    pub fn less(&mut self, a: &[Bit], b: &[Bit], signed: bool) -> Bit {
        if a.len() > WIDEST {
            let [a, b] = [a, b].map(|bits| resized(bits, bits.len() + 1, signed));
            return self.subtract(&a, &b, true)[a.len() - 1];
        }
        let [x, y] = [a, b].map(|bits| self.exact(bits, signed));
        let is_less = self.net.lt(x, y);
        self.bit(is_less)
    }

    /// Whether any bit is 1. Each slice is tested by itself, which costs less than joining them.
    pub fn any(&mut self, bits: &[Bit]) -> Bit {
        bits.chunk_by(are_adjacent).fold(ZERO, |so_far, slice| {
            let is_zero = self.equal(slice, &vec![ZERO; slice.len()]);
            let is_set = self.not(is_zero);
            self.or(so_far, is_set)
        })
    }

    pub fn none(&mut self, bits: &[Bit]) -> Bit {
        let any = self.any(bits);
        self.not(any)
    }

    pub fn all(&mut self, bits: &[Bit]) -> Bit {
        bits.chunk_by(are_adjacent).fold(ONE, |so_far, slice| {
            let is_full = self.equal(slice, &vec![ONE; slice.len()]);
            self.and(so_far, is_full)
        })
    }

    pub fn parity(&mut self, bits: &[Bit]) -> Bit {
        let mut bits = bits.to_vec();
        while bits.len() > 1 {
            let (low, high) = bits.split_at(bits.len().div_ceil(2));
            bits = self.bitwise(Binary::Xor, low, &resized(high, low.len(), false));
        }
        *bits.first().unwrap_or(&ZERO)
    }

    /// `width` bits of `a` from the place `amount` up, with `fill` past its end.
    pub fn shift_right(&mut self, a: &[Bit], amount: &[Bit], width: usize, fill: Bit) -> Vec<Bit> {
        let window = |bits: &[Bit], low: usize, width: usize| {
            Vec::from_iter((low..low + width).map(|place| *bits.get(place).unwrap_or(&fill)))
        };
        let (steps, is_past) = self.shift_steps(amount, a.len());
        // The longest step comes first, so that each keeps only the bits that the shorter ones can reach.
        let shifted = steps.into_iter().rev().fold(a.to_vec(), |bits, (step, condition)| {
            let kept = bits.len().min(width + step - 1);
            self.mux(condition, &window(&bits, step, kept), &bits[..kept])
        });
        self.mux(is_past, &vec![fill; width], &window(&shifted, 0, width))
    }

    /// `a` moved up by `amount`, with `fill` below.
    pub fn shift_left(&mut self, a: &[Bit], amount: &[Bit], fill: Bit) -> Vec<Bit> {
        let (steps, is_past) = self.shift_steps(amount, a.len());
        let shifted = steps.into_iter().fold(a.to_vec(), |bits, (step, condition)| {
            self.mux(condition, &[&vec![fill; step], &bits[..a.len() - step]].concat(), &bits)
        });
        self.mux(is_past, &vec![fill; a.len()], &shifted)
    }

    /// Each power of two below `width` with its bit of `amount`, and whether any higher bit is set.
    fn shift_steps(&mut self, amount: &[Bit], width: usize) -> (Vec<(usize, Bit)>, Bit) {
        let (near, far) = amount.split_at(amount.len().min(width.next_power_of_two().ilog2() as usize));
        (near.iter().enumerate().map(|(place, bit)| (1 << place, *bit)).collect(), self.any(far))
    }
}
