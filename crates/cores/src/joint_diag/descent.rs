//! The descent on `B`, as part of a program. Equation numbers are the paper's.
//!
//! All the slices go through each product at once. A product sums over the first or the last index
//! of the whole stack, so two in a row transform both sides of every slice.

use systolica_engine::{Condition, Expression, Matrix, Program, name};

use super::{Method, Plan};
use crate::learning::registers::Flag;

/// The step is halved this often before the descent gives up.
pub(super) const MOST_RESTARTS: usize = 8;
/// Integer bits of the slices, whose squares sum to less than 8.
const SLICE_BITS: i32 = 3;
/// Each squares the error of the inverse: these take 0.9 below the last bit of any word.
const INVERSE_STEPS: usize = 8;

/// What a value that is out of range means.
#[derive(Clone, Copy)]
enum Overflow {
    /// The descent may be diverging, which a restart cures.
    Quiet,
    /// The result rests on it.
    Reported,
}

impl Overflow {
    fn of(self, value: Expression) -> Expression {
        match self {
            Self::Quiet => value.clipped(),
            Self::Reported => value,
        }
    }
}

/// The matrices of the descent.
pub(super) struct Descent {
    plan: Plan,
    /// The `Cᵢ`, one below another, at any common scale. [`Descent::run`] overwrites them.
    pub slices: Matrix,
    /// `B`.
    pub diagonalizer: Matrix,
    /// `Q`.
    pub inverse: Matrix,
    identity: Matrix,
    /// A stack with one side transformed.
    half_way: Matrix,
    /// `off(Mᵢ)` and `Ψᵢ`, with a row for each entry and a column for each slice.
    off: Matrix,
    psi: Matrix,
    /// `diag(Mᵢ)`, likewise.
    diagonals: Matrix,
    /// `Δ`.
    direction: Matrix,
}

impl Descent {
    pub fn new(p: &mut Program, plan: Plan) -> Self {
        let (n, count) = (plan.block.channels, plan.slices());
        let (bits, square_bits) = (plan.diagonalizer().int_bits(), plan.square_bits());
        let this = Self {
            plan,
            slices: p.matrix(count * n, n, SLICE_BITS),
            diagonalizer: p.matrix(n, n, bits),
            inverse: p.matrix(n, n, bits),
            identity: p.identity(n, bits),
            half_way: p.block(count * n, n, square_bits),
            off: p.block(n * n, count, square_bits),
            psi: p.block(count, n * n, square_bits).t(),
            diagonals: p.matrix(n, count, square_bits),
            direction: p.matrix(n, n, square_bits),
        };
        name!(p, this.slices, this.diagonalizer, this.inverse, this.half_way);
        name!(p, this.off, this.psi, this.diagonals, this.direction);
        this
    }

    /// Diagonalises the slices from an orthogonal `start` or else from `B = I`, and reports how that ended.
    pub fn run(&self, p: &mut Program, start: Option<Matrix>) {
        let [gain, halvings, steps, converged] = [(); 4].map(|()| p.integers(1));
        name!(p, gain, halvings, steps, converged);
        // Δ grows with the square of the slices, so one step suits them only at one scale.
        p.measure_root(gain, self.slices.squared_norm(), 3);
        p.set(self.slices, self.slices.value().shifted(gain));
        p.set(converged, 0.0);
        p.set(halvings, 1.0);
        p.repeat(MOST_RESTARTS + 1, |p, attempt| {
            p.set(halvings, halvings + -1.0);
            p.set(self.diagonalizer, start.unwrap_or(self.identity));
            p.set(self.inverse, start.map_or(self.identity, Matrix::t));
            p.set(steps, 0.0);
            p.repeat(self.plan.max_iterations, |p, iteration| {
                self.find_direction(p, Overflow::Quiet);
                let size = self.direction.squared_norm();
                p.leave_if(iteration, is_past(self.direction, self.direction_limit()));
                let [next, next_inverse] = self.step(p, halvings);
                p.leave_if(iteration, is_past(next, self.plan.norm_limit()));
                p.leave_if(iteration, is_past(next_inverse, self.plan.norm_limit()));
                p.set_flag(converged, !size.any_above(self.plan.tolerance.powi(2)));
                p.leave_if(attempt, converged.is_set());
                p.set(self.diagonalizer, next);
                p.set(self.inverse, next_inverse);
                p.set(steps, steps + 1.0);
            });
            p.leave_if(attempt, !steps.value().any_below(self.plan.max_iterations as f64));
        });
        p.report(Flag::Converged, converged);
        p.report_iterations(steps);
        p.set_flag(gain, halvings.value().any_negative());
        p.report(Flag::Restarted, gain);
        self.find_direction(p, Overflow::Reported);
        self.report_residual(p);
    }

    /// A `Δ` this large has been clipped, or is about to be.
    fn direction_limit(&self) -> f64 {
        libm::ldexp(63.0 / 64.0, self.plan.square_bits() - 1)
    }

    /// Eqs. 8 and 9.
    fn find_direction(&self, p: &mut Program, overflow: Overflow) {
        let (n, count, bits) = (self.plan.block.channels, self.plan.slices(), self.plan.square_bits());
        // A stack with its last index, or its first, along the columns.
        let by_last = |stack: Matrix| stack.reshaped(count * n, n);
        let by_first = |stack: Matrix| stack.reshaped(n, count * n).t();
        let factor = p.in_cells(n, n, self.plan.diagonalizer().int_bits());
        name!(p, factor);
        p.set(factor, self.diagonalizer.t());
        p.set(by_first(self.half_way), overflow.of(self.slices * factor));
        p.set(by_first(self.off), overflow.of(by_last(self.half_way) * factor));
        p.repeat(n, |p, i| {
            p.set(self.diagonals.at(i), self.off.at(i).at(i));
            p.set(self.off.at(i).at(i), 0.0);
        });

        // K is as large as the square of Q's norm.
        let metric = factor.with_frac(p.frac(bits));
        p.set(metric, overflow.of(self.inverse.t() * self.inverse));
        p.set(by_last(self.half_way), overflow.of(by_first(self.off) * metric));
        p.set(by_last(self.psi.t()), overflow.of(by_first(self.half_way) * metric));

        let (psi_diagonal, second_term) = (p.matrix(1, count, bits), p.matrix(n, n, bits));
        name!(p, psi_diagonal, second_term);
        p.repeat(n, |p, i| {
            p.set(psi_diagonal, self.psi.at(i).at(i));
            p.set(self.direction.t().at(i).t(), overflow.of(self.psi.at(i).row_dots(self.diagonals.at(i))));
            p.set(second_term.at(i).t(), overflow.of(self.off.at(i).row_dots(psi_diagonal)));
        });
        p.set(self.direction, overflow.of(self.direction - second_term));
        p.set(self.direction.diagonal(), 0.0);
    }

    /// `(I − μΔ)·B` of eq. 10, with `μ` times `2^halvings`, and its inverse by `Q ← Q + Q·(I − B·Q)`.
    fn step(&self, p: &mut Program, halvings: Matrix) -> [Matrix; 2] {
        let (n, format) = (self.plan.block.channels, self.plan.diagonalizer());
        let [next, inverse, error] = [(); 3].map(|()| p.matrix(n, n, format.int_bits()));
        let slope = p.matrix(n, n, self.plan.square_bits());
        name!(p, next, inverse, error, slope);
        p.set(slope, (self.direction * self.diagonalizer).clipped());
        p.set(next, (self.diagonalizer - slope.times(p.step()).shifted(halvings)).clipped());
        let correct = |p: &mut Program, from: Matrix| {
            p.set(error, (self.identity - next * from).clipped());
            p.set(inverse, (from + from * error).clipped());
        };
        correct(p, self.inverse);
        if self.plan.method == Method::Gradient {
            // The correction just made has squared this error, to below the last bit.
            let settled = libm::sqrt(format.lsb()) / n as f64;
            p.repeat(INVERSE_STEPS - 1, |p, round| {
                p.leave_if(round, !error.value().abs().any_above(settled));
                correct(p, inverse);
            });
        }
        [next, inverse]
    }

    fn report_residual(&self, p: &mut Program) {
        let (gain, alarm, energy) = (p.integers(1), p.integers(1), p.matrix(1, 1, 1));
        name!(p, gain, alarm, energy);
        // The block buffer feeds only one side of a product.
        let off = self.slices.reshaped(self.off.rows, self.off.columns).with_frac(self.off.frac);
        p.set(off, self.off);
        p.set_normalised(energy, gain, self.diagonals.squared_norm());
        let allowed = energy.scaled(self.plan.residual_exponent());
        p.set_flag(alarm, off.squared_norm().shifted(gain).any_above(allowed));
        p.report(Flag::NotDiagonal, alarm);
    }
}

fn is_past(matrix: Matrix, norm: f64) -> Condition {
    matrix.squared_norm().any_above(norm * norm)
}
