//! Finds the units one after another.

use systolica_engine::{Matrix, Program, name};

use super::{
    Separation, StopTest, UNIT_BITS, is_damped,
    starting::{LOST_SHARE, pick_direction},
};

impl Separation {
    /// Eqs. 20 and 24 or, with a step below 1, eq. 21.
    pub(super) fn iterate_in_turn(&self, p: &mut Program) {
        let (k, n, bits) = (self.units.rows, self.units.columns, self.plan.update_bits());
        let [count, most, converged] = [(); 3].map(|()| p.integers(1));
        let [w, next] = [(); 2].map(|()| p.matrix(1, n, UNIT_BITS));
        let (evidence, one) = (p.matrix(k, 1, bits), p.identity(1, UNIT_BITS));
        name!(p, count, most, converged, w, next, evidence);
        // Projects on the directions that have signal and no unit yet.
        let unexplored = p.matrix(n, n, UNIT_BITS);
        name!(p, unexplored);
        p.set(unexplored, self.white.projector);
        p.set(most, 0.0);
        p.set(converged, 1.0);
        p.set(evidence, 0.0);
        p.repeat(k, |p, unit| {
            p.leave_if(unit, !self.is_live.at(unit).is_set());
            p.orthonormalise(w, self.units.at(unit) * unexplored, one);
            self.iterate(p, [count, converged], |p, has_turned| {
                let (update, along) = (self.update(p, w), evidence.at(unit));
                p.set(along, update.row_dots(w).clipped());
                // Eq. 21 times its denominator, which is the update's length along w.
                let damp = |p: &mut Program| {
                    p.set(update, update - w.times(along));
                    p.set(update, update.times(p.step()));
                    p.set(update, update + w.times(along));
                };
                let deflate = |p: &mut Program| self.deflate(p, [next, w], update, unexplored);
                if self.plan.stop_test == StopTest::FullStep {
                    deflate(p);
                    self.advance(p, [w, next, has_turned], |p| {
                        damp(p);
                        deflate(p);
                    });
                } else {
                    p.when(is_damped(p), damp);
                    deflate(p);
                    self.test_turn(p, [w, next, has_turned]);
                    p.set(w, next);
                }
            });
            p.set(self.units.at(unit), w);
            p.set(unexplored, unexplored - w.t() * w);
            p.when(count.value().any_above(most), |p| p.set(most, count));
        });
        self.report(p, [most, converged], evidence);
    }

    /// Sets `next` to the unit vector along what `unexplored` leaves of `update`, facing the way of `w`.
    fn deflate(&self, p: &mut Program, [next, w]: [Matrix; 2], update: Matrix, unexplored: Matrix) {
        let (gain, one) = (p.integers(1), p.identity(1, UNIT_BITS));
        name!(p, gain);
        // Twice, as the first projection may leave little more than its own rounding.
        p.set_normalised(next, gain, update * unexplored);
        p.orthonormalise(next, next * unexplored, one);
        // An update can round to nothing, which must not cost the unit its direction. So can the start, if
        // it is orthogonal to all that is left.
        p.when(!next.value().abs().any_above(0.0), |p| {
            p.set(next, w * unexplored);
            let is_lost = next.squared_norm().any_below(1.0 - LOST_SHARE);
            let start_afresh = |p: &mut Program| {
                pick_direction(p, next, unexplored);
                p.orthonormalise(next, next.value(), one);
            };
            p.when_else(is_lost, start_afresh, |p| p.set(next, w));
        });
        self.align(p, next, w);
    }
}
