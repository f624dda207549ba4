//! The output of a core that never stalls inside: a queue with room set aside for every beat in flight.

use systolica_netlist::{Binary, Builder, Shape, Signal};

use crate::Side;

/// Beats that may be promised while `has_room` is out of date: it is a register, the core may
/// register it again, and so may it `promised`.
const MARGIN: u32 = 4;

/// Adds the `m_axis_` ports, fed by `lanes` and `last` when `valid`, two clocks later at the soonest.
///
/// The core raises `promised` once for each beat, at most `in_flight` beats before it delivers it,
/// and may start a beat only while the returned flag is 1.
pub fn output_queue(
    net: &mut Builder,
    side: Side,
    lanes: &[Signal],
    [valid, last, promised]: [Signal; 3],
    in_flight: u32,
) -> Signal {
    let taken = net.input("m_axis_tready", Shape::BIT);
    // Four more cover the queue's own latency, so that a ready sink never slows the core.
    let depth = (in_flight + MARGIN + 4).next_power_of_two();
    let purpose = "Holds results while the sink stalls, and stops the input before it could overflow.";
    let (has_room, out_valid, words) = net.cell("queue", "queue", purpose, |net| {
        let [valid, promised, taken] = [("in_valid", valid), ("promised", promised), ("out_ready", taken)]
            .map(|(name, signal)| net.name(name, signal));
        net.latency(2, "from in_valid to out_valid, if the queue is empty");
        let counter = Shape::unsigned(depth.ilog2() + 1);
        let [written, read, owed] = ["written", "read", "owed"].map(|name| net.state(name, counter, 0));
        let out_valid = net.state("out_valid", Shape::BIT, 0);
        let (is_empty, is_free) = (net.eq(written, read), net.not(out_valid));
        let (has_beat, is_free) = (net.not(is_empty), net.or(is_free, taken));
        let (has_beat, is_free) = (net.label("has_beat", has_beat), net.label("out_free", is_free));
        let pops = net.and(has_beat, is_free);
        let pops = net.name("pops", pops);
        net.update(out_valid, has_beat, is_free);
        for (count, steps) in [(written, valid), (read, pops)] {
            let next = net.increment(count);
            net.update(count, next, steps);
        }
        let popped = net.register_with_reset("popped", pops, 0);
        let more = net.binary(Binary::Add, owed, promised, counter);
        let next = net.binary(Binary::Sub, more, popped, counter);
        net.update(owed, next, None);
        let limit = net.number((depth - MARGIN).into());
        let has_room = net.lt(owed, limit);

        let [write_address, read_address] = [written, read].map(|count| net.slice(count, 0, depth.ilog2()));
        let queued = |(k, signal): (usize, &Signal)| {
            if net.constant_value(*signal).is_some() {
                return *signal;
            }
            let (x, ram) = (
                net.name(&format!("x{k}"), *signal),
                net.ram(&format!("words{k}"), signal.shape(), depth as usize),
            );
            net.write_apart(ram, write_address, x, valid);
            net.read(&format!("y{k}"), ram, read_address, pops)
        };
        let words: Vec<_> = lanes.iter().chain([&last]).enumerate().map(queued).collect();
        (net.register_with_reset("has_room", has_room, 0), out_valid, words)
    });
    let data: Vec<_> = words[..lanes.len()].iter().map(|word| net.resize(*word, side.lane_shape())).collect();
    net.output_bus("m_axis_tdata", &data);
    net.output("m_axis_tvalid", out_valid);
    net.output("m_axis_tlast", words[lanes.len()]);
    has_room
}
