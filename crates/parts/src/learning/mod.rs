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
pub use shell::{Arrival, Learner, learning_shell, learning_shell_with_ports};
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
}

impl Learning {
    /// A core that steps at every sample, and whose weights the host may load.
    pub fn by_sample(
        [rows, columns]: [usize; 2],
        weight_format: Format,
        step: Option<Value>,
        update_delay: u32,
    ) -> Self {
        let (flags, update_delay) = (&[Flag::Saturated], Some(update_delay.into()));
        Self { rows, columns, weight_format, can_load: true, step, flags, update_delay }
    }

    /// A core that publishes a matrix with each frame.
    pub fn by_block(
        [rows, columns]: [usize; 2],
        weight_format: Format,
        step: Option<Value>,
        flags: &'static [Flag],
    ) -> Self {
        Self { rows, columns, weight_format, can_load: false, step, flags, update_delay: None }
    }

    /// Values in all rows together.
    pub fn weights(&self) -> usize {
        self.rows * self.columns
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
}

impl Learnt {
    /// Weights with no exponent, and no flag but the one for saturation.
    pub fn new(weights: Vec<i128>, has_saturated: bool) -> Self {
        Self { status: if has_saturated { Flag::Saturated.mask() } else { 0 }, weights, ..Self::default() }
    }

    /// The weights as real numbers.
    pub fn values(&self, learning: &Learning) -> Vec<f64> {
        self.weights
            .iter()
            .map(|&code| libm::ldexp(learning.weight_format.to_f64(code), self.exponent))
            .collect()
    }
}
