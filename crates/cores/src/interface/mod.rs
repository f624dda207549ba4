//! All that the verbs know of a core.

mod convert;
pub(crate) mod folding;
pub mod learning;
mod options;
pub(crate) mod score;
pub(crate) mod tracking;

pub(crate) use folding::build;
pub use options::TableShape;
pub(crate) use options::{CoreOptions, check_input_rms};

use std::ops::Range;

use systolica_fixed::Format;

use crate::{
    Circuit, Design, Error, Pace, PortOptions, Side,
    learning::{Judge, Learning, Learnt, Scoreboard},
};

/// A core with every option settled. Frames are slices of raw codes, beat by beat and lane by lane.
///
/// A core implements this for its own options as `D`, and so knows no other core. Callers get it with [`Design`].
pub trait Core<D = Design> {
    /// The options with everything derived filled in; building them gives this core again.
    fn design(&self) -> D;

    /// What it computes, in a line.
    fn title(&self) -> String;

    /// Its input stream.
    fn input(&self) -> Side;

    /// The format of each lane of the input. Where they differ, [`input`](Self::input) gives only one that is as wide as the widest.
    fn input_formats(&self) -> Vec<Format> {
        vec![self.input().format; self.input().lanes]
    }

    /// The numbers that whole beats of input codes stand for. Always use this, and not the format of
    /// [`input`](Self::input), as lanes may differ in format.
    fn input_values(&self, codes: &[i128]) -> Vec<f64> {
        codes
            .iter()
            .zip(self.input_formats().iter().cycle())
            .map(|(&code, format)| format.to_f64(code))
            .collect()
    }

    /// The bits of `s_axis_tuser`; 0 if it has no such port. Otherwise the last lane of
    /// [`input`](Self::input) travels there, and not in `s_axis_tdata`.
    fn control_bits(&self) -> u32 {
        0
    }

    /// The part of the input that travels in `s_axis_tdata`.
    fn input_data(&self) -> Side {
        Side { lanes: self.input().lanes - usize::from(self.control_bits() > 0), ..self.input() }
    }

    /// Its output stream.
    fn output(&self) -> Side;

    /// How frames lie in a file.
    fn arrangement(&self) -> Arrangement;

    /// Samples in an input beat, as `--sample-rate` counts them: one instant of all channels, or each value of a transform.
    fn samples_per_beat(&self) -> usize {
        if matches!(self.arrangement(), Arrangement::Channels { .. }) { 1 } else { self.input().lanes }
    }

    /// Whether it has packets, its reset's polarity, and its clock.
    fn ports(&self) -> PortOptions {
        PortOptions::default()
    }

    /// How fast it takes its input at worst: the [`Circuit::pace`] of its circuit.
    fn pace(&self) -> Option<Pace> {
        self.circuit().ok()?.pace
    }

    /// For a core with channels: what may complete a block without biasing what is learnt.
    fn short_block(&self) -> ShortBlock {
        ShortBlock::Zeros
    }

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

    /// Whole input frames on which the circuit takes longest, for a source that cannot wait. With none, the
    /// corner cases serve: a few if the circuit's timing is fixed, and else all.
    fn slowest_stimulus(&self, _seed: u64) -> Vec<i128> {
        Vec::new()
    }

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

    /// For a core that learns: what says whether a run did its job.
    fn scoreboard(&self) -> Option<Box<dyn Scoreboard + '_>> {
        None
    }

    /// What the registers alone say of how a run ended, in words.
    fn remarks(&self, learnt: &Learnt) -> Vec<String> {
        let Some((mut scoreboard, learning)) = self.scoreboard().zip(self.learning()) else {
            return Vec::new();
        };
        scoreboard.observe_registers(learnt);
        let summary = scoreboard.summary(&learnt.values(&learning));
        summary.warnings.into_iter().chain([summary.headline]).filter(|line| !line.is_empty()).collect()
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

    /// With `--packets`: as [`process`](Self::process), for a frame whose packet ended after `_beats`. The rest
    /// of `input` is zeros. A core that learns by block learns nothing from it.
    fn process_short(&mut self, input: &[i128], _beats: usize, output: &mut [i128]) {
        self.process(input, output);
    }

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
    /// As `Frames`, but values may be complex, and a file leaves out the lanes to spare in a frame's last beat.
    Vectors {
        /// What a file holds of an input frame.
        input: Vector,
        /// What a file holds of an output frame.
        output: Vector,
    },
}

/// The part of a frame that a file holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Vector {
    /// Its numbers, from the frame's first; a complex value counts as two.
    pub len: usize,
    /// Whether values are complex.
    pub complex: bool,
}

/// What completes a block at the end of a signal.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ShortBlock {
    /// Zeros, as the core learns nothing from them.
    Zeros,
    /// Whole matrices of zeros, likewise.
    ZeroMatrices,
    /// Earlier samples, as any constant would be an outlier among the block's own.
    Overlap,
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
