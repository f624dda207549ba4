//! What the flags of the whitening mean, in words.

use systolica_engine::block::Plan;

use crate::learning::{Learnt, registers::Flag};

/// What a block of too low a rank means, and then `consequence`.
pub(crate) fn rank_remark(learnt: &Learnt, consequence: &str) -> Option<String> {
    (learnt.status & Flag::RankDeficient.mask() != 0).then(|| {
        let cause = if learnt.weights.iter().all(|weight| *weight == 0) {
            "it is silent, so every output is zero".to_owned()
        } else {
            format!("a channel is dead, or a copy or a mix of others to within an input LSB; {consequence}")
        };
        format!("the last block is rank-deficient: {cause}")
    })
}

/// How to cure saturation, where a sample far out in the tail could be its cause.
pub(crate) fn saturation_remark(plan: Plan, learnt: &Learnt) -> Option<String> {
    let limit = 1_usize << (plan.white.int_bits() - 1);
    (learnt.status & Flag::Saturated.mask() != 0 && limit * limit < plan.samples).then(|| {
        format!("a white sample saturates at {limit} standard deviations; each bit added by --word-bits doubles that")
    })
}
