//! Permutations made of registers and switches, with no addressing.
//!
//! Swapping the lane with a beat's bit of weight `d`, here 1, takes `d` clocks and the switch's register:
//!
//! ```text
//! clock        0   1   2   3
//! x0           a0  a1
//! x1           b0  b1            goes through a delay of d
//! crossed      0   1   0
//! y0                   a0  b0    comes through a delay of d
//! y1                   a1  b1
//! ```

use systolica_netlist::{Builder, Signal};

use super::{FIRST_BEATS, Stream, TAG_LEAD, Tag};
use crate::datapath::{Wire, delay_line};

impl Stream {
    /// Swaps bit 0 of every element's position with bit `bit`.
    pub fn swap_position_bits(&self, net: &mut Builder, bit: u32) -> Self {
        let lanes = match bit.checked_sub(self.lane_bits()) {
            None => {
                let differs = |lane: usize| (lane ^ lane >> bit) & 1;
                (0..self.lanes.len())
                    .map(|lane| self.lanes[lane ^ (differs(lane) * (1 | 1 << bit))])
                    .collect()
            }
            Some(beat_bit) if self.lanes.len() == 1 => vec![self.swap_in_time(net, beat_bit)],
            Some(beat_bit) => self.swap_lane_with_time(net, beat_bit),
        };
        Self { tag: self.tag.later(net, lanes[0].time.saturating_sub(TAG_LEAD)), lanes }
    }

    fn swap_lane_with_time(&self, net: &mut Builder, beat_bit: u32) -> Vec<Wire> {
        let cross = self.tag.control(net, "crossed", self.time(), |net, tag| net.bit(tag.beat, beat_bit));
        let lanes = self.map(net, |net, _, lane| lane.at(net, cross.time)).lanes;
        let purpose = "Delay, switch, delay: swaps the lane of each element with one bit of its beat number.";
        net.cell("shuffle", "shuffle", purpose, |net| {
            let (cross, distance) = (cross.named(net, "crossed"), 1 << beat_bit);
            let lanes: Vec<_> =
                lanes.iter().enumerate().map(|(k, lane)| lane.named(net, &format!("x{k}"))).collect();
            let odd: Vec<_> = lanes.iter().skip(1).step_by(2).copied().collect();
            let (mut early, mut late) = (Vec::new(), Vec::new());
            for (k, odd) in delay_line(net, &odd, distance).into_iter().enumerate() {
                // The switch joins elements `distance` beats apart, so their times must not be lined up.
                let (even, odd) = (lanes[2 * k], Wire { time: cross.time, ..odd });
                early.push(
                    Wire::select(net, cross, &[even, odd]).register(net, &format!("switched{}", 2 * k)),
                );
                late.push(Wire::select(net, cross, &[odd, even]).register(net, &format!("y{}", 2 * k + 1)));
            }
            let early = delay_line(net, &early, distance);
            net.latency(distance + 1, FIRST_BEATS);
            let pair = |(k, (even, odd)): (usize, (&Wire, Wire))| {
                [even.named(net, &format!("y{}", 2 * k)), Wire { time: even.time, ..odd }]
            };
            early.iter().zip(late).enumerate().flat_map(pair).collect()
        })
    }

    fn swap_in_time(&self, net: &mut Builder, beat_bit: u32) -> Wire {
        let overtakes = self.tag.control(net, "overtakes", self.time(), |net, tag| {
            let (high, low) = (net.bit(tag.beat, beat_bit), net.bit(tag.beat, 0));
            let is_even = net.not(low);
            net.and(high, is_even)
        });
        let x = self.lanes[0].at(net, overtakes.time);
        let purpose =
            "A delay between two switches: an element overtakes it while its partner goes round again.";
        net.cell("shuffle", "shuffle", purpose, |net| {
            let (overtakes, x) = (overtakes.named(net, "overtakes"), x.named(net, "x"));
            let distance = (1 << beat_bit) - 1;
            net.latency(distance + 1, FIRST_BEATS);
            let leaving = x.with(net.wire("leaving", x.signal.shape())).noted(net);
            let entering = Wire::select(net, overtakes, &[x, leaving]).named(net, "entering");
            let delayed = delay_line(net, &[entering], distance)[0];
            net.drive(leaving.signal, delayed.signal);
            let y = Wire::select(net, overtakes, &[leaving, x]);
            Wire { time: delayed.time, ..y }.register(net, "y")
        })
    }

    /// Permutes each group of four neighbouring positions in one of two ways.
    ///
    /// Position `k` of a group takes the element at `sources[choice][k]`, where `choice` is a
    /// function of the tag and of the group's first lane.
    pub fn permute_fours(
        &self,
        net: &mut Builder,
        sources: [[usize; 4]; 2],
        choice: impl Fn(&mut Builder, Tag, usize) -> Signal,
    ) -> Self {
        let width = self.lanes.len().min(4);
        let beats = 4 / width;
        let moves = sources.iter().flat_map(|sources| sources.iter().enumerate());
        let latency = moves.map(|(to, from)| (from / width).saturating_sub(to / width)).max().unwrap_or(0);
        let time = self.time().max(self.tag.time + 1) + latency as u32;
        self.map(net, |net, lane, _| {
            let first = lane - lane % width;
            let early = self.tag.at(net, time - 1);
            let choice = choice(net, early, first);
            let choice = net.role("exchanges", choice);
            let ways = net.constant_value(choice).map_or(&sources[..], |way| &sources[way as usize..][..1]);
            // A tap is a lane of the group and how long ago the wanted element stood there.
            let (mut taps, mut picks) = (Vec::new(), Vec::new());
            for (way, beat) in ways.iter().flat_map(|way| (0..beats).map(move |beat| (way, beat))) {
                let from = way[beat * width + lane % width];
                let tap = (first + from % width, (latency + beat - from / width) as u32);
                picks.push(taps.iter().position(|known| *known == tap).unwrap_or(taps.len()));
                if !taps.contains(&tap) {
                    taps.push(tap);
                }
            }
            let mut case = Vec::from_iter((beats > 1).then(|| net.slice(early.beat, 0, beats.ilog2())));
            case.extend((ways.len() > 1).then_some(choice));
            let tap = |&(lane, ago): &(usize, u32)| Wire {
                time,
                ..self.lanes[lane].at(net, time - latency as u32 + ago)
            };
            let taps: Vec<_> = taps.iter().map(tap).collect();
            if let [only] = taps[..] {
                return only;
            }
            let picks: Vec<_> = picks.into_iter().map(|pick| net.number(pick as i128)).collect();
            let case = net.concat(&case);
            let pick = net.select(case, &picks);
            let pick = Wire::control(pick, early.time).register(net, &format!("tap{lane}"));
            let tapped = Wire::select(net, pick, &taps);
            tapped
                .with(net.label(&format!("tapped{lane}"), tapped.signal))
                .register(net, &format!("exchanged{lane}"))
        })
    }
}
