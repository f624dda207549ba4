//! Long folded filters: their bit-serial products, and their registers.

use systolica::learning::registers::WEIGHTS;
use systolica_cores::Coverage;
use systolica_sim::{
    Engine, Probes, Simulator,
    stream::{Access, Bench, Traffic},
};

use super::{assert_circuit_equals_model, lms};
use crate::{support::subject, waveforms::waveform};

#[test]
fn only_the_cells_of_a_long_fold_have_multipliers() {
    for (words, multipliers) in [
        ("--rule nlms --taps 1024 --sample-rate 16k --mhz 24 --dsp 16x16", 4),
        ("--rule nlms --taps 128 --pes 2", 4),
        ("--rule nlms --taps 64 --pes 1 --complex", 8),
        ("--rule lms --taps 64 --pes 1", 2),
        // A bit-serial gain would slow the textbook rule, whose next sample waits for it.
        ("--rule nlms --taps 64 --pes 1 --delay 0", 4),
        ("--rule nlms --taps 1024 --sample-rate 16k --mhz 24 --dsp 16x16 --delay 0", 4),
        ("--rule nlms --taps 8 --pes 1", 7),
    ] {
        assert_eq!(lms(words).circuit().unwrap().netlist.multipliers(), multipliers, "{words}");
    }
}

#[test]
fn every_fold_at_which_products_turn_serial_equals_its_model() {
    let others = [
        "",
        "--in-format I1F5",
        "--complex --decisions qpsk",
        "--dsp 9x9 --in-format U20F0",
        "--delay 3",
        "--delay 0",
        "--delay 0 --sample-rate 16k",
    ];
    for (slots, other) in (16..52).zip(others.into_iter().cycle()) {
        let core = lms(&format!("--rule nlms --taps {slots} --pes 1 {other}"));
        assert_circuit_equals_model(core.as_ref(), &core.stimulus(Coverage::Samples(2048), 1));
    }
}

#[test]
fn the_host_reaches_all_of_8192_weights_and_nothing_beside_them() {
    let core = lms("--rule nlms --taps 8192");
    let subject = subject(core.as_ref(), "core");
    let simulator = Simulator::new(&subject.circuit.netlist, Engine::Jit, Probes::Ports).unwrap();
    let mut bench = Bench::new(simulator, subject.framing(), Traffic::default()).unwrap();
    let places = [0, 1, 4095, 4096, 4097, 8191];
    places.iter().for_each(|k| _ = bench.request(Access::Write(WEIGHTS + 4 * k, 100 + k)));
    bench.finish_requests().unwrap();
    bench.take_replies();
    let beside = [WEIGHTS - 4, WEIGHTS + 4 * 8192];
    places
        .map(|k| WEIGHTS + 4 * k)
        .iter()
        .chain(&beside)
        .for_each(|&address| _ = bench.request(Access::Read(address)));
    bench.finish_requests().unwrap();
    assert_eq!(
        bench.take_replies(),
        Vec::from_iter(places.map(|k| Some(100 + k)).into_iter().chain([None; 2]))
    );
}

/// While the pass runs, the normaliser squares 3/4 in a clock for each of its four bits.
#[test]
fn a_bit_serial_square() {
    let inner = ["starts", "ends", "product"].map(|name| format!("normaliser.multiplier.{name}"));
    let shown = waveform(
        "lms --rule nlms --taps 32 --pes 1 --in-format I1F3",
        &[6, 0],
        0.0,
        &inner.each_ref().map(String::as_str),
    );
    insta::assert_snapshot!(Vec::from_iter(shown.lines().take(13)).join("\n"));
}
