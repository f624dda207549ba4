//! Independent components of each whitened block.

use systolica_engine::{Function, Matrix, Program, Whitening, name};

use super::{
    Plan, UNIT_BITS,
    descent::{Descent, Objective},
    start,
};
use crate::{
    learning::registers::Flag,
    separation::{
        continuous::{Background, RunningMixture},
        publish_mixing,
    },
    stiefel::GAUSSIAN_SPREAD,
};

/// The table covers ±8, beyond which `tanh` is level.
const TANH_BITS: i32 = 4;

pub(super) fn write(p: &mut Program, plan: &Plan) {
    let (n, k) = (plan.block.channels, plan.start.len());
    let objective = LogCosh {
        white: Whitening::new(p, plan.block),
        tanh: p.function([TANH_BITS, UNIT_BITS], libm::tanh),
        curvatures: p.matrix(1, k, UNIT_BITS),
        peakedness: p.matrix(k, 1, UNIT_BITS),
        chooses_signs: plan.super_gaussian.is_none(),
    };
    name!(p, objective.curvatures, objective.peakedness);
    let descent = Descent::new(p, plan, k);
    let separate = |p: &mut Program| {
        descent.run(p, &objective);
        descent.report(p);
        objective.report_gaussians(p);
    };
    let (white, directions) = (&objective.white, descent.directions);
    if plan.block.continuous {
        let (background, running) = (Background::new(p), RunningMixture::new(p, n, k));
        return p.for_each_frame(|p| {
            background.on_block(p, white, n, |p, dewhitener| {
                running.start(p, white, dewhitener, directions);
                descent.forget_step(p);
                separate(p);
                running.learn(p, white, dewhitener, directions);
            });
            let unmixing = running.unmixing.top(plan.components);
            running.publish_mixing(p, plan.components, background.mean);
            p.publish(unmixing.mantissa.t(), unmixing.exponent);
            p.apply(unmixing, background.mean, plan.output_bits, false);
        });
    }
    let (start, weights, exponent) = (start(p, plan), p.matrix(k, n, 1), p.integers(1));
    name!(p, weights, exponent);
    p.set(directions, start);
    p.for_each_frame(|p| {
        white.receive(p);
        white.whiten(p, n);
        p.when(white.is_learning.is_set(), separate);
        if let Some(mean) = white.mean {
            let dewhitener = white.dewhitener(p);
            publish_mixing(p, dewhitener, directions.t(), None, mean);
        }
        white.refer_to_input(p, directions, weights, exponent);
        p.publish(weights.t(), exponent);
        p.send(white.block * directions.t(), plan.output_bits);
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
