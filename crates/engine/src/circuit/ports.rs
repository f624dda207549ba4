//! Between whole beats at the streams and one value a clock inside.

use systolica_fixed::Format;
use systolica_netlist::{Builder, Shape, Signal};
use systolica_parts::{Side, datapath::Wire, learning::output_queue, stream::InputPorts};

use super::{Flow, and_not};
use crate::{Program, instruction::OVERHEAD};

/// Holds one input beat.
pub(super) struct InputBuffer {
    pub has_beat: Signal,
    lanes: Vec<Signal>,
    format: Format,
}

impl InputBuffer {
    /// The beat is given up after `used`.
    pub fn new(net: &mut Builder, side: Side, used: Signal) -> Self {
        let [ready, has_beat] = ["ready", "has_beat"].map(|name| net.state(name, Shape::BIT, 0));
        let ports = InputPorts::new(net, side, ready);
        let (accepted, keeps) = (net.and(ports.offered, ready), and_not(net, has_beat, used));
        let is_full = net.or(accepted, keeps);
        let is_full = net.label("will_have_beat", is_full);
        let is_empty = net.not(is_full);
        net.update(has_beat, is_full, None);
        net.update(ready, is_empty, None);
        let lanes = net.gated(ready, |net| ports.samples(net));
        Self { has_beat, lanes: lanes.iter().map(|lane| lane.signal).collect(), format: side.format }
    }

    /// The lane at `address`, rounded to `format`, `clocks` later.
    pub fn lane(&self, net: &mut Builder, address: Signal, format: Format, clocks: u32) -> Signal {
        let index = net.resize(address, Shape::holding(0, self.lanes.len() as i128 - 1));
        let lane = net.select(index, &self.lanes);
        let mut lane = Wire { signal: net.label("input_lane", lane), frac: self.format.frac_bits(), time: 0 };
        if format != self.format {
            let rounded = lane.register(net, "input_code").round_half_even(net, format.frac_bits());
            (lane, _) = rounded.register(net, "input_rounded").saturate(net, format);
        }
        lane.at(net, clocks).signal
    }
}

/// Gathers results into output beats.
pub(super) struct OutputBuffer {
    pub has_room: Signal,
    /// 1 a clock after a result that does not fit the output format.
    pub overflows: Signal,
}

impl OutputBuffer {
    /// `promised` is 1 as each beat's last term is issued.
    pub fn new(net: &mut Builder, program: &Program, sent: Flow, ends_row: Signal, promised: Signal) -> Self {
        let side = program.hardware.output;
        let purpose = "Gathers results into beats, and counts the beats of a frame.";
        let (lanes, flags, overflows) = net.cell("gather", "gather", purpose, |net| {
            let (sent, ends_row) = (sent.named(net, "result"), net.name("ends_row", ends_row));
            net.latency(1, "from a row's last result to its beat");
            let value = Wire { signal: sent.value, frac: program.output_frac, time: 0 };
            let (code, fits) = value.floor(net, side.format.frac_bits()).saturate(net, side.format);
            let mut lanes = net.gated(sent.valid, |net| {
                let shift_in = |lane: &mut Signal, k: usize| {
                    *lane = net.register(&format!("lane{k}"), *lane);
                    Some(*lane)
                };
                (0..side.lanes).rev().scan(code.signal, shift_in).collect::<Vec<_>>()
            });
            lanes.reverse();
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
        let in_flight = (2 * OVERHEAD + program.hardware.cells).div_ceil(side.lanes) as u32;
        Self { has_room: output_queue(net, side, &lanes, flags, in_flight), overflows }
    }
}
