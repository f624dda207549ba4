//! The AXI4-Stream ports around a core's pipeline.
//!
//! Back-pressure stops the whole pipeline through one clock enable. That enable is a register, so
//! it comes a clock late, and a skid register catches the beat that is then in the way.

use systolica_netlist::{Builder, Shape, Signal};

use super::{InputPorts, Stream, Tag};
use crate::{Circuit, Error, Pace, PortOptions, Side, Timing};

/// What a core's pipeline gives back.
pub struct Body {
    /// Whole output frames in the output format.
    pub output: Stream,
    /// Clocks for which the input must rest after each burst.
    pub rest: u32,
    /// Clocks of latency that the wires' times do not count: rests inside a frame.
    pub waiting: u32,
}

/// [`shell_with_ports`], with the default options.
pub fn shell(
    input: Side,
    output: Side,
    burst: u32,
    body: impl FnOnce(&mut Builder, Stream) -> Body,
) -> Result<Circuit, Error> {
    shell_with_ports(input, output, &PortOptions::default(), burst, body)
}

/// Builds a core around `body`, whose input comes in bursts of `burst` beats that may have gaps.
pub fn shell_with_ports(
    input: Side,
    output: Side,
    options: &PortOptions,
    burst: u32,
    body: impl FnOnce(&mut Builder, Stream) -> Body,
) -> Result<Circuit, Error> {
    let mut builder = Builder::new();
    let net = &mut builder;
    let (enable, open) = (net.wire("ce", Shape::BIT), net.wire("input_open", Shape::BIT));
    let ready = net.and(enable, open);
    let ports = InputPorts::with_options(net, input, options, ready);

    let (Body { output: result, rest, waiting }, valid, last) = net.gated(enable, |net| {
        let accepted = net.and(ports.offered, open);
        let accepted = net.name("accepted", accepted);
        let tag = Tag::counting(net, "input_beat", accepted, burst, 0);
        let lanes = ports.samples(net);
        let body = body(net, Stream { lanes, tag });
        let is_open = throttle(net, tag, body.rest);
        net.drive(open, is_open);
        let (tag, time) = (body.output.tag, body.output.time());
        let last =
            tag.control(net, "result_last", time, |net, tag| net.is(tag.beat, i128::from(tag.beats) - 1));
        let output = body.output.map(net, |net, _, lane| lane.at(net, last.time));
        (Body { output, ..body }, tag.at(net, last.time).valid, last.signal)
    });

    let pace = Pace::pausing(burst.into(), 1, rest.into());
    let timing = Timing {
        latency_cycles: u64::from(ports.latency + result.time() + waiting + 1),
        cycles_per_frame: pace.cycles_per_frame(input.beats_per_frame as u64),
    };
    let last = ports.packets.map_or(last, |packets| {
        net.gated(enable, |net| {
            if input.beats_per_frame == 1 && output.beats_per_frame == 1 {
                return net.delay(packets.ends_packet, result.time() + waiting);
            }
            // A frame has gone within the latency and a frame's time of its last beat in.
            let frames = timing.latency_cycles.div_ceil(timing.cycles_per_frame) as u32 + 2;
            let leaves = net.and(valid, last);
            let ends_packet = packets.oldest_ends_packet(net, leaves, frames);
            net.and(last, ends_packet)
        })
    });

    let payload: Vec<_> = result.lanes.iter().map(|lane| lane.signal).chain([last]).collect();
    let taken = net.input("m_axis_tready", Shape::BIT);
    let skid = skid_buffer(net, &payload, valid, taken);
    net.drive(enable, skid.ready);
    let lanes: Vec<_> =
        skid.payload[..output.lanes].iter().map(|lane| net.resize(*lane, output.lane_shape())).collect();
    net.output_bus("m_axis_tdata", &lanes);
    net.output("m_axis_tvalid", skid.valid);
    net.output("m_axis_tlast", skid.payload[output.lanes]);

    net.describe("The top level: AXI4-Stream ports around a pipeline, all of which stalls while ce is low.");
    timing.describe(net);
    Ok(Circuit::with_timing(builder.finish()?, timing, pace))
}

/// A flag that is 0 for `rest` clocks after each frame of `tag`.
pub fn throttle(net: &mut Builder, tag: Tag, rest: u32) -> Signal {
    if rest == 0 {
        return net.number(1);
    }
    let closes = tag.ends_frame(net, "frame_ends");
    net.cell("throttle", "throttle", "Holds the next frame back until the loop has room for it.", |net| {
        net.latency(1, &format!("from closes until open falls; it rises {rest} later"));
        let closes = net.name("closes", closes);
        let open = net.state("open", Shape::BIT, 1);
        let rested = net.state("rested", Shape::holding(0, rest.into()), 0);
        let (next, zero) = (net.increment(rested), net.number(0));
        let next = net.mux(open, zero, next);
        net.update(rested, next, None);
        let (stays_open, reopens) = (net.not(closes), net.is(rested, i128::from(rest) - 1));
        let next = net.mux(open, stays_open, reopens);
        net.update(open, next, None);
        open
    })
}

pub(super) struct Skid {
    pub ready: Signal,
    pub valid: Signal,
    pub payload: Vec<Signal>,
}

/// A two-beat buffer whose outputs, `ready` included, are all registers. It is not ready during reset.
pub(super) fn skid_buffer(net: &mut Builder, payload: &[Signal], valid: Signal, taken: Signal) -> Skid {
    let purpose = "The output register, and a spare one for the beat that arrives as the sink stalls.";
    net.cell("skid", "skid", purpose, |net| {
        net.latency(1, "from each x to its y, unless the sink stalls");
        let (in_valid, out_ready) = (net.name("in_valid", valid), net.name("out_ready", taken));
        let [in_ready, out_valid, spare_valid] =
            ["in_ready", "out_valid", "spare_valid"].map(|name| net.state(name, Shape::BIT, 0));
        let is_empty = net.not(out_valid);
        let out_free = net.or(is_empty, out_ready);
        let out_free = net.name("out_free", out_free);
        let pending = net.mux(in_ready, in_valid, spare_valid);
        let pending = net.name("pending", pending);
        let out_busy = net.not(out_free);
        let blocked = net.and(pending, out_busy);
        let blocked = net.name("blocked", blocked);
        let unblocked = net.not(blocked);
        net.update(out_valid, pending, out_free);
        net.update(spare_valid, blocked, None);
        net.update(in_ready, unblocked, None);

        let buffered = |(k, signal): (usize, &Signal)| {
            let x = net.name(&format!("x{k}"), *signal);
            let spare = net.hold(&format!("spare{k}"), x, in_ready);
            let next = net.mux(spare_valid, spare, x);
            net.hold(&format!("y{k}"), next, out_free)
        };
        Skid {
            ready: in_ready,
            valid: out_valid,
            payload: payload.iter().enumerate().map(buffered).collect(),
        }
    })
}
