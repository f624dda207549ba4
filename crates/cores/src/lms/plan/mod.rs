//! Everything that the options leave open: the fold, the defaults and the number formats.

mod scales;

use systolica_fixed::Format;
use systolica_parts::math::Power;

use self::scales::Scales;
use super::{Options, Rule, arithmetic::Weighting, circuit};
use crate::{DspShape, Error, Formats};

/// The default ε of an input whose full scale is 1.
pub(super) const EPSILON: f64 = 0.001;

pub(super) struct Plan {
    pub rule: Rule,
    pub taps: usize,
    /// 2 if complex, else 1.
    pub parts: usize,
    pub cells: usize,
    /// Taps in a cell, which it serves one a clock.
    pub slots: usize,
    pub delay: u32,
    pub clocks_per_sample: u32,
    pub dsp: DspShape,
    pub step: f64,
    pub max_step: f64,
    /// Codes of the weights after a reset, tap by tap and part by part.
    pub init: Vec<i128>,
    /// The floor of a non-negative rule is two to this power.
    pub floor: Option<i32>,
    /// The first weights and the floor as they were asked for, before any format has limited them.
    pub first_weights: Vec<f64>,
    pub least_weight: Option<f64>,
    pub normaliser: Option<Normaliser>,
    pub weighting: Weighting,
    pub formats: Words,
}

/// The format of each value on the way round the loop.
#[derive(Clone, Copy)]
pub(super) struct Words {
    /// Of `x` and of `d`, at the port.
    pub input: Format,
    pub desired: Format,
    pub output: Format,
    pub step: Format,
    pub weight: Format,
    /// The multipliers' copy of a weight: its top bits.
    pub copy: Format,
    /// The multipliers' copy of an input.
    pub x: Format,
    /// One tap's share of the output.
    pub term: Format,
    /// The error that drives the update.
    pub error: Format,
    /// Step times error.
    pub gain: Format,
    /// The bits of the gain that a multiplier sees: the lowest if it fits them, else the highest.
    pub mantissa: Format,
    /// A copy raised to the exponential rule's power.
    pub power: Format,
    /// What the gain multiplies in a non-negative rule.
    pub regressor: Format,
}

/// What turns the step into `step / (ε + xᴴx)`.
pub(super) struct Normaliser {
    pub epsilon: f64,
    /// Holds `ε + xᴴx`.
    pub energy: Format,
    /// Holds one sample's `|x|²`.
    pub square: Format,
    pub reciprocal: Power,
    /// Holds the quotient.
    pub rate: Format,
}

pub(super) fn two_to(exponent: i32) -> f64 {
    libm::ldexp(1.0, exponent)
}

impl Plan {
    pub fn new(options: &Options) -> Result<Self, Error> {
        options.check()?;
        let Options { rule, taps, dsp, .. } = *options;
        let input = options.formats.in_format.unwrap_or(Format::signed(1, 15));
        let scales = Scales::new(options, input);
        scales.check_weight_format(options)?;
        let (step, max_step) = scales.steps(options)?;
        let formats = scales.words(options, step, max_step)?;
        let floor = rule.is_non_negative().then(|| scales.floor(options, formats.copy)).transpose()?;
        let least_weight = floor.map(|_| options.floor.unwrap_or(two_to(scales.usual_floor())));
        let normaliser = rule.is_normalised().then(|| scales.normaliser(options, step, formats.step));
        let slots = taps.div_ceil(options.pes.unwrap_or(taps));
        let mut plan = Self {
            rule,
            taps,
            parts: options.parts(),
            cells: taps.div_ceil(slots),
            slots,
            delay: 0,
            clocks_per_sample: slots as u32,
            dsp,
            step,
            max_step,
            init: scales.init(options, formats.weight, floor)?,
            floor,
            first_weights: scales
                .first_weights(options, i32::MAX)
                .into_iter()
                .map(|value| value.max(least_weight.unwrap_or(f64::MIN)))
                .collect(),
            least_weight,
            normaliser: normaliser.transpose()?,
            weighting: Weighting::new(rule, &formats),
            formats,
        };
        // An update must get round the loop in the time that `delay + 1` samples take.
        let loop_clocks = circuit::loop_clocks(&plan);
        plan.delay = options.delay.unwrap_or(loop_clocks.div_ceil(slots as u32) - 1);
        plan.clocks_per_sample = loop_clocks.div_ceil(plan.delay + 1).max(slots as u32);
        Ok(plan)
    }

    /// `options` with all that was derived filled in.
    pub fn pin(&self, options: &Options) -> Options {
        let Words { input, output, weight, gain, .. } = self.formats;
        Options {
            pes: Some(self.cells),
            step: Some(self.step),
            init: if options.init.is_empty() {
                vec![weight.to_f64(self.init[0])]
            } else {
                options.init.clone()
            },
            delay: Some(self.delay),
            epsilon: self.normaliser.as_ref().map(|normaliser| normaliser.epsilon),
            floor: self.floor.map(two_to),
            max_step: Some(self.max_step),
            formats: Formats { in_format: Some(input), out_format: Some(output) },
            weight_format: Some(weight),
            gain_bits: Some(gain.width()),
            ..options.clone()
        }
    }

    pub fn step_code(&self) -> i128 {
        self.formats.step.clipped_code(self.step)
    }

    /// The largest magnitude of an input.
    pub fn full_scale(&self) -> f64 {
        two_to(self.formats.x.int_bits() - 1)
    }

    /// The weight that takes the full scale of `x` to that of `d`.
    pub fn unit_weight(&self) -> f64 {
        self.formats.desired.full_scale() / self.formats.input.full_scale()
    }

    /// Further registers on each side of the cells' multipliers. A long row cannot lie close to all
    /// its DSP blocks, so the way there gets a clock of its own. The normalised rules do without:
    /// they work near the step that the delay bears.
    pub fn slack(&self) -> u32 {
        u32::from(self.cells > 16 && !self.rule.is_normalised())
    }

    /// Gains that wait for their turn, and samples by which the update's input trails the filter's.
    pub fn lag(&self) -> usize {
        self.delay as usize + 1
    }
}
