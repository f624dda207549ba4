//! The self-checking test bench that ships with a core.

use systolica_cores::Coverage;
use systolica_netlist::{Direction, Port};

use super::signature;
use crate::{Side, Subject};

const SAMPLES: usize = 512;

pub(super) fn text(subject: &Subject, seed: u64) -> String {
    let core = subject.core;
    let (input, output) = (core.input(), core.output());
    let stimulus = core.stimulus(Coverage::Samples(SAMPLES), seed);
    let frames = stimulus.len() / input.frame_len();
    let (mut model, mut expected) = (core.model(), vec![0; frames * output.frame_len()]);
    for (frame, result) in stimulus.chunks(input.frame_len()).zip(expected.chunks_mut(output.frame_len())) {
        model.process(frame, result);
    }
    let parameters = [
        ("FRAMES", frames as u64),
        ("IN_LANES", input.lanes as u64),
        ("IN_BITS", input.lane_bits().into()),
        ("IN_BEATS", input.beats_per_frame as u64),
        ("OUT_LANES", output.lanes as u64),
        ("OUT_BITS", output.lane_bits().into()),
        ("OUT_BEATS", output.beats_per_frame as u64),
        ("AFTERWARDS", subject.framing().afterwards()),
        ("PATIENCE", subject.framing().patience),
    ];
    let parameters = parameters.map(|(name, value)| format!("    localparam {name} = {value};\n")).concat();
    format!(
        include_str!("testbench.v.in"),
        top = subject.top,
        signature = signature(),
        parameters = parameters,
        register_ports = register_ports(subject),
        vectors = vectors("stimulus", input, &stimulus) + &vectors("expected", output, &expected),
    )
}

/// The AXI4-Lite inputs tied low, and its outputs left open.
fn register_ports(subject: &Subject) -> String {
    let ports = subject.circuit.netlist.ports().iter().filter(|port| port.name.starts_with("s_axil_"));
    let tied = |port: &Port| {
        if port.direction == Direction::Input { format!("{}'d0", port.width()) } else { String::new() }
    };
    let connections: Vec<_> = ports.map(|port| format!(".{}({}),", port.name, tied(port))).collect();
    connections.chunks(4).map(|row| format!("        {}\n", row.join(" "))).collect()
}

fn vectors(memory: &str, side: Side, codes: &[i128]) -> String {
    let shape = side.lane_shape();
    let digits = shape.width as usize / 4;
    let word = |(k, code): (usize, &i128)| {
        format!("{memory}[{k}] = {}'h{:0digits$x};", shape.width, shape.bits(*code))
    };
    let words: Vec<_> = codes.iter().enumerate().map(word).collect();
    words.chunks(4).map(|row| format!("        {}\n", row.join(" "))).collect()
}
