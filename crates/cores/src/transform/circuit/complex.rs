//! Complex values in a stream, each as two neighbouring wires with the real part first.

use systolica_netlist::{Builder, Shape, Signal};
use systolica_parts::{datapath::Wire, stream::Stream};

pub(super) fn zero_like(net: &mut Builder, x: Wire) -> Wire {
    x.with(net.constant(x.signal.shape(), 0))
}

pub(super) fn is_zero(net: &Builder, x: Wire) -> bool {
    net.constant_value(x.signal) == Some(0)
}

/// One word that holds `parts`, the first lowest, so that they can share a RAM.
pub(super) fn pack(net: &mut Builder, name: &str, parts: &[Signal]) -> Signal {
    if let [only] = *parts {
        return only;
    }
    let bits = Vec::from_iter(parts.iter().map(|part| net.resize(*part, Shape::unsigned(part.width()))));
    let word = net.concat(&bits);
    net.label(name, word)
}

pub(super) fn unpack(net: &mut Builder, word: Signal, shapes: &[Shape]) -> Vec<Signal> {
    let mut low = 0;
    let mut part = |shape: &Shape| {
        low += shape.width as i32;
        net.shift(word, shape.width as i32 - low, *shape)
    };
    shapes.iter().map(&mut part).collect()
}

/// The stream after `permute`, which sees each value of `parts` wires as one lane.
pub(super) fn moved(
    net: &mut Builder,
    stream: &Stream,
    parts: usize,
    permute: impl FnOnce(&mut Builder, Stream) -> Stream,
) -> Stream {
    if parts == 1 {
        return permute(net, stream.clone());
    }
    // Any value may go to any lane, so all take one format. A part that is always zero is left out.
    let wires = Wire::align(net, &stream.lanes);
    let like = wires[0];
    let shape = wires.iter().fold(like.signal.shape(), |shape, wire| shape.union(wire.signal.shape()));
    let used = if wires.iter().skip(1).step_by(2).all(|&im| is_zero(net, im)) { 1 } else { 2 };
    let packed = |(k, value): (usize, &[Wire])| {
        let signals = Vec::from_iter(value[..used].iter().map(|part| net.resize(part.signal, shape)));
        Wire::control(pack(net, &format!("im_re{k}"), &signals), like.time)
    };
    let lanes = wires.chunks(2).enumerate().map(packed).collect();
    let stream = permute(net, Stream { lanes, tag: stream.tag });
    let unpacked = |word: &Wire| {
        let mut signals = unpack(net, word.signal, &[shape; 2][..used]);
        signals.resize(2, net.constant(shape, 0));
        signals.into_iter().map(|signal| Wire { signal, time: word.time, ..like }).collect::<Vec<_>>()
    };
    Stream { lanes: stream.lanes.iter().flat_map(unpacked).collect(), ..stream }
}
