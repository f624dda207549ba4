//! Steepest descent on a block, with a constant step or Armijo's search (eq. 13).

use systolica_engine::{Condition, Matrix, Program, name};

use super::{Plan, UNIT_BITS, emphasis, geodesic::Geodesic};
use crate::{
    learning::registers::Flag,
    stiefel::{LONGEST_STEP, SHORTEST_STEP, STEP_GROWTH},
};

/// The gradient is scaled to entries within 1, so those of `X` are within `2√32`.
const GENERATOR_BITS: i32 = 5;

/// A cost, as the sum over the directions of an emphasis times a measure.
pub(super) trait Objective {
    /// Sets each row of `to` to the gradient of the measure at that row of `at`.
    fn slope(&self, p: &mut Program, to: Matrix, at: Matrix);

    /// The emphasis for the coming step, if it depends on the directions and their slopes.
    fn emphasis(&self, _p: &mut Program, _directions: Matrix, _slopes: Matrix) -> Option<Matrix> {
        None
    }

    /// Takes out of `gradient` whatever the directions must not move along.
    fn confine(&self, _p: &mut Program, _gradient: Matrix) {}
}

pub(super) struct Descent<'a> {
    plan: &'a Plan,
    pub geodesic: Geodesic,
    /// `Wᵀ`.
    pub directions: Matrix,
    /// Integers: the steps that the last run took, and whether it came to rest.
    pub count: Matrix,
    pub has_settled: Matrix,
    slopes: Matrix,
    /// `Λ`, the symmetric part of `WᵀG`.
    multipliers: Matrix,
    /// `G − WΛ`. It gives the same `X` as `G`, but vanishes at the solution, so it can be scaled up.
    gradient: Matrix,
    /// Integers: the generator is `2^gain·X`, and the step is `2^shift` times the generator.
    gain: Matrix,
    shift: Matrix,
    /// The exponent of the first `t` that the next search tries.
    reach: Matrix,
}

impl<'a> Descent<'a> {
    /// For `rows` directions at once. Call this before the program's loop over frames.
    pub fn new(p: &mut Program, plan: &'a Plan, rows: usize) -> Self {
        let [directions, slopes, gradient] = [(); 3].map(|()| p.matrix(rows, plan.block.channels, UNIT_BITS));
        let [count, has_settled, gain, shift, reach] = [(); 5].map(|()| p.integers(1));
        name!(p, directions, slopes, gradient, count, has_settled, gain, shift, reach);
        let (geodesic, multipliers) =
            (Geodesic::new(p, plan, rows, GENERATOR_BITS), p.matrix(rows, rows, UNIT_BITS));
        name!(p, multipliers);
        p.set(reach, f64::from(LONGEST_STEP));
        Self {
            plan,
            geodesic,
            directions,
            count,
            has_settled,
            slopes,
            multipliers,
            gradient,
            gain,
            shift,
            reach,
        }
    }

    /// Moves the directions down `objective` until they rest or the steps run out.
    pub fn run(&self, p: &mut Program, objective: &impl Objective) {
        let w = self.directions;
        p.set(self.count, 0.0);
        objective.slope(p, self.slopes, w);
        p.repeat(self.plan.max_iterations, |p, iteration| {
            let emphasis =
                objective.emphasis(p, w, self.slopes).unwrap_or_else(|| emphasis(p, self.plan, w.rows));
            self.find_gradient(p, emphasis);
            objective.confine(p, self.gradient);
            p.set(self.has_settled, 1.0);
            p.leave_if(iteration, !self.gradient.value().abs().any_above(self.plan.tolerance));
            self.aim(p);
            self.geodesic.count_step(p);
            if self.plan.step.is_some() {
                self.step(p, objective);
            } else {
                self.search(p, objective, emphasis);
                p.leave_if(iteration, self.has_settled.is_set());
            }
            p.set(self.count, self.count + 1.0);
        });
    }

    /// For a new problem, to which the last step's length is no guide.
    pub fn forget_step(&self, p: &mut Program) {
        p.set(self.reach, f64::from(LONGEST_STEP));
    }

    pub fn report(&self, p: &mut Program) {
        p.report(Flag::Converged, self.has_settled);
        p.report_iterations(self.count);
    }

    fn find_gradient(&self, p: &mut Program, emphasis: Matrix) {
        let (w, half) = (self.directions, p.matrix(self.directions.rows, self.directions.rows, UNIT_BITS));
        name!(p, half);
        p.set(self.gradient, self.slopes.times(emphasis));
        if w.rows == 1 {
            p.set(self.multipliers, self.gradient * w.t());
        } else {
            p.set(half, (self.gradient * w.t()).scaled(-1));
            p.set(self.multipliers, half + half.t());
        }
        p.set(self.gradient, self.gradient - self.multipliers * w);
    }

    /// Sets the generator, and the shift to the largest within the cap `t·‖X‖/√2 ≤ ½`.
    fn aim(&self, p: &mut Program) {
        let (w, n) = (self.directions, self.directions.columns);
        let scaled = p.matrix(w.rows, n, UNIT_BITS);
        let [half, skew] = [(); 2].map(|()| p.matrix(n, n, GENERATOR_BITS));
        name!(p, scaled, half, skew);
        let gradient = self.plan.step.map_or(self.gradient.value(), |_| self.gradient.times(p.step()));
        p.set_normalised(scaled, self.gain, gradient);
        // Rounded once and then mirrored, so that it is exactly skew.
        p.set(half, scaled.t() * w);
        p.set(skew, half - half.t());
        p.set(self.geodesic.generator, skew);
        p.measure_root(self.shift, skew.squared_norm(), -1);
    }

    fn step(&self, p: &mut Program, objective: &impl Objective) {
        let limit = p.integers(1);
        name!(p, limit);
        p.set(limit, -self.gain.value());
        p.keep_at_most(self.shift, limit);
        self.geodesic.turn(p, self.directions, self.directions, Some(self.shift));
        objective.slope(p, self.slopes, self.directions);
        p.set(self.has_settled, 0.0);
    }

    /// Halves `t` until the cost falls enough or `t` is the shortest, and takes that step. The descent
    /// has settled if it moved no entry by more than an LSB.
    fn search(&self, p: &mut Program, objective: &impl Objective, emphasis: Matrix) {
        let (w, limit) = (self.directions, p.integers(1));
        let [trial, moved] = [(); 2].map(|()| p.matrix(w.rows, w.columns, UNIT_BITS));
        name!(p, limit, trial, moved);
        p.set(limit, self.reach - self.gain);
        p.keep_at_most(self.shift, limit);
        p.repeat((LONGEST_STEP - SHORTEST_STEP + 1) as usize, |p, attempt| {
            p.set(self.reach, self.shift + self.gain);
            self.geodesic.turn(p, trial, w, Some(self.shift));
            objective.slope(p, self.slopes, trial);
            p.set(moved, (trial - w).clipped());
            let falls = self.falls_enough(p, trial, moved, emphasis);
            p.leave_if(attempt, falls);
            p.leave_if(attempt, !self.reach.value().any_above(f64::from(SHORTEST_STEP)));
            p.set(self.shift, self.shift - 1.0);
        });
        p.set(w, trial);
        p.set(self.reach, self.reach + f64::from(STEP_GROWTH));
        p.when(self.reach.value().any_above(f64::from(LONGEST_STEP)), |p| {
            p.set(self.reach, f64::from(LONGEST_STEP));
        });
        p.when(moved.value().abs().any_above(self.plan.unit_lsb()), |p| p.set(self.has_settled, 0.0));
    }

    /// Armijo's test with `σ = ¼`. Two costs would differ by less than their rounding long before the
    /// descent ends, so the change is taken from the gradients `E` and `E′` at the two ends of the
    /// move `D`: it is `½⟨D, E + E′⟩`, exactly so for a quadratic cost, and must be below `¼⟨D, E⟩`.
    /// With `Λ` in both, making `W` longer earns nothing.
    fn falls_enough(&self, p: &mut Program, trial: Matrix, moved: Matrix, emphasis: Matrix) -> Condition {
        let both = p.matrix(trial.rows, trial.columns, UNIT_BITS);
        name!(p, both);
        p.set(both, self.slopes.times(emphasis));
        p.set(both, (both - self.multipliers * trial).clipped());
        p.set(both, (both + self.gradient.scaled(-1)).clipped());
        moved.flat().row_dots(both.flat()).any_negative()
    }
}
