//! Packets in Icarus, from sources that are not ours.

use systolica_toolchain::Executable;

use super::tools::generated;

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
