use serde::{Deserialize, Serialize};

use crate::{Core, Error, Formats, dct};

/// A core's name and options, as on the command line, in a TOML design or in a manifest.
#[derive(Clone, Debug, PartialEq, clap::Subcommand, Serialize, Deserialize)]
#[serde(tag = "core", rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Design {
    /// DCT or DST of 2 to 4096 points on a constant-geometry network
    Dct(dct::Options),
}

impl Design {
    /// Checks the options and derives whatever they leave open.
    ///
    /// # Errors
    /// If an option is out of range, or no design can meet them all.
    pub fn build(&self) -> Result<Box<dyn Core>, Error> {
        match self {
            Self::Dct(options) => dct::build(options),
        }
    }

    /// The core's name on the command line.
    pub fn name(&self) -> &'static str {
        match self {
            Self::Dct(_) => "dct",
        }
    }

    /// The number formats at the ports.
    pub fn formats_mut(&mut self) -> &mut Formats {
        match self {
            Self::Dct(options) => &mut options.formats,
        }
    }
}
