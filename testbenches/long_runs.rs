//! What the compiled engine does only in long runs: programs for steady control, loops over like
//! cells, and the compiled stream driver. None may change a bit or a clock.

use systolica::Simulator as Where;
use systolica_cores::Coverage;
use systolica_netlist::{Builder, Netlist, Shape};
use systolica_sim::{
    Engine, Probes, Simulator,
    stream::{Bench, Framing, Taken, Timing, Traffic, Violation},
};
use systolica_verify::{Runner, Stimulus};

use crate::support::{core, subject};

#[test]
fn every_kind_of_core_equals_its_model_long_after_it_is_compiled_again() {
    for words in [
        "dct --size 32",
        "dct --size 64 --lanes 32",
        "dct2d --arch iterative",
        "fft --size 32 --real",
        "mdct --inverse --size 16",
        "lms",
        "lms --taps 100",
        "lms --rule nlms --taps 70 --complex",
        "lms --rule nnlms-sign --taps 200 --pes 50",
        "unit-norm --channels 64",
        "unit-norm --rule geodesic",
        "fastica --samples 2048",
    ] {
        let core = core(words);
        let (subject, [input, output]) = (subject(core.as_ref(), "core"), [core.input(), core.output()]);
        let (typical, corners) =
            (core.stimulus(Coverage::Typical, 1), core.stimulus(Coverage::Samples(4096), 1));
        // The corners come late, so that they saturate a program that does not expect it.
        let frames = subject.circuit.timing.map_or(6, |timing| 30_000 / timing.cycles_per_frame as usize);
        let steady = typical.iter().cycle().take(frames * input.frame_len());
        let stimulus = Vec::from_iter(steady.clone().chain(&corners).chain(steady).copied());

        let (mut model, mut expected) =
            (core.model(), vec![0; stimulus.len() / input.frame_len() * output.frame_len()]);
        for (frame, result) in stimulus.chunks(input.frame_len()).zip(expected.chunks_mut(output.frame_len()))
        {
            model.process(frame, result);
        }
        // The second run starts with the first's programs.
        let mut runner = Runner::new(&subject, Where::Builtin(Engine::Jit));
        for stall in [0.0, 0.3] {
            let mut results = Vec::new();
            let outcome = runner.run(
                stimulus.frames().unwrap(),
                Traffic { stall, ..Traffic::default() },
                None,
                &mut |_, beat| {
                    results.extend_from_slice(beat);
                    Ok(())
                },
            );
            assert_eq!(outcome.unwrap().learnt, model.learnt(), "{words}, {stall}");
            assert!(results == expected, "{words}, {stall}");
        }
    }
}

#[test]
fn a_core_that_changes_programs_all_the_time_equals_the_interpreter_on_every_clock() {
    for words in ["fastica --samples 32", "stiefel --samples 32", "joint-diag --samples 32", "lms --pes 2"] {
        let core = core(words);
        let (subject, stimulus) = (subject(core.as_ref(), "core"), core.stimulus(Coverage::Typical, 1));
        let netlist = &subject.circuit.netlist;
        let run = |engine| {
            let mut simulator = Simulator::new(netlist, engine, Probes::Ports).unwrap();
            simulator.specialise_eagerly();
            let mut bench = Bench::new(simulator, subject.framing(), Traffic::default()).unwrap();
            let (mut beats, mut taken) = (stimulus.chunks(core.input().lanes).cycle(), Vec::new());
            while bench.monitor().clock() < 30_000 || taken.is_empty() {
                let clock = bench.monitor().clock();
                let beat = bench.step(|beat| beats.next().map(|codes| beat.copy_from_slice(codes)).is_some());
                taken.extend(beat.unwrap().map(|beat| (clock, beat.to_vec())));
            }
            (taken, bench.simulator().compilations())
        };
        let ((compiled, compilations), (interpreted, _)) = (run(Engine::Jit), run(Engine::Interpreter));
        assert!(compiled == interpreted && compilations > 3, "{words}, {compilations} programs");
    }
}

#[test]
fn a_flag_behind_a_strobe_is_right_when_its_value_saturates() {
    let mut net = Builder::new();
    let (strobe, idle) = (net.input("strobe", Shape::BIT), net.input("idle", Shape::BIT));
    let (x, y) = (net.input("x", Shape::signed(16)), net.input("y", Shape::signed(16)));
    // Enough logic for the strobe to be worth a branch.
    let busy = (0..30).fold(y, |value, _| {
        let sum = net.add(value, x);
        net.resize(sum, y.shape())
    });
    let above = net.shift(x, -7, Shape::signed(9));
    let [is_small, is_small_negative] = [0, -1].map(|bits| net.is(above, bits));
    let (fits, narrow) = (net.or(is_small, is_small_negative), net.resize(x, Shape::signed(8)));
    let most = net.constant(narrow.shape(), 127);
    let limited = net.mux(fits, narrow, most);
    for (name, value) in [("other", busy), ("is_most", limited)] {
        let flag = net.is(value, 127);
        let flag = net.and(strobe, flag);
        let flag = net.register_with_reset("held", flag, 0);
        net.output(name, flag);
    }
    let waits = net.register("held", idle);
    net.output("waits", waits);
    let netlist = net.finish().unwrap();
    let [strobe, x, is_most] = ["strobe", "x", "is_most"].map(|name| netlist.port(name).unwrap().lanes[0]);

    let mut simulator = Simulator::new(&netlist, Engine::Jit, Probes::Ports).unwrap();
    simulator.specialise_eagerly();
    simulator.set(x, 1000);
    for clock in 0..100 {
        simulator.set(strobe, clock % 2);
        simulator.tick();
        assert_eq!(simulator.get(is_most), i128::from(clock > 0 && clock % 2 == 0), "clock {clock}");
    }
    assert!(simulator.compilations() > 1);
}

/// Passes on frames of four beats, one clock in three, until beat 501 brings on `fault`.
fn faulty_core(fault: &str) -> Netlist {
    let mut net = Builder::new();
    let (data, offered) =
        (net.input("s_axis_tdata", Shape::signed(8)), net.input("s_axis_tvalid", Shape::BIT));
    let source_last = net.input("s_axis_tlast", Shape::BIT);
    net.input("m_axis_tready", Shape::BIT);
    let (turn, count) =
        (net.state("turn", Shape::unsigned(2), 0), net.state("count", Shape::unsigned(16), 0));
    let (is_open, later, zero, limit) =
        (net.is(turn, 2), net.increment(turn), net.number(0), net.number(500));
    let next = net.mux(is_open, zero, later);
    net.update(turn, next, None);
    let is_late = net.lt(limit, count);
    let strikes = |name: &str| if fault == name { is_late } else { zero };

    let ready = net.mux(strikes("stops accepting"), zero, is_open);
    let (accepted, more) = (net.and(ready, offered), net.increment(count));
    net.update(count, more, accepted);
    let valid = net.mux(strikes("stops giving"), zero, accepted);
    let valid = net.or(valid, strikes("babbles"));
    let last = net.xor(source_last, strikes("misplaces tlast"));
    let ports = [("m_axis_tdata", data), ("m_axis_tvalid", valid), ("m_axis_tlast", last)];
    for (name, next) in ports {
        let register = net.register_with_reset("held", next, 0);
        net.output(name, register);
    }
    net.output("s_axis_tready", ready);
    net.finish().unwrap()
}

type Run = (Vec<(u64, i128)>, Result<Timing, Violation>);

/// Also returns the beats that went in while cruising.
fn run(netlist: &Netlist, cruises: bool) -> (Run, usize) {
    let simulator = Simulator::new(netlist, Engine::Jit, Probes::Ports).unwrap();
    let framing = Framing { input_beats: 4, output_beats: 4, patience: 200 };
    let mut bench = Bench::new(simulator, framing, Traffic::default()).unwrap();
    let (input, mut beats, mut taken) = (Vec::from_iter(-400..400), Vec::new(), Taken::default());
    let (mut rest, mut cruised) = (&input[..], 0);
    let mut to_the_end = || {
        while !bench.monitor().is_finished() {
            if cruises {
                let used = bench.cruise(&rest[..rest.len().min(50)], &mut taken);
                beats.extend(taken.beats().map(|(clock, beat)| (clock, beat[0])));
                cruised += rest.split_off(..used?).unwrap().len();
            }
            let clock = bench.monitor().clock();
            let beat = bench.step(|beat| rest.split_off_first().map(|code| beat[0] = *code).is_some())?;
            beats.extend(beat.map(|beat| (clock, beat[0])));
        }
        Ok(bench.monitor().timing())
    };
    let ending = to_the_end();
    ((beats, ending), cruised)
}

#[test]
fn cruising_gives_the_same_beats_and_finds_the_same_faults_on_the_same_clocks() {
    for fault in ["none", "stops accepting", "stops giving", "babbles", "misplaces tlast"] {
        let netlist = faulty_core(fault);
        let ((stepped, _), (cruised, count)) = (run(&netlist, false), run(&netlist, true));
        assert_eq!((stepped.1.is_ok(), count > 400), (fault == "none", true), "{fault}");
        assert_eq!(cruised, stepped, "{fault}");
    }
}
