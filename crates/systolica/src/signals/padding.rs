//! What completes a frame that the file leaves short.

use systolica_cores::ShortBlock;

/// How a transform's short frame, or a picture's edge, is filled.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
#[non_exhaustive]
pub enum Pad {
    /// With zeros
    #[default]
    Zero,
    /// With copies of the last sample, row or column
    Edge,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Filler {
    Pad(Pad),
    /// Rows of the signal itself, which go before the block's own and get no answer.
    Signal,
}

impl Filler {
    pub fn of(block: ShortBlock) -> Self {
        if block == ShortBlock::Overlap { Self::Signal } else { Self::Pad(Pad::Zero) }
    }

    pub fn name(self) -> &'static str {
        if self == Self::Pad(Pad::Edge) { "copies of the edge" } else { "zeros" }
    }

    /// Puts `row` into `room`, which may be longer.
    #[inline]
    pub fn place<T: Copy + Default>(self, row: &[T], room: &mut [T]) {
        room.iter_mut().zip(row).for_each(|(place, value)| *place = *value);
        if room.len() > row.len() {
            room[row.len()..].fill(if self == Self::Pad(Pad::Edge) {
                row[row.len() - 1]
            } else {
                T::default()
            });
        }
    }

    /// Completes `band`, whose first `count` rows of `stride` values are new. Unless it `is_first`,
    /// the rest are still those of the band before.
    pub fn complete<T: Copy + Default>(self, band: &mut [T], stride: usize, count: usize, is_first: bool) {
        let (rows, missing) = (band.len() / stride, band.len() / stride - count);
        let mut copy =
            |from: usize, to: usize| band.copy_within(from * stride..(from + 1) * stride, to * stride);
        match self {
            Self::Pad(Pad::Zero) => band[count * stride..].fill(T::default()),
            Self::Pad(Pad::Edge) => (count..rows).for_each(|row| copy(count - 1, row)),
            Self::Signal => {
                if is_first {
                    let leap = leap(count);
                    (0..missing).for_each(|k| copy(k * leap % count, count + k));
                }
                band.rotate_left(count * stride);
            }
        }
    }
}

/// A step that visits each of `count` rows once a round, and spreads any part of a round evenly over them.
fn leap(count: usize) -> usize {
    const GOLDEN_SECTION: f64 = 0.618_034;
    let is_coprime = |leap: &usize| (2..=*leap).all(|k| !leap.is_multiple_of(k) || !count.is_multiple_of(k));
    ((count as f64 * GOLDEN_SECTION) as usize..count).find(is_coprime).unwrap_or(1)
}
