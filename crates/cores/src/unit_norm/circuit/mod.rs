//! The circuit: a row of cells, the sums over them, and one scalar unit that closes the loop.
//!
//! With an update delay, the loop's registers advance only while a vector is in the cells. Its
//! length in samples is then the same however the stream stalls.

mod cell;
mod control;
mod scalar_unit;
mod schedule;
mod totals;

pub(super) use schedule::Schedule;

use systolica_fixed::Format;
use systolica_netlist::{Builder, Shape, Signal};
use systolica_parts::{
    datapath::Wire,
    learning::{Arrival, Controls, Learner, Reports, learning_shell_with_ports},
    math::{Parts, Wires},
};

use self::{
    cell::{Broadcast, Cell, Lane},
    scalar_unit::{SecondPass, scalar_unit},
};
use super::{Objective, channel, plan::Plan, scalars::Coefficients};
use crate::{
    Circuit, Error, PortOptions, Side,
    learning::{Learning, registers::Flag},
};

/// The host's read picks among `2^this` words a clock, twice.
const READ_GROUP_BITS: u32 = 3;
/// Clocks from a strobe until the read is through, or the load has landed.
const HOST_LATENCY: u32 = 3;

pub(super) fn build(
    plan: &Plan,
    input: Side,
    output: Side,
    ports: &PortOptions,
    learning: &Learning,
) -> Result<Circuit, Error> {
    learning_shell_with_ports(input, output, ports, learning, |net, arrival| array(net, plan, &arrival))
}

fn shape(format: Format) -> Shape {
    Shape { width: format.width(), signed: format.is_signed() }
}

/// Builds a part of the loop.
fn in_loop<T>(net: &mut Builder, plan: &Plan, running: Signal, build: impl FnOnce(&mut Builder) -> T) -> T {
    if plan.schedule.overlaps() { net.gated(running, build) } else { build(net) }
}

fn signed_step(net: &mut Builder, plan: &Plan, step: Wire) -> Wire {
    if plan.objective == Objective::Max { step } else { step.negated(net) }
}

fn array(net: &mut Builder, plan: &Plan, arrival: &Arrival) -> Learner {
    let (schedule, words, controls) = (plan.schedule, &plan.words, arrival.controls);
    let loaded = net.register_with_reset("loaded", controls.load, 0);
    let discards = net.or(controls.freeze, loaded);
    let control = control::build(net, plan, arrival.valid.signal, discards);

    let mut feedback = |name: &str, format: Format| Wire {
        signal: net.wire(name, shape(format)),
        frac: format.frac_bits(),
        time: schedule.coefficients,
    };
    let gain = Parts::from_fn(plan.parts, |_| words.gain).map_named("gain", &mut feedback);
    let coefficients = Coefficients { gain, decay: feedback(plan.decay_name(), words.decay) };
    let slope =
        plan.has_second_pass().then(|| Wire { time: schedule.slope, ..feedback("slope", words.slope) });
    let broadcast =
        Broadcast { valid: arrival.valid.signal, control, coefficients, slope, code: controls.code };
    let lanes = lanes(net, plan, arrival);
    let cells: Vec<Cell> = (lanes.chunks(plan.folds() * plan.parts).enumerate())
        .map(|(number, lanes)| cell::build(net, plan, number, lanes, broadcast))
        .collect();

    let done = net.delay_with_reset(control.first, schedule.totals - 1);
    let mut wanted = done;
    if schedule.overlaps() {
        let is_next =
            net.gated(control.running, |net| net.delay_with_reset(control.first, schedule.totals - 1));
        wanted = net.and(is_next, control.running);
    }
    let [newest, due] = net.cell("sums", "sums", "Adds up the cells' terms for each vector.", |net| {
        let flags = [("first", control.first), ("done", done), ("wanted", wanted)];
        let [first, done, wanted] = flags.map(|(name, flag)| net.name(name, flag));
        let totals = totals::add_up(net, plan, &Vec::from_iter(cells.iter().map(|cell| cell.terms)), first);
        let terms_time = cells[0].terms.all().map(|term| term.time).max().unwrap_or(0);
        net.latency(schedule.totals - terms_time, "from a vector's first terms to its totals");
        totals::hand_over(net, plan, totals, [done, wanted])
    });
    let second_pass =
        slope.map(|slope| SecondPass { slope, length: norm_unit(net, plan, &cells, control.first) });
    let (found, loop_saturated) = scalar_unit(net, plan, (due, second_pass), controls.step, control, wanted);
    for (wire, source) in gain.iter().zip(found.gain.iter()).chain([(coefficients.decay, found.decay)]) {
        net.drive(wire.signal, source.signal);
    }

    let done = Wire::control(done, schedule.totals - 1);
    let (results, output_saturated) = done.marking(net, |net| {
        let math = &mut Wires::new(net, plan.dsp);
        (newest.y.map(|y| channel::output(math, plan, y)), math.saturated(done))
    });
    let saturated = (cells.iter().map(|cell| cell.saturated).chain([loop_saturated]))
        .fold(output_saturated, |any, flag| net.or(any, flag));
    let weights =
        Vec::from_iter(cells.iter().flat_map(|cell| cell.weights.iter().copied()).take(plan.values()));
    let start = arrival.valid.time + control.lead;
    Learner {
        results: results.iter().map(|y| Wire { time: y.time + start, ..y }).collect(),
        clocks_per_sample: schedule.clocks_per_sample,
        settling: schedule.clocks_per_sample + 8,
        reports: Reports {
            flags: vec![(Flag::Saturated, net.register_with_reset("any_saturated", saturated, 0))],
            iterations: None,
            exponent: None,
            weight: read_weight(net, &weights, controls),
            latency: HOST_LATENCY,
            // A ring is in order only at rest.
            pause: if control.lead == 0 { 0 } else { schedule.clocks_per_sample + 3 },
        },
    }
}

/// The input's lanes, and idle ones that fill the last cell.
fn lanes(net: &mut Builder, plan: &Plan, Arrival { samples, controls, .. }: &Arrival) -> Vec<Lane> {
    let idle = Lane {
        x: net.constant(samples[0].signal.shape(), 0),
        initial_weight: 0,
        rank: 0,
        loads: net.number(0),
    };
    let mut lanes = vec![idle; plan.cells * plan.folds() * plan.parts];
    for (k, (x, &initial_weight)) in samples.iter().zip(&plan.initial_weights).enumerate() {
        let is_chosen = net.is(controls.index, k as i128);
        let loads = net.and(controls.load, is_chosen);
        lanes[k] = Lane {
            x: x.signal,
            initial_weight,
            rank: plan.rank(k),
            loads: net.register_with_reset(&format!("load{k}"), loads, 0),
        };
    }
    lanes
}

/// `‖w + g‖`, from the cells' second pass.
fn norm_unit(net: &mut Builder, plan: &Plan, cells: &[Cell], first: Signal) -> Wire {
    net.cell("norm", "norm", "Joins the cells' magnitudes of w + g into its norm.", |net| {
        let terms = Vec::from_iter(cells.iter().filter_map(|cell| cell.stepped));
        let first = net.name("first", first);
        let length = totals::stepped_length(net, plan, &terms, first);
        net.latency(length.time - terms[0].time, "from the first terms to stepped_length");
        length
    })
}

fn read_weight(net: &mut Builder, weights: &[Signal], controls: Controls) -> Signal {
    let (index, width) = (controls.index, controls.index.width());
    let low = net.slice(index, 0, width.min(READ_GROUP_BITS));
    let pick = |net: &mut Builder, index: Signal, words: &[Signal]| {
        let word = net.select(index, words);
        net.register("read_weight", word)
    };
    let groups = Vec::from_iter(weights.chunks(1 << READ_GROUP_BITS).map(|group| pick(net, low, group)));
    if let [only] = groups[..] {
        return only;
    }
    let high = net.slice(index, READ_GROUP_BITS, width - READ_GROUP_BITS);
    pick(net, high, &groups)
}
