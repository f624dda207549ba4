//! Runs the outside tools: finds them, keeps their logs, and stops them if they hang.

mod process;
mod simulators;
pub mod synth;

pub use process::{Error, Tool, Workspace};
pub use simulators::{Executable, ICARUS, VERILATOR, YOSYS};
