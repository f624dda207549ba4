//! `--reduce`: confines the units to the block's strongest directions.

use systolica_engine::{Program, Scaled, name};

use super::{Separation, UNIT_BITS};

/// Each takes a direction that is not wanted down by the ratio of its variance to the weakest that is.
const ROUNDS: usize = 32;
/// The most that an entry may still move out of the last round's span.
const SETTLED: f64 = 1.0 / 1024.0;

impl Separation {
    /// Narrows the whitening's projector and rank, by orthogonal iteration on `DᵀD` for the `dewhitener` `D`. It
    /// takes the two factors in turn, as their product would square the spread of the variances.
    pub(super) fn reduce(&self, p: &mut Program, dewhitener: Scaled) {
        let (k, n, d) = (self.units.rows, self.units.columns, dewhitener.mantissa);
        if self.plan.directions() == n {
            return;
        }
        let ([basis, next], overlaps) =
            ([(); 2].map(|()| p.matrix(k, n, UNIT_BITS)), p.matrix(k, k, UNIT_BITS));
        name!(p, basis, next, overlaps);
        let (identity, start) = (p.identity(k, UNIT_BITS), self.trace(p));
        p.when(self.white.rank.value().any_above(k as f64), |p| {
            p.set(next, start);
            p.repeat(ROUNDS, |p, round| {
                p.set(basis, next);
                p.orthonormalise(next, basis * d.t(), identity);
                p.orthonormalise(next, next * d, identity);
                p.set(overlaps, next * basis.t());
                p.set(basis, (next - overlaps * basis).clipped());
                p.leave_if(round, !basis.value().abs().any_above(SETTLED));
            });
            p.set(self.white.projector, next.t() * next);
            p.set(self.white.rank, k as f64);
        });
    }
}
