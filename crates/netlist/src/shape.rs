//! The width and signedness of a signal, and wrapping a value to them.

/// The width and signedness of a signal: 1 to 128 bits signed, 1 to 127 unsigned.
///
/// Anything wider is a bus of several signals; see [`Port`](crate::Port).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Shape {
    /// Number of bits.
    pub width: u32,
    /// Whether the bits are two's complement.
    pub signed: bool,
}

impl Shape {
    /// One unsigned bit.
    pub const BIT: Self = Self::unsigned(1);

    /// A two's-complement shape.
    pub const fn signed(width: u32) -> Self {
        Self { width, signed: true }
    }

    /// An unsigned shape.
    pub const fn unsigned(width: u32) -> Self {
        Self { width, signed: false }
    }

    /// The narrowest shape that holds `low` to `high`; unsigned if `low` allows.
    pub fn holding(low: i128, high: i128) -> Self {
        let magnitude_bits = |value: i128| 128 - (value ^ (value >> 127)).leading_zeros();
        let bits = magnitude_bits(low).max(magnitude_bits(high));
        if low < 0 { Self::signed(bits + 1) } else { Self::unsigned(bits.max(1)) }
    }

    /// The narrowest shape that holds every value of both shapes.
    pub fn union(self, other: Self) -> Self {
        let signed = self.signed || other.signed;
        let width = |shape: Self| shape.width + u32::from(signed && !shape.signed);
        Self { width: width(self).max(width(other)), signed }
    }

    /// The lowest value.
    pub const fn min(self) -> i128 {
        if self.signed { !self.max() } else { 0 }
    }

    /// The highest value.
    pub const fn max(self) -> i128 {
        i128::MAX >> (127 + self.signed as u32 - self.width)
    }

    /// The value whose bits are the low `width` bits of `bits`.
    #[inline]
    pub const fn wrap(self, bits: i128) -> i128 {
        // Shifts of 64 bits are much the faster.
        match (self.width, self.signed) {
            (..=64, true) => ((bits as i64) << (64 - self.width) >> (64 - self.width)) as i128,
            (..=64, false) => (bits as u64 & u64::MAX >> (64 - self.width)) as i128,
            (_, true) => bits << (128 - self.width) >> (128 - self.width),
            (_, false) => bits & self.max(),
        }
    }

    /// The `width` bits of `value`, with zeros above them.
    pub const fn bits(self, value: i128) -> u128 {
        value as u128 & (u128::MAX >> (128 - self.width))
    }

    pub(crate) const fn is_valid(self) -> bool {
        self.width >= 1 && self.width <= 127 + self.signed as u32
    }
}
