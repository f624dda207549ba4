//! What the cores on the matrix engine share, apart from their programs.

mod programmed;
mod reference;
mod remarks;
mod stimulus;

pub(crate) use programmed::Programmed;
pub(crate) use reference::{
    ClearOfFloor, LEAST_CORRELATION, SAMPLES_A_CHANNEL, covariance_limit, no_claim, signals, whitener,
    within_range,
};
pub(crate) use remarks::{rank_remark, saturation_remark};
pub(crate) use stimulus::{blocks, blocks_along};

/// The most channels of `whiten` and `fastica`.
pub(crate) const MOST_CHANNELS: usize = 16;
