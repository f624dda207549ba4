use std::{fmt, ops};

use fixed::{traits::Fixed, types::I64F64};

use crate::{Format, Overflow, Rounding};

/// A fixed-point number: a raw code and its format.
///
/// `+`, `-`, `*` and negation are exact: the result's format grows to hold every possible result.
/// They panic if that would take more than 128 bits.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Value {
    code: i128,
    format: Format,
}

impl Value {
    /// The value of `code` in `format`; `None` if the format has no such code.
    pub fn from_code(code: i128, format: Format) -> Option<Self> {
        format.holds(code).then_some(Self { code, format })
    }

    /// The same number and format as a value of the `fixed` crate.
    ///
    /// # Panics
    /// For unsigned types of 128 bits, which have no [`Format`].
    pub fn from_fixed<F: Fixed>(number: F) -> Self
    where
        F::Bits: TryInto<i128>,
    {
        let format = Format::of::<F>();
        let code = number.to_bits().try_into().ok().expect("a format's codes fit i128");
        Self { code, format }
    }

    /// The same number as a type of the `fixed` crate; `None` if that type cannot hold it exactly.
    pub fn to_fixed<F: Fixed>(self) -> Option<F>
    where
        F::Bits: TryFrom<i128>,
    {
        let code = self.exactly_in(Format::of::<F>())?.code;
        F::Bits::try_from(code).ok().map(F::from_bits)
    }

    /// The raw code.
    pub fn code(self) -> i128 {
        self.code
    }

    /// The format.
    pub fn format(self) -> Format {
        self.format
    }

    /// The number; exact up to 53 bits.
    pub fn to_f64(self) -> f64 {
        self.format.to_f64(self.code)
    }

    /// The value in another format: rounded first, then brought into range.
    pub fn convert(self, format: Format, rounding: Rounding, overflow: Overflow) -> Self {
        let code = match (self.rescaled(format, rounding), overflow) {
            ((_, true), Overflow::Saturate) if self.code < 0 => i128::MIN,
            ((_, true), Overflow::Saturate) => i128::MAX,
            ((code, _), _) => code,
        };
        Self { code: overflow.limit(code, format), format }
    }

    /// The same number in another format; `None` if that format cannot hold it exactly.
    pub fn exactly_in(self, format: Format) -> Option<Self> {
        let dropped = self.format.frac_bits() - format.frac_bits();
        let is_on_grid = self.code == 0 || self.code.trailing_zeros() as i32 >= dropped;
        let (code, overflowed) = self.rescaled(format, Rounding::Floor);
        Self::from_code(code, format).filter(|_| is_on_grid && !overflowed)
    }

    /// The code with the fraction bits of `format`, and whether it overflowed even 128 bits.
    fn rescaled(self, format: Format, rounding: Rounding) -> (i128, bool) {
        let gained = format.frac_bits() - self.format.frac_bits();
        if gained <= 0 {
            return (rounding.drop_bits(self.code, gained.unsigned_abs()), false);
        }
        let shifted = self.code.unbounded_shl(gained as u32);
        (shifted, shifted.unbounded_shr(gained as u32) != self.code)
    }

    /// Both codes in the format of their sum or difference.
    fn aligned(self, other: Self, signed: bool) -> (i128, i128, Format) {
        let int_bits = |f: Format| {
            f.int_bits() + i32::from(!f.is_signed() && self.format.is_signed() != other.format.is_signed())
        };
        let frac_bits = self.format.frac_bits().max(other.format.frac_bits());
        let width = int_bits(self.format).max(int_bits(other.format)) + 1 + frac_bits;
        let format = Format::new(signed, width as u32, frac_bits);
        let code = |value: Self| value.code << (frac_bits - value.format.frac_bits());
        (code(self), code(other), format)
    }
}

impl ops::Add for Value {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        let (a, b, format) = self.aligned(other, self.format.is_signed() || other.format.is_signed());
        Self { code: a + b, format }
    }
}

impl ops::Sub for Value {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        let (a, b, format) = self.aligned(other, true);
        Self { code: a - b, format }
    }
}

impl ops::Mul for Value {
    type Output = Self;

    fn mul(self, other: Self) -> Self {
        let (a, b) = (self.format, other.format);
        let format =
            Format::new(a.is_signed() || b.is_signed(), a.width() + b.width(), a.frac_bits() + b.frac_bits());
        Self { code: self.code * other.code, format }
    }
}

impl ops::Neg for Value {
    type Output = Self;

    fn neg(self) -> Self {
        let format = Format::new(true, self.format.width() + 1, self.format.frac_bits());
        Self { code: -self.code, format }
    }
}

/// Decimal text, exact for every value with up to 64 bits on each side of the point.
impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Some(number) = self.to_fixed::<I64F64>() else {
            return self.to_f64().fmt(f);
        };
        // A binary fraction of n bits has n decimal digits.
        let digits = 64 - number.to_bits().trailing_zeros().min(64) as usize;
        write!(f, "{number:.digits$}")
    }
}
