use clap::ValueEnum;
use serde::{Deserialize, Serialize};
use systolica_fixed::Format;

use super::{Decisions, advice::Seen};
use crate::{DspShape, Error, Formats, PortOptions};

/// Real values in the weights, all of which the registers must reach.
const MOST_WEIGHTS: usize = 8192;
const MOST_CELLS: usize = 1024;
/// Real values in the `x` of a beat.
const MOST_REGRESSORS: usize = 128;
const LONGEST_DELAY: u32 = 64;

/// The options of an adaptive FIR filter.
#[derive(Clone, Debug, PartialEq, clap::Args, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Options {
    /// Packets, the reset and the sample rate.
    #[command(flatten)]
    #[serde(flatten)]
    pub ports: PortOptions,
    /// How the weights learn
    #[arg(long, value_enum, default_value_t)]
    pub rule: Rule,
    /// Weights in the filter, 1 to 8192; with --regressors and a file, one for each column of x
    #[arg(long, value_name = "N", default_value_t = Self::default().taps)]
    pub taps: usize,
    /// Cells to fold the taps onto; a sample takes N/P clocks, rounded up [default: one a tap; past
    /// 1024 taps, one for every 1024]
    #[arg(long, value_name = "P")]
    pub pes: Option<usize>,
    /// Step size after a reset [default: from the rule, the taps and the input format; from the
    /// input file's level if that would fail]
    #[arg(long, value_name = "X", allow_negative_numbers = true)]
    pub step: Option<f64>,
    /// Weights after a reset: one for all taps, or one each; a complex weight is two values, real
    /// first [default: 0, or about 1/N for a non-negative rule]
    #[arg(long, value_name = "V,V,...", value_delimiter = ',', allow_hyphen_values = true)]
    pub init: Vec<f64>,
    /// Filter I/Q samples with complex weights (lms and nlms)
    #[arg(long)]
    pub complex: bool,
    /// Take any vector for x: a beat is a value for each tap and then d, and there is no delay line
    #[arg(long)]
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub regressors: bool,
    /// Add s_axis_tuser: with bit 0 a sample changes no weight, and with bit 1 the nearest symbol to y
    /// stands in for d
    #[arg(long)]
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub control: bool,
    /// The symbols that an equaliser decides among, with unit mean power; it implies --control
    #[arg(long, value_enum)]
    #[serde(skip_serializing_if = "Option::is_none")]
    pub decisions: Option<Decisions>,
    /// Samples by which each update lands late, 0 to 64; a delay shorter than the default costs
    /// clocks [default: the shortest that costs none]
    #[arg(long, value_name = "D")]
    pub delay: Option<u32>,
    /// What a normalised rule adds to the input's energy before dividing [default: 0.001 for I1F15;
    /// from the input file's level if that would fail]
    #[arg(long, value_name = "X", allow_negative_numbers = true)]
    pub epsilon: Option<f64>,
    /// The least weight of a non-negative rule, a power of two [default: 2^-8, less past 16 taps]
    #[arg(long, value_name = "X", allow_negative_numbers = true)]
    pub floor: Option<f64>,
    /// The STEP register reaches this step size [default: 8 times the step]
    #[arg(long, value_name = "X", allow_negative_numbers = true)]
    pub max_step: Option<f64>,
    /// The formats at the ports.
    #[command(flatten)]
    #[serde(flatten)]
    pub formats: Formats,
    /// Format of d, if it is not that of x [default: from the input file, if one format would fail]
    #[arg(long, value_name = "FORMAT")]
    #[serde(skip_serializing_if = "Option::is_none")]
    pub desired_format: Option<Format>,
    /// Format of the weights, up to 32 bits [default: I3, I2 past 1024 taps, or more to hold --init or to reach d, with
    /// fraction bits from the step]
    #[arg(long, value_name = "FORMAT")]
    pub weight_format: Option<Format>,
    /// Bits of each multiplier's operands, 12 to 32
    #[arg(long, value_name = "BITS", default_value_t = Self::default().operand_bits)]
    pub operand_bits: u32,
    /// Bits of step times error; those beyond the operand's add range, at the cost of a shift in
    /// each cell [default: the operand's, and two thirds more for a normalised rule]
    #[arg(long, value_name = "BITS")]
    pub gain_bits: Option<u32>,
    /// Operand widths of the device's DSP block; wider products are split and pipelined
    #[arg(long, value_name = "AxB", default_value_t)]
    pub dsp: DspShape,
    /// The signal that the options were fitted to. It changes the warnings and nothing else.
    #[arg(skip)]
    #[serde(skip)]
    pub(super) seen: Option<Seen>,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            rule: Rule::default(),
            taps: 16,
            pes: None,
            step: None,
            init: Vec::new(),
            complex: false,
            regressors: false,
            control: false,
            decisions: None,
            delay: None,
            epsilon: None,
            floor: None,
            max_step: None,
            formats: Formats::default(),
            desired_format: None,
            weight_format: None,
            operand_bits: 18,
            gain_bits: None,
            dsp: DspShape::default(),
            ports: PortOptions::default(),
            seen: None,
        }
    }
}

/// What is added to a weight `w`, given the step, the error `e` and the tap's input `x`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, ValueEnum, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Rule {
    /// step * e * x
    Lms,
    /// step * e * x / (epsilon + input energy)
    Nlms,
    /// step * e * x * w
    #[default]
    Nnlms,
    /// step * e * x * w / (epsilon + input energy)
    NnlmsNormalized,
    /// step * e * x * w^(5/7)
    NnlmsExponential,
    /// step * sign(e * x) * w
    NnlmsSign,
}

impl Rule {
    pub(super) fn is_non_negative(self) -> bool {
        !matches!(self, Self::Lms | Self::Nlms)
    }

    pub(super) fn is_normalised(self) -> bool {
        matches!(self, Self::Nlms | Self::NnlmsNormalized)
    }

    /// The power of a weight in its own update.
    pub(super) fn weight_power(self) -> f64 {
        match self {
            Self::Lms | Self::Nlms => 0.0,
            Self::NnlmsExponential => 5.0 / 7.0,
            _ => 1.0,
        }
    }

    pub(super) fn name(self) -> String {
        self.to_possible_value().map(|value| value.get_name().to_owned()).unwrap_or_default()
    }
}

impl Options {
    /// Real values in a sample or a weight.
    pub(super) fn parts(&self) -> usize {
        1 + usize::from(self.complex)
    }

    /// The columns of an input file that hold `x`, and those that then hold `d`.
    pub fn columns(&self) -> [usize; 2] {
        [if self.regressors { self.taps.saturating_mul(self.parts()) } else { self.parts() }, self.parts()]
    }

    /// Whether the core has `s_axis_tuser`.
    pub fn has_control(&self) -> bool {
        self.control || self.decisions.is_some()
    }

    /// The limits that do not depend on anything derived.
    pub(super) fn check(&self) -> Result<(), Error> {
        let Self { rule, operand_bits, .. } = *self;
        self.formats.check()?;
        Formats::check_input("desired-format", self.desired_format)?;
        self.check_size()?;
        self.decisions.map_or(Ok(()), |decisions| decisions.check(self))?;
        if self.complex && rule.is_non_negative() {
            let remedy = "a complex weight has no sign, so this rule has no complex form; choose --rule lms or nlms, or drop --complex";
            return Err(Error::option("rule", rule.name(), remedy));
        }
        if let Some(delay) = self.delay.filter(|&delay| delay > LONGEST_DELAY) {
            return Err(Error::option("delay", delay, format!("choose 0 to {LONGEST_DELAY} samples")));
        }
        if let Some(epsilon) = self.epsilon.filter(|_| !rule.is_normalised()) {
            let remedy = "only nlms and nnlms-normalized divide by the input's energy; drop this option";
            return Err(Error::option("epsilon", epsilon, remedy));
        }
        if let Some(floor) = self.floor.filter(|_| !rule.is_non_negative()) {
            return Err(Error::option("floor", floor, "only the nnlms rules have a floor; drop this option"));
        }
        if !(12..=32).contains(&operand_bits) {
            return Err(Error::option("operand-bits", operand_bits, "choose 12 to 32"));
        }
        let most = 2 * operand_bits - 4;
        if let Some(bits) = self.gain_bits.filter(|bits| !(operand_bits..=most).contains(bits)) {
            let remedy = format!("choose {operand_bits} to {most}, or change --operand-bits");
            return Err(Error::option("gain-bits", bits, remedy));
        }
        self.check_init()
    }

    fn check_size(&self) -> Result<(), Error> {
        let most = if self.regressors { MOST_REGRESSORS } else { MOST_WEIGHTS } / self.parts();
        if !(1..=most).contains(&self.taps) {
            let limiting = [(self.regressors, "--regressors"), (self.complex, "--complex")];
            let limiting =
                Vec::from_iter(limiting.iter().filter(|(is_set, _)| *is_set).map(|(_, flag)| *flag));
            let with =
                if limiting.is_empty() { String::new() } else { format!(" with {}", limiting.join(" and ")) };
            return Err(Error::option("taps", self.taps, format!("choose 1 to {most}{with}")));
        }
        let most = self.taps.min(MOST_CELLS);
        let limit = if most == self.taps { "the number of taps" } else { "the most cells in a row" };
        match self.pes.filter(|pes| !(1..=most).contains(pes)) {
            Some(pes) => Err(Error::option("pes", pes, format!("choose 1 to {most}, {limit}"))),
            None => Ok(()),
        }
    }

    fn check_init(&self) -> Result<(), Error> {
        let (count, parts) = (self.init.len(), self.parts());
        if ![0, 1, parts, parts * self.taps].contains(&count) {
            let each = if self.complex { ", real and imaginary in turn" } else { "" };
            let remedy = format!("give {parts} for all taps, or {} for one each{each}", parts * self.taps);
            return Err(Error::option("init", format!("with {count} values"), remedy));
        }
        match self.init.iter().find(|&&value| value < 0.0 && self.rule.is_non_negative()) {
            Some(value) => {
                let remedy =
                    "this rule holds no negative weight; give 0 or more, or choose --rule lms or nlms";
                Err(Error::option("init", format!("{value:?}"), remedy))
            }
            None => Ok(()),
        }
    }
}
