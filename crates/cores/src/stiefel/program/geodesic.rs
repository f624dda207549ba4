//! `W ← exp(X)·W` by Horner's rule (eq. 12), and the polish.

use systolica_engine::{Matrix, Program, name};

use super::{Plan, UNIT_BITS};

pub(super) struct Geodesic {
    /// `Xᵀ`, in the cells.
    pub generator: Matrix,
    /// The partial sums take turns in these.
    partial: [Matrix; 2],
    error: Matrix,
    /// Counts down, and is 1 on a step that ends with a polish.
    countdown: Matrix,
    terms: usize,
    polish_period: usize,
}

impl Geodesic {
    /// For `rows` directions. Call this before the program's loop over frames.
    pub fn new(p: &mut Program, plan: &Plan, rows: usize, generator_bits: i32) -> Self {
        let (n, countdown) = (plan.block.channels, p.integers(1));
        if plan.polish_period > 1 {
            p.set(countdown, 1.0);
        }
        let this = Self {
            generator: p.in_cells(n, n, generator_bits),
            partial: [(); 2].map(|()| p.matrix(rows, n, UNIT_BITS)),
            error: p.matrix(rows, rows, UNIT_BITS),
            countdown,
            terms: plan.terms,
            polish_period: plan.polish_period,
        };
        name!(p, countdown, this.generator, this.partial[0], this.partial[1], this.error);
        this
    }

    /// Call this once before each step, however many lengths are then tried.
    pub fn count_step(&self, p: &mut Program) {
        if self.polish_period > 1 {
            p.set(self.countdown, self.countdown - 1.0);
            p.when(!self.countdown.is_set(), |p| p.set(self.countdown, self.polish_period as f64));
        }
    }

    /// Sets `to` to `from` turned by the generator, times two to the power of any `shift`.
    pub fn turn(&self, p: &mut Program, to: Matrix, from: Matrix, shift: Option<Matrix>) {
        let mut sum = from;
        for k in (1..self.terms).rev() {
            let [next, spare] = [k % 2, (k + 1) % 2].map(|turn| self.partial[turn]);
            if k.is_power_of_two() {
                sum = sum.scaled(-(k.ilog2() as i32));
            } else {
                p.set(spare, sum.times(1.0 / k as f64));
                sum = spare;
            }
            let term = sum * self.generator;
            p.set(next, from + shift.map_or(term, |shift| term.shifted(shift)));
            sum = next;
        }
        match self.polish_period {
            0 => p.set(to, sum),
            1 => self.polish(p, to, sum),
            _ => p.when_else(
                self.countdown.value().any_above(1.0),
                |p| p.set(to, sum),
                |p| self.polish(p, to, sum),
            ),
        }
    }

    /// `W + ½·W·(I − WᵀW)`, which squares a small loss of orthogonality.
    pub fn polish(&self, p: &mut Program, to: Matrix, from: Matrix) {
        let identity = p.identity(from.rows, UNIT_BITS);
        p.set(self.error, identity - from * from.t());
        p.set(to, from + (self.error * from).scaled(-1));
    }
}
