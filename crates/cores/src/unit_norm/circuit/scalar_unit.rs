//! The unit that closes the loop: from the sums to the gain and the decay.

use systolica_netlist::{Builder, Signal};
use systolica_parts::{
    datapath::{Wire, delay_line},
    math::Wires,
};

use super::{
    control::{self, Control},
    in_loop, signed_step,
};
use crate::unit_norm::{
    channel::Sums,
    plan::Plan,
    scalars::{self, Coefficients, DITHER_BITS, UpdateInputs},
};

/// The way out to the cells for a second pass, and the way back.
#[derive(Clone, Copy)]
pub(super) struct SecondPass {
    /// For the scalar unit to drive.
    pub slope: Wire,
    pub length: Wire,
}

/// The two scalars, and a pulse when an update that saturated on the way is applied.
pub(super) fn scalar_unit(
    net: &mut Builder,
    plan: &Plan,
    (sums, second_pass): (Sums<Wire>, Option<SecondPass>),
    step: Signal,
    control: Control,
    begins: Signal,
) -> (Coefficients<Wire>, Signal) {
    let purpose = "Turns the sums into the gain and the decay of the rule.";
    net.cell("scalars", "scalars", purpose, |net| {
        let inputs = [
            ("step", step),
            ("running", control.running),
            ("learning", control.learning),
            ("begins", begins),
        ];
        let [step, running, learning, begins] = inputs.map(|(name, signal)| net.name(name, signal));
        let (schedule, sums) = (plan.schedule, sums.map(|name, sum| sum.named(net, &format!("{name}_sum"))));
        net.latency(
            schedule.coefficients - schedule.totals,
            "from the sums until the cells take the gain and the decay",
        );
        // One update sees one step, whenever the host writes.
        let step = Wire { signal: step, frac: plan.words.step.frac_bits(), time: schedule.totals };
        let step = signed_step(net, plan, step);
        let step = step.with(net.hold("signed_step", step.signal, begins));
        let is_due = Wire::control(control::rescue_is_due(net, plan, begins), schedule.totals);
        let dither = Wire { signal: control::dither(net, begins), frac: DITHER_BITS, time: schedule.totals };
        let (found, overflowed) = in_loop(net, plan, running, |net| {
            let (found, overflowed) = net.watching(learning, schedule.applied, |net| {
                let math = &mut Wires::new(net, plan.dsp);
                let ask_the_cells = |math: &mut Wires, f: Wire| {
                    let SecondPass { slope, length } = second_pass.expect("the plan has a second pass");
                    let f = f.named(math.net, "slope_out");
                    math.net.drive(slope.signal, f.signal);
                    length.named(math.net, "stepped_norm")
                };
                let found = scalars::coefficients(
                    math,
                    plan,
                    sums,
                    UpdateInputs { step, is_due, dither },
                    ask_the_cells,
                );
                (found, math.saturated_at(schedule.applied))
            });
            // With no overlap the scalars stand until the next vector, and need not be kept waiting.
            let mut on_time = |name: &str, part: Wire| {
                let clocks = if schedule.overlaps() { schedule.coefficients - part.time } else { 0 };
                delay_line(net, &[part], clocks)[0].named(net, name)
            };
            let gain = found.gain.map_named("gain_out", &mut on_time);
            (
                Coefficients { gain, decay: on_time(&format!("{}_out", plan.decay_name()), found.decay) },
                overflowed,
            )
        });
        let applies = net.and(running, learning);
        let saturates = net.and(applies, overflowed.signal);
        (found, net.register_with_reset("saturated", saturates, 0))
    })
}
