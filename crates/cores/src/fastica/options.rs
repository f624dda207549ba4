use serde::{Deserialize, Serialize};
use systolica_fixed::{Format, Value};

use crate::{Error, whiten};

/// The options of `fastica`.
#[derive(Clone, Debug, PartialEq, clap::Args, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Options {
    /// The block, the array and the formats.
    #[command(flatten)]
    #[serde(flatten)]
    pub block: whiten::Options,
    /// Sources to find [default: one a channel]
    #[arg(long, value_name = "K")]
    pub components: Option<usize>,
    /// The measure of how far an output is from Gaussian
    #[arg(long, value_enum, default_value_t)]
    pub contrast: Contrast,
    /// How the outputs are kept from finding the same source
    #[arg(long, value_enum, default_value_t)]
    pub decorrelation: Decorrelation,
    /// Step size up to 1; below 1 the iteration is stabilised [default: 1; online, 1/16 for logcosh and 1/32 for exp]
    #[arg(long, value_name = "X", allow_negative_numbers = true)]
    pub step: Option<f64>,
    /// Adapt at every sample by the bigradient rule, in place of iterating on each block
    #[arg(long)]
    pub online: bool,
    /// The most iterations on a block; under deflation, for each source
    #[arg(long, value_name = "COUNT", default_value_t = Self::default().max_iterations)]
    pub max_iterations: usize,
    /// The iteration has converged once 1 - |cos| of every unit's turn is within this
    #[arg(long, value_name = "X", allow_negative_numbers = true, default_value_t = Self::default().tolerance)]
    pub tolerance: f64,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            block: whiten::Options::default(),
            components: None,
            contrast: Contrast::default(),
            decorrelation: Decorrelation::default(),
            step: None,
            online: false,
            max_iterations: 100,
            tolerance: 1e-4,
        }
    }
}

/// The contrast function, by its derivative `g`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Contrast {
    /// g = tanh(u); good for most sources
    #[default]
    Logcosh,
    /// g = u exp(-u^2/2); the least disturbed by outliers
    Exp,
    /// g = u^3, which measures kurtosis; for flat sources with no outliers
    Cube,
}

/// How the outputs are kept uncorrelated.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Decorrelation {
    /// All at once, favouring none
    #[default]
    Symmetric,
    /// One after another, each clear of those before it
    Deflation,
}

/// [`Options`], checked and with nothing left open.
#[derive(Clone, Copy, Debug)]
pub(super) struct Plan {
    pub block: whiten::Plan,
    pub components: usize,
    pub contrast: Contrast,
    pub decorrelation: Decorrelation,
    pub step: Value,
    pub online: bool,
    pub max_iterations: usize,
    pub tolerance: f64,
    pub output: Format,
}

impl Options {
    pub(super) fn plan(&self) -> Result<Plan, Error> {
        let Self { contrast, decorrelation, online, max_iterations, tolerance, .. } = *self;
        let block = self.block.plan(whiten::MOST_CHANNELS)?;
        let components = self.components.unwrap_or(block.channels);
        if !(1..=block.channels).contains(&components) {
            let remedy = format!("choose 1 to {}, the number of channels", block.channels);
            return Err(Error::option("components", components, remedy));
        }
        if online && contrast == Contrast::Cube {
            return Err(Error::option(
                "contrast",
                "cube",
                "the online rule diverges with it; choose logcosh or exp",
            ));
        }
        if online && decorrelation == Decorrelation::Deflation {
            let remedy = "the online rule adapts every output at once; leave out this or --online";
            return Err(Error::option("decorrelation", "deflation", remedy));
        }
        let step = self.step.unwrap_or(match (online, contrast) {
            (false, _) => 1.0,
            (true, Contrast::Exp) => 1.0 / 32.0,
            (true, _) => 1.0 / 16.0,
        });
        let step = block.step(step)?;
        block.count("max-iterations", max_iterations)?;
        if tolerance != 0.0 && !(1e-15..1.0).contains(&tolerance) {
            let remedy = "choose a tolerance from 1e-15 to below 1, or 0 to stop only when nothing moves";
            return Err(Error::option("tolerance", tolerance, remedy));
        }
        let output = self.block.formats.out_format.unwrap_or(block.audio());
        Ok(Plan {
            block,
            components,
            contrast,
            decorrelation,
            step,
            online,
            max_iterations,
            tolerance,
            output,
        })
    }
}

impl Plan {
    /// The options that give this plan again.
    pub fn pinned(&self) -> Options {
        let Self { contrast, decorrelation, online, max_iterations, tolerance, .. } = *self;
        let (block, components, step) =
            (self.block.pinned(self.output), Some(self.components), Some(self.step.to_f64()));
        Options { block, components, contrast, decorrelation, step, online, max_iterations, tolerance }
    }
}
