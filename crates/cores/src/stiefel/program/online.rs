//! A step for every sample, whose `xxᵀ` stands for the covariance (eq. 16).

use systolica_engine::{Expression, Matrix, Program, name};

use super::{Plan, UNIT_BITS, emphasis, geodesic::Geodesic, publish, start};
use crate::stiefel::{ONLINE_CAP, plan::full_scale};

pub(super) fn write(p: &mut Program, plan: &Plan) {
    let (n, k, input) = (plan.block.channels, plan.components, plan.block.input);
    let step_bits = plan.step.expect("the online rule has a step").format().int_bits();
    let (geodesic, w) = (Geodesic::new(p, plan, k, UNIT_BITS), p.matrix(k, n, UNIT_BITS));
    let sample = p.matrix(1, n, p.frac(input.frac_bits()));
    name!(p, w, sample);
    // `η·x` is `push·2^shift`, so that a step cut short by the cap or the decay loses no bits.
    let (push, shift) = (p.matrix(1, n, full_scale(input) + step_bits + 1), p.integers(1));
    let [outputs, weighted, pull] = [k, k, n].map(|columns| p.matrix(1, columns, plan.output_bits));
    let (half, start, emphasis) = (p.matrix(n, n, UNIT_BITS), start(p, plan), emphasis(p, plan, k));
    name!(p, push, shift, outputs, weighted, pull, half);
    let schedule = plan.decay.map(|samples| Schedule::new(p, samples));
    p.set(w, start);
    p.for_each_frame(|p| {
        p.repeat(plan.block.samples, |p, _| {
            p.receive(sample);
            p.set(outputs, sample * w.t());
            p.when(!p.freeze().is_set(), |p| {
                p.set(push, sample.times(p.step()));
                match &schedule {
                    Some(schedule) => schedule.apply(p, push, shift),
                    None => p.set(shift, 0.0),
                }
                cap(p, push.row_dots(sample), shift);
                // G = push·weighted, so X has rank two.
                p.set(weighted, outputs.times(emphasis.t()));
                p.set(pull, weighted * w);
                p.set(half, (push.t() * pull).shifted(shift));
                p.set(geodesic.generator, half - half.t());
                geodesic.count_step(p);
                geodesic.turn(p, w, w, None);
            });
            publish(p, w);
            p.send(outputs, plan.output_bits);
        });
    });
}

/// Lowers `shift` until `power·2^shift`, which is `η·‖x‖²`, is within the cap.
fn cap(p: &mut Program, power: Expression, shift: Matrix) {
    p.when(power.shifted(shift).any_above(ONLINE_CAP), |p| {
        p.measure(shift, power);
        p.set(shift, -shift.value() + libm::log2(ONLINE_CAP));
    });
}

/// `D/(k + D)` at sample `k`, as `share·2^exponent`. It changes so little from one sample to the
/// next that one step of Newton's iteration for a reciprocal keeps up with it.
struct Schedule {
    share: Matrix,
    exponent: Matrix,
    /// `k + D`, until it fills a word.
    count: Matrix,
    samples: usize,
}

impl Schedule {
    fn new(p: &mut Program, samples: usize) -> Self {
        let (share, exponent, count) = (p.matrix(1, 1, UNIT_BITS), p.integers(1), p.integers(1));
        name!(p, share, exponent, count);
        p.set(share, 1.0);
        p.set(exponent, 0.0);
        p.set(count, samples as f64);
        Self { share, exponent, count, samples }
    }

    /// Scales `push·2^shift`, and moves on a sample.
    fn apply(&self, p: &mut Program, push: Matrix, shift: Matrix) {
        let Self { share, exponent, count, samples } = *self;
        let (product, error) = (p.matrix(1, 1, samples.ilog2() as i32 + 3), p.matrix(1, 1, UNIT_BITS));
        name!(p, product, error);
        p.set(push, push.times(share));
        p.set(shift, exponent);
        p.set(count, (count + 1.0).clipped());
        p.set(product, share.times(count).shifted(exponent));
        p.set(error, -product.times(1.0 / samples as f64) + 1.0);
        p.set(share, share + share.times(error));
        p.when(share.value().any_below(0.5), |p| {
            p.set(share, share.value().scaled(1));
            p.set(exponent, exponent - 1.0);
        });
    }
}
