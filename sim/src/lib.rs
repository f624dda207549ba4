//! Runs a netlist clock by clock.
//!
//! [`Engine::Jit`] compiles it to machine code with Cranelift; [`Engine::Interpreter`] follows the
//! netlist's definition step by step and is the other's oracle. [`stream`] drives a core's
//! AXI4-Stream ports under a protocol monitor; [`Vcd`], [`Waveform`] and [`Profile`] record what happens.
//!
//! ```
//! use systolica_netlist::{Builder, Shape};
//! use systolica_sim::{Engine, Probes, Simulator};
//!
//! let mut net = Builder::new();
//! let count = net.state("count", Shape::unsigned(4), 0);
//! let next = net.increment(count);
//! net.update(count, next, None);
//! net.output("value", count);
//! let netlist = net.finish()?;
//!
//! let mut simulator = Simulator::new(&netlist, Engine::Jit, Probes::Ports)?;
//! simulator.reset();
//! (0..3).for_each(|_| simulator.tick());
//! assert_eq!(simulator.get(netlist.ports()[0].lanes[0]), 2);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod interpreter;
mod jit;
mod range_profile;
mod simulator;
mod stepper;
pub mod stream;
mod vcd_writer;
mod waveform;

pub use range_profile::{Extent, Profile};
pub use simulator::{CompileError, Engine, Probes, Simulator};
pub use stepper::Stepper;
pub use vcd_writer::Vcd;
pub use waveform::Waveform;
