//! All that the verbs know of a core.

use std::ops::Range;

use serde::{Deserialize, Serialize};
use systolica_fixed::Format;
use systolica_netlist::{Netlist, Shape};

use crate::{
    Design,
    learning::{Judge, Learning, Learnt},
};

/// A core with every option settled. Frames are slices of raw codes, beat by beat and lane by lane.
pub trait Core {
    /// The options with everything derived filled in; building them gives this core again.
    fn design(&self) -> Design;

    /// What it computes, in a line.
    fn title(&self) -> String;

    /// Its input stream.
    fn input(&self) -> Side;

    /// Its output stream.
    fn output(&self) -> Side;

    /// How frames lie in a file.
    fn arrangement(&self) -> Arrangement;

    /// Builds the circuit.
    ///
    /// # Errors
    /// If the netlist cannot hold the design.
    fn circuit(&self) -> Result<Circuit, Error>;

    /// The bit-accurate model, in the state of a circuit just reset.
    fn model(&self) -> Box<dyn Model + '_>;

    /// The floating-point reference, likewise.
    fn golden(&self) -> Box<dyn Golden + '_>;

    /// Whole input frames: corner cases first, then random data.
    fn stimulus(&self, coverage: Coverage, seed: u64) -> Vec<i128>;

    /// The most, in output LSBs, by which the model can differ from the golden reference clipped
    /// to the output's range, for any input.
    fn error_bound_lsb(&self) -> Option<f64>;

    /// For a core that learns: what, and its registers.
    fn learning(&self) -> Option<Learning> {
        None
    }

    /// For a core with no error bound: how its model is compared with its golden reference.
    fn judge(&self) -> Option<Box<dyn Judge + '_>> {
        None
    }

    /// For a core that learns by making some of its output small: those lanes.
    fn error_lanes(&self) -> Option<Range<usize>> {
        None
    }

    /// What the user should know about how a run ended, in words.
    fn remarks(&self, _learnt: &Learnt) -> Vec<String> {
        Vec::new()
    }

    /// Measures each statistical promise that the options make, on frames put through `device`.
    fn claims(&self, _seed: u64, _device: &mut Transformer) -> Vec<Claim> {
        Vec::new()
    }

    /// Rows for the datasheet, beyond the formats and timing that every core has.
    fn facts(&self) -> Vec<(&'static str, String)>;

    /// What the user should know about these options. One that may spoil results starts with `warning: `.
    fn notes(&self) -> Vec<String> {
        Vec::new()
    }
}

/// Maps whole input frames to their output frames, starting from reset.
pub type Transformer<'a> = dyn FnMut(&[i128]) -> Vec<i128> + 'a;

/// A core in fixed point, with no clock.
pub trait Model {
    /// Turns one frame of input codes into one of output codes.
    ///
    /// # Panics
    /// May panic if a slice is not one frame long or a code is outside the input format.
    fn process(&mut self, input: &[i128], output: &mut [i128]);

    /// For a core that learns: what its registers would say now.
    fn learnt(&self) -> Option<Learnt> {
        None
    }
}

/// A core in floating point.
pub trait Golden {
    /// Turns one frame of input values into one of output values.
    fn process(&mut self, input: &[f64]) -> Vec<f64>;

    /// For a core that learns: its weights now, laid out as the model's.
    fn weights(&self) -> Vec<f64> {
        Vec::new()
    }
}

/// How much stimulus to make.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Coverage {
    /// Every kind of corner case, in about this many samples: for simulators that are slow.
    Samples(usize),
    /// All the corner cases that are affordable on the built-in engines.
    Full,
    /// Input on which the model must follow the golden reference. For a core that learns, that
    /// leaves out the corners that saturate it.
    Typical,
}

/// How a core's frames lie in a table of numbers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Arrangement {
    /// One column holds frame after frame, or each row is a frame.
    Frames,
    /// The table is a plane, and a frame is a square block of this many rows, row by row.
    Blocks(usize),
    /// A row is a beat and a column a lane; a complex value takes two.
    Channels {
        /// Whether values are complex.
        complex: bool,
    },
}

/// One measured promise, such as an rms error.
#[derive(Clone, Debug)]
pub struct Claim {
    /// What is promised.
    pub name: &'static str,
    /// It holds if no figure is over its limit.
    pub figures: Vec<Figure>,
}

/// A measurement and the most that it may be.
#[derive(Clone, Copy, Debug)]
pub struct Figure {
    /// A JSON key.
    pub name: &'static str,
    /// What was measured.
    pub value: f64,
    /// The most allowed.
    pub limit: f64,
}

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
    pub(crate) fn check(&self) -> Result<(), Error> {
        for (option, format, most) in [("in-format", self.in_format, 32), ("out-format", self.out_format, 48)]
        {
            if let Some(format) = format.filter(|format| !(2..=most).contains(&format.width())) {
                return Err(Error::option(option, format, format!("choose a format of 2 to {most} bits")));
            }
        }
        Ok(())
    }
}

/// Why options give no core.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// One option is at fault.
    #[error("--{name} {value}: {remedy}")]
    Option {
        /// The option, without its dashes.
        name: &'static str,
        /// Its value.
        value: String,
        /// What is wrong and what to do.
        remedy: String,
    },
    /// The netlist refused the circuit.
    #[error("the circuit cannot be built: {0}")]
    Netlist(#[from] systolica_netlist::Error),
}

impl Error {
    pub(crate) fn option(name: &'static str, value: impl ToString, remedy: impl Into<String>) -> Self {
        Self::Option { name, value: value.to_string(), remedy: remedy.into() }
    }
}
