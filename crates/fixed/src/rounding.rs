use crate::Format;

/// Which neighbour a value takes when its low bits are dropped.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Rounding {
    /// The lower one. Free in hardware, but biased by half a step.
    Floor,
    /// The one nearer to zero.
    TowardZero,
    /// The nearer one; a tie goes up.
    HalfUp,
    /// The nearer one; a tie goes away from zero.
    HalfAway,
    /// The nearer one; a tie goes to the even code.
    HalfEven,
}

impl Rounding {
    /// `code / 2^bits`, rounded.
    #[inline]
    pub fn drop_bits(self, code: i128, bits: u32) -> i128 {
        if bits == 0 {
            return code;
        }
        // The usual case, in one word: a half less one, and one more if the floor is odd.
        if let (Self::HalfEven, ..62, Ok(short @ -0x3fff_ffff_ffff_ffff..0x3fff_ffff_ffff_ffff)) =
            (self, bits, i64::try_from(code))
        {
            return ((short + (1 << (bits - 1)) - 1 + (short >> bits & 1)) >> bits).into();
        }
        let floor = code >> bits.min(127);
        let half = (code >> (bits - 1).min(127)) & 1 == 1;
        let below_half = code != 0 && code.trailing_zeros() < bits - 1;
        let up = match self {
            Self::Floor => false,
            Self::TowardZero => code < 0 && (half || below_half),
            Self::HalfUp => half,
            Self::HalfAway => half && (below_half || code >= 0),
            Self::HalfEven => half && (below_half || floor & 1 == 1),
        };
        floor + i128::from(up)
    }
}

/// What becomes of a value outside its format's range.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Overflow {
    /// It takes the nearer end of the range.
    Saturate,
    /// Its high bits are dropped.
    Wrap,
}

impl Overflow {
    /// Brings `code` into the range of `format`.
    #[inline]
    pub fn limit(self, code: i128, format: Format) -> i128 {
        match self {
            Self::Saturate => code.clamp(format.min_code(), format.max_code()),
            Self::Wrap => format.wrap(code),
        }
    }
}
