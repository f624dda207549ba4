//! The row of cells. Each holds some weights and their inputs, and hands its oldest input on.

use systolica_netlist::{Builder, Shape, Signal};

use super::{
    flag_at,
    host::{Choice, Host},
    masked,
    pass::Pass,
};
use crate::{
    datapath::{Wire, delay_line, table},
    lms::{
        arithmetic::{Gain, Parts},
        plan::Plan,
    },
    math::{Math, Wires},
};

/// What the cells give.
pub(super) struct Row {
    pub terms: Vec<Parts<Wire>>,
    /// Each cell's weight just written, with the flags that marked it a clock before.
    pub weights: Vec<Parts<(Wire, Choice)>>,
    pub saturated: Vec<Signal>,
    /// When a non-negative rule's regressor can be read back; 0 for the other rules.
    pub history_time: u32,
}

/// What moves the inputs along one line of cells, a clock before the cells take them.
#[derive(Clone, Copy)]
struct Shift {
    /// A clock earlier still, as each cell makes its own copy.
    moves: Wire,
    first: Wire,
    recalls: Wire,
    /// As `recalls`, for the last cell, which has slots to spare if the taps do not divide evenly.
    last_recalls: Wire,
}

/// What all the cells are told.
struct Orders {
    gain: Parts<Gain<Wire>>,
    updates: Wire,
    /// For the inputs of the update.
    late: Shift,
    /// When the cells write their weights.
    write_time: u32,
    writes: Wire,
    /// Ahead of the write, to look up the next slot's first weight.
    slot: Wire,
    is_blank: Wire,
    code: Signal,
    /// For the inputs of the filter.
    early: Shift,
}

/// The ports of the cells' stores of regressors: each an enable and an address.
#[derive(Clone, Copy)]
struct History {
    read: [Signal; 2],
    write: [Signal; 2],
}

struct Cell {
    x: Parts<Wire>,
    late_x: Parts<Wire>,
    weight: Parts<Wire>,
    term: Parts<Wire>,
    regressor_time: Option<u32>,
    saturated: Signal,
}

impl Row {
    pub fn new(
        net: &mut Builder,
        plan: &Plan,
        pass: &Pass,
        x: Parts<Wire>,
        gain: Parts<Gain<Wire>>,
        host: &Host,
    ) -> Self {
        let orders = Orders::new(net, plan, pass, gain, host.code);
        let choices = host.choices(net, plan, pass, orders.write_time);
        let history = plan.rule.is_non_negative().then(|| History::new(net, plan, pass));
        let mut late_x = x.map(|x| samples_ago(net, pass, x, plan.lag()));
        let mut x = x.map(|x| x.at(net, orders.early.first.time));
        let mut row = Self { terms: Vec::new(), weights: Vec::new(), saturated: Vec::new(), history_time: 0 };
        let mut regressor_time = None;
        for (index, &choice) in choices.iter().enumerate() {
            let purpose = "Holds its weights: updates each, then multiplies it by its input.";
            let cell = net.cell("cell", &format!("cell{index}"), purpose, |net| {
                Cell::new(net, plan, index, &orders, history, [x, late_x], choice)
            });
            (x, late_x, regressor_time) = (cell.x, cell.late_x, cell.regressor_time);
            row.terms.push(cell.term);
            row.weights.push(cell.weight.zip(choice));
            row.saturated.push(cell.saturated);
        }
        if let Some((history, time)) = history.zip(regressor_time) {
            let writes = flag_at(net, pass.filters, time);
            net.drive(history.write[0], writes.signal);
            row.history_time = time + 1;
        }
        row
    }
}

/// The input of `count` samples before, or zero, a clock into the pass.
fn samples_ago(net: &mut Builder, pass: &Pass, x: Wire, count: usize) -> Wire {
    let (x, starts) = (x.at(net, pass.time), net.and(pass.filters.signal, pass.first.signal));
    let line = |net: &mut Builder| (0..=count).fold(x.signal, |x, _| net.register_with_reset("past_x", x, 0));
    Wire { signal: net.gated(starts, line), time: x.time + 1, ..x }
}

impl Orders {
    fn new(net: &mut Builder, plan: &Plan, pass: &Pass, gain: Parts<Gain<Wire>>, code: Signal) -> Self {
        // A trial update shows how long its product takes.
        let format = if plan.rule.is_non_negative() { plan.formats.regressor } else { plan.formats.x };
        let scratch = &mut Builder::new();
        let mut stand_in =
            |wire: Wire, shape| Wire { time: wire.time + 1, ..wire.with(scratch.wire("any", shape)) };
        let by = gain.map(|gain| stand_in(gain.mantissa, Shape::signed(format.width())));
        let trial = gain.map(|gain| gain.map(|wire| stand_in(wire, wire.signal.shape())));
        let write_time = plan.decrement(&mut Wires::new(scratch, plan.dsp), trial, by).re.time;
        Self {
            gain,
            updates: pass.updates,
            late: Shift::new(net, plan, pass, pass.time + 1),
            write_time,
            writes: flag_at(net, pass.writes, write_time - 1),
            slot: pass.slot.at(net, write_time - 1),
            is_blank: pass.is_blank.at(net, write_time),
            code,
            early: Shift::new(net, plan, pass, write_time + 1),
        }
    }
}

impl Shift {
    fn new(net: &mut Builder, plan: &Plan, pass: &Pass, time: u32) -> Self {
        let used = plan.taps - (plan.cells - 1) * plan.slots;
        let mut last_recalls = pass.recalls;
        if used < plan.slots {
            let used = net.number(used as i128);
            let is_used = net.lt(pass.slot.signal, used);
            let recalls = net.and(pass.recalls.signal, is_used);
            last_recalls.signal = net.label("last_recalls", recalls);
        }
        let [first, recalls, last_recalls] =
            [pass.first, pass.recalls, last_recalls].map(|flag| flag.at(net, time));
        Self { moves: flag_at(net, pass.filters, time - 1), first, recalls, last_recalls }
    }

    /// The input of each slot in turn: the neighbour's oldest, then those that this cell has stored.
    fn inputs(
        self,
        net: &mut Builder,
        plan: &Plan,
        name: &str,
        is_last: bool,
        from: Parts<Wire>,
    ) -> Parts<Wire> {
        let moves = copy_of(net, &format!("{name}_moves"), self.moves);
        let first = net.name(&format!("{name}_first"), self.first.signal);
        let recalls = if is_last { self.last_recalls } else { self.recalls };
        let recalls = net.name(&format!("{name}_recalls"), recalls.signal);
        from.map(|from| {
            let from = from.named(net, &format!("{name}_in"));
            net.gated(moves.signal, |net| {
                let x = net.state(name, from.signal.shape(), 0);
                let x = Wire { time: moves.time + 1, ..from.with(x) };
                let stored = delay_line(net, &[x], plan.slots as u32)[0];
                let stored = masked(net, recalls, stored.signal);
                let next = net.mux(first, from.signal, stored);
                net.update(x.signal, next, None);
                x
            })
        })
    }
}

impl History {
    /// The enable of the write is left for the caller to drive.
    fn new(net: &mut Builder, plan: &Plan, pass: &Pass) -> Self {
        let writes = net.wire("history_writes", Shape::BIT);
        let ports = [("history_read_at", pass.is_due.signal), ("history_write_at", writes)];
        let [read, write] = ports.map(|(name, enable)| {
            let address = net.state(name, Shape::holding(0, Self::depth(plan) as i128 - 1), 0);
            let next = net.increment(address);
            net.update(address, next, enable);
            [enable, address]
        });
        Self { read, write }
    }

    fn depth(plan: &Plan) -> usize {
        (plan.lag() * plan.slots).next_power_of_two().max(2)
    }
}

/// A flag a clock later, in a register of this cell's own, as one could not drive every cell in time.
fn copy_of(net: &mut Builder, name: &str, flag: Wire) -> Wire {
    let flag = flag.named(net, &format!("{name}_next"));
    net.cell("flag_copy", name, "A local copy of a flag that many cells share.", |net| {
        net.keep_registers();
        let flag = flag.named(net, "shared");
        Wire::control(net.register_with_reset("copy", flag.signal, 0), flag.time + 1)
    })
}

/// Likewise for the gain, which is zero unless the pass `updates`.
fn copy_of_gain(net: &mut Builder, gain: Gain<Wire>, updates: Wire) -> Gain<Wire> {
    let gain = gain.map(|wire| wire.named(net, "gain"));
    net.cell("gain_copy", "local_gain", "A local copy of the gain, or zero if no update is due.", |net| {
        net.keep_registers();
        let updates = net.name("updates", updates.signal);
        gain.map(|wire| {
            let shared = net.name("shared", wire.signal);
            wire.with(masked(net, updates, shared)).register(net, "copy")
        })
    })
}

impl Cell {
    fn new(
        net: &mut Builder,
        plan: &Plan,
        index: usize,
        orders: &Orders,
        history: Option<History>,
        [x, late_x]: [Parts<Wire>; 2],
        choice: Parts<Choice>,
    ) -> Self {
        let is_last = index + 1 == plan.cells;
        let updates = copy_of(net, "updates", orders.updates);
        let gain = orders.gain.map(|gain| copy_of_gain(net, gain, updates));
        let late_x = orders.late.inputs(net, plan, "late_x", is_last, late_x);
        let format = plan.formats.regressor;
        let store = history
            .map(|ports| (ports, net.ram("history", Shape::signed(format.width()), History::depth(plan))));
        let by = store.map_or(late_x, |(ports, ram)| {
            let address = net.name("read_at", ports.read[1]);
            let word = net.read("oldest", ram, address, None);
            let word = Wire {
                signal: masked(net, updates.signal, word),
                frac: format.frac_bits(),
                time: updates.time,
            };
            Parts { re: word.register(net, "regressor"), im: None }
        });

        let writes = copy_of(net, "writes", orders.writes);
        let mut math = Wires::new(net, plan.dsp);
        let decrement = plan.decrement(&mut math, gain, by);
        let weight = decrement.zip(choice).zip(Parts::of(&[0, 1])).map(|((decrement, choice), part)| {
            let mut first = Vec::from_iter(
                plan.init
                    .iter()
                    .copied()
                    .skip(index * plan.slots * plan.parts + part)
                    .step_by(plan.parts)
                    .take(plan.slots),
            );
            first.resize(plan.slots, first[0]);
            weights(&mut math, plan, orders, &first, [writes.signal, choice.loads], decrement)
        });
        let saturated = math.saturated(writes);

        let copy = weight.map(|weight| math.cast(weight, plan.formats.copy).register(math.net, "copy"));
        let x = orders.early.inputs(math.net, plan, "x", is_last, x);
        let term = plan.term(&mut math, copy, x).map(|term| term.named(math.net, "term"));
        let regressor = plan.regressor(&mut math, copy.re, x.re, term.re);
        if let Some(((ports, ram), regressor)) = store.zip(regressor) {
            let (enable, address) =
                (net.name("stores", ports.write[0]), net.name("write_at", ports.write[1]));
            net.write_apart(ram, address, regressor.signal, enable);
        }
        Self { x, late_x, weight, term, regressor_time: regressor.map(|regressor| regressor.time), saturated }
    }
}

/// A ring of weights, `first` after a reset, which turns one place for each write. Returns the one
/// just written.
fn weights(
    math: &mut Wires,
    plan: &Plan,
    orders: &Orders,
    first: &[i128],
    [writes, loads]: [Signal; 2],
    decrement: Wire,
) -> Wire {
    let (format, net) = (plan.formats.weight, &mut *math.net);
    let shape = Shape::signed(format.width());
    let (loads, code) = (net.name("loads", loads), net.name("code", orders.code));
    let written = net.state("weight", shape, first[0]);
    let written = Wire { signal: written, frac: format.frac_bits(), time: decrement.time + 1 };
    let old = if plan.slots == 1 { written.signal } else { net.state("old_weight", shape, first[0]) };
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
        (net.name("slot", orders.slot.signal), net.name("is_blank", orders.is_blank.signal));
    let following = table::lookup(net, "first_weight", slot, &following);
    let next = net.mux(is_blank, following, stored.signal);
    net.update(old, next, writes);
    written
}
