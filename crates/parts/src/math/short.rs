use systolica_fixed::Format;

use super::{Math, Number, Numbers};

/// As [`Numbers`], several times as fast, where the caller knows that every exact result fits [`ShortNumbers::BITS`].
#[derive(Clone, Copy, Debug, Default)]
pub struct ShortNumbers {
    /// Whether any value has saturated.
    pub saturated: bool,
}

impl ShortNumbers {
    /// The widest value that it holds.
    pub const BITS: i32 = 63;
}

/// `code / 2^frac`.
#[derive(Clone, Copy)]
pub struct Short {
    code: i64,
    frac: i32,
}

impl From<Number> for Short {
    #[inline(always)]
    fn from(Number { code, frac }: Number) -> Self {
        Self { code: code as i64, frac }
    }
}

impl From<Short> for Number {
    #[inline(always)]
    fn from(Short { code, frac }: Short) -> Self {
        Self { code: code.into(), frac }
    }
}

impl Short {
    #[inline(always)]
    fn code_at(self, frac: i32) -> i64 {
        self.code << (frac - self.frac).max(0) >> (self.frac - frac).clamp(0, 63)
    }

    #[inline(always)]
    fn combine(self, other: Self, operator: impl Fn(i64, i64) -> i64) -> Self {
        let frac = self.frac.max(other.frac);
        Self { code: operator(self.code << (frac - self.frac), other.code << (frac - other.frac)), frac }
    }
}

impl Math for ShortNumbers {
    type Num = Short;

    #[inline(always)]
    fn constant(&mut self, code: i128, frac: i32) -> Short {
        Number { code, frac }.into()
    }

    #[inline(always)]
    fn add(&mut self, a: Short, b: Short) -> Short {
        a.combine(b, |a, b| a + b)
    }

    #[inline(always)]
    fn sub(&mut self, a: Short, b: Short) -> Short {
        a.combine(b, |a, b| a - b)
    }

    #[inline(always)]
    fn mul(&mut self, a: Short, b: Short, frac: Option<i32>) -> Short {
        match frac {
            None => Short { code: a.code * b.code, frac: a.frac + b.frac },
            Some(_) => Numbers::default().mul(a.into(), b.into(), frac).into(),
        }
    }

    #[inline(always)]
    fn scaled(&mut self, a: Short, exponent: i32) -> Short {
        Short { frac: a.frac - exponent, ..a }
    }

    fn round(&mut self, a: Short, frac: i32) -> Short {
        Numbers::default().round(a.into(), frac).into()
    }

    #[inline(always)]
    fn cast(&mut self, a: Short, format: Format) -> Short {
        let (frac, spare) = (format.frac_bits(), 64 - format.width());
        let raised = a.code_at(frac) << spare;
        Short {
            code: if format.is_signed() { raised >> spare } else { (raised as u64 >> spare) as i64 },
            frac,
        }
    }

    fn clip(&mut self, a: Short, format: Format) -> Short {
        Numbers::default().clip(a.into(), format).into()
    }

    #[inline(always)]
    fn saturate(&mut self, a: Short, format: Format) -> Short {
        let within = self.cast(a, format);
        if within.code == a.code_at(within.frac) {
            return within;
        }
        self.saturated = true;
        self.clip(a, format)
    }

    #[inline(always)]
    fn less(&mut self, a: Short, b: Short) -> Short {
        Short { code: (self.sub(a, b).code < 0).into(), frac: 0 }
    }

    #[inline(always)]
    fn is_zero(&mut self, a: Short) -> Short {
        Short { code: (a.code == 0).into(), frac: 0 }
    }

    #[inline(always)]
    fn select(&mut self, flag: Short, then: Short, otherwise: Short) -> Short {
        then.combine(otherwise, |then, otherwise| if flag.code == 1 { then } else { otherwise })
    }

    #[inline(always)]
    fn lookup(&mut self, _: &str, index: Short, codes: &[i128], frac: i32) -> Short {
        self.constant(codes[index.code as usize], frac)
    }

    #[inline(always)]
    fn register(&mut self, _: &str, a: Short) -> Short {
        a
    }
}
