//! The programs for the matrix engine: from blocks of samples, from a stream, and from the user's matrices.

use systolica_engine::{Program, Whitening, name};

use super::{Plan, cumulants, descent::Descent};
use crate::{
    learning::registers::Flag::{
        self, Asymmetric, Converged, NotDiagonal, RankDeficient, Restarted, Saturated,
    },
    separation::{
        continuous::{Background, RunningMixture},
        lower_to_fit, publish_mixing,
    },
};

pub(super) fn write(plan: Plan) -> Program {
    let flags: &[Flag] = match plan.matrices {
        Some(_) => &[Saturated, Converged, Restarted, NotDiagonal, Asymmetric],
        None => &[Saturated, Converged, RankDeficient, Restarted, NotDiagonal],
    };
    let mut p = plan.block.program(plan.output_side(), Some(plan.step), flags);
    match plan.matrices {
        Some(count) => diagonalize_matrices(&mut p, plan, count),
        None if plan.block.continuous => separate_stream(&mut p, plan),
        None => separate_samples(&mut p, plan),
    }
    p
}

fn separate_samples(p: &mut Program, plan: Plan) {
    let (n, white, descent) = (plan.block.channels, Whitening::new(p, plan.block), Descent::new(p, plan));
    let (weights, source_bits) = (p.matrix(n, n, 1), plan.block.white.int_bits() + 2);
    let [exponent, level] = [(); 2].map(|()| p.integers(1));
    name!(p, weights, exponent, level);
    p.set(level, 0.0);
    p.for_each_frame(|p| {
        white.receive(p);
        white.whiten(p, n);
        p.when(white.is_learning.is_set(), |p| {
            cumulants::accumulate(p, &white, descent.slices);
            descent.run(p, None);
        });
        let sources = white.block * descent.diagonalizer.t();
        lower_to_fit(p, level, sources, source_bits);
        if let Some(mean) = white.mean {
            let dewhitener = white.dewhitener(p);
            publish_mixing(p, dewhitener, descent.inverse, Some(level), mean);
        }
        white.refer_to_input(p, descent.diagonalizer, weights, exponent);
        p.publish(weights, exponent + level);
        // Only a peak that rounds up to full scale is clipped.
        p.send(sources.shifted(level).clipped(), source_bits);
    });
}

fn separate_stream(p: &mut Program, plan: Plan) {
    let (n, white, descent) = (plan.block.channels, Whitening::new(p, plan.block), Descent::new(p, plan));
    let (background, running, start) = (Background::new(p), RunningMixture::new(p, n, n), p.matrix(n, n, 2));
    name!(p, start);
    p.for_each_frame(|p| {
        background.on_block(p, &white, n, |p, dewhitener| {
            running.start(p, &white, dewhitener, start);
            cumulants::accumulate(p, &white, descent.slices);
            descent.run(p, Some(start));
            running.learn(p, &white, dewhitener, descent.inverse.t());
        });
        running.publish(p, n, background.mean);
        p.apply(running.unmixing, background.mean, plan.block.projections().int_bits(), false);
    });
}

fn diagonalize_matrices(p: &mut Program, plan: Plan, count: usize) {
    let (n, descent) = (plan.block.channels, Descent::new(p, plan));
    // The descent finds its own scale, so the input's codes serve as they are.
    let (codes, skew) = (descent.slices.with_frac(0), p.matrix(n, n, p.frac(0)));
    let weights = p.matrix(n, n, 1);
    let [gain, is_learning, has_learnt, is_asymmetric] = [(); 4].map(|()| p.integers(1));
    name!(p, skew, weights, gain, is_learning, has_learnt, is_asymmetric);
    p.set(has_learnt, 0.0);
    p.for_each_frame(|p| {
        p.receive(codes);
        let learns = match plan.block.ports.packets {
            true => {
                p.decide_on_learning(is_learning, has_learnt);
                is_learning.is_set()
            }
            // An instruction sooner, and a stored design's latency must not rise.
            false => !p.freeze().times(has_learnt).any_above(0.0),
        };
        p.when(learns, |p| {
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
            descent.run(p, None);
        });
        p.set_normalised(weights, gain, descent.diagonalizer);
        p.publish(weights, -gain.value());
        p.send(descent.diagonalizer, plan.diagonalizer().int_bits());
    });
}
