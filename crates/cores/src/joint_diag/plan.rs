//! Checks the options, and derives what they leave open.

use systolica_engine::block;
use systolica_fixed::{Format, Value};

use super::{Method, Options};
use crate::{Error, Side};

const MOST_CHANNELS: usize = 8;
const MOST_MATRICES: usize = 256;
/// Nothing whitens the user's matrices, so `B` needs room to grow.
const FEWEST_BITS_FOR_MATRICES: u32 = 24;

/// [`Options`], checked and with nothing left open.
#[derive(Clone, Copy, Debug)]
pub(super) struct Plan {
    /// With `matrices`, its samples are their rows.
    pub block: block::Plan,
    pub matrices: Option<usize>,
    pub method: Method,
    pub step: Value,
    /// The step before a word has rounded it.
    pub asked_step: f64,
    pub max_iterations: usize,
    pub tolerance: f64,
    pub output: Format,
}

impl Options {
    pub(super) fn plan(&self) -> Result<Plan, Error> {
        let Self { matrices, method, max_iterations, tolerance, .. } = *self;
        let block = self.block_plan()?;
        let step = block.step(self.step)?;
        block.count("max-iterations", max_iterations)?;
        if tolerance != 0.0 && !(1e-9..1.0).contains(&tolerance) {
            let remedy = "choose a tolerance from 1e-9 to below 1, or 0 to take every step";
            return Err(Error::option("tolerance", tolerance, remedy));
        }
        let output = self.block.formats.out_format.unwrap_or(match matrices {
            Some(_) => diagonalizer_format(block.word),
            None => block.sources(),
        });
        Ok(Plan { block, matrices, method, step, asked_step: self.step, max_iterations, tolerance, output })
    }

    fn block_plan(&self) -> Result<block::Plan, Error> {
        let Some(count) = self.matrices else { return self.block.plan(MOST_CHANNELS) };
        self.block.refuse_mixing("--matrices")?;
        if !(1..=MOST_MATRICES).contains(&count) {
            return Err(Error::option("matrices", count, format!("choose 1 to {MOST_MATRICES}")));
        }
        if let Some(samples) = self.block.samples {
            let remedy = "--matrices sets the length of a frame; leave out one of the two";
            return Err(Error::option("samples", samples, remedy));
        }
        if let Some(format) = self.block.formats.out_format.filter(|format| !format.is_signed()) {
            return Err(Error::option(
                "out-format",
                format,
                "B has negative entries; choose a signed format",
            ));
        }
        let (mut options, least) = (self.block.clone(), self.block.plan(MOST_CHANNELS)?);
        options.samples = Some(count * least.channels);
        options.word_bits.get_or_insert(least.word.max(FEWEST_BITS_FOR_MATRICES));
        options.plan(MOST_CHANNELS)
    }
}

/// Of every three bits beyond the usual word, one doubles the range of `B`, up to four times.
fn headroom(word: u32) -> i32 {
    ((word as i32 - 18) / 3).clamp(0, 4)
}

fn diagonalizer_format(word: u32) -> Format {
    let int_bits = 3 + headroom(word);
    Format::signed(int_bits, word as i32 - int_bits)
}

impl Plan {
    /// The options that give this plan again.
    pub fn pinned(&self) -> Options {
        let Self { matrices, method, max_iterations, tolerance, .. } = *self;
        let mut block = self.block.pinned(self.output);
        block.samples = block.samples.filter(|_| matrices.is_none());
        Options { block, matrices, method, step: self.step.to_f64(), max_iterations, tolerance }
    }

    pub fn output_side(&self) -> Side {
        let side = self.block.side(self.output, self.block.channels);
        Side { beats_per_frame: self.matrices.map_or(side.beats_per_frame, |_| side.lanes), ..side }
    }

    /// The matrices to diagonalise: the user's, or a cumulant slice for each pair of channels.
    pub fn slices(&self) -> usize {
        self.matrices.unwrap_or(self.block.channels * (self.block.channels + 1) / 2)
    }

    /// The format of `B` and of its inverse.
    pub fn diagonalizer(&self) -> Format {
        diagonalizer_format(self.block.word)
    }

    /// Integer bits of what grows with the square of `B`.
    pub fn square_bits(&self) -> i32 {
        4 + 2 * headroom(self.block.word)
    }

    /// The norm of `B` or its inverse at which the descent starts again. One clipped entry is past it.
    pub fn norm_limit(&self) -> f64 {
        libm::ldexp(63.0 / 64.0, self.diagonalizer().int_bits() - 1)
    }

    /// The matrices count as diagonal if the energy off their diagonals is within two to this power
    /// of that on them. Cumulants of a finite block are never exactly diagonal.
    pub fn residual_exponent(&self) -> i32 {
        if self.matrices.is_some() { -10 } else { -2 }
    }

    pub fn notes(&self) -> Vec<String> {
        // An update below half of B's last bit is lost, on every entry; and Δ has a last bit of its own.
        let direction_lsb = libm::ldexp(1.0, self.square_bits() - self.block.word as i32);
        let least = (4.0 * self.diagonalizer().lsb() / self.step.to_f64())
            .max(self.block.channels as f64 * direction_lsb);
        let stall = (self.tolerance > 0.0 && self.tolerance < least).then(|| {
            format!("at this step, rounding can stall the descent above a --tolerance under {least:.1e}; more --word-bits lower that")
        });
        self.block.notes().into_iter().chain(stall).collect()
    }
}
