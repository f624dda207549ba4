//! The choices that every transform offers.

use std::{fmt, str::FromStr};

use serde::{Deserialize, Serialize};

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

/// The window of an MDCT.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Window {
    /// Half a period of a sine, as in MP3 and AAC
    #[default]
    Sine,
    /// Kaiser-Bessel-derived with alpha 4, as in AAC's long blocks
    Kbd,
}

/// Which direction of an FFT is divided by the size, as in NumPy.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Norm {
    /// Both, by its square root
    #[default]
    Ortho,
    /// The inverse
    Backward,
    /// The forward transform
    Forward,
}
