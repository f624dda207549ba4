use serde::{Deserialize, Serialize};

use crate::{Core, Error, Formats, dct};

/// A core's name and options, as on the command line, in a TOML design or in a manifest.
#[derive(Clone, Debug, PartialEq, clap::Subcommand, Serialize, Deserialize)]
#[serde(tag = "core", rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Design {
    /// DCT or DST of 2 to 4096 points on a constant-geometry network
    Dct(dct::Options),
    /// Two-dimensional DCT or DST of square blocks, 4x4 to 32x32
    Dct2d(dct::BlockOptions),
}

impl Design {
    /// Checks the options and derives whatever they leave open.
    ///
    /// # Errors
    /// If an option is out of range, or no design can meet them all.
    pub fn build(&self) -> Result<Box<dyn Core>, Error> {
        match self {
            Self::Dct(options) => dct::build(options),
            Self::Dct2d(options) => dct::build_for_blocks(options),
        }
    }

    /// The core's name on the command line.
    pub fn name(&self) -> &'static str {
        match self {
            Self::Dct(_) => "dct",
            Self::Dct2d(_) => "dct2d",
        }
    }

    /// The number formats at the ports.
    pub fn formats_mut(&mut self) -> &mut Formats {
        match self {
            Self::Dct(options) => &mut options.formats,
            Self::Dct2d(options) => &mut options.transform.formats,
        }
    }
}
