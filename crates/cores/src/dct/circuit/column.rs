//! One column: butterflies, gains, the exchange between partners, and the subtraction.
//! The inverse is the same steps in the opposite order.

use systolica_netlist::{Binary, Builder, Shape, Signal};
use systolica_parts::{
    datapath::Wire,
    stream::{Stream, Tag},
};

use super::{layout::bits, stages::Axis};
use crate::dct::network::Step;

/// Two partners' sums and differences, `[s0, d0, s1, d1]`, go to `[s0, s1, d0, d1]` or, when they
/// exchange, to `[s0, s1, d1, d0]`. Each difference is then two places after the sum that it meets.
const EXCHANGE: [[usize; 4]; 2] = [[0, 2, 1, 3], [0, 2, 3, 1]];
const EXCHANGE_BACK: [[usize; 4]; 2] = [[0, 2, 1, 3], [0, 3, 1, 2]];

pub(super) struct Column<'a> {
    pub axis: Axis<'a>,
    /// The stage that it computes on each pass.
    pub stages: &'a [usize],
}

impl Column<'_> {
    pub fn build(&self, net: &mut Builder, stream: &Stream) -> Stream {
        type Part = fn(&Column, &mut Builder, &Stream) -> Stream;
        let mut parts: Vec<Part> = vec![|c, net, x| c.butterflies(net, x), |c, net, x| c.scale(net, x)];
        if self.axis.layout.exchanges(self.stages[0]) {
            parts.extend::<[Part; 2]>([|c, net, x| c.exchange(net, x), |c, net, x| c.subtract(net, x)]);
        }
        if self.axis.options.inverse {
            parts.reverse();
        }
        net.watching(stream.tag.valid, stream.tag.time, |net| {
            parts.into_iter().fold(stream.clone(), |stream, part| part(self, net, &stream))
        })
    }

    /// The integer bits that the results of `step` need on any pass.
    pub fn int_bits(&self, step: Step) -> i32 {
        self.stages
            .iter()
            .map(|&stage| self.axis.plan.int_bits(self.axis.number, stage, step))
            .max()
            .unwrap_or(0)
    }

    /// The integer bits of the values that go round the loop: the results of all passes but the last.
    pub fn carried_int_bits(&self) -> i32 {
        let last_step = if self.axis.options.inverse { Step::Butterfly } else { Step::Subtract };
        Column { stages: &self.stages[..self.stages.len() - 1], ..*self }.int_bits(last_step)
    }

    /// Whether the position in `lane` has none of the bits that `mask` gives for the stage being computed.
    fn lacks(&self, net: &mut Builder, tag: Tag, lane: usize, mask: impl Fn(usize) -> usize) -> Signal {
        let lanes = self.axis.options.lanes;
        let by_pass: Vec<_> =
            self.stages.iter().map(|&stage| tag.position_lacks(net, lane, lanes, mask(stage))).collect();
        let lacks = net.select(tag.pass, &by_pass);
        if by_pass.len() > 1 { net.label("early_in_group", lacks) } else { lacks }
    }

    fn butterflies(&self, net: &mut Builder, stream: &Stream) -> Stream {
        let int_bits = self.int_bits(Step::Butterfly);
        if stream.lanes.len() == 1 {
            return Stream { lanes: vec![serial_butterfly(net, stream, int_bits)], tag: stream.tag };
        }
        let butterfly = |(k, pair): (usize, &[Wire])| {
            net.cell("butterfly", &format!("butterfly{k}"), "Sum and difference.", |net| {
                net.latency(1, "from a and b to both");
                let (a, b) = (pair[0].named(net, "a"), pair[1].named(net, "b"));
                [("sum", a.plus(net, b)), ("difference", a.minus(net, b))]
                    .map(|(name, result)| result.fit(net, int_bits).register(net, name))
            })
        };
        Stream { lanes: stream.lanes.chunks(2).enumerate().flat_map(butterfly).collect(), tag: stream.tag }
    }

    /// All but the first two butterflies of a group exchange differences with their partner.
    fn exchange(&self, net: &mut Builder, stream: &Stream) -> Stream {
        let sources = if self.axis.options.inverse { EXCHANGE_BACK } else { EXCHANGE };
        stream.permute_fours(net, sources, |net, tag, lane| {
            let among_first_two = self.lacks(net, tag, lane, |stage| bits(2, stage));
            net.not(among_first_two)
        })
    }

    /// In all but the first butterfly of a group, one result loses the one two places from it: the
    /// high loses the low, or in the inverse the low loses the high.
    fn subtract(&self, net: &mut Builder, stream: &Stream) -> Stream {
        let (lanes, inverse, int_bits) =
            (stream.lanes.len(), self.axis.options.inverse, self.int_bits(Step::Subtract));
        let beats_apart = 2 / lanes as u32;
        stream.map(net, |net, k, own| {
            let other = stream.lanes[(k ^ 2) % lanes];
            let other = Wire {
                time: if inverse { other.time + beats_apart } else { other.time - beats_apart },
                ..other
            };
            let applies = stream.tag.control(net, "subtracts", other.time, |net, tag| {
                let is_low = tag.position_lacks(net, k, lanes, 2);
                let loses = if inverse { is_low } else { net.not(is_low) };
                let is_first = self.lacks(net, tag, k, |stage| bits(2, stage) | usize::from(stage > 0));
                let is_later = net.not(is_first);
                net.and(loses, is_later)
            });
            let always = match net.constant_value(applies.signal) {
                Some(0) => return own,
                constant => constant.is_some(),
            };
            net.cell(
                "subtractor",
                &format!("subtractor{k}"),
                "The subtraction between partner butterflies.",
                |net| {
                    let (own, mut other) = (own.named(net, "a"), other.named(net, "b"));
                    if !always {
                        let (applies, zero) = (
                            applies.named(net, "subtracts"),
                            other.with(net.constant(other.signal.shape(), 0)),
                        );
                        other = Wire::select(net, applies, &[zero, other]).register(net, "subtrahend");
                    }
                    let y = own.minus(net, other).fit(net, int_bits).register(net, "y");
                    net.latency(y.time - own.time, "from a to y");
                    y
                },
            )
        })
    }
}

/// One adder for both results: the sum of two neighbours, and on the next clock their difference.
///
/// ```text
/// clock       0    1    2     3      4
/// x           x0   x1
/// is_second   0    1
/// a                     x0    x0
/// b                     x1    ~x1
/// y                           x0+x1  x0-x1
/// ```
fn serial_butterfly(net: &mut Builder, stream: &Stream, int_bits: i32) -> Wire {
    let is_second = stream.tag.control(net, "odd_beat", stream.time(), |net, tag| net.bit(tag.beat, 0));
    let x = stream.lanes[0].at(net, is_second.time);
    net.cell(
        "butterfly",
        "butterfly",
        "The sum of two neighbouring samples, then their difference, on one adder.",
        |net| {
            let (x, is_second) = (x.named(net, "x"), net.name("is_second", is_second.signal));
            net.latency(3, "from the first sample of a pair to the sum");
            let previous = net.delay(x.signal, 1);
            let a = net.hold("a", previous, is_second);
            let b = net.state("b", x.signal.shape(), None);
            let inverted = net.not(b);
            let next = net.mux(is_second, x.signal, inverted);
            net.update(b, next, None);
            // a - b is a + ~b + 1. The 1 enters through a bit below both operands, as a carry.
            let was_second = net.delay(is_second, 1);
            let carry = net.not(was_second);
            let (carry, one) = (net.name("carry", carry), net.number(1));
            let (a, b) = (net.concat(&[one, a]), net.concat(&[carry, b]));
            let width = (int_bits.min(x.int_bits() + 1) + x.frac).max(1) as u32;
            let total = net.binary(Binary::Add, a, b, Shape::signed(width + 1));
            let total = net.name("total", total);
            Wire { time: x.time + 2, ..x.with(net.shift(total, -1, Shape::signed(width))) }.register(net, "y")
        },
    )
}
