//! The list of cores.

use serde::{Deserialize, Serialize};

use crate::{
    Core, Error, Formats, PortOptions, TableShape,
    interface::{self, CoreOptions},
};

macro_rules! cores {
    ($($(#[doc = $summary:literal])+ $name:literal => $variant:ident($options:ty), $example:literal;)*) => {
        /// A core's name and options, as on the command line, in a TOML design or in a manifest.
        #[derive(Clone, Debug, PartialEq, clap::Subcommand, Serialize, Deserialize)]
        #[serde(tag = "core")]
        #[non_exhaustive]
        pub enum Design {
            $($(#[doc = $summary])+ #[command(name = $name)] #[serde(rename = $name)] $variant($options),)*
            /// A datapath that a user of the library defines
            #[command(skip)]
            #[serde(rename = "custom", skip_deserializing)]
            Custom(crate::custom::Options),
        }

        impl Design {
            /// The core's name on the command line.
            pub fn name(&self) -> &'static str {
                match self { $(Self::$variant(_) => $name,)* Self::Custom(_) => "custom" }
            }

            /// Some typical options of the core called `name`, as on the command line.
            pub fn example_options(name: &str) -> Option<&'static str> {
                match name { $($name => Some($example),)* _ => None }
            }

            /// Checks the options and derives whatever they leave open.
            ///
            /// # Errors
            /// If an option is out of range, or no design can meet them all.
            pub fn build(&self) -> Result<Box<dyn Core>, Error> {
                match self { $(Self::$variant(options) => interface::build(options),)* Self::Custom(options) => interface::build(options) }
            }

            /// Whether each column of a file is a channel with a level of its own, and not a part of one signal.
            pub fn has_channels(&self) -> bool {
                match self { $(Self::$variant(options) => options.has_channels(),)* Self::Custom(options) => options.has_channels() }
            }

            fn options_mut(&mut self) -> &mut dyn CoreOptions {
                match self { $(Self::$variant(options) => options,)* Self::Custom(options) => options }
            }
        }

        $(impl From<$options> for Design {
            fn from(options: $options) -> Self {
                Self::$variant(options)
            }
        })*
    };
}

cores! {
    /// DCT or DST of 2 to 4096 points, type II, III or IV
    "dct" => Dct(crate::dct::Options), "--size 64 --lanes 4";
    /// Two-dimensional DCT or DST of square blocks, 4x4 to 32x32
    "dct2d" => Dct2d(crate::dct::BlockOptions), "--size 8 --in-format U8F0";
    /// Adaptive FIR filter of 1 to 8192 taps: LMS, NLMS, non-negative LMS and its variants
    "lms" => Lms(crate::lms::Options), "--rule nlms --taps 8";
    /// Adaptive combiner of 2 to 64 channels whose weights keep unit length
    "unit-norm" => UnitNorm(crate::unit_norm::Options), "--rule mod3 --channels 4";
    /// Takes off the mean of each block and makes its covariance the identity
    "whiten" => Whiten(crate::whiten::Options), "--channels 3 --samples 512";
    /// Blind source separation by FastICA, from raw mixed channels
    "fastica" => Fastica(crate::fastica::Options), "--channels 3 --samples 512";
    /// Principal, minor or independent components by geodesic descent on the Stiefel manifold
    "stiefel" => Stiefel(crate::stiefel::Options), "--channels 4 --components 2 --samples 512";
    /// Joint diagonalisation of symmetric matrices, and source separation in Gaussian noise
    "joint-diag" => JointDiag(crate::joint_diag::Options), "--channels 3 --samples 512";
    /// FFT of 2 to 65536 complex or real points, as NumPy's
    "fft" => Fft(crate::fft::Options), "--size 64 --lanes 2";
    /// Modified DCT of 2 to 4096 coefficients, with its window and overlap
    "mdct" => Mdct(crate::mdct::Options), "--size 64 --window kbd";
}

impl From<crate::custom::Options> for Design {
    fn from(options: crate::custom::Options) -> Self {
        Self::Custom(options)
    }
}

impl Design {
    /// The number formats at the ports.
    pub fn formats_mut(&mut self) -> &mut Formats {
        self.options_mut().formats_mut()
    }

    /// Packets, the reset's polarity and the sample rate.
    pub fn ports_mut(&mut self) -> &mut PortOptions {
        self.options_mut().ports_mut()
    }

    /// Fills in options that are not given and follow from the input file, such as the channels.
    pub fn default_to(&mut self, table: TableShape) {
        self.options_mut().default_to(table);
    }

    /// The option that holds the input's rms, for a core whose defaults depend on it.
    pub fn input_rms_mut(&mut self) -> Option<&mut Option<f64>> {
        self.options_mut().input_rms_mut()
    }
}
