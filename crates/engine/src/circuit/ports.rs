//! The top level of a core that works by block: between whole beats at the streams and one value a clock inside.

use systolica_netlist::{Builder, Shape, Signal};
use systolica_parts::{
    Circuit, Error,
    datapath::Wire,
    learning::{RegisterFile, output_queue},
    stream::{InputPorts, Packets},
};

use super::{Engine, Inputs, and_not, engine, memory::READ_CLOCKS, reports};
use crate::{Hardware, Program, instruction::OVERHEAD, matrix::Place};

pub(crate) fn by_block(program: &Program) -> Result<Circuit, Error> {
    let mut builder = Builder::new();
    let (net, hardware) = (&mut builder, &program.hardware);
    let registers = RegisterFile::new(net, &program.learning());
    let [beat_used, has_room] = ["beat_used", "has_room"].map(|name| net.wire(name, Shape::BIT));
    let value = net.wire("input_value", Shape::signed(hardware.word));
    let input = InputBuffer::new(net, program, beat_used);
    let is_short = match input.packets {
        Some(packets) => net.hold("is_short", packets.is_padding, packets.frame_taken),
        None => net.number(0),
    };
    let (controls, removed) = (registers.controls, registers.removed);
    let engine = engine(
        net,
        program,
        Inputs { controls, removed, has_input: input.has_beat, has_room, value, is_short },
    );

    let receives = engine.fields.a.is_at(net, Place::Input);
    let used_beat = net.and(engine.issue.ends_row, receives);
    let lane = input.lane(net, engine.issue.addresses[0], hardware);
    let output = OutputBuffer::new(net, program, &engine, input.packets);
    for (wire, source) in [(beat_used, used_beat), (value, lane), (has_room, output.has_room)] {
        net.drive(wire, source);
    }
    let overflows = and_not(net, output.overflows, engine.fields.clip);
    let reports = reports::build(net, program, &engine, [overflows, controls.index], None);
    registers.connect(net, &reports);

    let pace = program.pace_by_block();
    net.describe("The top level: a matrix engine. Operands flow from the memories through the array or the scalar cell,");
    net.describe("are rounded, and go back or to the output. The program is listed in the sequencer.");
    let most_clocks = pace.cycles_per_beat + pace.pause;
    net.describe(&format!(
        "Latency: it depends on the data, and is under {most_clocks} clocks from one beat to the next."
    ));
    let mut circuit = Circuit::bounded(builder.finish()?, program.patience());
    circuit.pace = Some(pace);
    Ok(circuit)
}

/// An input `code` as a program receives it, at most two clocks later.
pub(super) fn received(net: &mut Builder, code: Wire, hardware: &Hardware) -> Wire {
    let format = hardware.received_format();
    if format == hardware.input.format {
        return code;
    }
    let rounded = code.register(net, "input_code").round_half_even(net, format.frac_bits());
    rounded.register(net, "input_rounded").saturate(net, format).0
}

/// Holds one input beat.
struct InputBuffer {
    has_beat: Signal,
    lanes: Vec<Signal>,
    packets: Option<Packets>,
}

impl InputBuffer {
    /// The beat is given up after `used`.
    fn new(net: &mut Builder, program: &Program, used: Signal) -> Self {
        let [ready, has_beat] = ["ready", "has_beat"].map(|name| net.state(name, Shape::BIT, 0));
        let ports = InputPorts::with_options(net, program.hardware.input, &program.ports, ready);
        let (accepted, keeps) = (net.and(ports.offered, ready), and_not(net, has_beat, used));
        let is_full = net.or(accepted, keeps);
        let is_full = net.label("will_have_beat", is_full);
        let is_empty = net.not(is_full);
        net.update(has_beat, is_full, None);
        net.update(ready, is_empty, None);
        let lanes = net.gated(ready, |net| ports.samples(net));
        Self { has_beat, lanes: lanes.iter().map(|lane| lane.signal).collect(), packets: ports.packets }
    }

    /// The lane at `address`, in time for the engine.
    fn lane(&self, net: &mut Builder, address: Signal, hardware: &Hardware) -> Signal {
        let index = net.resize(address, Shape::holding(0, self.lanes.len() as i128 - 1));
        let lane = net.select(index, &self.lanes);
        let lane =
            Wire { signal: net.label("input_lane", lane), frac: hardware.input.format.frac_bits(), time: 0 };
        received(net, lane, hardware).at(net, READ_CLOCKS - 1).signal
    }
}

/// Registers that `value` shifts through whenever `valid` is 1, the oldest first.
pub(super) fn gathered(net: &mut Builder, value: Signal, valid: Signal, count: usize) -> Vec<Signal> {
    let mut lanes = net.gated(valid, |net| {
        let shift_in = |lane: &mut Signal, k: usize| {
            *lane = net.register(&format!("lane{k}"), *lane);
            Some(*lane)
        };
        (0..count).rev().scan(value, shift_in).collect::<Vec<_>>()
    });
    lanes.reverse();
    lanes
}

/// Gathers results into output beats.
struct OutputBuffer {
    has_room: Signal,
    /// 1 a clock after a result that does not fit the output format.
    overflows: Signal,
}

impl OutputBuffer {
    fn new(net: &mut Builder, program: &Program, engine: &Engine, packets: Option<Packets>) -> Self {
        let (side, sent) = (program.hardware.output, engine.results_to(net, Place::Output));
        // A beat is promised as its last term is issued.
        let sends = engine.fields.to.is_at(net, Place::Output);
        let promised = net.and(engine.issue.ends_row, sends);
        let promised = net.label("promises_beat", promised);
        let purpose = "Gathers results into beats, and counts the beats of a frame.";
        let (lanes, mut flags, overflows) = net.cell("gather", "gather", purpose, |net| {
            let (sent, ends_row) = (sent.named(net, "result"), net.name("ends_row", engine.ends_row));
            net.latency(1, "from a row's last result to its beat");
            let value = Wire { signal: sent.value, frac: program.sent_frac(), time: 0 };
            let (code, fits) = value.floor(net, side.format.frac_bits()).saturate(net, side.format);
            let lanes = gathered(net, code.signal, sent.valid, side.lanes);
            let (completes, overflows) = (net.and(sent.valid, ends_row), and_not(net, sent.valid, fits));
            let valid = net.register_with_reset("valid", completes, 0);
            let last = match side.beats_per_frame as i128 - 1 {
                0 => net.number(1),
                last_beat => {
                    let beat = net.state("beat", Shape::holding(0, last_beat), 0);
                    let (last, next, zero) = (net.is(beat, last_beat), net.increment(beat), net.number(0));
                    let next = net.mux(last, zero, next);
                    net.update(beat, next, valid);
                    net.label("last", last)
                }
            };
            let flags = [valid, last, net.register_with_reset("promised", promised, 0)];
            (lanes, flags, net.register_with_reset("overflows", overflows, 0))
        });
        if let Some(packets) = packets {
            let leaves = net.and(flags[0], flags[1]);
            let ends_packet = packets.oldest_ends_packet(net, leaves, 2);
            flags[1] = net.and(flags[1], ends_packet);
        }
        let in_flight = (2 * OVERHEAD + program.hardware.cells).div_ceil(side.lanes) as u32;
        Self { has_room: output_queue(net, side, &lanes, flags, in_flight), overflows }
    }
}
