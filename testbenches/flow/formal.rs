//! Proofs by induction, in Yosys, that the stream parts never lose, repeat or reorder a beat.
//!
//! Each proof must also reject twins of its part that have one line broken, by a trace from reset.

use std::time::Duration;

use systolica_cores::specimens;
use systolica_netlist::Netlist;
use systolica_toolchain::{Workspace, YOSYS};

/// The parts only move bits, each the same way, so narrow data shows all that wide data would.
const WIDTH: u32 = 2;

struct Proof {
    verilog: String,
    properties: &'static str,
    parameters: String,
}

#[derive(Debug, PartialEq)]
enum Outcome {
    Proven,
    Refuted,
}

impl Proof {
    fn new(part: &Netlist, properties: &'static str, parameters: &str) -> Self {
        let verilog = systolica_verilog::write(part, &"part".parse().unwrap(), "");
        Self { verilog, properties, parameters: format!("-set WIDTH {WIDTH} {parameters}") }
    }

    /// Yosys tries only paths that repeat no state, so a stall of any length counts as one clock.
    fn attempt(&self, verilog: &str) -> Outcome {
        let workspace = Workspace::new().unwrap();
        workspace.write("part.v", verilog).unwrap();
        workspace.write("proof.v", self.properties).unwrap();
        let script = format!(
            "read_verilog part.v; read_verilog -formal proof.v; chparam {} proof; prep -flatten -top proof; \
             memory_map; opt -fast; select -assert-min 2 t:$assert; select -assert-none t:$assume; \
             sat -tempinduct -prove-asserts -maxsteps 48",
            self.parameters
        );
        let mut yosys = YOSYS.command().unwrap();
        let log = workspace.run(yosys.args(["-p", &script]), Duration::from_secs(900));
        match log.unwrap_or_else(|error| panic!("{error}")) {
            log if log.contains("Induction step proven: SUCCESS!") => Outcome::Proven,
            log if log.contains("model found for base case: FAIL!") => Outcome::Refuted,
            log => panic!("neither proven nor refuted:\n{log}"),
        }
    }

    /// Each twin is its fault, some text of the part, and what stands in its place.
    fn holds_and_rejects(&self, twins: &[(&str, &str, &str)]) {
        assert_eq!(self.attempt(&self.verilog), Outcome::Proven);
        for (fault, sound, broken) in twins {
            assert!(self.verilog.contains(sound), "{sound:?} is not in\n{}", self.verilog);
            let twin = self.verilog.replacen(sound, broken, 1);
            assert_eq!(self.attempt(&twin), Outcome::Refuted, "the twin that {fault}");
        }
    }
}

fn shuffle(lanes: usize, beats: u32) -> Proof {
    let (part, latency) = specimens::perfect_shuffle(WIDTH, lanes, beats).unwrap();
    let parameters = format!("-set LANES {lanes} -set BEATS {beats} -set LATENCY {latency}");
    Proof::new(&part, include_str!("../formal/shuffle.v"), &parameters)
}

#[test]
fn the_buffer_is_a_queue() {
    let proof = Proof::new(&specimens::buffer(WIDTH).unwrap(), include_str!("../formal/buffer.v"), "");
    proof.holds_and_rejects(&[
        ("loses the spare beat", "spare_valid <= blocked;", "spare_valid <= 1'b0;"),
        ("repeats a beat", "if (out_free) out_valid <= pending;", "out_valid <= out_valid | pending;"),
        ("lets a new beat overtake the spare", "spare_valid ? spare0 : x0", "in_valid ? x0 : spare0"),
    ]);
}

#[test]
fn the_shuffle_of_two_lanes_moves_every_element_to_its_place() {
    shuffle(2, 4).holds_and_rejects(&[
        ("loses a beat in a stall", "if (enable) begin", "begin"),
        ("repeats an element", "y1 <= crossed ? x0 : x1_d2;", "y1 <= x1_d2;"),
        ("reorders, by switching on the wrong beats", "crossed <= beat[0];", "crossed <= beat[1];"),
    ]);
}

#[test]
fn the_shuffle_of_one_lane_moves_every_element_to_its_place() {
    shuffle(1, 8).holds_and_rejects(&[
        ("loses the overtaken element", "entering = overtakes ? leaving : x;", "entering = x;"),
        ("repeats the overtaken element", "y <= overtakes ? x : leaving;", "y <= leaving;"),
        ("reorders, by never overtaking", "overtakes <= beat[1] & ~beat[0];", "overtakes <= 1'b0;"),
        ("keeps its place in a frame through a reset", "beat <= 3'd0;", ""),
    ]);
}
