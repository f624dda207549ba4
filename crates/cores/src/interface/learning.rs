//! What the cores that learn have in common: their registers, and how they are judged.

pub use systolica_parts::learning::{Learning, Learnt, registers};

use crate::Claim;

/// Compares a model with its golden reference where no bound on each sample exists.
pub trait Judge {
    /// Takes one frame: its input, and the model's and the reference's output, all as real numbers.
    fn observe(&mut self, input: &[f64], model: &[f64], golden: &[f64]);

    /// The verdict, given what each has learnt by the end.
    fn verdict(&self, model: &Learnt, golden: &[f64]) -> Claim;
}
