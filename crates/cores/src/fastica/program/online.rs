//! The bigradient rule, which adapts at every sample.

use systolica_engine::{Matrix, Program, name};

use super::{Separation, UNIT_BITS};

/// The share of each sample in the bigradient rule's running mean is 2⁻⁸.
const SMOOTHING_EXPONENT: i32 = -8;

impl Separation {
    /// Eq. 39 on each sample in turn, which its outputs then replace. `gains` is `r`.
    pub(super) fn adapt(&self, p: &mut Program, gains: Matrix) -> Matrix {
        let (units, k, block) = (self.units, self.units.rows, self.white.block);
        let excess = self.plan.contrast.excess(p);
        let (outputs, surprise) =
            (p.matrix(1, k, self.plan.block.white.int_bits()), p.matrix(1, k, p.frac(excess.output_frac)));
        let (push, error) = (p.matrix(1, k, p.frac(self.g.output_frac)), p.matrix(k, k, UNIT_BITS));
        name!(p, outputs, surprise, push, error);
        p.repeat(block.rows, |p, instant| {
            let sample = block.at(instant);
            p.set(outputs, sample * units.t());
            p.when(self.white.is_learning.is_set(), |p| {
                p.set(surprise, outputs.value().clipped().through(excess));
                p.set(surprise, surprise - gains);
                p.set(gains, gains + surprise.scaled(SMOOTHING_EXPONENT));
                p.set(push, outputs.value().clipped().through(self.g));
                p.set(push, push.times(gains));
                p.set(push, push.times(p.step()));
                p.set(error, self.gram - units * units.t());
                p.set(units, units + (error * units).scaled(-1));
                p.set(units, units + sample.times(push.t()));
            });
            p.set(sample.columns(0, k), outputs);
        });
        block.columns(0, k)
    }
}
