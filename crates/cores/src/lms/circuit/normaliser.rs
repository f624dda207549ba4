//! `step / (ε + xᴴx)`. It depends only on the input, so it is computed ahead of the loop.

use systolica_netlist::{Builder, Shape};
use systolica_parts::{
    datapath::{Arrivals, Wire, delay_line},
    math::{Math, Wires},
};

use super::{flag_at, masked, pass::after};
use crate::lms::{
    arithmetic::Parts,
    plan::{Normaliser, Plan},
};

/// `x` is that of [`Inputs`](super::inputs::Inputs).
pub(super) fn rate(
    net: &mut Builder,
    plan: &Plan,
    normaliser: &Normaliser,
    x: &[Parts<Wire>],
    valid: Wire,
    step: Wire,
) -> Wire {
    let purpose = "Keeps the energy of the inputs in the filter, and divides the step by it.";
    net.cell("normaliser", "normaliser", purpose, |net| {
        let name = |k: usize| if plan.has_regressors { format!("x{k}") } else { "x".into() };
        let x = Vec::from_iter(x.iter().enumerate().map(|(k, x)| x.map(|x| x.named(net, &name(k)))));
        let (valid, step) = (valid.named(net, "valid"), step.named(net, "step"));
        let arrivals = plan.serial.normaliser.then_some(Arrivals { valid, spacing: plan.slots as u32 });
        let divide = |net: &mut Builder| {
            let math = &mut Wires::new(net, plan.dsp).serially(arrivals);
            let squares = Vec::from_iter(x.iter().map(|&x| normaliser.square(math, x)));
            let square = math.sum("squares", &squares).named(math.net, "square");
            let energy = if plan.has_regressors { vector_energy } else { line_energy };
            let energy = energy(math.net, plan, normaliser, square, valid).noted(math.net).watched(math.net);
            let (mantissa, scale) = normaliser.reciprocal.split(math, energy);
            // The step stands still, so it needs no delay.
            let step = Wire { time: mantissa.time, ..step };
            let rate = normaliser.rate(math, (mantissa, scale), step);
            net.latency(rate.time - x[0].re.time, "from x to rate");
            rate.named(net, "rate").watched(net)
        };
        // `valid` marks the first slot, when a sum over the slots has only begun.
        if plan.has_regressors && plan.slots > 1 { net.unwatched(divide) } else { divide(net) }
    })
}

/// A running sum, which gains the `newest` square and loses that of the input that leaves the line.
fn line_energy(net: &mut Builder, plan: &Plan, normaliser: &Normaliser, newest: Wire, valid: Wire) -> Wire {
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
    Wire { signal: energy, frac: format.frac_bits(), time: changes.time + 1 }
}

/// The sum of each slot's `squares`, afresh for every sample. Its time is counted from the last slot.
fn vector_energy(
    net: &mut Builder,
    plan: &Plan,
    normaliser: &Normaliser,
    squares: Wire,
    valid: Wire,
) -> Wire {
    let format = normaliser.energy;
    let (energy, epsilon) =
        (net.state("energy", Shape::unsigned(format.width()), None), net.number(normaliser.epsilon_code()));
    let first = if plan.slots == 1 { net.number(1) } else { flag_at(net, valid, squares.time).signal };
    let so_far = net.mux(first, epsilon, energy);
    let next = net.add(so_far, squares.signal);
    net.update(energy, next, None);
    Wire { signal: energy, frac: format.frac_bits(), time: squares.time + 1 }
}
