//! A step for every sample, whose `xxᵀ` stands for the covariance (eq. 16).

use super::{Plan, UNIT_BITS, emphasis, geodesic::Geodesic, publish, start};
use crate::{
    engine::{Matrix, Program},
    stiefel::{ONLINE_CAP, plan::full_scale},
};

pub(super) fn write(p: &mut Program, plan: &Plan) {
    let (n, k, input) = (plan.block.channels, plan.components, plan.block.input);
    let step_bits = plan.step.expect("the online rule has a step").format().int_bits();
    let (geodesic, w) = (Geodesic::new(p, plan, k, UNIT_BITS), p.matrix(k, n, UNIT_BITS));
    let (sample, push) = (p.matrix(1, n, p.frac(input.frac_bits())), p.matrix(1, n, full_scale(input) + step_bits + 1));
    let [outputs, weighted, pull] = [k, k, n].map(|columns| p.matrix(1, columns, plan.output_bits));
    let (half, start) = (p.matrix(n, n, UNIT_BITS), start(p, plan));
    let schedule = plan.decay.map(|samples| Schedule::new(p, samples));
    p.set(w, start);
    p.for_each_frame(|p| {
        p.repeat(plan.block.samples, |p, _| {
            p.receive(sample);
            p.set(outputs, sample * w.t());
            p.when(!p.freeze().is_set(), |p| {
                p.set(push, sample.times(p.step()));
                if let Some(schedule) = &schedule {
                    schedule.apply(p, push);
                }
                cap(p, push, sample);
                // G = push·weighted, so X has rank two.
                let emphasis = emphasis(p, plan, k);
                p.set(weighted, outputs.times(emphasis.t()));
                p.set(pull, weighted * w);
                p.set(half, push.t() * pull);
                p.set(geodesic.generator, half - half.t());
                geodesic.count_step(p);
                geodesic.turn(p, w, w, None);
            });
            publish(p, w);
            p.send(outputs, plan.output_bits);
        });
    });
}

/// Halves `push`, which is `η·x`, until `η·‖x‖²` is within the cap.
fn cap(p: &mut Program, push: Matrix, sample: Matrix) {
    let shift = p.integers(1);
    p.when(push.row_dots(sample).any_above(ONLINE_CAP), |p| {
        p.measure(shift, push.row_dots(sample));
        p.set(shift, -shift.value() + libm::log2(ONLINE_CAP));
        p.set(push, push.value().shifted(shift));
    });
}

/// `D/(k + D)` at sample `k`, as `share·2^exponent`. It needs no division, as `g ← g − g²/D` adds
/// about `1/D` to `1/g`.
struct Schedule {
    share: Matrix,
    exponent: Matrix,
    rate: f64,
}

impl Schedule {
    fn new(p: &mut Program, samples: usize) -> Self {
        let (share, exponent) = (p.matrix(1, 1, UNIT_BITS), p.integers(1));
        p.set(share, 1.0);
        p.set(exponent, 0.0);
        Self { share, exponent, rate: 1.0 / samples as f64 }
    }

    /// Scales `push`, and moves on a sample.
    fn apply(&self, p: &mut Program, push: Matrix) {
        let (Self { share, exponent, rate }, square) = (*self, p.matrix(1, 1, UNIT_BITS));
        p.set(push, push.times(share).shifted(exponent));
        p.set(square, share.times(share));
        p.set(share, share - square.times(rate).shifted(exponent));
        p.when(share.value().any_below(0.5), |p| {
            p.set(share, share.value().scaled(1));
            p.set(exponent, exponent - 1.0);
        });
    }
}
