use std::{fmt, str::FromStr};

use serde::{Deserialize, Serialize};

/// How a raw code stands for a number: `code / 2^frac_bits`, in `width` bits.
///
/// Written as in the `fixed` crate (`I1F15`, `U8F0`); `Q1.15` and `UQ8.0` are read too. Where the point
/// lies outside the word, one count is negative: `I-16F32` has 16 bits.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub struct Format {
    signed: bool,
    width: u32,
    frac_bits: i32,
}

/// Text that names no format.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum FormatError {
    /// The text has none of the known forms.
    #[error("{0:?} is not a number format; write I1F15 or Q1.15 for signed, U8F0 for unsigned")]
    Syntax(String),
    /// The format has no bits, or more than a code can hold.
    #[error("{0:?} has a width outside 1 to 128 bits (127 unsigned); choose one within that range")]
    Width(String),
}

impl Format {
    /// A format of `width` bits, the lowest of which weighs `2^-frac_bits`.
    ///
    /// # Panics
    /// If `width` is 0 or above 128 (127 unsigned): codes are `i128`.
    #[inline]
    pub const fn new(signed: bool, width: u32, frac_bits: i32) -> Self {
        assert!(Self::width_is_valid(signed, width), "format width out of range");
        Self { signed, width, frac_bits }
    }

    /// A two's-complement format; the sign counts among `int_bits`. Panics as [`Format::new`] does.
    #[inline]
    pub const fn signed(int_bits: i32, frac_bits: i32) -> Self {
        Self::new(true, (int_bits + frac_bits) as u32, frac_bits)
    }

    /// An unsigned format. Panics as [`Format::new`] does.
    #[inline]
    pub const fn unsigned(int_bits: i32, frac_bits: i32) -> Self {
        Self::new(false, (int_bits + frac_bits) as u32, frac_bits)
    }

    /// The format of a type from the `fixed` crate.
    pub fn of<F: fixed::traits::Fixed>() -> Self {
        Self::new(F::IS_SIGNED, F::INT_NBITS + F::FRAC_NBITS, F::FRAC_NBITS as i32)
    }

    /// The narrowest signed format that holds every code from `low` to `high`.
    pub fn holding(low: i128, high: i128, frac_bits: i32) -> Self {
        let bits = |code: i128| 129 - (code ^ (code >> 127)).leading_zeros();
        Self::new(true, bits(low).max(bits(high)), frac_bits)
    }

    #[inline]
    const fn width_is_valid(signed: bool, width: u32) -> bool {
        width >= 1 && width <= 127 + signed as u32
    }

    /// Whether codes are two's complement.
    #[inline]
    pub const fn is_signed(self) -> bool {
        self.signed
    }

    /// Bits in a code.
    #[inline]
    pub const fn width(self) -> u32 {
        self.width
    }

    /// Bits below the binary point.
    #[inline]
    pub const fn frac_bits(self) -> i32 {
        self.frac_bits
    }

    /// Bits above the binary point, the sign included.
    #[inline]
    pub const fn int_bits(self) -> i32 {
        self.width as i32 - self.frac_bits
    }

    /// The lowest code.
    #[inline]
    pub const fn min_code(self) -> i128 {
        if self.signed { !self.max_code() } else { 0 }
    }

    /// The highest code.
    #[inline]
    pub const fn max_code(self) -> i128 {
        i128::MAX >> (127 + self.signed as u32 - self.width)
    }

    /// Whether `code` is one of this format's.
    #[inline]
    pub const fn holds(self, code: i128) -> bool {
        self.min_code() <= code && code <= self.max_code()
    }

    /// The code whose bits are the low `width` bits of `bits`.
    #[inline]
    pub const fn wrap(self, bits: i128) -> i128 {
        let spare = 128 - self.width;
        if self.signed { (bits << spare) >> spare } else { bits & self.max_code() }
    }

    /// The step between neighbouring values.
    #[inline]
    pub fn lsb(self) -> f64 {
        power_of_two(-self.frac_bits)
    }

    /// The power of two that no value's magnitude exceeds.
    pub fn full_scale(self) -> f64 {
        power_of_two(self.int_bits() - i32::from(self.signed))
    }

    /// The number that `code` stands for; exact up to 53 bits.
    #[inline]
    pub fn to_f64(self, code: i128) -> f64 {
        // Converting from i64 is one instruction; from i128 it is a library call.
        i64::try_from(code).map_or_else(|_| wide_to_f64(code), |short| short as f64) * self.lsb()
    }

    /// The code nearest to `number`, ties to even; `None` for NaN or if that code is out of range.
    #[inline]
    pub fn nearest_code(self, number: f64) -> Option<i128> {
        let code = number * power_of_two(self.frac_bits);
        // Files mostly hold exact codes, which need no rounding and no call for 128 bits.
        if code.abs() < power_of_two(53) && (code as i64) as f64 == code {
            return Some(i128::from(code as i64)).filter(|&code| self.holds(code));
        }
        let code = code.round_ties_even();
        let past_max = power_of_two(self.width as i32 - i32::from(self.signed));
        let min = if self.signed { -past_max } else { 0.0 };
        (min <= code && code < past_max).then_some(code as i128)
    }

    /// The code nearest to `number`, ties to even, clipped to the range. NaN gives 0.
    pub fn clipped_code(self, number: f64) -> i128 {
        let code = (number * power_of_two(self.frac_bits)).round_ties_even() as i128;
        code.clamp(self.min_code(), self.max_code())
    }

    /// By how many steps `code` is above `exact`, once that is clipped to the range.
    #[inline]
    pub fn error_lsb(self, code: i128, exact: f64) -> f64 {
        let exact = exact.clamp(self.to_f64(self.min_code()), self.to_f64(self.max_code()));
        (self.to_f64(code) - exact) * power_of_two(self.frac_bits)
    }
}

#[cold]
#[inline(never)]
fn wide_to_f64(code: i128) -> f64 {
    code as f64
}

#[inline]
fn power_of_two(exponent: i32) -> f64 {
    f64::from_bits(((exponent.clamp(-1022, 1023) + 1023) as u64) << 52)
}

impl fmt::Display for Format {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let sign = if self.signed { 'I' } else { 'U' };
        f.pad(&format!("{sign}{}F{}", self.int_bits(), self.frac_bits))
    }
}

impl FromStr for Format {
    type Err = FormatError;

    fn from_str(text: &str) -> Result<Self, FormatError> {
        const FORMS: [(&str, char, bool); 4] =
            [("I", 'F', true), ("U", 'F', false), ("Q", '.', true), ("UQ", '.', false)];
        let upper = text.trim().to_ascii_uppercase();
        let count = |digits: &str| {
            let (sign, digits) = digits.strip_prefix('-').map_or((1, digits), |digits| (-1, digits));
            let is_number = !digits.is_empty() && digits.bytes().all(|b| b.is_ascii_digit());
            is_number.then(|| sign * i32::from(digits.parse::<u16>().unwrap_or(u16::MAX)))
        };
        let (signed, int_bits, frac_bits) = FORMS
            .iter()
            .find_map(|&(prefix, separator, signed)| {
                let (int_bits, frac_bits) = upper.strip_prefix(prefix)?.split_once(separator)?;
                Some((signed, count(int_bits)?, count(frac_bits)?))
            })
            .ok_or_else(|| FormatError::Syntax(text.to_owned()))?;
        let width = (int_bits + frac_bits).max(0) as u32;
        if !Self::width_is_valid(signed, width) {
            return Err(FormatError::Width(text.to_owned()));
        }
        Ok(Self::new(signed, width, frac_bits))
    }
}

impl TryFrom<String> for Format {
    type Error = FormatError;

    fn try_from(text: String) -> Result<Self, FormatError> {
        text.parse()
    }
}

impl From<Format> for String {
    fn from(format: Format) -> Self {
        format.to_string()
    }
}
