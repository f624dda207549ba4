//! The self-checking test bench that ships with a core.

mod registers;
mod stimulus;

use super::{datasheet::OWNERSHIP, signature};
use crate::{Side, Subject};

const LINE_WIDTH: usize = 120;
const INDENT: &str = "        ";

pub(super) fn text(subject: &Subject, seed: u64) -> String {
    let core = subject.core;
    let (input, output) = (core.input(), core.output());
    let stimulus = stimulus::frames(core, seed);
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
    let has_registers = subject.circuit.netlist.ports().iter().any(|port| port.name.starts_with("s_axil_"));
    let (host, register_ports) = if has_registers { (registers::HOST, registers::PORTS) } else { ("", "") };
    let learning = core.learning().zip(model.learnt()).filter(|_| has_registers);
    format!(
        include_str!("bench.v.in"),
        top = subject.top,
        signature = signature(),
        OWNERSHIP = OWNERSHIP,
        parameters = parameters,
        other_ports = subject.reset_connection() + if core.ports().packets { ", .frame_error()" } else { "" },
        input_ports = subject.input_connections(),
        host = host,
        register_ports = register_ports,
        accesses =
            learning.map(|(learning, learnt)| registers::accesses(&learning, &learnt)).unwrap_or_default(),
        vectors = vectors("stimulus", input, &stimulus) + &vectors("expected", output, &expected),
    )
}

fn vectors(memory: &str, side: Side, codes: &[i128]) -> String {
    let shape = side.lane_shape();
    let digits = shape.width as usize / 4;
    let word = |(k, code): (usize, &i128)| {
        format!("{memory}[{k}] = {}'h{:0digits$x};", shape.width, shape.bits(*code))
    };
    let words: Vec<_> = codes.iter().enumerate().map(word).collect();
    let longest = words.last().map_or(0, String::len);
    let to_a_line = ((LINE_WIDTH - INDENT.len() + 1) / (longest + 1)).clamp(1, 4);
    words.chunks(to_a_line).map(|row| format!("{INDENT}{}\n", row.join(" "))).collect()
}
