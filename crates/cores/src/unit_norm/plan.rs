//! The options with everything settled: the step, the clip, every format and the schedule.

use systolica_fixed::Format;

use super::{
    Norm, Objective, Options, Rule, circuit::Schedule, norm::rank_format, options::within, scalars::Functions,
};
use crate::{DspShape, Error};

/// The step register reaches at least `2^this` times the generated step.
const STEP_HEADROOM_BITS: i32 = 3;
/// `y` reaches `2^this` times the clip level before it saturates.
pub(super) const OUTLIER_BITS: i32 = 3;
/// What a wide scalar has beyond an operand's width.
const WIDE_BITS: i32 = 8;

pub(super) struct Plan {
    pub rule: Rule,
    pub norm: Norm,
    /// See [`weight_energy_bits`].
    weight_energy_bits: i32,
    pub channels: usize,
    /// Real values in a sample: 1, or 2 if it is complex.
    pub parts: usize,
    pub cells: usize,
    pub power: i32,
    pub objective: Objective,
    /// As it was asked for; `step_code` is what runs.
    pub step: f64,
    pub step_code: i128,
    /// The level that the default step, the warnings and the stimulus assume.
    pub input_rms: f64,
    /// The gradient sees `|y|` up to two to this power.
    pub clip_exponent: Option<i32>,
    pub rescue_period: u32,
    /// As they were asked for, and as codes; channel by channel.
    pub initial_values: Vec<f64>,
    pub initial_weights: Vec<i128>,
    pub dsp: DspShape,
    pub words: Words,
    pub functions: Functions,
    pub schedule: Schedule,
}

/// Every format. The ranges follow the step, so an input that is scaled along with it gives the same bits.
#[derive(Clone, Copy)]
pub(super) struct Words {
    pub operand_bits: i32,
    pub input: Format,
    pub output: Format,
    pub weight: Format,
    /// The top bits of a weight, which are all that a multiplier sees.
    pub coarse_weight: Format,
    pub step: Format,
    /// `y` on its way to the update.
    pub y: Format,
    /// The same, once it is clipped.
    pub clipped_y: Format,
    /// `n`.
    pub length: Format,
    /// `f`, where `g = f·x`.
    pub slope: Format,
    /// `b`.
    pub radial: Format,
    /// The two scalars of `w ← w + gain·x − decay·w`.
    pub gain: Format,
    pub decay: Format,
}

/// The least `k` with `value ≤ 2^k`.
fn ceil_log2(value: f64) -> i32 {
    let (mantissa, exponent) = libm::frexp(value);
    exponent - i32::from(mantissa == 0.5)
}

/// `bits` signed bits that hold magnitudes below `2^exponent`.
#[inline]
pub(super) fn signed_below(exponent: i32, bits: i32) -> Format {
    Format::signed(exponent + 1, bits - exponent - 1)
}

/// No value of `format` is larger than two to this power.
#[inline]
pub(super) fn reach(format: Format) -> i32 {
    format.int_bits() - i32::from(format.is_signed())
}

/// The full scale of an input, as an exponent. An unsigned one counts double, for the power in its mean.
fn full_scale(input: Format) -> i32 {
    reach(input) + i32::from(!input.is_signed())
}

/// The rms of one real value: as stated, within what the format can carry, or else an eighth of full scale.
fn input_rms(options: &Options, input: Format) -> f64 {
    let [least, usual, most] = [-16, -3, 0].map(|k| libm::ldexp(1.0, full_scale(input) + k));
    options.input_rms.map_or(usual, |rms| rms.clamp(least, most))
}

/// `wᴴw` is typically two to this power. For power 4 it scales the step's effect, and it scales `y²`.
fn weight_energy_bits(options: &Options) -> i32 {
    let spread = ceil_log2(options.channel_count() as f64) - 1;
    match (options.norm, options.rule) {
        (Norm::L1, _) => -spread,
        (Norm::Linf, Rule::Normalized) => spread,
        _ => 0,
    }
}

fn default_weights(options: &Options) -> Vec<f64> {
    let channels = options.channel_count();
    let share = 1.0 / channels as f64;
    match (options.norm, options.rule) {
        (Norm::L2, _) => [1.0 / libm::sqrt(channels as f64), 0.0][..options.parts()].repeat(channels),
        (Norm::L1, _) => vec![share; channels],
        // Equal weights are a corner, from which rounding would choose the face to follow.
        (Norm::Linf, Rule::Tangent) => [vec![1.0], vec![share; channels - 1]].concat(),
        (Norm::Linf, _) => vec![1.0; channels],
    }
}

/// The power of two nearest to the paper's step at this level. Beyond four values, a vector's length counts too.
fn fitting_step(options: &Options, rms: f64) -> f64 {
    let crowding = (ceil_log2((options.channel_count() * options.parts()) as f64) - 2).max(0);
    let level = libm::round(f64::from(options.power) * libm::log2(rms)) as i32;
    libm::ldexp(
        1.0,
        if options.power == 4 { -10 - weight_energy_bits(options) } else { -8 } - level - crowding,
    )
}

impl Plan {
    pub fn new(options: &Options) -> Result<Self, Error> {
        options.check()?;
        let (rule, channels, parts, power) =
            (options.rule, options.channel_count(), options.parts(), options.power as i32);
        let input = options.formats.in_format.unwrap_or(Format::signed(4, 12));
        let input_rms = input_rms(options, input);
        let fitting_step = fitting_step(options, input_rms);
        // A level that is only a guess calls for caution.
        let usual_step = if options.input_rms.is_some() { fitting_step } else { fitting_step / 4.0 };
        let step = options.step.unwrap_or(usual_step);
        let [least, most] = [-24, 20 * power].map(|k| libm::ldexp(1.0, k - power * full_scale(input)));
        if step != 0.0 && !(least..=most).contains(&step) {
            let remedy = format!(
                "with {input} input choose {least:.1e} to {most:.1e}, or 0; the default is {usual_step:.1e}"
            );
            return Err(Error::option("step", step, remedy));
        }
        // A core that starts at rest is sized for the step that its host is likely to write.
        let sizing_step = if step == 0.0 { fitting_step } else { step };
        let clip_exponent = clip_exponent(options, input, sizing_step)?;
        let words = Words::new(options, input, sizing_step, clip_exponent);

        let initial_values =
            if options.init.is_empty() { default_weights(options) } else { options.init.clone() };
        let folds = channels.div_ceil(options.pes.unwrap_or(channels));
        let usual_objective = if rule == Rule::Mod2 { Objective::Max } else { Objective::Min };
        let mut plan = Self {
            rule,
            norm: options.norm,
            weight_energy_bits: weight_energy_bits(options),
            channels,
            parts,
            cells: channels.div_ceil(folds),
            power,
            objective: options.objective.unwrap_or(usual_objective),
            step,
            step_code: words.step.clipped_code(step),
            input_rms,
            clip_exponent,
            rescue_period: 0,
            initial_weights: initial_values.iter().map(|&w| words.weight.clipped_code(w)).collect(),
            initial_values,
            dsp: options.dsp,
            functions: Functions::new(options, &words),
            words,
            schedule: Schedule::default(),
        };
        plan.schedule = Schedule::new(&plan, options.update_delay)?;
        let delay = plan.schedule.update_delay;
        // A check that comes sooner still sees the length that the last one has corrected.
        within("rescue-period", options.rescue_period, delay + 1..=1 << 16)?;
        plan.rescue_period = options.rescue_period.unwrap_or((2 * delay).max(20));
        Ok(plan)
    }

    /// Real values in an input vector, and in the weights.
    pub fn values(&self) -> usize {
        self.channels * self.parts
    }

    /// Channels in a cell.
    pub fn folds(&self) -> usize {
        self.channels.div_ceil(self.cells)
    }

    /// Whether the rule and the objective make an error in the length grow.
    pub fn is_unstable(&self) -> bool {
        match self.objective {
            Objective::Min => self.rule == Rule::Mod2,
            Objective::Max => matches!(self.rule, Rule::Mod1 | Rule::Mod3 | Rule::Tangent),
        }
    }

    /// The largest `μ·rms^p` that the update delay bears. For power 4 this is where a few trials in a
    /// hundred are lost on Laplacian sources; for power 2, the bound of delayed LMS on equal channels.
    pub fn bearable_load(&self) -> f64 {
        let (delay, values) = (f64::from(self.schedule.update_delay), self.values() as f64);
        match self.power {
            4 => {
                libm::ldexp(1.0, -self.weight_energy_bits) / (32.0 * delay.max(8.0) * (values / 4.0).max(1.0))
            }
            _ => 1.0 / (2.0 * values * (delay + 1.0)),
        }
    }
}

fn clip_exponent(options: &Options, input: Format, step: f64) -> Result<Option<i32>, Error> {
    // Under a lower clip, no update would reach the last bit of a weight.
    let lowest = (-24 - ceil_log2(step)).div_euclid(options.power as i32).max(full_scale(input) - 24);
    let allowed = lowest..=full_scale(input) + 4;
    match options.gradient_clip {
        // One outlier then has a `b` near 1/4, as with a clip of 4 at a step of 2⁻¹⁰.
        None if options.power == 4 => {
            let radial = libm::ldexp(0.25, weight_energy_bits(options));
            let exponent = libm::floor(libm::log2(radial / step) / 4.0 + 0.5) as i32;
            Ok(Some(exponent.min(reach(input) + vector_bits(options))))
        }
        None | Some(0.0) => Ok(None),
        Some(level) if libm::frexp(level).0 == 0.5 && allowed.contains(&ceil_log2(level)) => {
            Ok(Some(ceil_log2(level)))
        }
        Some(level) => {
            let (least, most) = allowed.into_inner();
            let remedy = format!("choose a power of two from 2^{least} to 2^{most}, or 0 for no clip");
            Err(Error::option("gradient-clip", level, remedy))
        }
    }
}

/// With unit weights, `y` is at most two to this power larger than the largest input.
fn vector_bits(options: &Options) -> i32 {
    let bits = ceil_log2((options.channel_count() * options.parts()) as f64);
    if options.norm == Norm::Linf { bits } else { (bits + 1) / 2 }
}

impl Words {
    fn new(options: &Options, input: Format, step: f64, clip_exponent: Option<i32>) -> Self {
        let (rule, power, bits) = (options.rule, options.power as i32, options.operand_bits as i32);
        let (is_plain, step_reach) = (rule.is_multiply_add(), ceil_log2(step));
        let unit_y = reach(input) + vector_bits(options);
        // A multiply-add rule is lost once `|b|` passes 1; the others take larger steps in their stride.
        let radial_limit = if is_plain { 0 } else { 3 };
        let useful_y = unit_y.min((radial_limit - step_reach).div_euclid(power) + 1);
        let (clipped_reach, y_reach) = match clip_exponent {
            Some(clip) => (clip, (clip + OUTLIER_BITS).min(unit_y).max(clip)),
            None => (useful_y, useful_y),
        };
        // One bit spare, for a host that raises the step, and for the factor that makes the gain.
        let slope_reach = step_reach + (power - 1) * clipped_reach.min(useful_y) + 1;
        let radial_reach = (slope_reach + y_reach).min(radial_limit);

        let (y, slope) = (signed_below(y_reach, bits), signed_below(slope_reach, bits));
        let radial = signed_below(radial_reach, if is_plain { bits } else { bits + WIDE_BITS });
        let weight_bits = options.weight_bits.map_or((bits + 6 - radial_reach.min(0)).min(32), |b| b as i32);
        let weight = Format::signed(2, weight_bits - 2);
        let decay = match rule {
            Rule::Tangent if options.norm == Norm::Linf => rank_format(weight),
            Rule::Mod1 | Rule::Mod2 | Rule::Mod3 => radial,
            Rule::Mod2Rescue => Format::signed(1, radial.frac_bits()),
            // An error here touches only the length, which the next step sets afresh.
            Rule::Lagrange | Rule::Normalized => signed_below(2, bits),
            Rule::Tangent | Rule::Geodesic => signed_below(radial_reach.max(0), bits + WIDE_BITS),
        };
        let sum_bits = (options.channel_count() * options.parts()).ilog2() as i32 + 1;
        let full_output = Format::signed(reach(input) + 2 + sum_bits, input.frac_bits());
        let step_bits = step_reach + STEP_HEADROOM_BITS + 1;
        Self {
            operand_bits: bits,
            input,
            output: options.formats.out_format.unwrap_or(full_output),
            weight,
            coarse_weight: Format::signed(2, bits - 2),
            step: Format::unsigned(step_bits, bits - 1 - step_bits),
            y,
            clipped_y: Format::signed(clipped_reach + 1, y.frac_bits()),
            length: Format::unsigned(2, if is_plain { bits - 3 } else { bits + 4 }),
            slope,
            radial,
            gain: slope,
            decay,
        }
    }
}
