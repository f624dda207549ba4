//! Finds the cheapest word lengths that meet a goal on a signal.
//!
//! ```
//! use systolica_cores::{Coverage, Design, dct};
//!
//! let core = Design::Dct(dct::Options::default()).build()?;
//! let signal = core.stimulus(Coverage::Samples(2048), 1);
//! let tuning = systolica_tune::tune(core.as_ref(), &signal, "sqnr=60".parse()?, &mut |_| {})?;
//! assert!(tuning.is_met && tuning.tuned.area.cost() < tuning.start.area.cost());
//! # Ok::<(), Box<dyn std::error::Error + Send + Sync>>(())
//! ```

mod area;
mod quality;
mod search;
mod widths;

pub use area::Area;
pub use search::{Candidate, Tuning, tune};
pub use systolica_verify::{Goal, Metric};

/// Why a core cannot be tuned.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The goal is one of learning, and the core is a transform.
    #[error("--goal loss is for a core that learns, and the {0} does not; use sqnr=DB or peak=LSB")]
    NotLearning(String),
    /// There are not two halves.
    #[error("the input is too short to keep half of it back for confirming; give {0} values or more")]
    TooShort(usize),
    /// There is nothing to measure against.
    #[error(
        "the {0} half of the input gives no output in floating point, or one that diverges; give a signal that is like the real one throughout, or a smaller --step"
    )]
    NoSignal(&'static str),
    /// The loss cannot be measured.
    #[error("the loss cannot be measured on the {0} half of the input; `systolica verify` says why")]
    NotJudged(&'static str),
    /// The starting design cannot be built.
    #[error(transparent)]
    Core(#[from] systolica_cores::Error),
}
