//! The output of a core that never stalls inside: a queue with room set aside for every beat in flight.

use systolica_netlist::{Binary, Builder, Shape, Signal};

use crate::{Side, stream::fifo::Fifo};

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
        let beat = [lanes, &[last]].concat();
        let Fifo { written, pops, out_valid, words, .. } = Fifo::new(net, depth, &beat, valid, taken);
        let counter = written.shape();
        let owed = net.state("owed", counter, 0);
        let popped = net.register_with_reset("popped", pops, 0);
        let more = net.binary(Binary::Add, owed, promised, counter);
        let next = net.binary(Binary::Sub, more, popped, counter);
        net.update(owed, next, None);
        let limit = net.number((depth - MARGIN).into());
        let has_room = net.lt(owed, limit);
        (net.register_with_reset("has_room", has_room, 0), out_valid, words)
    });
    let data: Vec<_> = words[..lanes.len()].iter().map(|word| net.resize(*word, side.lane_shape())).collect();
    net.output_bus("m_axis_tdata", &data);
    net.output("m_axis_tvalid", out_valid);
    net.output("m_axis_tlast", words[lanes.len()]);
    has_room
}
