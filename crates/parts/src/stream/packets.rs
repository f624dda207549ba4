//! Packets: `tlast` comes in with a beat, and goes out with the last beat of the frame that answers it.
//!
//! A packet of two beats, in frames of four:
//!
//! ```text
//! clock         0    1    2    3    4
//! in            x0   x1             the next packet
//! in_last       0    1
//! out           x0   x1   0    0
//! padding       0    0    1    1    0
//! frame_error   0    0    1    0    0
//! ends_packet   0    0    0    1
//! ```

use systolica_netlist::{Binary, Builder, Shape, Signal};

use super::fifo::Beat;

/// What a core with `--packets` knows of the beat that it is offered.
#[derive(Clone, Copy)]
pub struct Packets {
    /// 1 with the last beat of a frame that ends a packet. Like the lanes, it is rubbish while none is offered.
    pub ends_packet: Signal,
    /// 1 with a beat of zeros that completes a frame, and so with the last beat of every short frame.
    pub is_padding: Signal,
    /// 1 on the clock on which a frame's last beat is taken.
    pub frame_taken: Signal,
}

/// Whole frames for a core, from packets of any length.
pub(super) struct Framed {
    pub ready: Signal,
    pub beat: Beat,
    pub frame_error: Signal,
    pub packets: Packets,
}

/// The last of the words of `beat` is its `tlast`. A frame has `beats`, and the core takes one when `taken`.
pub(super) fn complete_frames(net: &mut Builder, beats: usize, mut beat: Beat, taken: Signal) -> Framed {
    let (last, zero) = (beat.words.pop().expect("a beat has its tlast"), net.number(0));
    if beats == 1 {
        let packets =
            Packets { ends_packet: last, is_padding: zero, frame_taken: net.and(beat.valid, taken) };
        return Framed { ready: taken, beat, frame_error: zero, packets };
    }
    net.cell("framer", "framer", "Completes a frame with zeros if its packet ends early.", |net| {
        net.latency(0, "from each x to its y; frame_error follows a clock after the early in_last");
        let [valid, last, taken] = [("in_valid", beat.valid), ("in_last", last), ("out_ready", taken)]
            .map(|(name, signal)| net.name(name, signal));
        let [padding, at_end] = ["padding", "at_end"].map(|name| net.state(name, Shape::BIT, 0));
        let (is_given, offered) = (net.not(padding), net.or(valid, padding));
        let (ready, offered) = (net.and(taken, is_given), net.name("out_valid", offered));
        let moves = net.and(offered, taken);
        let moves = net.name("moves", moves);

        let place = net.state("beat", Shape::holding(0, beats as i128 - 1), 0);
        let (next, nears_end) = (net.increment(place), net.is(place, beats as i128 - 2));
        let next = net.mux(at_end, zero, next);
        net.update(place, next, moves);
        net.update(at_end, nears_end, moves);

        let (has_ended, goes_on) = (net.or(last, padding), net.not(at_end));
        let has_ended = net.name("has_ended", has_ended);
        let is_short = net.and(has_ended, goes_on);
        let is_short = net.name("is_short", is_short);
        net.update(padding, is_short, moves);
        let starts_padding = [is_given, is_short].into_iter().fold(moves, |all, flag| net.and(all, flag));
        let (ends_packet, frame_taken) = (net.and(has_ended, at_end), net.and(moves, at_end));
        let packets = Packets {
            ends_packet: net.name("ends_packet", ends_packet),
            is_padding: padding,
            frame_taken: net.name("frame_taken", frame_taken),
        };
        let padded = |(k, word): (usize, &Signal)| {
            let (x, zero) = (net.name(&format!("x{k}"), *word), net.constant(word.shape(), 0));
            let y = net.mux(padding, zero, x);
            net.name(&format!("y{k}"), y)
        };
        let words = beat.words.iter().enumerate().map(padded).collect();
        Framed {
            ready: net.name("in_ready", ready),
            beat: Beat { valid: offered, words },
            frame_error: net.register_with_reset("frame_error", starts_padding, 0),
            packets,
        }
    })
}

impl Packets {
    /// Whether the oldest frame inside the core ends a packet, from the clock after its last beat was taken.
    ///
    /// `leaves` is 1 as that frame's last result goes, and no more than `frames` are ever inside.
    pub fn oldest_ends_packet(self, net: &mut Builder, leaves: Signal, frames: u32) -> Signal {
        let purpose = "Remembers which of the frames inside the core end a packet.";
        net.cell("packet_ends", "packet_ends", purpose, |net| {
            net.latency(1, "from frame_taken to oldest_ends, if no other frame is inside");
            let [enters, mut flag, leaves] = [
                ("frame_taken", self.frame_taken),
                ("ends_packet", self.ends_packet),
                ("frame_leaves", leaves),
            ]
            .map(|(name, signal)| net.name(name, signal));
            let count = net.state("frames_inside", Shape::holding(0, frames.into()), 0);
            let more = net.binary(Binary::Add, count, enters, count.shape());
            let next = net.binary(Binary::Sub, more, leaves, count.shape());
            net.update(count, next, None);
            let mut flags = vec![net.number(0)];
            for age in 0..frames {
                let older = net.state(&format!("ends{age}"), Shape::BIT, 0);
                net.update(older, flag, enters);
                flags.push(older);
                flag = older;
            }
            let oldest = net.select(count, &flags);
            net.name("oldest_ends", oldest)
        })
    }
}
