use systolica_netlist::{Builder, Shape, Signal};

use crate::datapath::Wire;

/// Past this many clocks, a new counter costs less than delaying the old one.
const LONGEST_DELAY: u32 = 8;

/// What travels with a stream: whether a beat is there, and which.
#[derive(Clone, Copy)]
pub struct Tag {
    /// High while a beat is there.
    pub valid: Signal,
    /// The beat's number in its frame; 0 between frames.
    pub beat: Signal,
    /// How often the frame has been round a loop; a constant 0 outside one.
    pub pass: Signal,
    /// Beats in a frame.
    pub beats: u32,
    /// As [`Wire::time`].
    pub time: u32,
}

impl Tag {
    /// Numbers the beats that `valid` marks.
    pub fn counting(net: &mut Builder, name: &str, valid: Signal, beats: u32, time: u32) -> Self {
        let zero = net.number(0);
        let mut beat = zero;
        if beats > 1 {
            beat = net.state(name, Shape::holding(0, i128::from(beats) - 1), 0);
            let mut next = net.increment(beat);
            if !beats.is_power_of_two() {
                let at_end = net.is(beat, i128::from(beats) - 1);
                next = net.mux(at_end, zero, next);
            }
            net.update(beat, next, valid);
        }
        Self { valid, beat, pass: zero, beats, time }
    }

    /// A frame of `beats` that begins on the clock after `start`. It pauses while `open` is 0.
    pub fn started(net: &mut Builder, start: Wire, beats: u32, open: Signal) -> Self {
        let running = net.state("running", Shape::BIT, 0);
        let valid = net.and(running, open);
        let valid = net.label("advances", valid);
        let tag = Self::counting(net, "beat", valid, beats, start.time + 1);
        let ends = tag.ends_frame(net, "burst_ends");
        let goes_on = net.not(ends);
        let goes_on = net.and(running, goes_on);
        let next = net.or(start.signal, goes_on);
        net.update(running, next, None);
        tag
    }

    /// The same, under names that start with `prefix`.
    pub fn named(self, net: &mut Builder, prefix: &str) -> Self {
        let mut name = |name: &str, signal| match net.constant_value(signal) {
            Some(_) => signal,
            None => net.name(&format!("{prefix}_{name}"), signal),
        };
        Self {
            valid: name("valid", self.valid),
            beat: name("beat", self.beat),
            pass: name("pass", self.pass),
            ..self
        }
    }

    /// 1 on a frame's last beat.
    pub fn ends_frame(self, net: &mut Builder, name: &str) -> Signal {
        let is_last = net.is(self.beat, i128::from(self.beats) - 1);
        let ends = net.and(self.valid, is_last);
        net.label(name, ends)
    }

    /// The same beats as frames of `beats`. Both numbers are powers of two.
    pub fn regrouped(self, net: &mut Builder, beats: u32) -> Self {
        match beats {
            _ if beats == self.beats => self,
            2.. if beats < self.beats => Self { beat: net.slice(self.beat, 0, beats.ilog2()), beats, ..self },
            _ => Self::counting(net, "frame_beat", self.valid, beats, self.time),
        }
    }

    /// The tag no earlier than `time`, through registers.
    pub fn at(self, net: &mut Builder, time: u32) -> Self {
        let clocks = time.saturating_sub(self.time);
        Self {
            valid: net.delay_with_reset(self.valid, clocks),
            beat: net.delay(self.beat, clocks),
            pass: net.delay(self.pass, clocks),
            time: self.time + clocks,
            ..self
        }
    }

    /// As [`Tag::at`], by a new counter where that is cheaper. Only for unbroken bursts, and `pass` is lost.
    pub fn later(self, net: &mut Builder, time: u32) -> Self {
        let clocks = time.saturating_sub(self.time).min(self.beats);
        if clocks <= LONGEST_DELAY {
            return self.at(net, time);
        }
        // Between frames the beat is 0, but only `valid` is sure after a reset.
        let is_due = net.is(self.beat, i128::from(clocks) - 1);
        let start = net.and(self.valid, is_due);
        let start = Wire::control(net.name("start", start), self.time + clocks - 1);
        let always = net.number(1);
        Self::started(net, start, self.beats, always).later(net, time)
    }

    /// A function of the tag, registered so that it stands at `time`, or as soon after as it can.
    pub fn control(
        self,
        net: &mut Builder,
        name: &str,
        time: u32,
        logic: impl FnOnce(&mut Builder, Self) -> Signal,
    ) -> Wire {
        let tag = self.at(net, time.saturating_sub(1));
        Wire::control(logic(net, tag), tag.time).register(net, name)
    }

    /// Whether the position of the element in `lane`, of `lanes`, has none of the bits of `mask`.
    pub fn position_lacks(self, net: &mut Builder, lane: usize, lanes: usize, mask: usize) -> Signal {
        let beat_mask = mask / lanes;
        if lane & mask != 0 || beat_mask == 0 {
            return net.number((lane & mask == 0).into());
        }
        let low = beat_mask.trailing_zeros();
        let mut bits = net.slice(self.beat, low, beat_mask.ilog2() + 1 - low);
        let gaps = net.number((beat_mask >> low) as i128);
        bits = net.and(bits, gaps);
        let bits = net.label("place_bits", bits);
        let lacks = net.is(bits, 0);
        net.role("is_first", lacks)
    }
}
