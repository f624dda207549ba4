//! Where the units start on each block.

use systolica_engine::{Matrix, Program, name};

use super::{Separation, UNIT_BITS};
use crate::fastica::start;

/// A unit is lost if the directions with signal hold less than its length squared by this much.
pub(super) const LOST_SHARE: f64 = 1.0 / 32.0;

/// Sets `w` to a row of `projector` that is far from zero. Their squared lengths add up to its rank.
pub(super) fn pick_direction(p: &mut Program, w: Matrix, projector: Matrix) {
    p.repeat(projector.rows, |p, channel| {
        p.set(w, projector.at(channel));
        p.leave_if(channel, w.squared_norm().any_above(0.5 / projector.rows as f64));
    });
}

impl Separation {
    /// Marks the units that the block's rank has room for.
    pub(super) fn count_live(&self, p: &mut Program) {
        let k = self.units.rows;
        let (numbers, spare_rank) =
            (p.constant([k, 1], p.frac(0), |unit, _| unit as f64 + 1.0), p.integers(k));
        name!(p, spare_rank);
        let identity = p.identity(k, UNIT_BITS);
        p.set(self.is_live, 1.0);
        p.when(self.white.rank.value().any_below(k as f64), |p| {
            p.set(spare_rank, self.white.rank - numbers);
            p.set_steps(self.is_live, spare_rank);
        });
        p.set(self.gram, identity.times(self.is_live));
    }

    /// A small share of rows in no special direction.
    pub(super) fn trace(&self, p: &mut Program) -> Matrix {
        let fixed = start::trace(self.units.columns, self.plan.block.missing_bits());
        p.constant([self.units.rows, self.units.columns], UNIT_BITS, |unit, channel| fixed[unit][channel])
    }

    /// Sets the units to what `last_weights` do to this block, plus a trace of the fixed start,
    /// which is all that there is for a unit that had no source.
    pub(super) fn start_from(&self, p: &mut Program, last_weights: Matrix) {
        self.count_live(p);
        let (units, trace) = (self.units, self.trace(p));
        self.white.refer_to_white(p, last_weights, units);
        p.set(units, units + trace);
        p.set(units, units.times(self.is_live));
    }

    /// Makes the units orthonormal within the directions that carry signal. A block of low rank can leave
    /// one with nothing there, and then all start afresh.
    pub(super) fn confine(&self, p: &mut Program) {
        let (units, projector) = (self.units, self.white.projector);
        let (k, n) = (units.rows, units.columns);
        let [heard, unexplored, w] = [k, n, 1].map(|rows| p.matrix(rows, n, UNIT_BITS));
        let (shortfall, one) = (p.matrix(k, k, UNIT_BITS), p.identity(1, UNIT_BITS));
        name!(p, heard, unexplored, w, shortfall);
        p.orthonormalise(units, units * projector, self.gram);
        let start_afresh = |p: &mut Program| {
            p.set(unexplored, projector);
            p.repeat(k, |p, unit| {
                p.leave_if(unit, !self.is_live.at(unit).is_set());
                pick_direction(p, w, unexplored);
                p.orthonormalise(w, w.value(), one);
                p.set(units.at(unit), w);
                p.set(unexplored, unexplored - w.t() * w);
            });
        };
        p.when(self.white.rank.value().any_below(n as f64), |p| {
            p.set(heard, units * projector);
            p.set(shortfall, self.gram - heard * heard.t());
            p.when(shortfall.value().any_above(LOST_SHARE), start_afresh);
        });
    }
}
