//! A cell: it holds some weights and their inputs, and hands its oldest input on.
//!
//! One slot of a pass that starts at clock `P`, where a product takes `M` clocks and `W = P + 2 + M` is
//! [`Broadcast::write_time`]. Each shared signal comes a clock early, as the cell makes its own copy.
//!
//! ```text
//! clock    P            P+1    P+2            W-1      W             W+1      W+2      W+2+M
//! gain                  gain   copy ─┐
//! update   late.moves   copy   late_x ─ × ───────────► decrement ─┐
//! write                                       writes   copy, loads ┴► weight   copy ─┐
//! filter                                               early.moves   copy     x ──── × ► term
//! ```
//!
//! A cell with a [`History`] reads its regressor from there at `P+1`, and has it in place of `late_x`.
//! A long row has a clock of [`Plan::slack`] on each side of both multipliers, so `W` is two later.

use systolica_netlist::{Builder, Shape, Signal};
use systolica_parts::{
    datapath::{Wire, delay_line, table},
    math::{Math, Wires},
};

use super::{
    copies::{copy_of, copy_of_gain},
    flag_at,
    history::{History, Store},
    host::Choice,
    line::Shift,
    pass::Pass,
};
use crate::lms::{
    arithmetic::{Gain, Parts},
    plan::Plan,
};

/// What all the cells are told.
pub(super) struct Broadcast {
    pub gain: Parts<Gain<Wire>>,
    pub updates: Wire,
    /// For the inputs of the update.
    pub late: Shift,
    /// When the cells write their weights.
    pub write_time: u32,
    pub writes: Wire,
    /// Ahead of the write, to look up the next slot's first weight.
    pub slot: Wire,
    pub is_blank: Wire,
    pub code: Signal,
    /// For the inputs of the filter.
    pub early: Shift,
}

pub(super) struct Cell {
    pub x: Parts<Wire>,
    pub late_x: Option<Parts<Wire>>,
    pub weight: Parts<Wire>,
    pub term: Parts<Wire>,
    pub regressor_time: Option<u32>,
    pub saturated: Signal,
}

impl Broadcast {
    pub fn new(net: &mut Builder, plan: &Plan, pass: &Pass, gain: Parts<Gain<Wire>>, code: Signal) -> Self {
        // A trial update shows how long its product takes.
        let format = plan.multiplicand();
        let scratch = &mut Builder::new();
        let mut stand_in =
            |wire: Wire, shape| Wire { time: wire.time + 1, ..wire.with(scratch.wire("any", shape)) };
        let by = gain.map(|gain| stand_in(gain.mantissa, Shape::signed(format.width())));
        let trial = gain.map(|gain| gain.map(|_, wire| stand_in(wire, wire.signal.shape())));
        let write_time = plan.decrement(&mut Wires::new(scratch, plan.dsp), trial, by).re.time + plan.slack();
        Self {
            gain,
            updates: pass.updates,
            late: Shift::new(net, plan, pass, pass.time + 1),
            write_time,
            writes: flag_at(net, pass.writes, write_time - 1),
            slot: pass.slot.at(net, write_time - 1),
            is_blank: pass.is_blank.at(net, write_time),
            code,
            early: Shift::new(net, plan, pass, write_time + 1 - plan.slack()),
        }
    }
}

impl Cell {
    pub fn new(
        net: &mut Builder,
        plan: &Plan,
        index: usize,
        broadcast: &Broadcast,
        history: Option<History>,
        (x, late_x): (Parts<Wire>, Option<Parts<Wire>>),
        choice: Parts<Choice>,
    ) -> Self {
        let is_last = index + 1 == plan.cells;
        let gain = broadcast.gain.map_named("gain", |name, gain| copy_of_gain(net, name, gain));
        let late_x = late_x.map(|late_x| broadcast.late.inputs(net, plan, "late_x", is_last, late_x));
        let store = history.map(|ports| Store::new(net, plan, ports));
        let oldest = store.map(|store| store.oldest(net, plan, broadcast.updates));
        let by = oldest.or(late_x).expect("a cell has a history or a late line");

        let writes = copy_of(net, "writes", broadcast.writes);
        let mut math = Wires::new(net, plan.dsp);
        let slack = |net: &mut Builder, name: &str, wire: Wire| {
            (0..plan.slack()).fold(wire, |wire, _| wire.register(net, name))
        };
        let by = by.map_named("update_operand", |name, by| slack(math.net, name, by));
        let decrement = plan
            .decrement(&mut math, gain, by)
            .map_named("decrement", |name, part| slack(math.net, name, part));
        let weight = decrement.zip(choice).zip(Parts::of(&[0, 1])).map_named(
            "weight",
            |name, ((decrement, choice), part)| {
                let mut first = Vec::from_iter(
                    plan.init
                        .iter()
                        .copied()
                        .skip(index * plan.slots * plan.parts + part)
                        .step_by(plan.parts)
                        .take(plan.slots),
                );
                first.resize(plan.slots, first[0]);
                weights(&mut math, plan, broadcast, name, &first, [writes.signal, choice.loads], decrement)
            },
        );
        let saturated = math.saturated(writes);

        let copy = weight
            .map_named("copy", |name, weight| math.cast(weight, plan.formats.copy).register(math.net, name));
        let x = match plan.has_regressors {
            true => broadcast.early.own_inputs(math.net, x),
            false => broadcast.early.inputs(math.net, plan, "x", is_last, x),
        };
        let operand = x.map_named("x_operand", |name, x| slack(math.net, name, x));
        let term = plan.term(&mut math, copy, operand).map_named("term", |name, term| {
            slack(math.net, &format!("late_{name}"), term).named(math.net, name)
        });
        let (written, taken) = (weight.re.time, broadcast.gain.re.mantissa.time);
        let span =
            format!("from the gain to the new weight, and {} more to its term", term.re.time - written);
        math.net.latency(written - taken, &span);
        let regressor = plan.regressor(&mut math, copy.re, operand.re, term.re).map_or(operand, Parts::real);
        store.inspect(|store| store.write(net, regressor));
        Self { x, late_x, weight, term, regressor_time: store.map(|_| regressor.re.time), saturated }
    }
}

/// A ring of weights, `first` after a reset, which turns one place for each write. Returns the one
/// just written.
fn weights(
    math: &mut Wires,
    plan: &Plan,
    broadcast: &Broadcast,
    name: &str,
    first: &[i128],
    [writes, loads]: [Signal; 2],
    decrement: Wire,
) -> Wire {
    let (format, net) = (plan.formats.weight, &mut *math.net);
    let shape = Shape::signed(format.width());
    let (loads, code) = (net.name("loads", loads), net.name("code", broadcast.code));
    let written = net.state(name, shape, first[0]);
    let written = Wire { signal: written, frac: format.frac_bits(), time: decrement.time + 1 }.noted(net);
    let old =
        if plan.slots == 1 { written.signal } else { net.state(&format!("old_{name}"), shape, first[0]) };
    net.binary_point(old, written.frac);
    let updated = plan.updated(math, Wire { time: decrement.time, ..written.with(old) }, decrement);

    let net = &mut *math.net;
    let next = net.mux(loads, code, updated.signal);
    if plan.slots == 1 {
        let changes = net.or(writes, loads);
        net.update(written.signal, next, changes);
        return written;
    }
    net.update(written.signal, next, writes);
    let stored = net.gated(writes, |net| delay_line(net, &[written], plan.slots as u32 - 2)[0]);
    let mut following = first[1..].to_vec();
    following.resize(plan.slots.next_power_of_two(), first[0]);
    let (slot, is_blank) =
        (net.name("slot", broadcast.slot.signal), net.name("is_blank", broadcast.is_blank.signal));
    let following = table::lookup(net, &format!("first_{name}"), slot, &following);
    net.binary_point(following, written.frac);
    let next = net.mux(is_blank, following, stored.signal);
    net.update(old, next, writes);
    written
}
