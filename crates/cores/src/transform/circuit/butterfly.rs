//! Sums and differences of values that stand in two lanes, or in one lane at two times.

use systolica_netlist::{Binary, Builder, Shape};
use systolica_parts::{
    datapath::Wire,
    stream::{Stream, Tag},
};

use super::{
    complex::{is_zero, pack, unpack, zero_like},
    store::{READ_LEAD, Store, low_bits},
};

/// Of wires that are `apart`. With `sums_only` the differences are zero.
pub(super) fn parallel(
    net: &mut Builder,
    stream: &Stream,
    apart: usize,
    int_bits: i32,
    sums_only: bool,
) -> Stream {
    let mut lanes = stream.lanes.clone();
    for (k, low) in (0..lanes.len()).filter(|low| low & apart == 0).enumerate() {
        let (a, b) = (lanes[low], lanes[low + apart]);
        if is_zero(net, a) && is_zero(net, b) {
            continue;
        }
        [lanes[low], lanes[low + apart]] =
            net.cell("butterfly", &format!("butterfly{k}"), "Sum and difference.", |net| {
                net.latency(1, "from a and b to both");
                let (a, b) = (a.named(net, "a"), b.named(net, "b"));
                [("sum", a.plus(net, b)), ("difference", a.minus(net, b))]
                    .map(|(name, result)| result.fit(net, int_bits).register(net, name))
            });
        if sums_only {
            lanes[low + apart] = zero_like(net, lanes[low]);
        }
    }
    Stream::new(net, &lanes, stream.tag)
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
pub(super) fn serial(net: &mut Builder, tag: Tag, x: Wire, int_bits: i32) -> Wire {
    let is_second = tag.control(net, "odd_beat", x.time, |net, tag| net.bit(tag.beat, 0));
    let x = x.at(net, is_second.time);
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

/// Of beats whose numbers differ in `beat_bit`, each result in the place of one operand. The first operands wait
/// in a store for the second, and the differences wait there for the sums to leave. For beats 2 apart:
///
/// ```text
/// clock       0    1    2      3      4      5      6
/// x           x0   x1   x2     x3
/// written     x0   x1   x0-x2  x1-x3
/// read                  x0     x1     x0-x2  x1-x3
/// y                            x0+x2  x1+x3  x0-x2  x1-x3
/// ```
///
/// The input may have gaps. The differences leave with none, and so stay ahead of the next operands.
pub(super) fn with_feedback(
    net: &mut Builder,
    stream: &Stream,
    parts: usize,
    beat_bit: u32,
    int_bits: i32,
) -> Stream {
    let (depth, time) = (1 << beat_bit, stream.time().max(stream.tag.time + READ_LEAD));
    let stream = stream.map(net, |net, _, lane| lane.at(net, time));
    let purpose =
        format!("Sums and differences of values {depth} beats apart, through one delay with feedback.");
    net.cell("butterfly", "butterfly", &purpose, |net| {
        net.latency(depth + 1, "from the first of a pair at x to their sum at y, if the input has no gap");
        let early = stream.tag.named(net, "x").at(net, time - READ_LEAD);
        let valid = net.wire("y_valid", Shape::BIT);
        let tag = Tag::counting(net, "y_beat", valid, early.beats, early.time + depth);
        let [adds, drains] = [("adds", early), ("drains", tag)].map(|(name, tag)| {
            let flag = net.bit(tag.beat, beat_bit);
            net.label(name, flag)
        });
        let sum_is_due = net.and(early.valid, adds);
        let leaves = net.or(sum_is_due, drains);
        net.drive(valid, leaves);

        let (adds, place) = (net.delay(adds, READ_LEAD), low_bits(net, "place", early.beat, beat_bit));
        let store = Store {
            depth,
            read_address: low_bits(net, "read_address", tag.beat, beat_bit),
            write_address: net.delay(place, READ_LEAD),
            write: net.delay_with_reset(early.valid, READ_LEAD),
        };
        let mut lanes =
            Vec::from_iter(stream.lanes.iter().map(|lane| Wire { time: time + depth + 1, ..*lane }));
        for lane in 0..lanes.len() / parts {
            let wires =
                Vec::from_iter((lane * parts..(lane + 1) * parts).filter(|&k| !is_zero(net, lanes[k])));
            let width = |x: Wire| (int_bits.min(x.int_bits() + 1) + x.frac).max(1) as u32;
            let shapes = Vec::from_iter(wires.iter().map(|&k| Shape::signed(width(lanes[k]))));
            let word = match shapes[..] {
                [] => continue,
                [only] => only,
                _ => Shape::unsigned(shapes.iter().map(|shape| shape.width).sum()),
            };
            store.build(net, &format!("waiting{lane}"), word, |net, word| {
                let mut entering = Vec::new();
                for (&k, old) in wires.iter().zip(unpack(net, word, &shapes)) {
                    let (x, old) =
                        (lanes[k].named(net, &format!("x{k}")), net.label(&format!("earlier{k}"), old));
                    let [sum, difference] =
                        [("sum", Binary::Add), ("difference", Binary::Sub)].map(|(name, operator)| {
                            let result = net.binary(operator, old, x.signal, old.shape());
                            x.with(result).named(net, &format!("{name}{k}")).signal
                        });
                    let (y, operand) = (net.mux(adds, sum, old), net.resize(x.signal, old.shape()));
                    let kept = net.mux(adds, difference, operand);
                    entering.push(net.label(&format!("kept{k}"), kept));
                    let y = x.with(net.register(&format!("y{k}"), y)).noted(net);
                    lanes[k] = net.watching(tag.valid, tag.time, |net| y.watched(net));
                }
                (pack(net, &format!("kept_im_re{lane}"), &entering), ())
            });
        }
        Stream { lanes, tag }
    })
}
