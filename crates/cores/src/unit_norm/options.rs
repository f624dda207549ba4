use std::{fmt, ops::RangeInclusive};

use clap::ValueEnum;
use serde::{Deserialize, Serialize};

use super::Norm;
use crate::{DspShape, Error, Formats, PortOptions};

/// The options of a combiner whose weights keep unit length.
#[derive(Clone, Debug, PartialEq, clap::Args, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Options {
    /// How the weights follow the gradient g; n is their squared length, and b = w'g
    #[arg(long, value_enum, default_value_t)]
    pub rule: Rule,
    /// The norm that is held at 1; l1 and linf are for the rules normalized and tangent
    #[arg(long, value_enum, default_value_t)]
    #[serde(skip_serializing_if = "Norm::is_euclidean")]
    pub norm: Norm,
    /// Inputs, 2 to 64 [default: the input file's, else as many as --init has, else 4]
    #[arg(long, value_name = "N")]
    pub channels: Option<usize>,
    /// Cells that share the channels [default: one a channel]
    #[arg(long, value_name = "P")]
    pub pes: Option<usize>,
    /// The cost is the mean of |y| to this power, 2 or 4
    #[arg(long, value_name = "2|4", default_value_t = Self::default().power)]
    pub power: u32,
    /// Which way to drive the cost [default: max for mod2, else min]
    #[arg(long, value_enum)]
    pub objective: Option<Objective>,
    /// Step size [default: one that suits --input-rms]
    #[arg(long, value_name = "X", allow_negative_numbers = true)]
    pub step: Option<f64>,
    /// The input's level, for the default step and the warnings [default: the input file's, else 1/8 of full scale]
    #[arg(long, value_name = "X", allow_negative_numbers = true)]
    pub input_rms: Option<f64>,
    /// Weights after a reset; complex ones as real,imaginary pairs [default: of unit length, and all equal
    /// but under tangent with linf]
    #[arg(long, value_name = "V,V,…", value_delimiter = ',', allow_hyphen_values = true)]
    pub init: Vec<f64>,
    /// I/Q samples and weights, for mod2 and mod3
    #[arg(long)]
    pub complex: bool,
    /// Limit on |y| in the gradient: a power of two, or 0 for none [default: from the step; none for power 2]
    #[arg(long, value_name = "X", allow_negative_numbers = true)]
    pub gradient_clip: Option<f64>,
    /// Samples by which each update is late; 0 takes several clocks a vector [default: the least at full rate]
    #[arg(long, value_name = "D")]
    pub update_delay: Option<u32>,
    /// Samples between the length checks of mod2-rescue [default: 20, or twice the update delay if more]
    #[arg(long, value_name = "L")]
    pub rescue_period: Option<u32>,
    /// The formats at the ports.
    #[command(flatten)]
    #[serde(flatten)]
    pub formats: Formats,
    /// Width of the weights and scalars as they enter a multiplier
    #[arg(long, value_name = "BITS", default_value_t = Self::default().operand_bits)]
    pub operand_bits: u32,
    /// Width of a stored weight, with its two integer bits [default: from the step]
    #[arg(long, value_name = "BITS")]
    pub weight_bits: Option<u32>,
    /// Operand widths of the device's DSP block; wider products are split and pipelined
    #[arg(long, value_name = "AxB", default_value_t)]
    pub dsp: DspShape,
    /// Packets, the reset and the sample rate.
    #[command(flatten)]
    #[serde(flatten)]
    pub ports: PortOptions,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            rule: Rule::default(),
            norm: Norm::default(),
            channels: None,
            pes: None,
            power: 4,
            objective: None,
            step: None,
            input_rms: None,
            init: Vec::new(),
            complex: false,
            gradient_clip: None,
            update_delay: None,
            rescue_period: None,
            formats: Formats::default(),
            operand_bits: 18,
            weight_bits: None,
            dsp: DspShape::default(),
            ports: PortOptions::default(),
        }
    }
}

/// How the weights follow the gradient.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, ValueEnum, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Rule {
    /// g plus the multiple of w that gives unit length
    Lagrange,
    /// (w + g) / |w + g|
    Normalized,
    /// w + g - (b/n) w; the length creeps up
    Tangent,
    /// A turn along the great circle towards g
    Geodesic,
    /// w + n g - b w; the length creeps up
    Mod1,
    /// w + g - b w; stable when maximising
    Mod2,
    /// mod2 with a periodic rescaling, which lets it minimise
    Mod2Rescue,
    /// w + n^2 g - b w; stable when minimising
    #[default]
    Mod3,
}

impl Rule {
    /// Whether it needs no root, quotient or sine.
    pub(super) fn is_multiply_add(self) -> bool {
        matches!(self, Self::Mod1 | Self::Mod2 | Self::Mod2Rescue | Self::Mod3)
    }
}

impl fmt::Display for Rule {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.to_possible_value().map_or(Ok(()), |value| f.write_str(value.get_name()))
    }
}

/// Which way the cost is driven.
#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Objective {
    /// Up: to the strongest direction, or the most heavy-tailed source
    Max,
    /// Down: to the weakest direction, or the least heavy-tailed source
    Min,
}

pub(super) const LONGEST_DELAY: u32 = 256;

/// Refuses a value that is given and out of range.
pub(super) fn within<T: PartialOrd + fmt::Display>(
    name: &'static str,
    value: Option<T>,
    range: RangeInclusive<T>,
) -> Result<(), Error> {
    match value.filter(|value| !range.contains(value)) {
        Some(value) => {
            Err(Error::option(name, value, format!("choose {} to {}", range.start(), range.end())))
        }
        None => Ok(()),
    }
}

impl Options {
    /// Real values in a sample.
    pub(super) fn parts(&self) -> usize {
        1 + usize::from(self.complex)
    }

    pub(super) fn channel_count(&self) -> usize {
        let initialised = self.init.len().div_ceil(self.parts());
        self.channels.unwrap_or(if initialised == 0 { 4 } else { initialised.clamp(2, 64) })
    }

    /// Checks all that does not depend on a derived value.
    pub(super) fn check(&self) -> Result<(), Error> {
        let (rule, channels) = (self.rule, self.channel_count());
        within("channels", self.channels, 2..=64)?;
        within("pes", self.pes, 1..=channels)?;
        within("operand-bits", Some(self.operand_bits), 12..=24)?;
        within("weight-bits", self.weight_bits, self.operand_bits..=32)?;
        within("update-delay", self.update_delay, 0..=LONGEST_DELAY)?;
        if ![2, 4].contains(&self.power) {
            return Err(Error::option("power", self.power, "choose 2 or 4"));
        }
        if let Some(rms) = self.input_rms.filter(|rms| !(rms.is_finite() && *rms > 0.0)) {
            return Err(Error::option("input-rms", rms, "give a positive number"));
        }
        if self.complex && !matches!(rule, Rule::Mod2 | Rule::Mod3) {
            let remedy =
                "this rule has no complex form here; with --complex use mod2 to maximise or mod3 to minimise";
            return Err(Error::option("rule", rule, remedy));
        }
        if self.norm != Norm::L2 && !matches!(rule, Rule::Normalized | Rule::Tangent) {
            let remedy = format!("{rule} holds only l2; add --rule normalized or --rule tangent");
            return Err(Error::option("norm", self.norm, remedy));
        }
        if let Some(delay @ 1..) = self.update_delay.filter(|_| !rule.is_multiply_add()) {
            let remedy = format!("{rule} runs with no delay; leave this out, or use mod2 or mod3");
            return Err(Error::option("update-delay", delay, remedy));
        }
        if let Some(period) = self.rescue_period.filter(|_| rule != Rule::Mod2Rescue) {
            let remedy = format!("{rule} has no rescue; leave this out, or use --rule mod2-rescue");
            return Err(Error::option("rescue-period", period, remedy));
        }
        self.check_init(channels)?;
        self.formats.check()
    }

    fn check_init(&self, channels: usize) -> Result<(), Error> {
        let (values, squared_length) = (channels * self.parts(), self.norm.squared_length(&self.init));
        let remedy = if self.init.is_empty() {
            return Ok(());
        } else if self.init.len() != values {
            let each = if self.complex { "a real and an imaginary part" } else { "one" };
            format!("give {values} values, {each} for each of the {channels} channels")
        } else if (0.1..3.9).contains(&squared_length) {
            return Ok(());
        } else if self.norm == Norm::L2 {
            format!(
                "the squares add up to {squared_length}; scale them to 1, or at least to between 0.1 and 3.9"
            )
        } else {
            let (norm, length) = (self.norm, squared_length.sqrt());
            format!("their {norm} norm is {length}; scale it to 1, or at least to between 0.32 and 1.97")
        };
        Err(Error::option("init", Vec::from_iter(self.init.iter().map(f64::to_string)).join(","), remedy))
    }
}
