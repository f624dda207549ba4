//! What the cores that learn have in common: their registers and their ports.

mod queue;
mod register_file;
pub mod registers;
mod shell;
mod slave;
#[cfg(test)]
mod tests;

pub use queue::output_queue;
pub use register_file::{Controls, RegisterFile, Reports};
pub use shell::{Arrival, Learner, learning_shell, learning_shell_that_waits, learning_shell_with_ports};
use systolica_fixed::{Format, Value};

use self::registers::Flag;

/// What a core learns, and what a host may do with it over AXI4-Lite.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Learning {
    /// Rows of the weights: one a weight, or those of a matrix.
    pub rows: usize,
    /// Values in a row; a complex weight is two, real first.
    pub columns: usize,
    /// The weights' format: signed, of up to 32 bits.
    pub weight_format: Format,
    /// Whether the host may write them.
    pub can_load: bool,
    /// The step size after a reset, in the register's unsigned format of up to 31 bits.
    pub step: Option<Value>,
    /// The status flags that the core has.
    pub flags: &'static [Flag],
    /// Samples between an input and its effect on the weights, beyond the textbook rule's one.
    pub update_delay: Option<u64>,
    /// For a separation that shows them after its weights: the mixing matrix and the mean.
    pub mixing: Option<Mixing>,
    /// For a separation that gives its input less some sources.
    pub removal: Option<Removal>,
}

/// The mixing matrix, in the weights' format with an exponent of its own, and the mean of each channel.
#[derive(Clone, Copy, Debug)]
pub struct Mixing {
    /// Its rows.
    pub channels: usize,
    /// Its columns.
    pub sources: usize,
    /// Signed, of up to 32 bits.
    pub mean_format: Format,
}

/// The register that says which sources are removed.
#[derive(Clone, Copy, Debug)]
pub struct Removal {
    /// Its bits, one a source, up to 32.
    pub sources: usize,
    /// Its value after a reset.
    pub mask: u32,
}

impl Learning {
    /// A core that steps at every sample, and whose weights the host may load.
    pub fn by_sample(
        [rows, columns]: [usize; 2],
        weight_format: Format,
        step: Option<Value>,
        update_delay: u32,
    ) -> Self {
        let (flags, update_delay): (&[Flag], _) = (&[Flag::Saturated], Some(update_delay.into()));
        Self { can_load: true, update_delay, ..Self::by_block([rows, columns], weight_format, step, flags) }
    }

    /// A core that publishes a matrix with each frame.
    pub fn by_block(
        [rows, columns]: [usize; 2],
        weight_format: Format,
        step: Option<Value>,
        flags: &'static [Flag],
    ) -> Self {
        Self {
            rows,
            columns,
            weight_format,
            can_load: false,
            step,
            flags,
            update_delay: None,
            mixing: None,
            removal: None,
        }
    }

    /// Values in all rows together.
    pub fn weights(&self) -> usize {
        self.rows * self.columns
    }

    /// Words from the first weight on: the weights, and then any mixing matrix, mean and exponent of that matrix.
    pub fn window(&self) -> usize {
        self.weights()
            + self.mixing.map_or(0, |Mixing { channels, sources, .. }| channels * (sources + 1) + 1)
    }

    /// The registers before anything has been learnt.
    pub fn blank(&self) -> Learnt {
        let [channels, sources] = self.mixing.map_or([0; 2], |mixing| [mixing.channels, mixing.sources]);
        let [weights, mixing, mean] =
            [self.weights(), channels * sources, channels].map(|count| vec![0; count]);
        Learnt { weights, mixing, mean, ..Learnt::default() }
    }
}

/// What a core has learnt: the contents of its read-only registers and its weights.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Learnt {
    /// The bits of the [`Flag`]s that are set.
    pub status: u32,
    /// Iterations on the last block; 0 for a core that does not iterate.
    pub iterations: u32,
    /// Each weight stands for its value times two to this power.
    pub exponent: i32,
    /// Raw codes, row by row.
    pub weights: Vec<i128>,
    /// Those of the mixing matrix, a row a channel; none if the core has no [`Mixing`].
    pub mixing: Vec<i128>,
    /// Those of each channel's mean, likewise.
    pub mean: Vec<i128>,
    /// As `exponent`, for the mixing matrix.
    pub mixing_exponent: i32,
}

impl Learnt {
    /// Weights with no exponent, and no flag but the one for saturation.
    pub fn new(weights: Vec<i128>, has_saturated: bool) -> Self {
        Self { status: if has_saturated { Flag::Saturated.mask() } else { 0 }, weights, ..Self::default() }
    }

    /// The weights as real numbers.
    pub fn values(&self, learning: &Learning) -> Vec<f64> {
        scaled(&self.weights, learning.weight_format, self.exponent)
    }

    /// The mixing matrix and the mean as real numbers, if the core shows them.
    pub fn mixing_values(&self, learning: &Learning) -> Option<[Vec<f64>; 2]> {
        let mean = scaled(&self.mean, learning.mixing?.mean_format, 0);
        Some([scaled(&self.mixing, learning.weight_format, self.mixing_exponent), mean])
    }

    /// The codes of [`Learning::window`], in order of address.
    pub fn window(&self) -> Vec<i128> {
        let exponent = (!self.mean.is_empty()).then_some(self.mixing_exponent.into());
        [&self.weights, &self.mixing, &self.mean].into_iter().flatten().copied().chain(exponent).collect()
    }

    /// Sets the word of [`Learning::window`] at `index`.
    pub fn set_word(&mut self, mut index: usize, code: i128) {
        for codes in [&mut self.weights, &mut self.mixing, &mut self.mean] {
            match codes.get_mut(index) {
                Some(word) => return *word = code,
                None => index -= codes.len(),
            }
        }
        self.mixing_exponent = code as i32;
    }
}

fn scaled(codes: &[i128], format: Format, exponent: i32) -> Vec<f64> {
    codes.iter().map(|&code| libm::ldexp(format.to_f64(code), exponent)).collect()
}
