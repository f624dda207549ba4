//! Functions of one value: a table with linear interpolation, and reciprocals and roots on top of it.

use systolica_fixed::Format;

use super::Math;

/// A smooth function as straight segments.
///
/// With segments of width `h` the error is at most `h²·max|f″|/16`, as each chord is moved half way
/// to the curve, plus two steps of the output for the roundings.
#[derive(Clone, Debug)]
pub struct Curve {
    input: Format,
    output: Format,
    index_bits: u32,
    starts: Vec<i128>,
    rises: Vec<i128>,
}

impl Curve {
    /// `function` over all of the unsigned format `input`, in `2^index_bits` segments. `input` has
    /// more bits than the index, and `output` holds every result.
    pub fn new(input: Format, output: Format, index_bits: u32, function: impl Fn(f64) -> f64) -> Self {
        let width = libm::ldexp(1.0, input.int_bits() - index_bits as i32);
        let code = |value: f64| libm::round(libm::ldexp(value, output.frac_bits())) as i128;
        let segment = |k: u32| {
            let [start, middle, end] = [0.0, 0.5, 1.0].map(|along| function((f64::from(k) + along) * width));
            let sag = middle - (start + end) / 2.0;
            (code(start + sag / 2.0), code(end - start))
        };
        let (starts, rises) = (0..1 << index_bits).map(segment).unzip();
        Self { input, output, index_bits, starts, rises }
    }

    /// The function of `x`, which lies within the input format; finer bits are dropped.
    pub fn of<M: Math>(&self, math: &mut M, x: M::Num) -> M::Num {
        let (index_bits, frac) = (self.index_bits as i32, self.output.frac_bits());
        let segments = math.scaled(x, index_bits - self.input.int_bits());
        let index = math.cast(segments, Format::unsigned(index_bits, 0));
        let along = math.cast(segments, Format::unsigned(0, self.input.width() as i32 - index_bits));
        let (start, rise) =
            (math.lookup("start", index, &self.starts, frac), math.lookup("rise", index, &self.rises, frac));
        let risen = math.mul(rise, along, Some(frac));
        let value = math.add(start, risen);
        let value = math.cast(value, self.output);
        math.register("interpolated", value)
    }
}

/// `1/x` or `1/√x` over a wide range: `x` is shifted up to full scale, a [`Curve`] gives the
/// mantissa, and a [`Scale`] undoes the shift. Zero counts as a little less than the least positive value.
#[derive(Clone, Debug)]
pub struct Power {
    /// Twice the exponent.
    halves: i32,
    /// The input's format, widened so that a root of its full scale is a power of two.
    input: Format,
    curve: Curve,
}

/// The registers after each shift. The model passes these names too, so they are not built at run time.
const SHIFT_NAMES: [(&str, &str); 7] = [
    ("normalised_by1", "shifted_by1"),
    ("normalised_by2", "shifted_by2"),
    ("normalised_by4", "shifted_by4"),
    ("normalised_by8", "shifted_by8"),
    ("normalised_by16", "shifted_by16"),
    ("normalised_by32", "shifted_by32"),
    ("normalised_by64", "shifted_by64"),
];

/// A power of two that is known only at run time: a fixed exponent, and others each under a flag.
pub struct Scale<N> {
    exponent: i32,
    optional: Vec<(N, i32)>,
}

impl Power {
    /// `1/x` for `x` in the unsigned format `input`, to a relative error below `2^(2 - bits)`.
    /// The mantissa has `bits` fraction bits and lies near 1 to 2.
    pub fn reciprocal(input: Format, bits: u32) -> Self {
        Self::new(-2, input, bits)
    }

    /// `1/√x`, likewise.
    pub fn inverse_root(input: Format, bits: u32) -> Self {
        Self::new(-1, input, bits)
    }

    fn new(halves: i32, input: Format, bits: u32) -> Self {
        let is_root = halves % 2 != 0;
        let input = Format::unsigned(
            input.int_bits() + i32::from(is_root) * input.int_bits().rem_euclid(2),
            input.frac_bits(),
        );
        let lowest = if is_root { 0.25 } else { 0.5 };
        let mantissa = |x: f64| libm::pow(x.max(lowest), f64::from(halves) / 2.0);
        let (index_bits, bits) = (bits.div_ceil(2) + 1, bits as i32);
        Self {
            halves,
            input,
            curve: Curve::new(Format::unsigned(0, bits + 3), Format::unsigned(2, bits), index_bits, mantissa),
        }
    }

    /// The mantissa and the scale whose product is the function of `x`. To divide `y`, multiply it
    /// by the mantissa and scale last, which keeps the multiplier narrow.
    pub fn split<M: Math>(&self, math: &mut M, x: M::Num) -> (M::Num, Scale<M::Num>) {
        let (top, width) = (self.input.int_bits(), self.input.width());
        let fraction = Format::unsigned(0, width as i32);
        let x = math.scaled(x, -top);
        let mut x = math.cast(x, fraction);
        let mut scale = Scale { exponent: top * self.halves / 2, optional: Vec::new() };
        let least_step = self.halves.unsigned_abs() % 2;
        for step in (least_step..width.next_power_of_two().ilog2()).rev().map(|k| 1_i32 << k) {
            let leading = math.cast(x, Format::unsigned(0, step));
            let is_small = math.is_zero(leading);
            let raised = math.scaled(x, step);
            let raised = math.cast(raised, fraction);
            let chosen = math.select(is_small, raised, x);
            let (normalised, was_shifted) = SHIFT_NAMES[step.ilog2() as usize];
            x = math.register(normalised, chosen);
            scale.optional.push((math.register(was_shifted, is_small), -step * self.halves / 2));
        }
        (self.curve.of(math, x), scale)
    }
}

impl<N: Copy> Scale<N> {
    /// `value` times the scale, exactly. The result is as wide as the scale's range; narrow it next.
    pub fn apply<M: Math<Num = N>>(&self, math: &mut M, value: N) -> N {
        let mut value = math.scaled(value, self.exponent);
        // Smallest shift first keeps the early stages narrow; two shifts fit a clock.
        for pair in self.optional.rchunks(2) {
            for &(flag, exponent) in pair.iter().rev() {
                let shifted = math.scaled(value, exponent);
                value = math.select(flag, shifted, value);
                value = math.in_role("first_shift", value);
            }
            value = math.register("rescaled", value);
        }
        value
    }
}
