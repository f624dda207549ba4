//! A core's `s_axis_` ports, and what the options put behind them: a FIFO, and then the packet logic.

use systolica_netlist::{Builder, Shape, Signal};

use super::{
    Packets,
    fifo::{self, Beat},
    packets::complete_frames,
};
use crate::{PortOptions, Side, datapath::Wire};

/// The input as a core sees it: whole frames, whatever the packets were.
pub struct InputPorts {
    /// 1 while a beat is offered. It is taken if the core's `ready` is 1 too.
    pub offered: Signal,
    /// With `--packets`, where they end.
    pub packets: Option<Packets>,
    /// Clocks from the ports to here.
    pub latency: u32,
    lanes: Vec<Signal>,
    side: Side,
}

impl InputPorts {
    /// [`Self::with_options`], with the default options.
    pub fn new(net: &mut Builder, side: Side, ready: Signal) -> Self {
        Self::with_options(net, side, &PortOptions::default(), ready)
    }

    /// Declares the ports of a core that takes a beat when `ready`. Call it outside any clock gate.
    pub fn with_options(net: &mut Builder, side: Side, options: &PortOptions, ready: Signal) -> Self {
        let waiting = options.waiting_beats(side);
        let is_direct = waiting == 0;
        let mut words = net.input_bus("s_axis_tdata", side.lane_shape(), side.lanes);
        let valid = net.input("s_axis_tvalid", Shape::BIT);
        let port_ready = if is_direct { ready } else { net.wire("fifo_ready", Shape::BIT) };
        net.output("s_axis_tready", port_ready);
        // Without packets, frames are counted, so a source that has no `tlast` works too.
        let last = net.input("s_axis_tlast", Shape::BIT);
        if !is_direct {
            words.iter_mut().for_each(|lane| *lane = net.resize(*lane, sample_shape(side)));
        }
        words.extend(options.packets.then_some(last));
        let mut beat = Beat { valid, words };

        let fifo_taken = (!is_direct).then(|| {
            let taken = net.wire("fifo_taken", Shape::BIT);
            let (has_room, queued) = fifo::input_buffer(net, waiting, &beat, taken);
            net.drive(port_ready, has_room);
            beat = queued;
            taken
        });
        let (beat, ready, packets) = if options.packets {
            let framed = complete_frames(net, side.beats_per_frame, beat, ready);
            net.output("frame_error", framed.frame_error);
            (framed.beat, framed.ready, Some(framed.packets))
        } else {
            (beat, ready, None)
        };
        if let Some(taken) = fifo_taken {
            net.drive(taken, ready);
        }
        let latency = if is_direct { 0 } else { fifo::LATENCY };
        Self { offered: beat.valid, packets, latency, lanes: beat.words, side }
    }

    /// Each lane without its padding, a clock later.
    pub fn samples(&self, net: &mut Builder) -> Vec<Wire> {
        let sample = |(k, lane): (usize, &Signal)| {
            let signal = net.resize(*lane, sample_shape(self.side));
            Wire { signal, frac: self.side.format.frac_bits(), time: 0 }.register(net, &format!("sample{k}"))
        };
        self.lanes.iter().enumerate().map(sample).collect()
    }
}

fn sample_shape(side: Side) -> Shape {
    Shape { width: side.format.width(), signed: side.format.is_signed() }
}
