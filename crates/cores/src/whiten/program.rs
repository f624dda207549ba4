//! Whitening as a program for the matrix engine.

use systolica_engine::{Program, Whitening, block::Plan, name};

use crate::{Side, learning::registers::Flag};

pub(super) fn write(plan: Plan, output: Side) -> Program {
    let mut p = Program::new(plan.hardware(output, None, &[Flag::Saturated, Flag::RankDeficient]));
    let (n, white) = (plan.channels, Whitening::new(&mut p, plan));
    let (identity, weights, exponent) = (p.identity(n, 3), p.matrix(n, n, 1), p.integers(1));
    name!(p, weights, exponent);
    p.for_each_frame(|p| {
        white.receive(p);
        white.whiten(p, n);
        white.refer_to_input(p, identity, weights, exponent);
        p.publish(weights, exponent);
        p.send(white.block, plan.white.int_bits());
    });
    p
}
