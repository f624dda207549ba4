//! A running mean of the covariance, as part of a program.
//!
//! It is kept as its symmetric root `S`, which spans half the decibels. The root of `AAᵀ + BBᵀ` is `[A B]·Qᵀ`,
//! where `Q` is `[A B]` with its rows made orthonormal.

use systolica_engine::{Matrix, Program, Scaled, Whitening, name};

use super::FADING;

/// Each new block's share is four to this power.
const SHARE_EXPONENT: i32 = -1;
/// A direction is half present if the block has four to this power of its variance.
const PRESENT_EXPONENT: i32 = -2;

pub(crate) struct RunningCovariance {
    pub root: Scaled,
    /// An integer: the most directions that any block has had.
    pub rank: Matrix,
}

impl RunningCovariance {
    /// Call this before the program's loop over frames.
    pub fn new(p: &mut Program, channels: usize) -> Self {
        let (root, rank) = (p.scaled("root", channels, channels), p.integers(1));
        name!(p, rank);
        [root.mantissa, root.exponent, rank].into_iter().for_each(|matrix| p.set(matrix, 0.0));
        Self { root, rank }
    }

    /// Takes in a block. The old covariance is forgotten only in the directions in which the block has signal.
    pub fn learn(&self, p: &mut Program, white: &Whitening, dewhitener: Scaled) {
        let (root, n) = (self.root, self.root.mantissa.rows);
        let (both, rows, identity) = (p.scaled("both", n, 2 * n), p.matrix(n, 2 * n, 2), p.identity(n, 2));
        let (kept, [old, new]) = (p.matrix(n, n, 2), [(); 2].map(|()| p.integers(1)));
        name!(p, rows, kept, old, new);
        let side_by_side = |p: &mut Program| {
            p.set(both.exponent, old);
            p.keep_at_least(both.exponent, new);
            for (first, part, exponent) in [(0, root, old), (n, dewhitener, new)] {
                p.set(exponent, exponent - both.exponent);
                p.set(both.mantissa.columns(first, n), part.mantissa.value().shifted(exponent));
            }
            p.orthonormalise(rows, both.mantissa.value(), identity);
        };
        p.when(white.rank.is_set(), |p| {
            p.set(new, dewhitener.exponent);
            p.set(old, new);
            p.when(self.rank.is_set(), |p| {
                p.set(old, root.exponent + f64::from(PRESENT_EXPONENT));
                side_by_side(p);
                // Qᵀ·Q on the old half is 1 in a direction that the block lacks, and near 0 in one that it has.
                let (absence, [share, present]) =
                    (rows.columns(0, n), [SHARE_EXPONENT, PRESENT_EXPONENT].map(|e| libm::ldexp(1.0, 2 * e)));
                // So that a steady covariance stays as it is.
                let forgetting = (1.0 + present) * (1.0 - libm::sqrt((1.0 - share) / FADING));
                p.set(kept, (absence.t() * absence).clipped());
                p.set(kept, kept - identity);
                p.set(kept, identity + kept.times(forgetting));
                // A direction that has died must not fade until its gain crowds out the rest.
                p.when(!self.rank.value().any_above(white.rank), |p| {
                    p.set(kept, kept.times(libm::sqrt(FADING)))
                });
                p.set_scaled(root, root.mantissa * kept, &[root.exponent]);
                p.set(old, root.exponent);
                p.set(new, dewhitener.exponent + f64::from(SHARE_EXPONENT));
            });
            side_by_side(p);
            p.set_scaled(root, both.mantissa * rows.t(), &[both.exponent]);
            p.keep_at_least(self.rank, white.rank);
        });
    }
}
