use std::{fmt, str::FromStr};

use serde::{Deserialize, Serialize};
use systolica_fixed::Format;

use crate::{DspShape, Error, Formats, PortOptions};

/// The largest FPGAs have about this many DSP blocks.
const MOST_BUTTERFLIES: usize = 12_288;

/// The options of a transform core.
#[derive(Clone, Debug, PartialEq, clap::Args, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Options {
    /// Packets, the reset and the sample rate.
    // First, as clap uses up each option that it reads, and these must see whether --lanes and --arch were given.
    #[command(flatten)]
    #[serde(flatten)]
    pub ports: PortOptions,
    /// Points in the transform, a power of two
    #[arg(long, value_name = "N", default_value_t = Self::default().size)]
    pub size: usize,
    /// Samples a clock, a power of two up to the size
    #[arg(long, value_name = "P", default_value_t = Self::default().lanes)]
    pub lanes: usize,
    /// How the stages map onto hardware
    #[arg(long, value_enum, default_value_t)]
    pub arch: Arch,
    /// Compute the inverse (type III) transform
    #[arg(long)]
    pub inverse: bool,
    /// Cosine or sine transform
    #[arg(long, value_enum, default_value_t)]
    pub kind: Kind,
    /// `faithful` (error below 1 LSB for every input), `rms=LSB`, or for dct2d `ieee1180` [default: faithful]
    #[arg(long, value_name = "GOAL")]
    pub accuracy: Option<Accuracy>,
    /// The formats at the ports.
    #[command(flatten)]
    #[serde(flatten)]
    pub formats: Formats,
    /// Fraction bits kept inside beyond the input's [default: from the accuracy]
    #[arg(long, value_name = "BITS")]
    pub guard_bits: Option<u32>,
    /// Fraction bits of the coefficients [default: from the accuracy]
    #[arg(long, value_name = "BITS")]
    pub coeff_bits: Option<u32>,
    /// Operand widths of the device's DSP block; wider products are split and pipelined
    #[arg(long, value_name = "AxB", default_value_t)]
    pub dsp: DspShape,
    /// How to multiply by a constant
    #[arg(long, value_enum, default_value_t)]
    pub constants: Constants,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            size: 8,
            lanes: 1,
            arch: Arch::default(),
            inverse: false,
            kind: Kind::default(),
            accuracy: None,
            formats: Formats::default(),
            guard_bits: None,
            coeff_bits: None,
            dsp: DspShape::default(),
            constants: Constants::default(),
            ports: PortOptions::default(),
        }
    }
}

/// The options of a transform of square blocks.
#[derive(Clone, Debug, Default, PartialEq, clap::Args, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct BlockOptions {
    /// The transform along each axis.
    #[command(flatten)]
    #[serde(flatten)]
    pub transform: Options,
    /// Guard bits of the second pass, along the columns [default: from the accuracy]
    #[arg(long, value_name = "BITS")]
    pub column_guard_bits: Option<u32>,
}

/// How the stages map onto hardware.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Arch {
    /// A column of butterflies a stage; a beat every clock
    #[default]
    Pipeline,
    /// One column, which each frame passes once a stage
    Iterative,
}

/// The family of basis functions.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Kind {
    /// Cosines
    #[default]
    Dct,
    /// Sines
    Dst,
}

/// How to multiply by a constant. The bits are the same either way.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Constants {
    /// Whichever is cheaper
    #[default]
    Auto,
    /// In DSP blocks
    Dsp,
    /// By shifts and adds
    Logic,
}

/// What the internal word lengths must achieve.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
#[non_exhaustive]
pub enum Accuracy {
    /// An error below one output LSB for every possible input.
    Faithful,
    /// At most this rms error, in output LSBs, on full-scale white noise.
    Rms(f64),
    /// The limits of IEEE 1180 for the 8×8 inverse DCT.
    Ieee1180,
}

impl fmt::Display for Accuracy {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Faithful => f.write_str("faithful"),
            Self::Rms(lsb) => write!(f, "rms={lsb}"),
            Self::Ieee1180 => f.write_str("ieee1180"),
        }
    }
}

impl FromStr for Accuracy {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let lower = text.to_ascii_lowercase();
        match (lower.as_str(), lower.strip_prefix("rms=").map(str::parse)) {
            ("faithful", _) => Ok(Self::Faithful),
            ("ieee1180", _) => Ok(Self::Ieee1180),
            (_, Some(Ok(lsb))) => Ok(Self::Rms(lsb)),
            _ => Err(format!(
                "{text:?} is not an accuracy; use faithful, ieee1180, or rms=LSB such as rms=0.5"
            )),
        }
    }
}

impl TryFrom<String> for Accuracy {
    type Error = String;

    fn try_from(text: String) -> Result<Self, String> {
        text.parse()
    }
}

impl From<Accuracy> for String {
    fn from(accuracy: Accuracy) -> Self {
        accuracy.to_string()
    }
}

impl Options {
    pub(super) const GUARD_BITS: std::ops::RangeInclusive<u32> = 0..=40;
    pub(super) const COEFF_BITS: std::ops::RangeInclusive<u32> = 2..=50;

    /// `guards` has each axis's guard bits.
    pub(super) fn check(&self, guards: &[Option<u32>]) -> Result<(), Error> {
        let (smallest, largest) = if guards.len() == 1 { (2, 4096) } else { (4, 32) };
        let Self { size, lanes, .. } = *self;
        if !size.is_power_of_two() || !(smallest..=largest).contains(&size) {
            return Err(Error::option(
                "size",
                size,
                format!("choose a power of two from {smallest} to {largest}"),
            ));
        }
        if !lanes.is_power_of_two() || lanes > size {
            return Err(Error::option(
                "lanes",
                lanes,
                format!("choose a power of two from 1 to the size, {size}"),
            ));
        }
        let butterflies = lanes / 2 * size.ilog2() as usize;
        if self.arch == Arch::Pipeline && butterflies > MOST_BUTTERFLIES {
            let remedy = format!(
                "this takes {butterflies} butterflies and the limit is {MOST_BUTTERFLIES}; use fewer lanes or --arch iterative"
            );
            return Err(Error::option("lanes", lanes, remedy));
        }
        for (name, bits, range) in [
            ("guard-bits", guards[0], Self::GUARD_BITS),
            ("column-guard-bits", guards[guards.len() - 1], Self::GUARD_BITS),
            ("coeff-bits", self.coeff_bits, Self::COEFF_BITS),
        ] {
            if let Some(bits) = bits.filter(|bits| !range.contains(bits)) {
                return Err(Error::option(
                    name,
                    bits,
                    format!("choose {} to {}", range.start(), range.end()),
                ));
            }
        }
        if let Some(goal @ Accuracy::Rms(lsb)) = self.accuracy
            && !(0.3..=1e6).contains(&lsb)
        {
            return Err(Error::option(
                "accuracy",
                goal,
                "choose 0.3 to 1000000 LSB; rounding the output alone costs 0.29",
            ));
        }
        if self.accuracy == Some(Accuracy::Ieee1180) {
            self.check_ieee1180(guards.len())?;
        }
        self.formats.check()
    }

    fn check_ieee1180(&self, axes: usize) -> Result<(), Error> {
        let Formats { in_format, out_format } = self.formats;
        let holds = |format: Format, int_bits| format.is_signed() && format.int_bits() >= int_bits;
        let remedy = if (axes, self.size, self.inverse, self.kind) != (2, 8, true, Kind::Dct) {
            "the test is of the 8x8 inverse DCT; use dct2d --inverse --size 8"
        } else if in_format.is_some_and(|format| !holds(format, 12)) {
            "the test's coefficients take 12 signed bits; use --in-format I12F0 or wider"
        } else if out_format.is_some_and(|format| !holds(format, 9) || format.frac_bits() != 0) {
            "the test's pixels are whole numbers of 9 signed bits; use --out-format I9F0"
        } else {
            return Ok(());
        };
        Err(Error::option("accuracy", Accuracy::Ieee1180, remedy))
    }
}
