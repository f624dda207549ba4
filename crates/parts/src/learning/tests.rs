//! The shell and its registers, around the simplest thing that learns: a running sum.

use systolica_fixed::{Format, Value};
use systolica_netlist::Shape;
use systolica_sim::{
    Engine, Probes, Simulator,
    stream::{Access, Bench, Framing, Reply, Timing, Traffic},
};

use super::{
    Arrival, Learner, Learning, Reports, learning_shell,
    registers::{CONTROL, EXPONENT, Flag, ITERATIONS, STATUS, STEP, WEIGHTS},
};
use crate::{Circuit, Side, datapath::Wire};

/// Adds the step to its one weight for each sample, saturates on a sample of 99, and echoes its input.
fn counter(clocks_per_sample: u32, pause: u32) -> Circuit {
    let side = Side { format: Format::signed(8, 0), lanes: 1, beats_per_frame: 1 };
    let learning = Learning {
        rows: 1,
        columns: 1,
        weight_format: Format::signed(16, 0),
        can_load: true,
        step: Value::from_code(1, Format::unsigned(4, 0)),
        flags: &[Flag::Saturated],
        update_delay: Some(0),
        mixing: None,
        removal: None,
    };
    let circuit = learning_shell(side, side, &learning, |net, Arrival { samples, valid, controls }| {
        let weight = net.state("weight", Shape::signed(16), 0);
        let (sum, thawed) = (net.add(weight, controls.step), net.not(controls.freeze));
        let (next, learns) = (net.mux(controls.load, controls.code, sum), net.and(valid.signal, thawed));
        let changes = net.or(learns, controls.load);
        net.update(weight, next, changes);
        let is_loud = net.is(samples[0].signal, 99);
        let flags = vec![(Flag::Saturated, net.and(is_loud, valid.signal))];
        let reports = Reports { flags, iterations: None, exponent: None, weight, latency: 1, pause };
        Learner { results: vec![Wire::at(samples[0], net, 20)], clocks_per_sample, settling: 1, reports }
    });
    circuit.unwrap()
}

/// Makes the `during` accesses alongside `samples`, then the `after` ones.
fn run(
    circuit: &Circuit,
    stall: f64,
    samples: &[i128],
    [during, after]: [&[Access]; 2],
) -> (Vec<Reply>, Timing) {
    let mut simulator = Simulator::new(&circuit.netlist, Engine::Jit, Probes::Ports).unwrap();
    simulator.scramble(1);
    let framing = Framing { input_beats: 1, output_beats: 1, patience: circuit.patience };
    let mut bench = Bench::new(simulator, framing, Traffic { stall, ..Traffic::default() }).unwrap();
    let (mut source, mut echoes) = (samples.iter(), Vec::new());
    during.iter().for_each(|access| assert!(bench.request(*access)));
    for accesses in [after, &[]] {
        while !bench.monitor().is_finished() || bench.is_host_busy() {
            let taken = bench.step(|beat| source.next().map(|code| beat[0] = *code).is_some()).unwrap();
            echoes.extend(taken.map(|beat| beat[0]));
        }
        accesses.iter().for_each(|access| _ = bench.request(*access));
    }
    assert_eq!(echoes, samples);
    (bench.take_replies(), bench.monitor().timing())
}

#[test]
fn the_stream_keeps_its_timing_and_survives_stalls_and_accesses() {
    let samples: Vec<_> = (0..500).map(|k| k % 90).collect();
    for (clocks_per_sample, pause) in [(1, 0), (1, 5), (2, 0), (7, 9)] {
        let circuit = counter(clocks_per_sample, pause);
        assert_eq!(circuit.netlist.combinational_path(), None);
        let (stated, (_, counted)) = (circuit.timing.unwrap(), run(&circuit, 0.0, &samples, [&[]; 2]));
        assert_eq!(
            (counted.latency, counted.frame_interval),
            (Some(stated.latency_cycles), Some((stated.cycles_per_frame, stated.cycles_per_frame)))
        );
        for stall in [0.0, 0.5, 0.95] {
            let (replies, _) =
                run(&circuit, stall, &samples, [&[Access::Read(WEIGHTS); 20], &[Access::Read(WEIGHTS)]]);
            assert!(replies.is_sorted() && replies[0] < Some(500) && replies[20] == Some(500), "{replies:?}");
        }
    }
}

#[test]
fn registers_read_write_saturate_and_refuse() {
    use Access::{Read, Write};
    let script = [
        (Read(STATUS), Some(1)),
        (Write(STATUS, 1), Some(0)),
        (Read(STATUS), Some(0)),
        (Read(STEP), Some(1)),
        (Write(STEP, 1000), Some(0)),
        (Read(STEP), Some(15)),
        (Write(CONTROL, 1), Some(0)),
        (Read(CONTROL), Some(1)),
        (Write(WEIGHTS, -5_i32 as u32), Some(0)),
        (Read(WEIGHTS), Some(-5_i32 as u32)),
        (Write(WEIGHTS, 1 << 20), Some(0)),
        (Read(WEIGHTS), Some(32767)),
        (Read(ITERATIONS), Some(0)),
        (Write(ITERATIONS, 1), None),
        (Read(0x40), None),
        (Read(WEIGHTS + 4), Some(0)),
        (Read(WEIGHTS + 8), None),
        (Read(EXPONENT + 4), Some(0)),
        (Read(EXPONENT + 8), None),
        (Write(WEIGHTS + 4, 1), None),
        (Read(WEIGHTS), Some(32767)),
    ];
    let (replies, _) = run(&counter(1, 3), 0.0, &[1, 99, 2], [&[], &script.map(|(access, _)| access)]);
    assert_eq!(replies, script.map(|(_, reply)| reply));
}
