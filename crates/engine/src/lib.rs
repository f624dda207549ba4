//! The matrix engine: a systolic array, its memories, and a sequencer that runs a [`Program`].
//!
//! A core describes its algorithm once, as matrix expressions, branches and bounded loops. The
//! model interprets that program, and the generator turns it into the sequencer's ROM and builds
//! only the units that it uses. Every sum of products is exact and is rounded once, so no result
//! depends on the number of cells. `docs/engine.md` is the manual.

pub mod block;
mod circuit;
mod continuous;
mod expression;
mod function;
mod host;
mod idioms;
mod instruction;
mod listing;
mod lower;
mod machine;
mod matrix;
mod pieces;
mod program;
mod scaled;
mod timing;
mod whitening;

pub use continuous::{MOST_GAP, Schedule};
pub use expression::{Condition, Expression};
pub use function::Function;
pub use machine::Machine;
pub use matrix::{Loop, Matrix};
pub use pieces::{Piece, Tail};
pub use program::Program;
pub use scaled::Scaled;
pub use whitening::{NOISE_FLOOR_LSB, Whitening};

use systolica_fixed::{Format, Value};
use systolica_parts::{
    Circuit, DspShape, Error, Side,
    learning::{Learning, registers::Flag},
};

/// The words that the engine can have: the narrowest holds any exponent, and the widest keeps every
/// intermediate result within the netlist's 128 bits.
pub const WORD_BITS: std::ops::RangeInclusive<u32> = 12..=34;
/// The bits of a word above an input code. Taking off the mean needs one, and another keeps
/// rounding below the input's own noise.
pub const INPUT_HEADROOM: u32 = 2;

/// `format` with its range in at most `bits`.
pub fn narrowed(format: Format, bits: u32) -> Format {
    let dropped = format.width().saturating_sub(bits);
    Format::new(format.is_signed(), format.width() - dropped, format.frac_bits() - dropped as i32)
}

/// What is fixed before a program is written.
#[derive(Clone, Copy, Debug)]
pub struct Hardware {
    /// Bits in every stored value.
    pub word: u32,
    /// Multiply-accumulate cells in the array.
    pub cells: usize,
    /// The device's multiplier.
    pub dsp: DspShape,
    /// Codes that leave a word no [`INPUT_HEADROOM`] are rounded until they do.
    pub input: Side,
    /// Signed.
    pub output: Side,
    /// The step register after a reset. Low bits that do not fit a word are ignored.
    pub step: Option<Value>,
    /// [`Flag::Saturated`], and those that the program reports.
    pub flags: &'static [Flag],
}

impl Hardware {
    /// The input as a program receives it.
    fn received_format(&self) -> Format {
        narrowed(self.input.format, self.word - INPUT_HEADROOM)
    }

    /// The low bits of the step register that a program does not see.
    fn ignored_step_bits(&self) -> u32 {
        self.step.map_or(0, |step| step.format().width().saturating_sub(self.word - 1))
    }

    /// The published weights: the top of a word with one integer bit.
    fn weight_format(&self) -> Format {
        Format::signed(1, self.word.min(32) as i32 - 1)
    }
}

/// What a core needs of its finished program.
impl Program {
    /// What it publishes, and its registers.
    pub fn learning(&self) -> Learning {
        let Hardware { step, flags, .. } = self.hardware;
        let mut learning =
            Learning::by_block(self.published.into(), self.hardware.weight_format(), step, flags);
        (learning.mixing, learning.removal) = (self.mixing, self.removal);
        learning
    }

    /// The engine with this program in its ROM.
    pub fn circuit(&self) -> Result<Circuit, Error> {
        match &self.path {
            Some(path) => circuit::continuous(self, path),
            None => circuit::by_block(self),
        }
    }

    /// Rows for the datasheet.
    pub fn facts(&self) -> Vec<(&'static str, String)> {
        use matrix::Place::{Block, Cells, Scratch};
        let Hardware { word, cells, .. } = self.hardware;
        let [block, local, scratch] = [Block, Cells, Scratch].map(|place| self.size(place));
        let noun = if cells == 1 { "cell" } else { "cells" };
        let mut facts = vec![
            ("Array", format!("{cells} {noun} on words of {word} bits, with sums of {}", self.sum_bits())),
            ("Program", format!("{} instructions", self.instructions.len())),
            (
                "Memory",
                format!("{block} words of block, {} in each cell, {scratch} of scratch", local / cells),
            ),
        ];
        facts.extend(self.continuous_facts());
        facts
    }
}
