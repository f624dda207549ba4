//! The input's lanes, of which those of `d` may have a format of their own.

use systolica_fixed::Format;

use super::plan::Plan;
use crate::Side;

impl Plan {
    pub fn lane_formats(&self) -> Vec<Format> {
        [self.formats.input, self.formats.desired].map(|format| vec![format; self.parts]).concat()
    }

    /// Every lane is as wide as the wider of `x` and `d`.
    pub fn input_side(&self) -> Side {
        let (x, d) = (self.formats.input, self.formats.desired);
        let bits = |format: Format| {
            format.width() + u32::from(!format.is_signed() && x.is_signed() != d.is_signed())
        };
        self.side(Format::new(x.is_signed() || d.is_signed(), bits(x).max(bits(d)), x.frac_bits()))
    }

    /// Turns samples whose `d` is in the format of `x` into those whose `d` is the same share of its own full scale.
    pub fn with_desired_format(&self, mut codes: Vec<i128>) -> Vec<i128> {
        let (from, to) = (self.formats.input, self.formats.desired);
        let gained = to.max_code().ilog2() as i32 - from.max_code().ilog2() as i32;
        for code in codes.chunks_mut(self.parts).skip(1).step_by(2).flatten() {
            // The low bits are repeated, so that the new ones are exercised too.
            let scaled =
                if gained < 0 { *code >> -gained } else { *code << gained | *code & ((1 << gained) - 1) };
            *code = scaled.clamp(to.min_code(), to.max_code());
        }
        codes
    }
}
