//! Pipelined fixed-point arithmetic, shared by the cores.

mod delay;
mod multiply;
pub(crate) mod table;
mod wire;

pub(crate) use delay::delay_line;
pub use multiply::DspShape;
pub(crate) use multiply::{Multiplier, constant_adders, times_constant};
pub(crate) use wire::Wire;
