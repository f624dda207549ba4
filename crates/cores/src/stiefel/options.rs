use serde::{Deserialize, Serialize};
use systolica_engine::block;

/// The options of `stiefel`.
#[derive(Clone, Debug, PartialEq, clap::Args, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Options {
    /// The block, the array and the formats.
    #[command(flatten)]
    #[serde(flatten)]
    pub block: block::Options,
    /// Directions to find [default: one a channel]
    #[arg(long, value_name = "K")]
    pub components: Option<usize>,
    /// What the directions are chosen for; pca and mca raise the default --word-bits to 8 more than the input's, within 24 to 34
    #[arg(long, value_enum, default_value_t)]
    pub cost: Cost,
    /// How pca and mca put their outputs in order of variance [default: deflation; online, weighted]
    #[arg(long, value_enum)]
    pub order: Option<Order>,
    /// Terms of the series for the matrix exponential, 2 to 12
    #[arg(long, value_name = "M", default_value_t = Self::default().terms)]
    pub terms: usize,
    /// Steps from one repair of orthogonality to the next, 0 for never; ica and deflation need 1
    #[arg(long, value_name = "STEPS", default_value_t = Self::default().polish_period)]
    pub polish_period: usize,
    /// Step at every sample, in place of iterating on each block
    #[arg(long)]
    pub online: bool,
    /// Step size [default: Armijo's search; online, 1/32 over the input's power on all channels]
    #[arg(long, value_name = "X", allow_negative_numbers = true)]
    pub step: Option<f64>,
    /// Online, let the step fall to a half after this many samples, a third after twice as many, and so on
    #[arg(long, value_name = "SAMPLES")]
    pub decay: Option<usize>,
    /// The rms of a channel, for the default online step [default: the input file's, else a quarter of full scale]
    #[arg(long, value_name = "X", allow_negative_numbers = true)]
    pub input_rms: Option<f64>,
    /// For ica, seek peaked sources on this many outputs and flat ones on the rest [default: each output decides]
    #[arg(long, value_name = "COUNT")]
    pub super_gaussian: Option<usize>,
    /// W after a reset, K values for each channel in turn; its columns are made orthonormal
    #[arg(long, value_name = "V,V,...", value_delimiter = ',', allow_hyphen_values = true)]
    pub init: Option<Vec<f64>>,
    /// The most steps on a block; under deflation, for each direction
    #[arg(long, value_name = "COUNT", default_value_t = Self::default().max_iterations)]
    pub max_iterations: usize,
    /// The descent has converged once no entry of its gradient is above this [default: 2^-16, or 2^-12 for ica]
    #[arg(long, value_name = "X", allow_negative_numbers = true)]
    pub tolerance: Option<f64>,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            block: block::Options::default(),
            components: None,
            cost: Cost::default(),
            order: None,
            terms: 3,
            polish_period: 1,
            online: false,
            step: None,
            decay: None,
            input_rms: None,
            super_gaussian: None,
            init: None,
            max_iterations: 500,
            tolerance: None,
        }
    }
}

/// What the descent minimises.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Cost {
    /// Principal components: the most variance first
    #[default]
    Pca,
    /// Minor components: the least variance first
    Mca,
    /// Independent components of the whitened block, by log cosh
    Ica,
}

/// How the outputs are put in order of variance.
#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Order {
    /// One direction after another; the spread of the eigenvalues does not slow it
    Deflation,
    /// All at once, each counting for less in the cost than the one before
    Weighted,
    /// All at once, to any basis of the subspace
    None,
}
