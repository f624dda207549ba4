//! What the cores that learn have in common: their registers, and how they are judged and scored.

pub use systolica_parts::learning::{Learning, Learnt, registers};

use crate::Claim;

/// The figure that every judge gives: the dB that fixed point loses against floating point at the core's task.
pub const LOSS: &str = "loss_db";
/// The most [`LOSS`] that passes, unless the user has a goal.
pub const LOSS_LIMIT_DB: f64 = 0.5;
/// The figure for the dB that floating point itself loses when it is rounded to the output format.
pub const OUTPUT_LOSS: &str = "output_format_loss_db";
/// The figure for the share of an output's power that does not belong in it, beyond floating point's own.
pub const STRAY_POWER: &str = "stray_power";

/// Compares a model with its golden reference where no bound on each sample exists.
pub trait Judge {
    /// Takes one frame: its input, and the model's and the reference's output, all as real numbers.
    fn observe(&mut self, input: &[f64], model: &[f64], golden: &[f64]);

    /// The verdict, given what each has learnt by the end. A figure with an infinite limit only informs.
    /// If `model` has no weights, the outputs alone decide.
    fn verdict(&self, model: &Learnt, golden: &[f64]) -> Claim;

    /// The frames so far on which floating point has no result to compare with, and why not.
    fn unjudged(&self) -> Option<(u64, String)> {
        None
    }
}

/// Follows one run, of the model, the circuit or floating point, and says whether it did its job.
pub trait Scoreboard {
    /// Takes one frame's input and output, as real numbers.
    fn observe(&mut self, input: &[f64], output: &[f64]);

    /// Takes the registers: after every frame of a core that learns by block, else at the end.
    fn observe_registers(&mut self, learnt: &Learnt);

    /// How the run went, given the weights at its end.
    fn summary(&self, weights: &[f64]) -> Summary;
}

/// How a run went.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Summary {
    /// Each measurement, under its JSON key.
    pub figures: Vec<(&'static str, f64)>,
    /// What the user came for, in a line; empty if there is nothing to say.
    pub headline: String,
    /// What may have spoilt the result, each with its likely remedy.
    pub warnings: Vec<String>,
}
