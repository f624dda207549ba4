//! Principal and minor components of each block, or of a stream (eqs. 14 and 15).

use systolica_engine::{Expression, Matrix, Program, Scaled, Whitening, name};

use super::{
    Cost, Order, Plan, UNIT_BITS,
    descent::{Descent, Objective},
    publish, start,
};
use crate::{
    learning::registers::Flag,
    separation::continuous::{Background, RunningCovariance},
    stiefel::TRACE_EXPONENT,
};

/// These take a squared length between ½ and 2 to 1, to the last bit of the widest word.
const POLISHES: usize = 7;
/// Rounding can part two equal variances by this many LSBs.
const TIE_LSBS: f64 = 4.0;

pub(super) fn write(p: &mut Program, plan: &Plan) {
    let write = if plan.block.continuous { continuous } else { by_block };
    let components = Components::new(p, plan);
    write(p, plan, &components);
}

fn by_block(p: &mut Program, plan: &Plan, components: &Components) {
    let (n, samples, input) = (plan.block.channels, plan.block.samples, plan.block.input);
    let bits = input.int_bits() + 1;
    let (block, copy, centring) =
        (p.block(samples, n, bits), p.in_cells(samples, n, bits), p.matrix(1, n, bits));
    let [is_learning, has_learnt] = [(); 2].map(|()| p.integers(1));
    name!(p, block, copy, centring, is_learning, has_learnt);
    p.set(has_learnt, 0.0);
    p.for_each_frame(|p| {
        let (raw, wanted) = (copy.with_frac(input.frac_bits()), components.wanted());
        p.receive(raw);
        p.decide_on_learning(is_learning, has_learnt);
        p.when(is_learning.is_set(), |p| p.set_mean(centring, -raw.column_sums(), samples));
        p.set(block, (raw.value() + centring).clipped());
        p.when(is_learning.is_set(), |p| {
            p.set(copy, block);
            components.find(p, block.t() * copy);
        });
        if plan.block.shows_mixing {
            let (mean, mixing) = (p.matrix(1, n, bits), Scaled::of_units(p, wanted.t()));
            name!(p, mean);
            p.set(mean, -centring.value());
            p.publish_mixing(mixing, mean);
        }
        publish(p, wanted);
        p.send(block * wanted.t(), plan.output_bits);
    });
}

/// The whitening serves only to find the root of each block's covariance.
fn continuous(p: &mut Program, plan: &Plan, components: &Components) {
    let (white, background) = (Whitening::new(p, plan.block), Background::new(p));
    let (running, wanted) =
        (RunningCovariance::new(p, plan.block.channels), Scaled::of_units(p, components.wanted()));
    p.for_each_frame(|p| {
        background.on_block(p, &white, 0, |p, dewhitener| {
            running.learn(p, &white, dewhitener);
            components.find(p, running.root.mantissa * running.root.mantissa.t());
        });
        p.publish_mixing(wanted.t(), background.mean);
        publish(p, components.wanted());
        p.apply(wanted, background.mean, plan.output_bits, false);
    });
}

/// The directions, and the descent that finds them.
struct Components<'a> {
    plan: &'a Plan,
    descent: Descent<'a>,
    covariance: Matrix,
    /// In the order in which they are found, and in that of the outputs.
    found: Matrix,
    ordered: Matrix,
}

impl<'a> Components<'a> {
    fn new(p: &mut Program, plan: &'a Plan) -> Self {
        let (n, deflates) = (plan.block.channels, plan.order == Order::Deflation);
        let (covariance, descent) =
            (p.matrix(n, n, 1), Descent::new(p, plan, if deflates { 1 } else { plan.components }));
        let found = if deflates { p.matrix(plan.start.len(), n, UNIT_BITS) } else { descent.directions };
        let ordered = if deflates && plan.cost == Cost::Mca { p.matrix(n, n, UNIT_BITS) } else { found };
        name!(p, covariance, found, ordered);
        let start = start(p, plan);
        p.set(found, start);
        Self { plan, descent, covariance, found, ordered }
    }

    fn wanted(&self) -> Matrix {
        self.ordered.rows(0, self.plan.components)
    }

    /// `scatter` is the covariance at any scale.
    fn find(&self, p: &mut Program, scatter: Expression) {
        let (&Self { plan, covariance, found, ordered, .. }, gain) = (self, p.integers(1));
        name!(p, gain);
        p.set_normalised(covariance, gain, scatter);
        if plan.order == Order::Deflation {
            deflate(p, plan, &self.descent, covariance, found);
            report_ties(p, plan, covariance, found);
        } else {
            let objective = Variance::new(p, covariance, None);
            self.descent.run(p, &objective);
            self.descent.report(p);
        }
        if ordered != found {
            p.repeat(found.rows, |p, unit| p.set(ordered.at(unit), found.at_reversed(unit)));
        }
    }
}

/// Half the variance along each direction.
struct Variance {
    /// In the cells.
    covariance: Matrix,
    /// Projects on the directions that are allowed.
    room: Option<Matrix>,
}

impl Variance {
    /// Halves `covariance` until its Frobenius norm, and so every eigenvalue, is below 1.
    fn new(p: &mut Program, covariance: Matrix, room: Option<Matrix>) -> Self {
        let (gain, copy) = (p.integers(1), p.in_cells(covariance.rows, covariance.columns, 1));
        name!(p, gain, copy);
        p.measure_root(gain, covariance.squared_norm(), 0);
        p.set(covariance, covariance.value().shifted(gain));
        p.set(copy, covariance);
        Self { covariance: copy, room }
    }
}

impl Objective for Variance {
    fn slope(&self, p: &mut Program, to: Matrix, at: Matrix) {
        p.set(to, at * self.covariance);
    }

    fn confine(&self, p: &mut Program, gradient: Matrix) {
        if let Some(room) = self.room {
            p.set(gradient, gradient * room);
        }
    }
}

/// Finds the rows of `found` in turn, each with the most variance that those before it leave. What
/// is left is scaled up each time, so a descent's speed depends on neighbouring eigenvalues alone.
fn deflate(p: &mut Program, plan: &Plan, descent: &Descent, covariance: Matrix, found: Matrix) {
    let (n, w, start) = (found.columns, descent.directions, start(p, plan));
    let [rest, half, room] = [1, 1, UNIT_BITS].map(|bits| p.matrix(n, n, bits));
    name!(p, rest, half, room);
    let identity = p.identity(n, UNIT_BITS);
    let [gain, sign, most, converged] = [(); 4].map(|()| p.integers(1));
    name!(p, gain, sign, most, converged);
    let counts = |unit: usize, _| f64::from(plan.cost == Cost::Mca || unit < plan.components);
    let counts = p.constant([found.rows, 1], p.frac(0), counts);
    p.set(rest, covariance);
    p.set(room, identity);
    p.set(most, 0.0);
    p.set(converged, 1.0);
    p.repeat(found.rows, |p, unit| {
        // Each side twice, as the first projection may leave little more than its own rounding.
        p.repeat(4, |p, _| p.set_normalised(rest, gain, rest.t() * room));
        p.set(half, rest.scaled(-1));
        p.set(rest, (half + half.t()).clipped());
        if plan.block.continuous {
            p.set(w, found.at(unit) + start.at(unit).scaled(TRACE_EXPONENT));
        }
        p.set_normalised(w, gain, if plan.block.continuous { w } else { start.at(unit) } * room);
        make_unit(p, descent, room);
        let objective = Variance::new(p, rest, Some(room));
        descent.forget_step(p);
        descent.run(p, &objective);
        make_unit(p, descent, room);

        // It keeps the sign that it had on the last block.
        p.set_signs(sign, w.row_dots(found.at(unit)));
        p.set(found.at(unit), w.times(sign));
        p.set(room, room - w.t() * w);
        p.when(counts.at(unit).is_set(), |p| {
            p.set(converged, converged.times(descent.has_settled));
            p.when(descent.count.value().any_above(most), |p| p.set(most, descent.count));
        });
    });
    p.report(Flag::Converged, converged);
    p.report_iterations(most);
}

/// Projects the descent's one direction into `room`, and gives it unit length.
fn make_unit(p: &mut Program, descent: &Descent, room: Matrix) {
    let (w, gain) = (descent.directions, p.integers(1));
    name!(p, gain);
    p.set_normalised(w, gain, w * room);
    p.measure_root(gain, w.squared_norm(), 1);
    p.set(w, w.value().shifted(gain));
    p.repeat(POLISHES, |p, _| descent.geodesic.polish(p, w, w));
}

/// Reports whether a wanted direction has nearly the variance of its neighbour.
fn report_ties(p: &mut Program, plan: &Plan, covariance: Matrix, found: Matrix) {
    let count = found.rows.min(plan.components + 1);
    let compared = found.rows(found.rows - count, count);
    // The covariance's entries are within 1, so its eigenvalues are within N.
    let bits = found.columns.ilog2() as i32 + 2;
    let (slopes, variances) = (p.matrix(count, found.columns, bits), p.matrix(count, 1, bits));
    let (gaps, is_tied) = (p.matrix(count - 1, 1, bits), p.integers(1));
    name!(p, slopes, variances, gaps, is_tied);
    p.set(slopes, compared * covariance);
    p.set(variances, slopes.row_dots(compared));
    p.set(gaps, variances.rows(1, count - 1) - variances.rows(0, count - 1).times(1.0 - plan.tie_margin()));
    p.set_flag(is_tied, gaps.value().any_above(libm::ldexp(-TIE_LSBS, -gaps.frac)));
    p.report(Flag::Tied, is_tied);
}
