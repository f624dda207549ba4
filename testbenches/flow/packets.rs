//! Packets in Icarus, from sources that are not ours.

use systolica_toolchain::Executable;

use super::tools::{cocotb, generated, spoil};

/// Its first matrix applies from sample 267.
const CONTINUOUS: &str = "fastica --continuous --channels 2 --samples 8 --gap 3 --max-iterations 1";

#[test]
fn a_lost_beat_spoils_one_frame_though_the_source_never_waits() {
    let workspace = generated("dct --packets");
    workspace.write("bench.v", include_str!("short_packet.v")).unwrap();
    let bench = Executable::icarus(&workspace, "bench", &["bench.v", "front.v"]).unwrap();
    let log = bench.run(&workspace, &[]).unwrap();
    let lines = Vec::from_iter(log.lines());
    // A constant c has only a mean, of c√8. The short packet is seven times 2000, and a zero.
    let flat = |level: u32| format!("{} 0 0 0 0 0 0 0", (f64::from(level) * 8_f64.sqrt()).round());
    assert_eq!(lines[0], flat(1000));
    assert!(lines[1].starts_with("4950 981 -924 "), "{log}");
    assert_eq!(lines[2..6], [3000, 4000, 5000, 6000].map(flat));
    assert_eq!(lines[6..], ["frame_error: 1"]);
}

#[test]
fn cocotb_gets_packets_of_random_lengths_back_with_their_bounds() {
    for words in ["dct --lanes 2 --reset low", "lms --rule lms --taps 4 --pes 2", CONTINUOUS] {
        let log = cocotb(&generated(&format!("{words} --packets")), "test_packets");
        let log = log.unwrap_or_else(|error| panic!("{words}: {error}"));
        assert!(log.ends_with("2 tests, 0 failures\n"), "{words}: {log}");
    }
    let workspace = generated("dct --size 4 --packets");
    spoil(&workspace, "has_ended & at_end", "at_end");
    let error = cocotb(&workspace, "test_packets").unwrap_err().to_string();
    assert!(error.ends_with("2 tests, 2 failures"), "{error}");
}
