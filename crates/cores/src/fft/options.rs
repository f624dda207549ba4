use serde::{Deserialize, Serialize};

use super::{Accuracy, Arch, Constants, Norm};
use crate::{DspShape, Formats, PortOptions};

/// The options of the fast Fourier transform.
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
    /// Values a clock, a power of two up to the size; a complex one takes two lanes of tdata
    #[arg(long, value_name = "P", default_value_t = Self::default().lanes)]
    pub lanes: usize,
    /// How the stages map onto hardware
    #[arg(long, value_enum, default_value_t)]
    pub arch: Arch,
    /// Compute the inverse transform
    #[arg(long)]
    pub inverse: bool,
    /// Real samples and N/2 + 1 bins, as NumPy's rfft and irfft
    #[arg(long)]
    pub real: bool,
    /// Which direction is divided by the size, as in NumPy
    #[arg(long, value_enum, default_value_t)]
    pub norm: Norm,
    /// The order of the spectrum
    #[arg(long, value_enum, default_value_t)]
    pub order: Order,
    /// `faithful` (error below 1 LSB for every input) or `rms=LSB` [default: faithful]
    #[arg(long, value_name = "GOAL")]
    pub accuracy: Option<Accuracy>,
    /// The formats at the ports.
    #[command(flatten)]
    #[serde(flatten)]
    pub formats: Formats,
    /// Bits by which a product is wider than the input [default: from the accuracy]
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
            size: 64,
            lanes: 1,
            arch: Arch::default(),
            inverse: false,
            real: false,
            norm: Norm::default(),
            order: Order::default(),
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

/// The order of a spectrum's bins.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Order {
    /// Bin k at place k
    #[default]
    Natural,
    /// Bin k at the place whose bits are those of k backwards; saves a frame buffer
    BitReversed,
}
