//! Runs a core at every level and compares them: Verilog and circuit against the model, bit for
//! bit, and the model against the golden reference, within its proven bound.
//!
//! ```
//! use systolica_cores::{Design, dct};
//! use systolica_verify::{Settings, Subject, verify};
//!
//! let core = Design::Dct(dct::Options::default()).build()?;
//! let subject = Subject::new(core.as_ref(), "dct".parse()?)?;
//! assert!(verify(&subject, None, &Settings::default())?.pass());
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod checks;
mod compare;
mod frames;
mod golden;
mod observe;
pub mod outputs;
mod outside;
mod report;
pub mod reproduce;
mod run;
mod subject;

pub use checks::{Settings, verify};
pub use frames::{FrameSource, Stimulus};
pub use golden::check_model;
pub use observe::{Range, Ranges, port_waveform, ranges};
pub use report::{Check, Report, Skipped};
pub use run::{Error, Outcome, Runner, Simulator, Trace};
pub use subject::{Promises, Subject};

/// Any error of the caller's, such as one from reading a file.
pub type CallerError = Box<dyn std::error::Error + Send + Sync>;
