//! What the cores that learn have in common: their registers, their ports, and how they are judged.

mod queue;
mod register_file;
pub mod registers;
mod shell;
mod slave;
#[cfg(test)]
mod tests;

pub(crate) use queue::output_queue;
pub(crate) use register_file::{Controls, RegisterFile, Reports};
pub(crate) use shell::{Arrival, Learner, learning_shell};
use systolica_fixed::{Format, Value};

use self::registers::Flag;
use crate::Claim;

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
    /// The weights as real numbers.
    pub fn values(&self, learning: &Learning) -> Vec<f64> {
        self.weights
            .iter()
            .map(|&code| libm::ldexp(learning.weight_format.to_f64(code), self.exponent))
            .collect()
    }
}

/// Compares a model with its golden reference where no bound on each sample exists.
pub trait Judge {
    /// Takes one frame: its input, and the model's and the reference's output, all as real numbers.
    fn observe(&mut self, input: &[f64], model: &[f64], golden: &[f64]);

    /// The verdict, given what each has learnt by the end.
    fn verdict(&self, model: &Learnt, golden: &[f64]) -> Claim;
}
