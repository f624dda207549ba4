//! The normalised and the tangent rule under L1 and L∞.

use systolica_fixed::Format;
use systolica_parts::math::Math;

use super::{
    Functions, Unit,
    functions::{share_frac_bits, square_format},
};
use crate::unit_norm::{
    channel::Sums,
    plan::{reach, signed_below},
};

impl<N: Copy, M: Math<Num = N>> Unit<'_, M> {
    /// The gain and the decay for the slope `f`; `None` under the Euclidean norm.
    pub fn under_another_norm(
        &mut self,
        f: N,
        sums: Sums<N>,
        second_pass: impl FnOnce(&mut M, N) -> N,
    ) -> Option<(N, N)> {
        let words = self.words;
        match &self.plan.functions {
            Functions::Rescaled { reciprocal } => {
                let length = second_pass(self.math, f);
                let length = self.limit("stepped_length", length, square_format(words));
                Some(self.rescaled(reciprocal, f, length))
            }
            // `vᵀg/vᵀv` is `f` times the mean of `sign(w)·x` over the weights that are not zero.
            Functions::Shares(shares) => {
                let count = self.math.cast(sums.length?, Format::unsigned(shares.len().ilog2() as i32, 0));
                let share = self.math.lookup("share", count, shares, share_frac_bits(words));
                let format = signed_below(reach(words.input) + 1, words.decay.width() as i32);
                let mean = self.product("mean_along", sums.along?, share, format);
                Some((f, self.product("decay", f, mean, words.decay)))
            }
            _ => sums.peak.map(|peak| (f, self.math.cast(peak, words.decay))),
        }
    }
}
