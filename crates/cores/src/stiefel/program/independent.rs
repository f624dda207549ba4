//! Independent components of each whitened block.

use systolica_engine::{Function, Matrix, Program, Whitening, name};

use super::{
    Plan, UNIT_BITS,
    descent::{Descent, Objective},
    start,
};
use crate::{learning::registers::Flag, stiefel::GAUSSIAN_SPREAD};

/// The table covers ±8, beyond which `tanh` is level.
const TANH_BITS: i32 = 4;

pub(super) fn write(p: &mut Program, plan: &Plan) {
    let (n, k) = (plan.block.channels, plan.components);
    let objective = LogCosh {
        white: Whitening::new(p, plan.block),
        tanh: p.function([TANH_BITS, UNIT_BITS], libm::tanh),
        curvatures: p.matrix(1, k, UNIT_BITS),
        peakedness: p.matrix(k, 1, UNIT_BITS),
        chooses_signs: plan.super_gaussian.is_none(),
    };
    let (descent, start, white) = (Descent::new(p, plan, k), start(p, plan), &objective.white);
    let (weights, exponent) = (p.matrix(k, n, 1), p.integers(1));
    name!(p, weights, exponent, objective.curvatures, objective.peakedness);
    p.set(descent.directions, start);
    p.for_each_frame(|p| {
        white.receive(p);
        white.whiten(p, n);
        p.when(white.is_learning.is_set(), |p| {
            descent.run(p, &objective);
            descent.report(p);
            objective.report_gaussians(p);
        });
        white.refer_to_input(p, descent.directions, weights, exponent);
        p.publish(weights.t(), exponent);
        p.send(white.block * descent.directions.t(), plan.output_bits);
    });
}

/// `E[log cosh y]` for each output `y`.
struct LogCosh {
    white: Whitening,
    tanh: Function,
    /// `E[tanh′ y]`, where the slope was last taken.
    curvatures: Matrix,
    /// `E[tanh′ y − y·tanh y]`: above zero for a peaked source, and below for a flat one.
    peakedness: Matrix,
    chooses_signs: bool,
}

impl Objective for LogCosh {
    fn slope(&self, p: &mut Program, to: Matrix, at: Matrix) {
        let (block, whole) = (self.white.block, self.white.block.rows.next_power_of_two());
        let bent = self.white.copy.columns(0, at.rows).with_frac(self.tanh.output_frac);
        p.set(bent, (block * at.t()).clipped().through_with_slopes(self.tanh));
        p.set_mean(to.t(), block.t() * bent, block.rows);
        p.take_slopes(self.curvatures, self.tanh, -(whole.ilog2() as i32));
        p.set(self.curvatures, self.curvatures.times(whole as f64 / block.rows as f64));
    }

    fn emphasis(&self, p: &mut Program, directions: Matrix, slopes: Matrix) -> Option<Matrix> {
        p.set(self.peakedness, self.curvatures.t() - slopes.row_dots(directions));
        self.chooses_signs.then(|| {
            let signs = p.integers(directions.rows);
            name!(p, signs);
            p.set_signs(signs, self.peakedness);
            signs
        })
    }
}

impl LogCosh {
    /// One Gaussian source does no harm if it is all that the others leave.
    fn report_gaussians(&self, p: &mut Program) {
        let (k, n, samples) = (self.peakedness.rows, self.white.block.columns, self.white.block.rows);
        // The descent picks the best of all directions, so the margin grows with their number.
        let margin = (3.0 + libm::sqrt(n as f64)) * GAUSSIAN_SPREAD;
        let (shortfall, is_gaussian, alarm) = (p.matrix(k, 1, UNIT_BITS + 2), p.integers(k), p.integers(1));
        name!(p, shortfall, is_gaussian, alarm);
        p.set(shortfall, -self.peakedness.value().abs() + margin / libm::sqrt(samples as f64));
        p.set_steps(is_gaussian, shortfall);
        p.set_flag(alarm, is_gaussian.column_sums().any_above(f64::from(k == n)));
        p.report(Flag::Gaussian, alarm);
    }
}
