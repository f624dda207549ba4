//! Drives a core's AXI4-Stream ports, with random stalls, under a protocol monitor.

mod axi_lite;
mod bench;
mod monitor;
mod source;

pub use axi_lite::{Access, Reply};
pub use bench::{Bench, Taken};
pub use monitor::{Monitor, Sample, Timing, Violation};
pub use source::{PacketSample, Source, SourceMonitor};

/// How a core groups beats, and how long it may think.
#[derive(Clone, Copy, Debug)]
pub struct Framing {
    /// Beats in an input frame.
    pub input_beats: u64,
    /// Beats in the output frame that answers it.
    pub output_beats: u64,
    /// The most unstalled clocks that may pass with no transfer while work is waiting.
    pub patience: u64,
}

impl Framing {
    /// The quiet clocks after the last beat that is owed, in which no further one may appear.
    pub fn afterwards(&self) -> u64 {
        self.patience.min(1 << 14)
    }
}

/// How the core's neighbours behave.
#[derive(Clone, Copy, Debug, Default)]
pub struct Traffic {
    /// The probability, below 1, that input valid is low in a clock; and likewise output ready.
    pub stall: f64,
    /// Fixes the stalls.
    pub seed: u64,
    /// If not 0, reset is pulsed once this many beats have gone in, and frames start afresh.
    pub reset_after_beats: u64,
}

impl Traffic {
    /// The first state of the xorshift32 generator of stalls, which is simple enough for a Verilog
    /// harness to repeat draw for draw.
    pub fn first_state(&self) -> u32 {
        (self.seed.wrapping_add(1).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 32) as u32 | 1
    }

    /// A draw below this is a stall.
    pub fn threshold(&self) -> u32 {
        (self.stall * 2f64.powi(32)) as u32
    }
}
