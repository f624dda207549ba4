use systolica_fixed::{Format, Overflow, Rounding};

use super::Math;

/// Arithmetic on plain numbers: the model.
#[derive(Clone, Copy, Debug, Default)]
pub struct Numbers {
    /// Whether any value has saturated.
    pub saturated: bool,
}

/// `code / 2^frac`.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Number {
    /// The value times `2^frac`.
    pub code: i128,
    /// Fraction bits.
    pub frac: i32,
}

impl Number {
    /// The code with `frac` fraction bits, rounded down.
    #[inline]
    pub fn code_at(self, frac: i32) -> i128 {
        if frac >= self.frac {
            self.code << (frac - self.frac)
        } else {
            self.code >> (self.frac - frac).min(127)
        }
    }

    #[inline]
    fn combine(self, other: Self, operator: impl Fn(i128, i128) -> i128) -> Self {
        let frac = self.frac.max(other.frac);
        Self { code: operator(self.code_at(frac), other.code_at(frac)), frac }
    }

    #[inline]
    fn rounded(self, frac: i32, rounding: Rounding) -> Self {
        let code = if frac < self.frac {
            rounding.drop_bits(self.code, self.frac.abs_diff(frac))
        } else {
            self.code_at(frac)
        };
        Self { code, frac }
    }

    #[inline]
    fn limited(self, format: Format, overflow: Overflow) -> Self {
        Self { code: overflow.limit(self.code_at(format.frac_bits()), format), frac: format.frac_bits() }
    }

    fn flag(holds: bool) -> Self {
        Self { code: holds.into(), frac: 0 }
    }
}

impl Math for Numbers {
    type Num = Number;

    #[inline]
    fn constant(&mut self, code: i128, frac: i32) -> Number {
        Number { code, frac }
    }

    #[inline]
    fn add(&mut self, a: Number, b: Number) -> Number {
        a.combine(b, |a, b| a + b)
    }

    #[inline]
    fn sub(&mut self, a: Number, b: Number) -> Number {
        a.combine(b, |a, b| a - b)
    }

    #[inline]
    fn mul(&mut self, a: Number, b: Number, frac: Option<i32>) -> Number {
        let exact = Number { code: a.code * b.code, frac: a.frac + b.frac };
        frac.filter(|&frac| frac < exact.frac).map_or(exact, |frac| exact.rounded(frac, Rounding::HalfUp))
    }

    #[inline]
    fn scaled(&mut self, a: Number, exponent: i32) -> Number {
        Number { frac: a.frac - exponent, ..a }
    }

    #[inline]
    fn round(&mut self, a: Number, frac: i32) -> Number {
        a.rounded(frac, Rounding::HalfEven)
    }

    #[inline]
    fn cast(&mut self, a: Number, format: Format) -> Number {
        a.limited(format, Overflow::Wrap)
    }

    #[inline]
    fn clip(&mut self, a: Number, format: Format) -> Number {
        a.limited(format, Overflow::Saturate)
    }

    #[inline]
    fn saturate(&mut self, a: Number, format: Format) -> Number {
        self.saturated |= !format.holds(a.code_at(format.frac_bits()));
        self.clip(a, format)
    }

    #[inline]
    fn less(&mut self, a: Number, b: Number) -> Number {
        Number::flag(self.sub(a, b).code < 0)
    }

    #[inline]
    fn fits(&mut self, a: Number, format: Format) -> Number {
        self.constant(format.holds(a.code_at(format.frac_bits())).into(), 0)
    }

    #[inline]
    fn is_zero(&mut self, a: Number) -> Number {
        Number::flag(a.code == 0)
    }

    #[inline]
    fn select(&mut self, flag: Number, then: Number, otherwise: Number) -> Number {
        then.combine(otherwise, |then, otherwise| if flag.code == 1 { then } else { otherwise })
    }

    #[inline]
    fn lookup(&mut self, _: &str, index: Number, codes: &[i128], frac: i32) -> Number {
        Number { code: codes[index.code as usize], frac }
    }

    #[inline]
    fn register(&mut self, _: &str, a: Number) -> Number {
        a
    }
}
