//! The defaults and the inner formats that follow from the scales of `x` and `d`.

use systolica_fixed::Format;
use systolica_parts::math::Power;

use super::{EPSILON, LONG_FILTER, Normaliser, Options, Rule, Words, two_to};
use crate::Error;

/// With a sign, it fits the usual DSP block.
const STEP_BITS: u32 = 17;
/// The reciprocal only scales the step, so a part in 256 is ample.
const RECIPROCAL_BITS: u32 = 10;

/// The least `k` with `value ≤ 2^k`.
fn ceil_log2(value: f64) -> i32 {
    let (mantissa, exponent) = libm::frexp(value);
    exponent - i32::from(mantissa == 0.5)
}

/// `value`, if it lies from `2^low` to `2^high`.
fn within(name: &'static str, value: f64, [low, high]: [i32; 2], context: &str) -> Result<f64, Error> {
    if (two_to(low)..=two_to(high)).contains(&value) {
        return Ok(value);
    }
    let remedy = format!("choose a positive number from 2^{low} to 2^{high}{context}");
    Err(Error::option(name, format!("{value:?}"), remedy))
}

/// The binary exponents from which the defaults follow.
pub(super) struct Scales {
    input: Format,
    desired: Format,
    /// Of the input's full scale.
    full: i32,
    /// Of the weight that takes that to the full scale of `d`. Every default weight is in this unit.
    unit: i32,
    /// Of the factor that such a weight gives to its own update.
    weighting: i32,
    /// Of the real products in a sum, rounded up.
    terms: i32,
    /// Of the step at which a full-scale sample corrects its own error.
    unit_step: i32,
}

impl Scales {
    pub fn new(options: &Options, input: Format) -> Self {
        let full = input.int_bits() - i32::from(input.is_signed());
        let desired = options.desired_format.unwrap_or(input);
        let unit = desired.int_bits() - i32::from(desired.is_signed()) - full;
        let weighting = libm::round(f64::from(unit) * options.rule.weight_power()) as i32;
        let unit_step = match options.rule {
            Rule::NnlmsSign => 0,
            rule if rule.is_normalised() => -weighting,
            _ => -2 * full - weighting,
        };
        let terms = ceil_log2((options.taps * options.parts()) as f64);
        Self { input, desired, full, unit, weighting, terms, unit_step }
    }

    pub fn check_weight_format(&self, options: &Options) -> Result<(), Error> {
        // A format that is given to `d` may have room to spare.
        let (fewest, most) =
            (self.unit + if options.desired_format.is_some() { -7 } else { 1 }, self.unit + 8);
        let is_usable = |format: &Format| {
            format.is_signed()
                && (fewest..=most).contains(&format.int_bits())
                && (8..=32).contains(&format.width())
        };
        options.weight_format.filter(|format| !is_usable(format)).map_or(Ok(()), |format| {
            let usual = Format::signed(3 + self.unit, 21 - self.unit);
            let remedy = format!(
                "choose a signed format of 8 to 32 bits with {fewest} to {most} integer bits, such as {usual}"
            );
            Err(Error::option("weight-format", format, remedy))
        })
    }

    fn context(&self) -> String {
        format!(" for the input format {}", self.input)
    }

    pub fn steps(&self, options: &Options) -> Result<(f64, f64), Error> {
        let default = match options.rule {
            Rule::Nlms | Rule::NnlmsNormalized => self.unit_step - 4,
            Rule::NnlmsSign => -10,
            // A late update costs as much margin as about twice its delay in further taps.
            _ => self.unit_step - ceil_log2((options.taps * options.parts() + 32) as f64),
        };
        let context = if self.unit_step == 0 { String::new() } else { self.context() };
        let range = [self.unit_step - 28, self.unit_step + 40];
        let step = within("step", options.step.unwrap_or(two_to(default)), range, &context)?;
        let max_step = options.max_step.unwrap_or(8.0 * step);
        if !(step..=256.0 * step).contains(&max_step) {
            let remedy = format!("choose 1 to 256 times the step, which is {step}");
            return Err(Error::option("max-step", format!("{max_step:?}"), remedy));
        }
        Ok((step, max_step))
    }

    pub fn words(&self, options: &Options, step: f64, max_step: f64) -> Result<Words, Error> {
        let Self { input, desired, full, unit, weighting, terms, .. } = *self;
        let (rule, bits, step_top) = (options.rule, options.operand_bits as i32, ceil_log2(step));
        let operand = |int_bits: i32| Format::signed(int_bits, bits - int_bits);
        let at_most = |format: Format| operand(format.int_bits()).frac_bits().min(format.frac_bits());
        let x = Format::signed(full + 1, at_most(Format::signed(full + 1, input.frac_bits())));
        let error = operand(full + unit + 2);
        let step = Format::new(false, STEP_BITS, STEP_BITS as i32 - libm::frexp(max_step).1);

        // A gain's last bit is worth about the error's, for an input of a quarter of full scale.
        let gain_frac = match rule {
            Rule::NnlmsSign => bits - 1 - step.int_bits(),
            _ if rule.is_normalised() => error.frac_bits() - step_top + terms + 2 * (full - 2),
            _ => error.frac_bits() - step_top - 1,
        };
        let more = if rule.is_normalised() { 2 * options.operand_bits / 3 } else { 0 };
        let gain = Format::new(true, options.gain_bits.unwrap_or(options.operand_bits + more), gain_frac);

        let weight = match options.weight_format {
            Some(format) => format,
            None => {
                let largest = options.init.iter().fold(0.0, |largest: f64, value| largest.max(value.abs()));
                // A long filter's weights are small, and the rounding of all their copies adds up.
                let fewest = unit + if options.taps > LONG_FILTER { 2 } else { 3 };
                let int_bits = if largest == 0.0 {
                    fewest
                } else {
                    (libm::frexp(largest).1 + 2).clamp(fewest, 8 + unit)
                };
                // The least gain still moves a weight: at that input and, if it matters, a weight of 1/8.
                let frac = match rule {
                    Rule::NnlmsSign => 16 - step_top - unit,
                    _ => gain_frac - (full - 3) - weighting + 3 * i32::from(rule.is_non_negative()),
                };
                Format::signed(int_bits, frac.max(bits - unit).min(32 - int_bits))
            }
        };
        let copy = Format::signed(weight.int_bits(), at_most(weight));
        // Only the product of two most negative values needs the last integer bit.
        let product_bits = x.int_bits() + copy.int_bits();
        // The sum takes in `d` as one more term.
        let reach = product_bits.max(error.int_bits());
        let sum_bits = (reach + terms).min(48 - desired.frac_bits());
        let output = options.formats.out_format.unwrap_or(Format::signed(sum_bits, desired.frac_bits()));
        // Cutting every term short costs under half a step in all.
        let term_frac = output.frac_bits().max(error.frac_bits()) + terms + 1;
        let term_bits = reach + i32::from(options.complex);
        let term = Format::signed(term_bits, term_frac.min(x.frac_bits() + copy.frac_bits()));
        let power = Format::new(true, copy.width(), copy.frac_bits() + unit - weighting);
        let regressor =
            if rule == Rule::NnlmsSign { copy } else { operand(x.int_bits() + power.int_bits() - 1) };
        let mantissa = Format::new(true, options.operand_bits, gain_frac);
        Ok(Words {
            input,
            desired,
            output,
            step,
            weight,
            copy,
            x,
            term,
            error,
            gain,
            mantissa,
            power,
            regressor,
        })
    }

    /// The copy must see the floor, or a weight there could never rise.
    pub fn floor(&self, options: &Options, copy: Format) -> Result<i32, Error> {
        let (lowest, highest) = (-copy.frac_bits(), copy.int_bits() - 2);
        match options.floor {
            None => Ok(self.usual_floor().clamp(lowest, highest)),
            Some(floor) => (lowest..=highest).find(|&exponent| two_to(exponent) == floor).ok_or_else(|| {
                let remedy = format!(
                    "choose a power of two from 2^{lowest} to 2^{highest}, such as {}",
                    two_to((self.unit - 8).clamp(lowest, highest))
                );
                Error::option("floor", format!("{floor:?}"), remedy)
            }),
        }
    }

    pub fn usual_floor(&self) -> i32 {
        self.unit + (-4 - self.terms).min(-8)
    }

    /// A non-negative rule's default is at most two to the power `highest`.
    pub fn first_weights(&self, options: &Options, highest: i32) -> Vec<f64> {
        let usual = two_to((self.unit - self.terms.max(1)).min(highest));
        let default = if options.rule.is_non_negative() { usual } else { 0.0 };
        let mut values = if options.init.is_empty() { vec![default] } else { options.init.clone() };
        values.resize(values.len().max(options.parts()), 0.0);
        values.into_iter().cycle().take(options.taps * options.parts()).collect()
    }

    pub fn init(&self, options: &Options, weight: Format, floor: Option<i32>) -> Result<Vec<i128>, Error> {
        let least = floor.map_or(i128::MIN, |floor| 1 << (floor + weight.frac_bits()));
        let code = |&value: &f64| {
            let remedy = format!(
                "it is outside the weights' format {weight}; scale the signals, or change --weight-format"
            );
            weight.nearest_code(value).map(|code| code.max(least)).ok_or(Error::option(
                "init",
                format!("{value:?}"),
                remedy,
            ))
        };
        self.first_weights(options, weight.int_bits() - 2).iter().map(code).collect()
    }

    pub fn normaliser(&self, options: &Options, step: f64, step_format: Format) -> Result<Normaliser, Error> {
        let power = 2 * self.full;
        let usual =
            if self.input.int_bits() < 0 { EPSILON * two_to(power) } else { two_to(power - 24).max(EPSILON) };
        let epsilon = options.epsilon.unwrap_or(usual);
        let epsilon = within("epsilon", epsilon, [power - 32, power + 10], &self.context())?;
        let least = ceil_log2(epsilon) - 1;
        // Cutting every square short costs under a part in 256 of epsilon.
        let frac = self.terms + 8 - least;
        let most = (options.taps * options.parts()) as f64 * two_to(power) + epsilon;
        let energy = Format::unsigned(libm::frexp(most * 1.01).1, frac);
        let square_bits = (power + options.parts() as i32).max(1 - frac);
        // The least quotient keeps seven bits.
        let rate =
            Format::unsigned(step_format.int_bits() - least + 1, energy.int_bits() - ceil_log2(step) + 8);
        let reciprocal = Power::reciprocal(energy, RECIPROCAL_BITS);
        Ok(Normaliser { epsilon, energy, square: Format::unsigned(square_bits, frac), reciprocal, rate })
    }
}
