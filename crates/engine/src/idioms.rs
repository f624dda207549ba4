//! Short runs of instructions that several programs need.

use crate::{Expression, Matrix, Program, name};

/// Each step of [`Program::orthonormalise`] grows a weak direction by half, so these reach up from the last bit of 18.
const ORTHONORMALISING_STEPS: usize = 36;

impl Program {
    /// Sets `to` to `value` times the power of two that brings its largest entry between ½ and 1,
    /// and the integer `gain` to that power's exponent.
    pub fn set_normalised(&mut self, to: Matrix, gain: Matrix, value: impl Into<Expression>) {
        let value = value.into();
        self.measure(gain, value);
        self.set(gain, -gain.value());
        self.set(to, value.shifted(gain).clipped());
    }

    /// Sets the integer `gain` to the largest `g` for which `4^g · value` stays below `2^limit`.
    pub fn measure_root(&mut self, gain: Matrix, value: impl Into<Expression>, limit: i32) {
        let quarters = self.matrix(1, 1, self.frac(2));
        self.name(quarters, "quarters");
        self.measure(gain, value);
        // A quarter less makes the nearest whole number the floor.
        self.set(quarters, -gain.value().scaled(-1) + (f64::from(limit) / 2.0 - 0.25));
        self.set(gain, quarters);
    }

    /// Sets the integers `to` to −1 where `value` is negative, and to 1 elsewhere.
    pub fn set_signs(&mut self, to: Matrix, value: impl Into<Expression>) {
        const ENOUGH_TO_SATURATE: i32 = 200;
        let limited = self.matrix(to.rows, to.columns, 1);
        self.name(limited, "limited");
        self.set(limited, (value.into().scaled(ENOUGH_TO_SATURATE) + 0.75).clipped());
        self.set(to, limited);
    }

    /// Sets the integers `to` to 0 where `value` is negative, and to 1 elsewhere.
    pub fn set_steps(&mut self, to: Matrix, value: impl Into<Expression>) {
        self.set_signs(to, value);
        self.set(to, to + 1.0);
        self.set(to, to.scaled(-1));
    }

    /// Lowers the scalar `value` to `limit`, if it is above.
    pub fn keep_at_most(&mut self, value: Matrix, limit: Matrix) {
        self.when(value.value().any_above(limit), |p| p.set(value, limit));
    }

    /// Raises the scalar `value` to `limit`, if it is below.
    pub fn keep_at_least(&mut self, value: Matrix, limit: Matrix) {
        self.when(limit.value().any_above(value), |p| p.set(value, limit));
    }

    /// Sets `w`, which has two integer bits, to `(MMᵀ)^(−1/2)·M` for the rows `M` of `rows`, by
    /// `W ← W + ½(G − WWᵀ)·W`. The `gram` matrix `G` is the identity, with zeros for rows that are to be zero.
    pub fn orthonormalise(&mut self, w: Matrix, rows: Expression, gram: Matrix) {
        let (gain, error) = (self.integers(1), self.matrix(w.rows, w.rows, 2));
        name!(self, gain, error);
        // One scale for all the rows: a scale for each would turn them.
        self.set_normalised(w, gain, rows);
        self.measure_root(gain, w.squared_norm(), 1);
        self.set(w, w.value().shifted(gain));
        self.repeat(ORTHONORMALISING_STEPS, |p, step| {
            p.set(error, gram - w * w.t());
            p.set(w, w + (error * w).scaled(-1));
            // The step just taken has squared that error.
            p.leave_if(step, !error.value().abs().any_above(libm::ldexp(0.125, -w.frac / 2)));
        });
    }

    /// Sets `to` to `sums / count`. It goes by way of the next power of two, so nothing overflows.
    pub fn set_mean(&mut self, to: Matrix, sums: Expression, count: usize) {
        let whole = count.next_power_of_two();
        self.set(to, sums.scaled(-(whole.ilog2() as i32)));
        if whole != count {
            self.set(to, to.times(whole as f64 / count as f64));
        }
    }
}
