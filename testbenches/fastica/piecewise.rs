//! The piecewise-linear contrasts, which need no table.

use systolica::{Settings, Simulator, files};
use systolica_sim::{Engine, Probes, Waveform, stream::Bench};

use crate::support::{assert_verifies, core, subject};

const CONTRASTS: [&str; 3] = ["clip", "pl-tanh", "pl-gauss"];

#[test]
fn each_verifies_with_every_method_and_word() {
    for contrast in CONTRASTS {
        for words in [
            "--channels 3 --samples 400",
            "--channels 2 --samples 300 --word-bits 14 --decorrelation deflation --step 0.75",
            "--channels 3 --samples 300 --word-bits 30 --pes 2",
            "--channels 2 --samples 200 --online",
        ] {
            assert_verifies(
                &*core(&format!("fastica --contrast {contrast} {words} --max-iterations 20")),
                None,
                &Settings::default(),
            );
        }
    }
    let mut settings = Settings::default();
    settings.with = vec![Simulator::Icarus];
    assert_verifies(
        &*core("fastica --contrast pl-gauss --channels 2 --samples 200 --max-iterations 8"),
        None,
        &settings,
    );
}

#[test]
fn each_saves_the_tables_and_their_multiplier() {
    let parts = |contrast: &str| {
        let core = core(&format!("fastica --contrast {contrast}"));
        let subject = subject(&*core, "core");
        let text = files::verilog(&subject);
        (
            subject.circuit.netlist.multipliers(),
            ["start_raw_rom", "rise_raw_rom"].map(|rom| text.contains(rom)),
        )
    };
    let (multipliers, tables) = parts("logcosh");
    assert_eq!(tables, [true; 2]);
    CONTRASTS.iter().for_each(|contrast| assert_eq!(parts(contrast), (multipliers - 1, [false; 2])));
}

/// The clocks on which outputs pass through `g`. They have 14 fraction bits, and `g` has 16.
#[test]
fn waveform_of_a_clip() {
    let words = "fastica --contrast clip --channels 2 --samples 4 --max-iterations 1 --in-format I8F0";
    let (core, inner) = (core(words), ["functions.x", "functions.piece", "functions.y"]);
    let subject = subject(&*core, "core");
    let netlist = &subject.circuit.netlist;
    let simulator = systolica_sim::Simulator::new(netlist, Engine::Jit, Probes::Named).unwrap();
    let mut bench = Bench::new(simulator, subject.framing(), Default::default()).unwrap();
    let mut shown = Waveform::new(netlist, &inner).unwrap();
    let enters = netlist.find("functions.enters").unwrap();
    let (mut beats, mut left) = ([[90, 10], [-20, 70], [-40, -50], [-30, -30]].into_iter(), None);
    while left != Some(0) {
        let clock = bench.monitor().clock();
        bench.step(|beat| beats.next().map(|codes| beat.copy_from_slice(&codes)).is_some()).unwrap();
        left = left.or((clock > 0 && bench.simulator().get(enters) == 1).then_some(11)).map(|left| left - 1);
        left.inspect(|_| shown.record(clock, bench.simulator()));
    }
    insta::assert_snapshot!(shown.to_string());
}
