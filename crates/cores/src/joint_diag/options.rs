use serde::{Deserialize, Serialize};
use systolica_engine::block;

/// The options of `joint-diag`.
#[derive(Clone, Debug, PartialEq, clap::Args, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Options {
    /// The block, the array and the formats.
    #[command(flatten)]
    #[serde(flatten)]
    pub block: block::Options,
    /// Take M symmetric matrices, a row a beat, in place of samples, and give the rows of B; 1 to 256
    #[arg(long, value_name = "M")]
    pub matrices: Option<usize>,
    /// How the descent gets the inverse of B
    #[arg(long, value_enum, default_value_t)]
    pub method: Method,
    /// Step size up to 1; it is halved whenever the descent diverges
    #[arg(long, value_name = "X", allow_negative_numbers = true, default_value_t = Self::default().step)]
    pub step: f64,
    /// The most steps after each start
    #[arg(long, value_name = "COUNT", default_value_t = Self::default().max_iterations)]
    pub max_iterations: usize,
    /// The descent has converged once the norm of its direction is within this
    #[arg(long, value_name = "X", allow_negative_numbers = true, default_value_t = Self::default().tolerance)]
    pub tolerance: f64,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            block: block::Options::default(),
            matrices: None,
            method: Method::default(),
            step: 0.125,
            max_iterations: 1000,
            tolerance: 1.0 / 1024.0,
        }
    }
}

/// Where the descent gets the inverse of `B`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Method {
    /// An estimate follows B, with one correction a step
    #[default]
    InverseFree,
    /// B is inverted to the last bits at every step, as in the paper's Algorithm 1
    Gradient,
}
