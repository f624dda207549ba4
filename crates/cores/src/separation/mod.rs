//! What the cores on the matrix engine share, apart from their programs.

pub(crate) mod continuous;
mod judge;
mod loss;
mod options;
mod output;
mod programmed;
mod reference;
mod scoreboard;
mod sources;
mod stimulus;

pub(crate) use judge::Sources;
pub(crate) use options::OnEngine;
pub(crate) use output::{lower_to_fit, publish_mixing};
pub(crate) use programmed::Programmed;
pub(crate) use reference::{Principal, mean_product, powers, whitener};
pub(crate) use scoreboard::saturation_advice;
pub(crate) use sources::{Attempt, Effort, Separation};
pub(crate) use stimulus::{blocks, ordinary_blocks, rotation};

/// The most channels of `whiten` and `fastica`.
pub(crate) const MOST_CHANNELS: usize = 32;
/// The cause of [`Flag::RankDeficient`](crate::learning::registers::Flag::RankDeficient).
pub(crate) const DEAD_CHANNEL: &str =
    "a channel is dead, or a copy or a mix of others to within an input LSB";
