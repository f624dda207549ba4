use serde::{Deserialize, Serialize};

use super::{Accuracy, Arch, Constants, Window};
use crate::{DspShape, Formats, PortOptions};

/// The options of the modified DCT.
#[derive(Clone, Debug, PartialEq, clap::Args, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Options {
    /// Packets, the reset and the sample rate.
    // First, as clap uses up each option that it reads, and these must see whether --lanes and --arch were given.
    #[command(flatten)]
    #[serde(flatten)]
    pub ports: PortOptions,
    /// New samples in a frame, and its coefficients: a power of two
    #[arg(long, value_name = "N", default_value_t = Self::default().size)]
    pub size: usize,
    /// Samples a clock, a power of two up to the size
    #[arg(long, value_name = "P", default_value_t = Self::default().lanes)]
    pub lanes: usize,
    /// How the stages map onto hardware
    #[arg(long, value_enum, default_value_t)]
    pub arch: Arch,
    /// Compute the inverse, with overlap and add; it gives the signal one frame late
    #[arg(long)]
    pub inverse: bool,
    /// The window, of two frames
    #[arg(long, value_enum, default_value_t)]
    pub window: Window,
    /// `faithful` (error below 1 LSB for every input) or `rms=LSB` [default: faithful]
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
            size: 32,
            lanes: 1,
            arch: Arch::default(),
            inverse: false,
            window: Window::default(),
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
