//! A transform with its word lengths settled.

use systolica_fixed::Format;

use super::{
    Accuracy,
    model::requantise,
    network::Step,
    ranges::{Ranges, codes_within},
    transform::Transform,
};

pub(super) struct Plan {
    pub transform: Transform,
    pub input: Format,
    pub output: Format,
    /// By axis, the fraction bits that products are rounded to.
    pub fracs: Vec<i32>,
    pub ranges: Ranges,
    /// The narrowest format, with the output's fraction bits, that no input can overflow.
    pub full_output: Format,
    pub bound_lsb: f64,
    pub rms_lsb: f64,
    /// The goal that it meets; `None` if widths given by hand miss the default one.
    pub accuracy: Option<Accuracy>,
}

impl Plan {
    /// The integer bits that the results of one step need.
    pub fn int_bits(&self, axis: usize, stage: usize, step: Step) -> i32 {
        step_format(&self.ranges, axis, stage, step, self.fracs[axis]).int_bits()
    }

    /// The integer bits of a block's values between the rows and the columns.
    pub fn transposed_int_bits(&self) -> i32 {
        let Transform { network, inverse, .. } = &self.transform;
        let (stage, step) =
            if *inverse { (0, Step::Butterfly) } else { (network.stages() - 1, Step::Subtract) };
        let (low, high) = codes_within(self.ranges.of(0, stage, step), self.fracs[0]);
        let (low, high) =
            if network.sine && *inverse { (low.min(-high), high.max(-low)) } else { (low, high) };
        let [low, high] = [low, high].map(|code| requantise(code, self.fracs[0], self.fracs[1]));
        Format::holding(low, high, self.fracs[1]).int_bits()
    }

    /// Whether some input takes a result outside the output format.
    pub fn saturates(&self) -> bool {
        !self.output.holds(self.full_output.min_code()) || !self.output.holds(self.full_output.max_code())
    }

    /// The width of the widest value in the network.
    pub fn widest(&self) -> u32 {
        let sites = (0..self.transform.axes)
            .flat_map(|axis| (0..self.transform.network.stages()).map(move |stage| (axis, stage)));
        let widths = sites.flat_map(|(axis, stage)| {
            Step::ALL.map(|step| self.int_bits(axis, stage, step) + self.fracs[axis])
        });
        widths.max().unwrap_or(0) as u32
    }
}

pub(super) fn step_format(ranges: &Ranges, axis: usize, stage: usize, step: Step, frac: i32) -> Format {
    let (low, high) = codes_within(ranges.of(axis, stage, step), frac);
    Format::holding(low, high, frac)
}
