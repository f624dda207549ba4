use serde::{Deserialize, Serialize};
use systolica_engine::block;

/// The options of `fastica`.
#[derive(Clone, Debug, PartialEq, clap::Args, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Options {
    /// The block, the array and the formats.
    #[command(flatten)]
    #[serde(flatten)]
    pub block: block::Options,
    /// Sources to find [default: one a channel]
    #[arg(long, value_name = "K")]
    pub components: Option<usize>,
    /// With --components K, keep the K strongest directions and separate those, so that noise is not taken for a source
    #[arg(long)]
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub reduce: bool,
    /// Give the input's channels without these sources, numbered from 1 as they come out without this option
    #[arg(long, value_name = "K,K,...", value_delimiter = ',')]
    #[serde(skip_serializing_if = "Option::is_none")]
    pub remove: Option<Vec<usize>>,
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
    /// Which turn --tolerance applies to, when --step is below 1
    #[arg(long, value_enum, default_value_t)]
    #[serde(default = "StopTest::when_not_stored")]
    pub stop_test: StopTest,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            block: block::Options::default(),
            components: None,
            reduce: false,
            remove: None,
            contrast: Contrast::default(),
            decorrelation: Decorrelation::default(),
            step: None,
            online: false,
            max_iterations: 100,
            tolerance: 1e-4,
            stop_test: StopTest::default(),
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
    /// g = u, limited to 1; a rough logcosh that needs no table or multiplier
    Clip,
    /// logcosh's g in straight pieces, with no table or multiplier
    PlTanh,
    /// exp's g in straight pieces, likewise
    PlGauss,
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

/// What the iteration's stop test looks at.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum StopTest {
    /// The undamped update, so that any step ends as near the answer
    #[default]
    FullStep,
    /// The step that is taken, which a small --step makes small anywhere; designs stored without this option have it
    DampedStep,
}

impl StopTest {
    /// A design that was stored before there was a choice keeps its bits.
    fn when_not_stored() -> Self {
        Self::DampedStep
    }
}
