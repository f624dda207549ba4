//! Writing. [`Sink`] checks each row and hands it to the [`Encoder`] for the kind of file.

mod iq;
mod memory;
mod npy;
mod picture;
mod sink;
mod text;
mod wav;

use systolica_fixed::Format;

pub use sink::{Sink, WriteOptions};

use crate::Result;

/// A row of the right length, whose codes lie within their format.
#[derive(Clone, Copy)]
enum Row<'a> {
    Codes(&'a [i128], Format),
    Reals(&'a [f64]),
}

impl Row<'_> {
    fn values(self) -> impl Iterator<Item = f64> {
        let length = match self {
            Self::Codes(codes, _) => codes.len(),
            Self::Reals(values) => values.len(),
        };
        (0..length).map(move |index| match self {
            Self::Codes(codes, format) => format.to_f64(codes[index]),
            Self::Reals(values) => values[index],
        })
    }

    /// How many codes have more significant bits than a mantissa of `bits`.
    fn codes_wider_than(self, bits: u32) -> u64 {
        let Self::Codes(codes, _) = self else { return 0 };
        let is_wider = |code: &&i128| code.unsigned_abs().unbounded_shr(code.trailing_zeros()) >> bits != 0;
        codes.iter().filter(is_wider).count() as u64
    }

    fn values_wider_than_f32(self) -> u64 {
        let Self::Reals(values) = self else { return self.codes_wider_than(f32::MANTISSA_DIGITS) };
        values.iter().filter(|&&value| !value.is_nan() && f64::from(value as f32) != value).count() as u64
    }
}

trait Encoder: Send {
    fn write(&mut self, row: Row) -> Result<()>;

    /// Completes the file, puts it in its place and returns notes for the user.
    fn finish(self: Box<Self>, rows: u64) -> Result<Vec<String>>;
}
