//! FastICA as a program for the matrix engine. Equation numbers are Hyvärinen's.

mod deflation;
mod mirror;
mod online;
mod starting;

use systolica_engine::{Condition, Expression, Function, Matrix, Program, Whitening, name};

use super::{Decorrelation, Plan, StopTest};
use crate::learning::registers::Flag;

/// Each step of eq. 26 grows a weak direction by half, so these reach up from the last bit of 18.
const DECORRELATION_STEPS: usize = 36;
/// Integer bits of a unit vector.
const UNIT_BITS: i32 = 2;

pub(super) fn write(plan: Plan) -> Program {
    let flags: &[Flag] = match plan.online {
        true => &[Flag::Saturated, Flag::RankDeficient],
        false => &[Flag::Saturated, Flag::Converged, Flag::RankDeficient, Flag::Gaussian],
    };
    let (n, k) = (plan.block.channels, plan.components);
    let mut p = Program::new(plan.block.hardware(plan.block.side(plan.output, k), Some(plan.step), flags));
    let ica = Separation {
        plan,
        white: Whitening::new(&mut p, plan.block),
        units: p.matrix(k, n, UNIT_BITS),
        is_live: p.integers(k),
        gram: p.matrix(k, k, UNIT_BITS),
        g: plan.nonlinearity(&mut p),
    };
    let (white, units) = (&ica.white, ica.units);
    let [weights, last_weights] = [(); 2].map(|()| p.matrix(k, n, 1));
    let [exponent, level, room] = [(); 3].map(|()| p.integers(1));
    let gains = p.matrix(1, k, UNIT_BITS);
    name!(p, ica.units, ica.is_live, ica.gram, weights, last_weights, exponent, level, room, gains);
    p.set(last_weights, 0.0);
    p.set(level, 0.0);
    if plan.online {
        p.set(gains, 0.0);
    }
    p.for_each_frame(|p| {
        white.receive(p);
        white.whiten(p, k);
        p.when(white.is_learning.is_set(), |p| {
            ica.start_from(p, last_weights);
            match (plan.online, plan.decorrelation) {
                (true, _) => ica.confine(p),
                (false, Decorrelation::Symmetric) => ica.iterate_together(p),
                (false, Decorrelation::Deflation) => ica.iterate_in_turn(p),
            }
        });
        let sources = if plan.online { ica.adapt(p, gains).value() } else { white.block * units.t() };

        // The sources have unit variance, or less by the power of two that fits every block so far.
        p.measure(room, sources);
        p.set(
            room,
            -room.value() + f64::from(plan.output.int_bits().min(plan.block.white.int_bits() + 2) - 1),
        );
        p.keep_at_most(level, room);
        white.refer_to_input(p, units, weights, exponent);
        p.when(white.rank.is_set(), |p| p.set(last_weights, weights));
        p.publish(weights, exponent + level);
        // Only a peak that rounds up to full scale is clipped.
        p.send(sources.shifted(level).clipped(), plan.block.white.int_bits() + 2);
    });
    p
}

struct Separation {
    plan: Plan,
    white: Whitening,
    /// `W`, a unit a row.
    units: Matrix,
    /// 1 for each unit that the block's rank has room for. The others are zero throughout.
    is_live: Matrix,
    /// What `WWᵀ` should be.
    gram: Matrix,
    g: Function,
}

fn is_damped(p: &Program) -> Condition {
    p.step().value().any_below(1.0)
}

impl Separation {
    /// Eq. 26: sets `w` to `(MMᵀ)^(−1/2)·M` for the rows `M` of `rows`.
    fn decorrelate(&self, p: &mut Program, w: Matrix, rows: Expression, gram: Matrix) {
        let (gain, error) = (p.integers(1), p.matrix(w.rows, w.rows, UNIT_BITS));
        name!(p, gain, error);
        // One scale for all the rows: a scale for each would turn them.
        p.set_normalised(w, gain, rows);
        p.measure_root(gain, w.squared_norm(), 1);
        p.set(w, w.value().shifted(gain));
        p.repeat(DECORRELATION_STEPS, |p, step| {
            p.set(error, gram - w * w.t());
            p.set(w, w + (error * w).scaled(-1));
            // The step just taken has squared that error.
            p.leave_if(step, !error.value().abs().any_above(libm::ldexp(0.125, -w.frac / 2)));
        });
    }

    /// Eq. 20: `E[z·g(y)] − E[g′(y)]·w` for each row of `w`. The sums are divided by a power of two
    /// in place of the block's length, as only the direction matters.
    fn update(&self, p: &mut Program, w: Matrix) -> Matrix {
        let (block, bits) = (self.white.block, self.plan.update_bits());
        let (update, slopes) = (p.matrix(w.rows, w.columns, bits), p.matrix(1, w.rows, bits));
        name!(p, update, slopes);
        let bent = self.white.copy.columns(0, w.rows).with_frac(self.g.output_frac);
        let (outputs, mean) = (block * w.t(), -(block.rows.next_power_of_two().ilog2() as i32));
        let outputs = if self.plan.contrast.levels_off() { outputs.clipped() } else { outputs };
        p.set(bent, outputs.through_with_slopes(self.g));
        p.set(update.t(), (block.t() * bent).scaled(mean));
        p.take_slopes(slopes, self.g, mean);
        p.set(update, update - w.times(slopes.t()));
        update
    }

    /// Turns each row of `next` to face the way of `w`, as a unit may flip at every iteration.
    fn align(&self, p: &mut Program, next: Matrix, w: Matrix) {
        let signs = p.integers(w.rows);
        name!(p, signs);
        p.set_signs(signs, next.row_dots(w));
        p.set(next, next.times(signs));
    }

    /// Sets `has_turned` if a row of `next` is further from that of `w` than the tolerance. For unit rows
    /// `1 − cos` is half the squared distance, which unlike the cosine loses nothing to rounding.
    fn test_turn(&self, p: &mut Program, [w, next, has_turned]: [Matrix; 3]) {
        let change = p.matrix(w.rows, w.columns, UNIT_BITS + 1);
        name!(p, change);
        p.set(change, next - w);
        p.set_flag(has_turned, change.row_dots(change).any_above(2.0 * self.plan.tolerance));
    }

    /// Moves `w` to `next`, its undamped update, or with a step below 1 to what `damp` makes of that.
    fn advance(
        &self,
        p: &mut Program,
        matrices @ [w, next, has_turned]: [Matrix; 3],
        damp: impl FnOnce(&mut Program),
    ) {
        if self.plan.stop_test == StopTest::FullStep {
            self.test_turn(p, matrices);
            p.when(is_damped(p), |p| p.when(has_turned.is_set(), damp));
        } else {
            p.when(is_damped(p), damp);
            self.test_turn(p, matrices);
        }
        p.set(w, next);
    }

    /// Repeats `step`, which sets a flag if anything has turned, until nothing does. Counts the steps,
    /// and clears `converged` if they run out.
    fn iterate(
        &self,
        p: &mut Program,
        [count, converged]: [Matrix; 2],
        step: impl FnOnce(&mut Program, Matrix),
    ) {
        let has_turned = p.integers(1);
        name!(p, has_turned);
        p.set(count, 0.0);
        p.repeat(self.plan.max_iterations, |p, iteration| {
            p.set(count, count + 1.0);
            step(p, has_turned);
            p.leave_if(iteration, !has_turned.is_set());
        });
        p.when(has_turned.is_set(), |p| p.set(converged, 0.0));
    }

    /// Eqs. 20 and 25. A step below 1 goes that share of the way and decorrelates again, because
    /// eq. 21 gives each row a scale of its own.
    fn iterate_together(&self, p: &mut Program) {
        let (units, projector) = (self.units, self.white.projector);
        let [count, converged] = [(); 2].map(|()| p.integers(1));
        let next = p.matrix(units.rows, units.columns, UNIT_BITS);
        let evidence = p.matrix(units.rows, 1, self.plan.update_bits());
        name!(p, count, converged, next, evidence);
        p.set(converged, 1.0);
        self.confine(p);
        self.iterate(p, [count, converged], |p, has_turned| {
            let update = self.update(p, units);
            p.set(evidence, update.row_dots(units).clipped());
            self.decorrelate(p, next, update * projector, self.gram);
            self.align(p, next, units);
            self.advance(p, [units, next, has_turned], |p| {
                mirror::undo(p, next, units, self.is_live);
                p.set(next, (next - units).clipped());
                p.set(next, units + next.times(p.step()));
                self.decorrelate(p, next, next * projector, self.gram);
            });
        });
        self.report(p, [count, converged], evidence);
    }

    /// `evidence` is each unit's `E[y·g(y) − g′(y)]`, which is zero for a Gaussian source. One
    /// Gaussian source does no harm if it is all that the others leave.
    fn report(&self, p: &mut Program, [count, converged]: [Matrix; 2], evidence: Matrix) {
        let (k, samples) = (self.units.rows, self.plan.block.samples);
        // The search picks the best of all directions, so the margin grows with their number.
        let margin = 3.0 + libm::sqrt(self.units.columns as f64);
        let by_chance = margin * self.plan.contrast.gaussian_spread() * libm::sqrt(samples as f64);
        let shortfall = p.matrix(k, 1, self.plan.update_bits() + 2);
        let [is_gaussian, alarm] = [k, 1].map(|rows| p.integers(rows));
        name!(p, shortfall, is_gaussian, alarm);
        p.set(shortfall, -evidence.value().abs() + by_chance / samples.next_power_of_two() as f64);
        p.set_steps(is_gaussian, shortfall);
        let harmless = f64::from(k == self.units.columns);
        p.set_flag(alarm, (is_gaussian.t() * self.is_live).any_above(harmless));
        p.report(Flag::Gaussian, alarm);
        p.report(Flag::Converged, converged);
        p.report_iterations(count);
    }
}
