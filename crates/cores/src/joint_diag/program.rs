//! The two programs for the matrix engine: from samples, and from the user's matrices.

use systolica_engine::{Program, Whitening, name};

use super::{Plan, cumulants, descent::Descent};
use crate::learning::registers::Flag::{
    self, Asymmetric, Converged, NotDiagonal, RankDeficient, Restarted, Saturated,
};

pub(super) fn write(plan: Plan) -> Program {
    let flags: &[Flag] = match plan.matrices {
        Some(_) => &[Saturated, Converged, Restarted, NotDiagonal, Asymmetric],
        None => &[Saturated, Converged, RankDeficient, Restarted, NotDiagonal],
    };
    let mut p = Program::new(plan.block.hardware(plan.output_side(), Some(plan.step), flags));
    match plan.matrices {
        Some(count) => diagonalize_matrices(&mut p, plan, count),
        None => separate_samples(&mut p, plan),
    }
    p
}

fn separate_samples(p: &mut Program, plan: Plan) {
    let (n, white, descent) = (plan.block.channels, Whitening::new(p, plan.block), Descent::new(p, plan));
    let (weights, source_bits) = (p.matrix(n, n, 1), plan.block.white.int_bits() + 2);
    let [exponent, level, room] = [(); 3].map(|()| p.integers(1));
    name!(p, weights, exponent, level, room);
    p.set(level, 0.0);
    p.for_each_frame(|p| {
        white.receive(p);
        white.whiten(p, n);
        p.when(white.is_learning.is_set(), |p| {
            cumulants::accumulate(p, &white, descent.slices);
            descent.run(p);
        });
        // The sources keep their level, or drop by the power of two that fits every block so far.
        let sources = white.block * descent.diagonalizer.t();
        p.measure(room, sources);
        p.set(room, -room.value() + f64::from(plan.output.int_bits().min(source_bits) - 1));
        p.keep_at_most(level, room);
        white.refer_to_input(p, descent.diagonalizer, weights, exponent);
        p.publish(weights, exponent + level);
        // Only a peak that rounds up to full scale is clipped.
        p.send(sources.shifted(level).clipped(), source_bits);
    });
}

fn diagonalize_matrices(p: &mut Program, plan: Plan, count: usize) {
    let (n, descent) = (plan.block.channels, Descent::new(p, plan));
    // The descent finds its own scale, so the input's codes serve as they are.
    let (codes, skew) = (descent.slices.with_frac(0), p.matrix(n, n, p.frac(0)));
    let weights = p.matrix(n, n, 1);
    let [gain, has_learnt, is_asymmetric] = [(); 3].map(|()| p.integers(1));
    name!(p, skew, weights, gain, has_learnt, is_asymmetric);
    p.set(has_learnt, 0.0);
    p.for_each_frame(|p| {
        p.receive(codes);
        p.when(!p.freeze().times(has_learnt).any_above(0.0), |p| {
            p.set(has_learnt, 1.0);
            p.set(is_asymmetric, 0.0);
            p.repeat(count, |p, index| {
                let matrix = codes.at(index);
                p.set(skew, matrix - matrix.t());
                // Two values that are all but equal can round one code apart.
                p.when(skew.value().any_above(1.0), |p| p.set(is_asymmetric, 1.0));
                p.set(matrix, matrix.scaled(1).value() + skew.t());
            });
            p.report(Asymmetric, is_asymmetric);
            descent.run(p);
        });
        p.set_normalised(weights, gain, descent.diagonalizer);
        p.publish(weights, -gain.value());
        p.send(descent.diagonalizer, plan.diagonalizer().int_bits());
    });
}
