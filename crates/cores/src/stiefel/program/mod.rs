//! The descent as programs for the matrix engine. Equation numbers are Zhang, Cao and Wang's.
//!
//! Every matrix of directions is held transposed, a direction a row, because the array is quick at
//! a row times a matrix.

mod descent;
mod geodesic;
mod independent;
mod online;
mod variance;

use systolica_engine::{Matrix, Program};

use super::{Cost, Order, Plan, UNIT_BITS};
use crate::learning::registers::Flag::{self, Converged, Gaussian, RankDeficient, Saturated, Tied};

pub(super) fn write(plan: &Plan) -> Program {
    let (flags, write): (&[Flag], fn(&mut Program, &Plan)) = match (plan.cost, plan.order) {
        _ if plan.online => (&[Saturated], online::write),
        (Cost::Ica, _) => (&[Saturated, Converged, RankDeficient, Gaussian], independent::write),
        (_, Order::Deflation) => (&[Saturated, Converged, Tied], variance::write),
        _ => (&[Saturated, Converged], variance::write),
    };
    let mut p = plan.block.program(plan.output, plan.step, flags);
    write(&mut p, plan);
    p
}

fn start(p: &mut Program, plan: &Plan) -> Matrix {
    p.constant([plan.start.len(), plan.block.channels], UNIT_BITS, |unit, channel| plan.start[unit][channel])
}

fn emphasis(p: &mut Program, plan: &Plan, rows: usize) -> Matrix {
    p.constant([rows, 1], UNIT_BITS, |unit, _| plan.emphasis(unit))
}

/// A row a channel, and halved, as an entry can be 1.
fn publish(p: &mut Program, directions: Matrix) {
    p.publish(directions.t().scaled(-1), 1.0);
}
