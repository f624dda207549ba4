//! Each step of the filter and its update, written once for the model and the circuit.
//!
//! The loop carries `y − d`, the error with its sign reversed: `−d` then joins the sum as one more
//! term, and subtracting the update from a weight rounds it for free.

use systolica_fixed::Format;
pub(super) use systolica_parts::math::Parts;
use systolica_parts::math::{Math, Scale, with_sign};

use super::{
    Rule,
    plan::{Normaliser, Plan, Words, two_to},
};

/// The exponential rule's table has this many ranges, each an eighth of the one before, of `2^POWER_INDEX_BITS` entries.
const POWER_RANGES: i32 = 4;
const POWER_INDEX_BITS: i32 = 8;

/// Minus step times error, in one of two ranges if it has more bits than a multiplier takes.
#[derive(Clone, Copy)]
pub(super) struct Gain<N> {
    pub mantissa: N,
    pub is_fine: Option<N>,
}

impl<N> Gain<N> {
    /// `change` is given each field with its name.
    pub fn map<T>(self, mut change: impl FnMut(&str, N) -> T) -> Gain<T> {
        let mantissa = change("mantissa", self.mantissa);
        Gain { mantissa, is_fine: self.is_fine.map(|flag| change("is_fine", flag)) }
    }
}

/// How a weight scales its own update.
pub(super) enum Weighting {
    None,
    /// `x·w`, which the filter has computed anyway.
    Product,
    /// `sign(x)·w`.
    Sign,
    /// `x·w^γ`, with the table of the power.
    Power(Vec<i128>),
}

impl Weighting {
    pub fn new(rule: Rule, words: &Words) -> Self {
        let power = |index: i32| {
            let (range, entry) = (index >> POWER_INDEX_BITS, index % (1 << POWER_INDEX_BITS));
            let width = two_to(words.copy.int_bits() - 1 - 3 * range - POWER_INDEX_BITS);
            words.power.clipped_code(libm::pow((f64::from(entry) + 0.5) * width, rule.weight_power()))
        };
        match rule {
            Rule::Lms | Rule::Nlms => Self::None,
            Rule::Nnlms | Rule::NnlmsNormalized => Self::Product,
            Rule::NnlmsSign => Self::Sign,
            Rule::NnlmsExponential => Self::Power((0..POWER_RANGES << POWER_INDEX_BITS).map(power).collect()),
        }
    }
}

/// `a · b`, or with `conjugates` `a · conj(b)`, from the real product `times`.
#[inline(always)]
fn multiply<M: Math, A: Copy>(
    math: &mut M,
    (a, b): (Parts<A>, Parts<M::Num>),
    conjugates: bool,
    times: impl Fn(&mut M, A, M::Num) -> M::Num,
) -> Parts<M::Num> {
    let reals = times(math, a.re, b.re);
    let Some((a_im, b_im)) = a.im.zip(b.im) else { return Parts { re: reals, im: None } };
    let [imaginaries, rising, falling] =
        [(a_im, b_im), (a_im, b.re), (a.re, b_im)].map(|(a, b)| times(math, a, b));
    let (re, im) = if conjugates {
        (math.add(reals, imaginaries), math.sub(rising, falling))
    } else {
        (math.sub(reals, imaginaries), math.add(rising, falling))
    };
    let [re, im] = [("real_part", re), ("imaginary_part", im)].map(|(name, part)| {
        let part = math.register(name, part);
        math.in_role(name, part)
    });
    Parts { re, im: Some(im) }
}

impl Plan {
    /// The multipliers' copy of an input.
    pub fn operand<M: Math>(&self, math: &mut M, x: M::Num) -> M::Num {
        let format = self.formats.x;
        if format.frac_bits() == self.formats.input.frac_bits() {
            return math.cast(x, format);
        }
        let rounded = math.round(x, format.frac_bits());
        let clipped = math.clip(rounded, format);
        math.register("rounded", clipped)
    }

    /// A tap's share of the output, from the copy of its weight and its input.
    #[inline(always)]
    pub fn term<M: Math>(&self, math: &mut M, copy: Parts<M::Num>, x: Parts<M::Num>) -> Parts<M::Num> {
        multiply(math, (copy, x), false, |math, a, b| math.mul(a, b, None))
            .map(|product| math.cast(product, self.formats.term))
    }

    /// What a non-negative rule will multiply by this sample's gain.
    #[inline(always)]
    pub fn regressor<M: Math>(&self, math: &mut M, copy: M::Num, x: M::Num, term: M::Num) -> Option<M::Num> {
        let regressor = match &self.weighting {
            Weighting::None => return None,
            Weighting::Product => term,
            Weighting::Sign => {
                let signed = with_sign(math, (x, self.formats.x), (copy, self.formats.copy));
                math.register("signed_weight", signed)
            }
            Weighting::Power(table) => {
                let power = self.power(math, copy, table);
                math.mul(power, x, None)
            }
        };
        Some(math.cast(regressor, self.formats.regressor))
    }

    /// `copy^γ`, from the finest range of the table that holds it.
    fn power<M: Math>(&self, math: &mut M, copy: M::Num, table: &[i128]) -> M::Num {
        let (top, entries) = (self.formats.copy.int_bits() - 1, Format::unsigned(POWER_INDEX_BITS, 0));
        let entry = |math: &mut M, range: i32| {
            let scaled = math.scaled(copy, POWER_INDEX_BITS + 3 * range - top);
            let (entry, start) =
                (math.cast(scaled, entries), math.constant((range << POWER_INDEX_BITS).into(), 0));
            math.add(entry, start)
        };
        let mut index = entry(math, 0);
        for range in 1..POWER_RANGES {
            let above = math.cast(copy, Format::unsigned(top, 3 * range - top));
            let (is_within, finer) = (math.is_zero(above), entry(math, range));
            index = math.select(is_within, finer, index);
        }
        let index = math.cast(index, Format::unsigned(table.len().ilog2() as i32, 0));
        let index = math.register("power_index", index);
        math.lookup("power", index, table, self.formats.power.frac_bits())
    }

    /// Holds every sum of terms and an [`offset`](Self::offset).
    pub fn sum_format(&self) -> Format {
        let words = &self.formats;
        let frac = words.term.frac_bits().max(words.desired.frac_bits()).max(words.error.frac_bits() + 1);
        Format::signed(words.term.int_bits() + (self.taps + 1).next_power_of_two().ilog2() as i32, frac)
    }

    /// The term that turns the sum into `y − d`, with the half that rounds the error.
    pub fn offset<M: Math>(&self, math: &mut M, d: M::Num) -> M::Num {
        let half = math.constant(1, self.formats.error.frac_bits() + 1);
        let offset = math.sub(half, d);
        math.register("offset", offset)
    }

    /// `y` and `e`, from the sum of the terms and the offset.
    pub fn results<M: Math>(&self, math: &mut M, sum: M::Num, d: M::Num) -> [M::Num; 2] {
        let (output, exact) = (self.formats.output, self.sum_format());
        let offset_half = math.constant(1, self.formats.error.frac_bits() + 1);
        let half = math.constant(1, output.frac_bits() + 1);
        let correction = math.sub(half, offset_half);
        let y = math.add(sum, d);
        let y = math.add(y, correction);
        let y =
            math.cast(y, Format::signed(exact.int_bits().max(1 - output.frac_bits()), output.frac_bits()));
        let y = math.register("estimate", y);
        let d = if output.frac_bits() < self.formats.desired.frac_bits() { math.add(d, half) } else { d };
        let e = math.sub(d, y);
        let e = math.register("residual", e);
        [("y", y), ("e", e)].map(|(name, value)| {
            let limited = math.saturate(value, output);
            math.register(name, limited)
        })
    }

    /// The gain for a sum, given the step or, in a normalised rule, its quotient by the energy.
    /// It is zero if the sample `holds` the weights.
    pub fn gain<M: Math>(
        &self,
        math: &mut M,
        sum: M::Num,
        rate: M::Num,
        holds: Option<M::Num>,
    ) -> Gain<M::Num> {
        let (format, fine) = (self.formats.gain, self.formats.mantissa);
        let sum = holds.map_or(sum, |holds| {
            let zero = math.constant(0, self.sum_format().frac_bits());
            math.select(holds, zero, sum)
        });
        let error = math.saturate(sum, self.formats.error);
        let error = math.register("negated_error", error);
        let exact = if self.rule == Rule::NnlmsSign {
            let signed = with_sign(math, (error, self.formats.error), (rate, self.formats.step));
            math.register("signed_step", signed)
        } else {
            math.mul(error, rate, None)
        };
        let gain = math.saturate(exact, format);
        if format == fine {
            return Gain { mantissa: gain, is_fine: None };
        }
        let coarse = math.scaled(gain, fine.int_bits() - format.int_bits());
        let (is_fine, low, high) = (math.fits(exact, fine), math.cast(exact, fine), math.cast(coarse, fine));
        Gain { mantissa: math.select(is_fine, low, high), is_fine: Some(is_fine) }
    }

    /// What to take from a weight, with one more fraction bit than the weight has.
    #[inline(always)]
    pub fn decrement<M: Math>(
        &self,
        math: &mut M,
        gain: Parts<Gain<M::Num>>,
        by: Parts<M::Num>,
    ) -> Parts<M::Num> {
        let words = &self.formats;
        let times = |math: &mut M, gain: Gain<M::Num>, by| {
            let product = math.mul(gain.mantissa, by, None);
            let Some(is_fine) = gain.is_fine else { return product };
            let raised = math.scaled(product, words.gain.int_bits() - words.mantissa.int_bits());
            let product = math.select(is_fine, product, raised);
            math.in_role("decrement", product)
        };
        let int_bits = words.gain.int_bits() + self.multiplicand().int_bits() + self.parts as i32 - 1;
        let frac = words.weight.frac_bits() + 1;
        let format = Format::signed(int_bits.max(2 - frac), frac);
        multiply(math, (gain, by), true, times).map(|product| math.cast(product, format))
    }

    /// A weight after its update. Rounding the difference down rounds the decrement to nearest.
    #[inline(always)]
    pub fn updated<M: Math>(&self, math: &mut M, weight: M::Num, decrement: M::Num) -> M::Num {
        let exact = math.sub(weight, decrement);
        let limited = math.saturate(exact, self.formats.weight);
        self.floored(math, exact, limited)
    }

    /// `limited`, which is `exact` brought into the weights' format, or the floor if that is more.
    #[inline(always)]
    pub fn floored<M: Math>(&self, math: &mut M, exact: M::Num, limited: M::Num) -> M::Num {
        let Some(exponent) = self.floor else { return limited };
        let weight = self.formats.weight;
        let (zero, floor) = (math.constant(0, weight.frac_bits()), math.constant(1, -exponent));
        let floors = math.cast(limited, Format::signed(weight.int_bits(), -exponent));
        let (is_negative, is_small) = (math.less(exact, zero), math.is_zero(floors));
        let is_below = math.select(is_negative, is_negative, is_small);
        let chosen = math.select(is_below, floor, limited);
        let chosen = math.in_role("floored", chosen);
        // Through an unsigned format, so that synthesis sees the sign is constant.
        let magnitude = math.cast(chosen, Format::unsigned(weight.int_bits() - 1, weight.frac_bits()));
        math.cast(magnitude, weight)
    }
}

impl Normaliser {
    /// `|x|²`.
    pub fn square<M: Math>(&self, math: &mut M, x: Parts<M::Num>) -> M::Num {
        let squares = x.map(|x| math.mul(x, x, None));
        let square = squares.im.map_or(squares.re, |im| math.sum("square", &[squares.re, im]));
        math.cast(square, self.square)
    }

    /// The energy of a window of zeros.
    pub fn epsilon_code(&self) -> i128 {
        self.energy.clipped_code(self.epsilon)
    }

    /// `step / energy`, from the energy's reciprocal.
    pub fn rate<M: Math>(
        &self,
        math: &mut M,
        (mantissa, scale): (M::Num, Scale<M::Num>),
        step: M::Num,
    ) -> M::Num {
        let product = math.mul(mantissa, step, None);
        let rate = scale.apply(math, product);
        math.cast(rate, self.rate)
    }
}
