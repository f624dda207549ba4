//! What every continuous program does with a block before it learns from it.

use systolica_engine::{Matrix, Program, Scaled, Whitening, name};

pub(crate) struct Background {
    /// Half of each block's mean and half of the one before.
    pub mean: Matrix,
    /// An integer: the exponent of the next block's share in it.
    share: Matrix,
}

impl Background {
    /// Call this before the program's loop over frames.
    pub fn new(p: &mut Program) -> Self {
        let (mean, share) = (p.mean_row(), p.integers(1));
        name!(p, share);
        p.set(mean, 0.0);
        p.set(share, 0.0);
        Self { mean, share }
    }

    /// Receives a block. Unless the host has frozen the core, whitens it and gives its dewhitener to `learn`.
    /// It is rank-deficient with fewer directions than `wanted`.
    pub fn on_block(
        &self,
        p: &mut Program,
        white: &Whitening,
        wanted: usize,
        learn: impl FnOnce(&mut Program, Scaled),
    ) {
        white.receive(p);
        p.when(white.is_learning.is_set(), |p| {
            white.whiten(p, wanted);
            let new = white.mean.expect("a continuous core shows its mean");
            p.set(new, new - self.mean);
            p.set(self.mean, self.mean + new.value().shifted(self.share));
            p.set(self.share, -1.0);
            let dewhitener = white.dewhitener(p);
            learn(p, dewhitener);
        });
    }
}
