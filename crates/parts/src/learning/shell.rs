//! The ports around a core that learns from each sample: one beat in, one beat out.
//!
//! Its pipeline runs on every clock and a valid flag marks the samples in it. So the last sample
//! comes out with none behind it, and the host is served however long the streams stall.

use systolica_netlist::{Builder, Shape, Signal};

use super::{Controls, Learning, RegisterFile, Reports, output_queue};
use crate::{Circuit, Error, Pace, PortOptions, Side, Timing, datapath::Wire, stream::InputPorts};

/// What the core is given.
pub struct Arrival {
    /// The lanes of the input, registered: their time is 1. They hold rubbish while `valid` is 0.
    pub samples: Vec<Wire>,
    /// High on the clock of a sample.
    pub valid: Wire,
    /// What the host asks of the core.
    pub controls: Controls,
}

/// What the core gives back.
pub struct Learner {
    /// The lanes of the output, in the output format, at any times.
    pub results: Vec<Wire>,
    /// The fewest clocks from one sample to the next.
    pub clocks_per_sample: u32,
    /// Clocks from a sample's arrival until the weights and the status stop changing.
    pub settling: u32,
    /// With a pause, a strobe comes at least `pause - 1` clocks after the last `valid`.
    pub reports: Reports,
}

/// [`learning_shell_with_ports`], with the default options.
pub fn learning_shell(
    input: Side,
    output: Side,
    learning: &Learning,
    body: impl FnOnce(&mut Builder, Arrival) -> Learner,
) -> Result<Circuit, Error> {
    learning_shell_with_ports(input, output, &PortOptions::default(), learning, body)
}

/// Puts stream ports, an output queue and registers around a datapath that learns at every sample.
pub fn learning_shell_with_ports(
    input: Side,
    output: Side,
    options: &PortOptions,
    learning: &Learning,
    body: impl FnOnce(&mut Builder, Arrival) -> Learner,
) -> Result<Circuit, Error> {
    learning_shell_that_waits(input, output, options, learning, |net, arrival, _| {
        (body(net, arrival), net.number(1))
    })
}

/// As [`learning_shell`], for a body that may hold the input off. It is given the REMOVE register too, and
/// returns a flag that is 1 while the next sample may come, which must be right by `clocks_per_sample − 2`
/// clocks after a `valid`. The timing and the pace are those while it does not hold off.
pub fn learning_shell_that_waits(
    input: Side,
    output: Side,
    options: &PortOptions,
    learning: &Learning,
    body: impl FnOnce(&mut Builder, Arrival, Signal) -> (Learner, Signal),
) -> Result<Circuit, Error> {
    let mut builder = Builder::new();
    let net = &mut builder;
    let ready = net.state("ready", Shape::BIT, 0);
    let ports = InputPorts::with_options(net, input, options, ready);
    let accepted = net.and(ports.offered, ready);
    let accepted = net.name("accepted", accepted);
    let valid = Wire::control(net.register_with_reset("valid", accepted, 0), 1);
    let registers = RegisterFile::new(net, learning);
    let (samples, controls) = (ports.samples(net), registers.controls);

    let (Learner { results, clocks_per_sample, settling, reports }, may_take) =
        body(net, Arrival { samples, valid, controls }, registers.removed);
    registers.connect(net, &reports);

    let time = results.iter().map(|result| result.time).fold(valid.time, u32::max);
    let lanes: Vec<_> = results.iter().map(|result| result.at(net, time).signal).collect();
    let when_done =
        |net: &mut Builder, pulses| delay_pulses(net, pulses, time - valid.time, clocks_per_sample);
    let last = match ports.packets {
        Some(packets) => {
            let ends = net.and(accepted, packets.ends_packet);
            let ends = net.register_with_reset("ends_packet", ends, 0);
            when_done(net, ends)
        }
        None => net.number(1),
    };
    let flags = [when_done(net, valid.signal), last, valid.signal];
    let has_room = output_queue(net, output, &lanes, flags, time.div_ceil(clocks_per_sample));

    let is_free = net.not(controls.pausing);
    let is_free = net.and(is_free, may_take);
    let mut next_ready = net.and(has_room, is_free);
    if clocks_per_sample > 1 {
        // Counts down the clocks that the last sample still needs.
        let busy_for = net.state("busy_for", Shape::holding(0, clocks_per_sample.into()), 0);
        let (one, full) = (net.number(1), net.number((clocks_per_sample - 2).into()));
        let (is_done, fewer) = (net.is(busy_for, 0), net.sub(busy_for, one));
        let is_done = net.label("is_idle", is_done);
        let fewer = net.resize(fewer, busy_for.shape());
        let next = net.mux(is_done, busy_for, fewer);
        let next = net.mux(accepted, full, next);
        net.update(busy_for, next, None);
        let none_came = net.not(accepted);
        let is_rested = net.and(is_done, none_came);
        next_ready = net.and(next_ready, is_rested);
    }
    net.update(ready, next_ready, None);

    let timing = Timing { latency_cycles: u64::from(time + 2), cycles_per_frame: clocks_per_sample.into() };
    net.describe(
        "The top level: stream ports, an output queue and registers around a datapath that never stalls.",
    );
    timing.describe(net);
    let pace = Pace { yields_to_host: reports.pause > 0, ..Pace::steady(clocks_per_sample.into()) };
    let mut circuit = Circuit::with_timing(builder.finish()?, timing, pace);
    circuit.patience += u64::from(settling);
    Ok(circuit)
}

/// `pulses`, which come at least `spacing` clocks apart, `clocks` later.
fn delay_pulses(net: &mut Builder, pulses: Signal, clocks: u32, spacing: u32) -> Signal {
    // A longer wait is cheaper to count than to shift.
    const LONGEST_CHAIN: u32 = 32;
    let wait = clocks.min(spacing);
    if wait <= LONGEST_CHAIN {
        return net.delay_with_reset(pulses, clocks);
    }
    let left = net.state("due_in", Shape::holding(0, wait.into()), 0);
    let (one, full, is_idle) = (net.number(1), net.number((wait - 1).into()), net.is(left, 0));
    let (fewer, is_counting) = (net.sub(left, one), net.not(is_idle));
    let fewer = net.resize(fewer, left.shape());
    let (next, changes) = (net.mux(pulses, full, fewer), net.or(pulses, is_counting));
    net.update(left, next, changes);
    let is_due = net.is(left, 1);
    let due = net.register_with_reset("due", is_due, 0);
    delay_pulses(net, due, clocks - wait, spacing)
}
