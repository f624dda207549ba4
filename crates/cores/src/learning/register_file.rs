//! The AXI4-Lite slave. It serves one access at a time, and never waits for the stream.

use systolica_netlist::{Builder, Shape, Signal};

use super::{
    Learning,
    registers::{ADDRESS_BITS, CONTROL, EXPONENT, Flag, ITERATIONS, STATUS, STEP, WEIGHTS},
};
use crate::datapath::Wire;

const WORD: Shape = Shape::unsigned(32);
const SLVERR: i128 = 2;

/// What the host has asked of the core. All are registers.
#[derive(Clone, Copy)]
pub(crate) struct Controls {
    pub freeze: Signal,
    /// The code of the step size; a constant 0 if the core has none.
    pub step: Signal,
    /// The weight being read or loaded. It stands from before a strobe until the access ends.
    pub index: Signal,
    /// The code to load, saturated to the weights' format; it stands as long as `index`.
    pub code: Signal,
    /// A strobe of one clock.
    pub read: Signal,
    /// A strobe of one clock.
    pub load: Signal,
    /// 1 during the whole of an access to a weight, if [`Reports::pause`] is not 0.
    pub pausing: Signal,
}

/// What the core shows the host.
pub(crate) struct Reports {
    /// [`Flag::Saturated`] may be a pulse, and is held here; the others are levels.
    pub flags: Vec<(Flag, Signal)>,
    pub iterations: Option<Signal>,
    pub exponent: Option<Signal>,
    /// The code of the weight at [`Controls::index`], `latency` clocks after the read strobe.
    pub weight: Signal,
    /// Clocks from a strobe until `weight` is right or the load is done.
    pub latency: u32,
    /// Clocks for which [`Controls::pausing`] must be 1 before a strobe, for a core that has to
    /// stop taking samples to reach its weights.
    pub pause: u32,
}

/// The slave, built in two halves around the core.
pub(crate) struct RegisterFile {
    pub controls: Controls,
    reports: [Signal; 4],
    timing: [Signal; 2],
    may_pause: Signal,
}

impl RegisterFile {
    /// Adds the `s_axil_` ports and the slave. Call [`RegisterFile::connect`] once the core is built.
    pub fn new(net: &mut Builder, learning: &Learning) -> Self {
        let address = Shape::unsigned(ADDRESS_BITS);
        let inputs = [
            ("awaddr", address),
            ("awprot", Shape::unsigned(3)),
            ("awvalid", Shape::BIT),
            ("wdata", WORD),
            ("wstrb", Shape::unsigned(4)),
            ("wvalid", Shape::BIT),
            ("bready", Shape::BIT),
            ("araddr", address),
            ("arprot", Shape::unsigned(3)),
            ("arvalid", Shape::BIT),
            ("rready", Shape::BIT),
        ];
        let ports = inputs.map(|(name, shape)| (name, net.input(&format!("s_axil_{name}"), shape)));
        let reports = ["status", "iterations", "exponent", "weight"]
            .map(|name| net.wire(&format!("reported_{name}"), WORD));
        let timing = ["strobe_at", "done_at"].map(|name| net.wire(name, Shape::unsigned(16)));
        let may_pause = net.wire("access_pauses", Shape::BIT);
        let purpose = "The AXI4-Lite slave: control, status, step size and a window on the weights.";
        let (controls, outputs) = net.cell("registers", "registers", purpose, |net| {
            let ports = ports.map(|(name, port)| net.name(name, port));
            slave(net, learning, ports, reports, timing, may_pause)
        });
        outputs.into_iter().for_each(|(name, signal)| net.output(&format!("s_axil_{name}"), signal));
        Self { controls, reports, timing, may_pause }
    }

    pub fn connect(self, net: &mut Builder, reports: &Reports) {
        let zero = net.number(0);
        let mut bits =
            vec![zero; 1 + reports.flags.iter().map(|(flag, _)| *flag as usize).max().unwrap_or(0)];
        reports.flags.iter().for_each(|&(flag, signal)| bits[flag as usize] = signal);
        let values = [
            net.concat(&bits),
            reports.iterations.unwrap_or(zero),
            reports.exponent.unwrap_or(zero),
            reports.weight,
        ];
        self.reports.into_iter().zip(values).for_each(|(wire, value)| net.drive(wire, value));
        let numbers = [reports.pause, reports.pause + 1 + reports.latency, u32::from(reports.pause > 0)];
        for (wire, number) in self.timing.into_iter().chain([self.may_pause]).zip(numbers) {
            let number = net.number(number.into());
            net.drive(wire, number);
        }
    }
}

fn all(net: &mut Builder, flags: &[Signal]) -> Signal {
    flags.iter().fold(net.number(1), |all, flag| net.and(all, *flag))
}

/// A flag that `set` raises and `clear` drops; setting wins.
fn latch(net: &mut Builder, flag: Signal, set: Signal, clear: Signal) {
    let stays = net.not(clear);
    let stays = net.and(flag, stays);
    let next = net.or(set, stays);
    net.update(flag, next, None);
}

fn slave(
    net: &mut Builder,
    learning: &Learning,
    ports: [Signal; 11],
    [status, iterations, exponent, weight]: [Signal; 4],
    [strobe_at, done_at]: [Signal; 2],
    may_pause: Signal,
) -> (Controls, [(&'static str, Signal); 8]) {
    let [awaddr, _, awvalid, wdata, wstrb, wvalid, bready, araddr, _, arvalid, rready] = ports;
    let [busy, is_write, bvalid, rvalid, waiting] =
        ["busy", "is_write", "bvalid", "rvalid", "waiting"].map(|name| net.state(name, Shape::BIT, 0));

    // Take a request. When both kinds wait, they take turns.
    let (is_idle, is_read, wants_write) = (net.not(busy), net.not(is_write), net.and(awvalid, wvalid));
    let no_read = net.not(arvalid);
    let writes_turn = net.or(is_read, no_read);
    let picks_write = net.and(wants_write, writes_turn);
    let picks_write = net.name("picks_write", picks_write);
    let (picks_read, wanted) = (net.not(picks_write), net.or(wants_write, arvalid));
    let starts = net.and(is_idle, wanted);
    let starts = net.name("starts", starts);
    net.update(is_write, picks_write, starts);
    let [awready, arready] = [("awready", picks_write), ("arready", picks_read)].map(|(name, picked)| {
        let next = net.and(starts, picked);
        net.register_with_reset(name, next, 0)
    });
    let taken = net.or(awready, arready);
    let taken = net.name("taken", taken);
    let address = net.mux(is_write, awaddr, araddr);
    let address = net.slice(address, 2, ADDRESS_BITS - 2);
    let (address, data) = (net.hold("word_address", address, taken), net.hold("data", wdata, awready));
    let is_whole = net.is(wstrb, 0xf);
    let is_whole = net.hold("is_whole", is_whole, awready);

    // Decode it, a clock later.
    let decoded = net.delay_with_reset(taken, 2);
    let at = |net: &mut Builder, name: &str, byte: u32| {
        let is_there = net.is(address, (byte / 4).into());
        net.register(name, is_there)
    };
    let [at_control, at_status, mut at_step, at_iterations, at_exponent] = [
        ("at_control", CONTROL),
        ("at_status", STATUS),
        ("at_step", STEP),
        ("at_iterations", ITERATIONS),
        ("at_exponent", EXPONENT),
    ]
    .map(|(name, byte)| at(net, name, byte));
    let window = (WEIGHTS / 4).ilog2();
    let (page, offset, count) = (
        net.slice(address, window, ADDRESS_BITS - 2 - window),
        net.slice(address, 0, window),
        net.number(learning.weights() as i128),
    );
    let in_window = [net.is(page, 1), net.lt(offset, count)];
    let at_weight = all(net, &in_window);
    let at_weight = net.register("at_weight", at_weight);
    let (zero, can_load) = (net.number(0), net.number(learning.can_load.into()));
    if learning.step.is_none() {
        at_step = zero;
    }
    let may_write = net.and(can_load, is_whole);
    let may_access = net.or(is_read, may_write);
    let reaches_weight = net.and(at_weight, may_access);
    let reaches_weight = net.name("reaches_weight", reaches_weight);
    let [writable, read_only] = [&[at_control, at_status, at_step][..], &[at_iterations, at_exponent]]
        .map(|flags| flags.iter().fold(zero, |any, flag| net.or(any, *flag)));
    let (can_write, can_read) = (net.and(writable, is_whole), net.or(writable, read_only));
    let reaches_register = net.mux(is_write, can_write, can_read);
    let is_allowed = net.or(reaches_register, reaches_weight);

    // The plain registers.
    let writes = all(net, &[decoded, is_write, is_whole]);
    let writes = net.name("writes", writes);
    let (bit0, freeze, saturated) =
        (net.bit(data, 0), net.state("freeze", Shape::BIT, 0), net.state("saturated", Shape::BIT, 0));
    let (sets_freeze, clears, saturates) =
        (net.and(writes, at_control), all(net, &[writes, at_status, bit0]), net.bit(status, 0));
    net.update(freeze, bit0, sets_freeze);
    latch(net, saturated, saturates, clears);
    let step = learning.step.map_or(zero, |first| {
        let (code, _) = Wire::control(data, 0).saturate(net, first.format());
        let (step, sets_step) =
            (net.state("step", code.signal.shape(), first.code()), net.and(writes, at_step));
        net.update(step, code.signal, sets_step);
        step
    });

    // A weight: wait for the stream if need be, strobe, and wait for the core.
    let timer = net.state("timer", strobe_at.shape(), 0);
    let next = net.increment(timer);
    let next = net.mux(waiting, next, zero);
    net.update(timer, next, None);
    let [strobes, served] = [("strobes", strobe_at), ("served", done_at)].map(|(name, time)| {
        let is_time = net.eq(timer, time);
        let is_time = net.and(waiting, is_time);
        net.name(name, is_time)
    });
    let begins = net.and(decoded, reaches_weight);
    latch(net, waiting, begins, served);
    let [load, read] = [("load", is_write), ("read", is_read)].map(|(name, kind)| {
        let next = net.and(strobes, kind);
        net.register_with_reset(name, next, 0)
    });
    let signed = net.resize(data, Shape { signed: true, ..WORD });
    let wide =
        if learning.weight_format.is_signed() || learning.weight_format.width() < 32 { signed } else { data };
    let (code, _) = Wire::control(wide, 0).saturate(net, learning.weight_format);
    let (code, index) = (
        net.register("code", code.signal),
        net.resize(offset, Shape::holding(0, learning.weights() as i128 - 1)),
    );
    let (index, pausing) = (net.register("index", index), net.and(waiting, may_pause));

    // Answer.
    let (levels, is_plain) = (net.slice(status, 1, 31), net.not(reaches_weight));
    let status = net.concat(&[saturated, levels]);
    let choices = [
        (at_control, freeze),
        (at_status, status),
        (at_step, step),
        (at_iterations, iterations),
        (at_exponent, exponent),
        (at_weight, weight),
    ];
    let word = choices.into_iter().fold(zero, |word, (chosen, value)| {
        let value = net.mux(chosen, value, zero);
        net.or(word, value)
    });
    let answers = net.and(decoded, is_plain);
    let answers = net.or(answers, served);
    let answers = net.name("answers", answers);
    let error = net.number(SLVERR);
    let response = net.mux(is_allowed, zero, error);
    let [rdata, response] = [("rdata", word), ("response", response)].map(|(name, value)| {
        let held = net.state(name, value.shape(), 0);
        net.update(held, value, answers);
        held
    });
    let mut ends = zero;
    for (valid, kind, ready) in [(bvalid, is_write, bready), (rvalid, is_read, rready)] {
        let (raises, leaves) = (net.and(answers, kind), net.and(valid, ready));
        latch(net, valid, raises, leaves);
        ends = net.or(ends, leaves);
    }
    latch(net, busy, starts, ends);

    let outputs = [
        ("awready", awready),
        ("wready", awready),
        ("bresp", response),
        ("bvalid", bvalid),
        ("arready", arready),
        ("rdata", rdata),
        ("rresp", response),
        ("rvalid", rvalid),
    ];
    (Controls { freeze, step, index, code, read, load, pausing: net.name("pausing", pausing) }, outputs)
}
