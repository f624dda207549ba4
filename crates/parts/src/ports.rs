//! A circuit as it looks from outside: its streams, their formats and its timing.

use serde::{Deserialize, Serialize};
use systolica_fixed::Format;
use systolica_netlist::{Netlist, Shape};

use crate::Error;

/// One of a core's two streams.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Side {
    /// The format of each lane.
    pub format: Format,
    /// Values in a beat.
    pub lanes: usize,
    /// Beats from one `tlast` to the next.
    pub beats_per_frame: usize,
}

impl Side {
    /// A lane's width in `tdata`: whole bytes.
    pub fn lane_bits(&self) -> u32 {
        self.format.width().next_multiple_of(8)
    }

    /// Values in a frame.
    pub fn frame_len(&self) -> usize {
        self.lanes * self.beats_per_frame
    }

    /// The shape of a lane of `tdata`.
    pub fn lane_shape(&self) -> Shape {
        Shape { width: self.lane_bits(), signed: self.format.is_signed() }
    }
}

/// A core's timing with no stalls.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Timing {
    /// Clocks from the first beat accepted to the first beat offered.
    pub latency_cycles: u64,
    /// Clocks from one frame to the next.
    pub cycles_per_frame: u64,
}

/// A core's netlist and its timing.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Circuit {
    /// The circuit, with `s_axis_*` and `m_axis_*` ports.
    pub netlist: Netlist,
    /// `None` if it depends on the data.
    pub timing: Option<Timing>,
    /// More clocks than the core ever works for without taking or giving a beat.
    pub patience: u64,
}

impl Circuit {
    /// A circuit whose timing depends on the data, and that never works for `most_clocks` between two beats.
    pub fn bounded(netlist: Netlist, most_clocks: u64) -> Self {
        Self { netlist, timing: None, patience: most_clocks }
    }

    pub(crate) fn with_timing(netlist: Netlist, timing: Timing) -> Self {
        Self {
            netlist,
            timing: Some(timing),
            patience: 2 * (timing.latency_cycles + timing.cycles_per_frame) + 64,
        }
    }
}

/// The number formats at a core's ports.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::Args, Serialize, Deserialize)]
pub struct Formats {
    /// Input format, such as I1F15, Q1.15 or U8F0 [default: the input file's, else the core's]
    #[arg(long, value_name = "FORMAT")]
    pub in_format: Option<Format>,
    /// Output format [default: one that cannot overflow]
    #[arg(long, value_name = "FORMAT")]
    pub out_format: Option<Format>,
}

impl Formats {
    /// Files and the golden reference carry values as `f64`, which must hold them with room to spare.
    pub fn check(&self) -> Result<(), Error> {
        for (option, format, most) in [("in-format", self.in_format, 32), ("out-format", self.out_format, 48)]
        {
            if let Some(format) = format.filter(|format| !(2..=most).contains(&format.width())) {
                return Err(Error::option(option, format, format!("choose a format of 2 to {most} bits")));
            }
        }
        Ok(())
    }
}
