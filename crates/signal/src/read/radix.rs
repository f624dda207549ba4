//! Words of bits, as memory files and logic analysers spell them.

use systolica_fixed::Format;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Radix {
    Binary = 2,
    Octal = 8,
    Decimal = 10,
    Hex = 16,
}

/// A whole number as it is written.
#[derive(Clone, Copy)]
pub(super) struct Word {
    /// In two's complement, if it has a minus sign.
    pub(super) bits: u128,
    /// How many bits its digits spell; all 128 for a decimal or a negative number.
    pub(super) width: u32,
}

impl Radix {
    pub(super) fn name(self) -> &'static str {
        match self {
            Self::Binary => "binary",
            Self::Octal => "octal",
            Self::Decimal => "decimal",
            Self::Hex => "hex",
        }
    }

    pub(super) fn parse(self, text: &str) -> Option<Word> {
        if self == Self::Decimal {
            return text.parse::<i128>().ok().map(|number| Word { bits: number as u128, width: 128 });
        }
        let digits = if self == Self::Hex { text.strip_prefix("0x").unwrap_or(text) } else { text };
        let (mut bits, mut width) = (0_u128, 0_u32);
        for digit in digits.chars().filter(|&c| c != '_') {
            bits = bits.checked_mul(self as u128)? | u128::from(digit.to_digit(self as u32)?);
            width += (self as u32).ilog2();
        }
        (width > 0).then_some(Word { bits, width })
    }
}

impl Word {
    /// Bits above the format must be zeros, or copies of the sign as in a port's lane.
    pub(super) fn code(self, format: Format) -> Option<i128> {
        let code = format.wrap(self.bits as i128);
        let sign_extended = code as u128 & (u128::MAX >> 128_u32.saturating_sub(self.width));
        (self.bits.unbounded_shr(format.width()) == 0 || self.bits == sign_extended).then_some(code)
    }
}
