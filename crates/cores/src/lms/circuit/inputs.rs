//! A beat, taken apart for the row of cells.

use systolica_fixed::Format;
use systolica_netlist::{Builder, Shape};
use systolica_parts::{
    datapath::Wire,
    math::{Math, Wires},
};

use super::flag_at;
use crate::lms::{
    arithmetic::Parts,
    lanes::{CONTROL, DECIDES, HOLDS},
    plan::Plan,
};

pub(super) struct Inputs {
    /// The newest input of the delay line; or with regressors each cell's own inputs, a slot a clock.
    pub x: Vec<Parts<Wire>>,
    pub d: Parts<Wire>,
    /// The control bits, where the core has a use for them.
    pub holds: Option<Wire>,
    pub decides: Option<Wire>,
}

impl Inputs {
    pub fn new(net: &mut Builder, plan: &Plan, samples: Vec<Wire>, valid: Wire) -> Self {
        let control = plan.has_control.then(|| net.input("s_axis_tuser", Shape::unsigned(CONTROL.width())));
        let mut flag = |name: &str, bit: u32| {
            control.map(|bits| Wire::control(net.bit(bits, bit), 0).register(net, name))
        };
        let (holds, decides) = (flag("holds", HOLDS), plan.decisions.and_then(|_| flag("decides", DECIDES)));

        let (lane, math) = (plan.data_side().format, &mut Wires::new(net, plan.dsp));
        let in_own_format = |(sample, format): (Wire, Format)| match format == lane {
            true => sample,
            false => math.cast(Wire { frac: format.frac_bits(), ..sample }, format),
        };
        let samples = Vec::from_iter(samples.into_iter().zip(plan.lane_formats()).map(in_own_format));
        let (x, d) = samples.split_at(plan.x_lanes());
        let mut x = Vec::from_iter(x.chunks(plan.parts).map(|x| Parts::of(x).map(|x| plan.operand(math, x))));
        let d = Parts::of(d).map(|d| plan.given(math, d, decides));
        if plan.has_regressors && plan.slots > 1 {
            let loads = flag_at(net, valid, x[0].re.time);
            x = x.chunks(plan.slots).enumerate().map(|(cell, own)| in_turn(net, cell, own, loads)).collect();
        }
        Self { x, d, holds, decides }
    }
}

/// The `values` of one cell, one a clock from the clock after `loads`, and then zeros.
fn in_turn(net: &mut Builder, cell: usize, values: &[Parts<Wire>], loads: Wire) -> Parts<Wire> {
    let purpose = "Takes a cell's inputs at once, and gives them out one a clock.";
    net.cell("serialiser", &format!("serialiser{cell}"), purpose, |net| {
        net.latency(1, "from loads to the first input");
        let loads = net.name("loads", loads.signal);
        Parts::from_fn(values[0].count(), |part| part).map_named("", |suffix, part| {
            let zero = values[0].re.with(net.number(0));
            values.iter().enumerate().rev().fold(zero, |behind, (slot, value)| {
                let value = value.part(part).named(net, &format!("x{slot}{suffix}"));
                value
                    .with(net.mux(loads, value.signal, behind.signal))
                    .register(net, &format!("waiting{slot}{suffix}"))
            })
        })
    })
}
