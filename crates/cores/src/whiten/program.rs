//! Whitening as a program for the matrix engine.

use systolica_engine::{Program, Whitening, block::Plan, name};

use crate::{
    Side,
    learning::registers::Flag,
    separation::continuous::{Background, RunningCovariance},
};

pub(super) fn write(plan: Plan, output: Side) -> Program {
    let mut p = plan.program(output, None, &[Flag::Saturated, Flag::RankDeficient]);
    let white = Whitening::new(&mut p, plan);
    let write = if plan.continuous { continuous } else { by_block };
    write(&mut p, plan, &white);
    p
}

fn by_block(p: &mut Program, plan: Plan, white: &Whitening) {
    let n = plan.channels;
    let (identity, weights, exponent) = (p.identity(n, 3), p.matrix(n, n, 1), p.integers(1));
    name!(p, weights, exponent);
    p.for_each_frame(|p| {
        white.receive(p);
        white.whiten(p, n);
        if let Some(mean) = white.mean {
            let dewhitener = white.dewhitener(p);
            p.publish_mixing(dewhitener, mean);
        }
        white.refer_to_input(p, identity, weights, exponent);
        p.publish(weights, exponent);
        p.send(white.block, plan.white.int_bits());
    });
}

fn continuous(p: &mut Program, plan: Plan, white: &Whitening) {
    let n = plan.channels;
    let (background, running, whitener) =
        (Background::new(p), RunningCovariance::new(p, n), p.scaled("whitener", n, n));
    p.for_each_frame(|p| {
        background.on_block(p, white, n, |p, dewhitener| {
            running.learn(p, white, dewhitener);
            // The root is its own transpose.
            p.set_inverse(whitener, running.root.mantissa, running.rank);
            p.set(whitener.exponent, whitener.exponent - running.root.exponent);
        });
        p.publish_mixing(running.root, background.mean);
        p.publish(whitener.mantissa, whitener.exponent);
        // A source that starts can be far louder than all before it.
        p.apply(whitener, background.mean, p.hardware.output.format.int_bits(), false);
    });
}
