//! `step / (ε + xᴴx)`. It depends only on the input, so it is computed ahead of the loop.

use systolica_netlist::{Builder, Shape};
use systolica_parts::{
    datapath::{Wire, delay_line},
    math::Wires,
};

use super::{flag_at, masked, pass::after};
use crate::lms::{
    arithmetic::Parts,
    plan::{Normaliser, Plan},
};

pub(super) fn rate(
    net: &mut Builder,
    plan: &Plan,
    normaliser: &Normaliser,
    x: Parts<Wire>,
    valid: Wire,
    step: Wire,
) -> Wire {
    let purpose = "Keeps the energy of the inputs in the filter, and divides the step by it.";
    net.cell("normaliser", "normaliser", purpose, |net| {
        let (x, valid, step) =
            (x.map(|x| x.named(net, "x")), valid.named(net, "valid"), step.named(net, "step"));
        let newest = normaliser.square(&mut Wires::new(net, plan.dsp), x).named(net, "square");
        let enters = flag_at(net, valid, newest.time).signal;
        let oldest = net.gated(enters, |net| delay_line(net, &[newest], plan.taps as u32)[0]);
        let is_full = after(net, "inputs_seen", enters, plan.taps);
        let leaving = masked(net, is_full, oldest.signal);
        let leaving = net.label("leaving", leaving);
        let change = net.sub(newest.signal, leaving);
        let change = net.register("change", change);

        let format = normaliser.energy;
        let energy = net.state("energy", Shape::unsigned(format.width()), normaliser.epsilon_code());
        let (next, changes) = (net.add(energy, change), flag_at(net, valid, newest.time + 1));
        net.update(energy, next, changes.signal);
        let energy =
            Wire { signal: energy, frac: format.frac_bits(), time: changes.time + 1 }.noted(net).watched(net);

        let math = &mut Wires::new(net, plan.dsp);
        let (mantissa, scale) = normaliser.reciprocal.split(math, energy);
        // The step stands still, so it needs no delay.
        let step = Wire { time: mantissa.time, ..step };
        let rate = normaliser.rate(math, (mantissa, scale), step);
        net.latency(rate.time - x.re.time, "from x to rate");
        rate.named(net, "rate").watched(net)
    })
}
