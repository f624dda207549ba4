//! The input's lanes: `x`, then `d`, which may have a format of its own, then any control bits.

use systolica_fixed::Format;

use super::plan::Plan;
use crate::Side;

/// The value on `s_axis_tuser`.
pub(super) const CONTROL: Format = Format::unsigned(2, 0);
/// The bit with which a sample changes no weight.
pub(super) const HOLDS: u32 = 0;
/// The bit with which the nearest symbol stands in for `d`.
pub(super) const DECIDES: u32 = 1;

/// One beat of the input, as codes or as real numbers.
pub(super) struct Beat<'a, T> {
    pub x: &'a [T],
    pub d: &'a [T],
    pub holds: bool,
    pub decides: bool,
}

impl Plan {
    pub fn beat<'a, T>(&self, lanes: &'a [T], control: impl Fn(&T) -> u8) -> Beat<'a, T> {
        let (x, rest) = lanes.split_at(self.x_lanes());
        let (d, bits) = (&rest[..self.parts], rest.get(self.parts).map_or(0, control));
        Beat {
            x,
            d,
            holds: bits >> HOLDS & 1 == 1,
            decides: bits >> DECIDES & 1 == 1 && self.decisions.is_some(),
        }
    }

    pub fn real_beat<'a>(&self, lanes: &'a [f64]) -> Beat<'a, f64> {
        self.beat(lanes, |&bits| bits as u8)
    }

    pub fn x_lanes(&self) -> usize {
        self.parts * if self.has_regressors { self.taps } else { 1 }
    }

    pub fn lane_formats(&self) -> Vec<Format> {
        let (x, d) = (vec![self.formats.input; self.x_lanes()], vec![self.formats.desired; self.parts]);
        x.into_iter().chain(d).chain(self.has_control.then_some(CONTROL)).collect()
    }

    /// The lanes of `s_axis_tdata`, each as wide as the wider of `x` and `d`.
    pub fn data_side(&self) -> Side {
        let (x, d) = (self.formats.input, self.formats.desired);
        let bits = |format: Format| {
            format.width() + u32::from(!format.is_signed() && x.is_signed() != d.is_signed())
        };
        let format = Format::new(x.is_signed() || d.is_signed(), bits(x).max(bits(d)), x.frac_bits());
        Side { format, lanes: self.x_lanes() + self.parts, beats_per_frame: 1 }
    }

    pub fn output_side(&self) -> Side {
        Side { format: self.formats.output, lanes: 2 * self.parts, beats_per_frame: 1 }
    }
}
