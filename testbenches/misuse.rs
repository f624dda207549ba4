//! A simulator refuses what is not of its circuit, and no circuit takes its compiled code out of bounds.

use std::{
    io::ErrorKind,
    panic::{AssertUnwindSafe, catch_unwind},
};

use systolica_netlist::{Builder, Netlist, Shape, Signal};
use systolica_sim::{
    Engine, Probes, Profile, Simulator, Stepper, Vcd, Waveform,
    stream::{Access, Bench, Framing, Taken, Traffic},
};

const ENGINES: [Engine; 2] = [Engine::Jit, Engine::Interpreter];
const FRAMING: Framing = Framing { input_beats: 1, output_beats: 1, patience: 100 };

fn lane(netlist: &Netlist, port: &str) -> Signal {
    netlist.port(port).unwrap().lanes[0]
}

fn assert_panics(expected: &str, action: impl FnOnce()) {
    let panic = catch_unwind(AssertUnwindSafe(action)).unwrap_err();
    let message = panic.downcast_ref::<String>().map(String::as_str).or(panic.downcast_ref().copied());
    assert!(message.unwrap().contains(expected), "{message:?}");
}

/// A stream core that answers `k` with `10 + k mod 4`, from a ROM.
fn lookup(width: u32) -> Builder {
    let mut net = Builder::new();
    let data = net.input("s_axis_tdata", Shape::unsigned(width));
    let [valid, _, ready] =
        ["s_axis_tvalid", "s_axis_tlast", "m_axis_tready"].map(|name| net.input(name, Shape::BIT));
    let address = net.slice(data, 0, 2);
    let word = net.rom("word", Shape::unsigned(8), &[10, 11, 12, 13], address);
    net.watching(valid, 0, |net| net.watch(word, 0, 1, None));
    let (offered, one) = (net.register_with_reset("offered", valid, 0), net.number(1));
    let ports = [("m_axis_tdata", word), ("m_axis_tvalid", offered), ("m_axis_tlast", one)];
    ports.into_iter().for_each(|(name, signal)| net.output(name, signal));
    net.output("s_axis_tready", ready);
    let late = net.delay(offered, 2);
    net.output("late", late);
    net
}

#[test]
fn signals_and_recorders_of_another_circuit_are_refused() {
    let [netlist, other] = [2, 48].map(|width| lookup(width).finish().unwrap());
    for engine in ENGINES {
        let mut simulator = Simulator::new(&netlist, engine, Probes::Named).unwrap();
        // The first has another shape here, and the second the same.
        for foreign in ["s_axis_tdata", "s_axis_tvalid"].map(|port| lane(&other, port)) {
            assert_panics("not of this netlist", || simulator.set(foreign, -1));
            assert_panics("not of this netlist", || _ = simulator.get(foreign));
            let error = Simulator::probing(&netlist, engine, &[foreign]).err().unwrap();
            assert!(error.to_string().starts_with("probe 0 is not of this netlist"), "{error}");
        }
        assert_panics("only inputs", || simulator.set(lane(&netlist, "m_axis_tdata"), 0));
        assert_panics("not of this netlist", || Profile::new(&other).record(&simulator));
        assert_panics("not of this netlist", || {
            Waveform::new(&other, &["word"]).unwrap().record(0, &simulator)
        });
        let refusal = Vcd::new(Vec::new(), &other, "top").unwrap().record(0, false, &simulator);
        assert_eq!(refusal.unwrap_err().kind(), ErrorKind::InvalidInput);
    }
}

#[test]
fn a_signal_that_is_not_probed_is_refused() {
    let netlist = lookup(2).finish().unwrap();
    let simulator = Simulator::new(&netlist, Engine::Jit, Probes::Ports).unwrap();
    assert_panics("not probed", || _ = simulator.get(netlist.find("offered_d1").unwrap()));
    let refusal = Vcd::new(Vec::new(), &netlist, "top").unwrap().record(0, false, &simulator);
    assert_eq!(refusal.unwrap_err().kind(), ErrorKind::InvalidInput);
}

#[test]
fn a_vcd_may_go_on_with_another_simulator_of_its_circuit() {
    let netlist = lookup(2).finish().unwrap();
    let write = |turns: [usize; 2]| {
        let mut both = ENGINES.map(|engine| Simulator::new(&netlist, engine, Probes::Named).unwrap());
        let mut file = Vec::new();
        let mut vcd = Vcd::new(&mut file, &netlist, "top").unwrap();
        for clock in 0..8 {
            for simulator in &mut both {
                simulator.set(lane(&netlist, "s_axis_tdata"), clock.into());
                simulator.tick();
            }
            vcd.record(clock, false, &both[turns[clock as usize % 2]]).unwrap();
        }
        String::from_utf8(file).unwrap()
    };
    assert_eq!(write([0, 1]), write([1, 1]));
}

#[test]
fn an_address_is_wrapped_to_its_port_on_every_way_in() {
    let (netlist, codes) =
        (lookup(2).finish().unwrap(), [-1, 1 << 47, i128::MAX - 1, i128::MIN + 1].repeat(9));
    let expected = [13, 10, 12, 11].repeat(9);
    let mut stepper = Stepper::new(&netlist);
    for (code, word) in codes.iter().zip(&expected) {
        stepper.set("s_axis_tdata", &[*code]);
        stepper.tick();
        assert_eq!(stepper.get("m_axis_tdata"), [*word]);
    }
    for engine in ENGINES {
        let simulator = Simulator::new(&netlist, engine, Probes::Ports).unwrap();
        let mut bench = Bench::new(simulator, FRAMING, Traffic::default()).unwrap();
        let (mut rest, mut taken, mut words) = (&codes[..], Taken::default(), Vec::<i128>::new());
        while !bench.monitor().is_finished() {
            rest = &rest[bench.cruise(rest, &mut taken).unwrap()..];
            words.extend(taken.codes());
            let beat = bench.step(|beat| rest.split_off_first().map(|code| beat[0] = *code).is_some());
            words.extend(beat.unwrap().unwrap_or_default());
        }
        assert_eq!(words, expected, "{engine:?}");

        // The inputs are the caller's again once the bench is gone.
        let mut simulator = bench.into_simulator();
        for (code, word) in codes.iter().zip(&expected) {
            simulator.set(lane(&netlist, "s_axis_tdata"), *code);
            (0..2).for_each(|_| simulator.tick());
            assert_eq!(simulator.get(lane(&netlist, "m_axis_tdata")), *word, "{engine:?}");
        }
    }
}

#[test]
fn a_bench_drives_no_register_port_that_points_the_wrong_way() {
    let mut net = lookup(2);
    let strobes = net.number(15);
    net.output("s_axil_wstrb", strobes);
    let netlist = net.finish().unwrap();
    let simulator = Simulator::new(&netlist, Engine::Jit, Probes::Ports).unwrap();
    assert!(!Bench::new(simulator, FRAMING, Traffic::default()).unwrap().request(Access::Read(0)));
}

/// `count` RAMs, which all store `data` at `address` and are read there.
fn rams(count: usize, shape: Shape, depth: usize) -> Netlist {
    let mut net = Builder::new();
    let (address, data) =
        (net.input("address", Shape::holding(0, depth as i128 - 1)), net.input("data", shape));
    let words = Vec::from_iter((0..count).map(|_| {
        let ram = net.ram("words", shape, depth);
        net.write(ram, address, data, None);
        net.read("word", ram, address, None)
    }));
    net.output_bus("out", &words);
    net.finish().unwrap()
}

#[test]
fn an_address_past_the_end_of_a_ram_reaches_no_other_memory() {
    for depth in [1, 5] {
        let netlist = rams(3, Shape::signed(64), depth);
        let (address, data) = (lane(&netlist, "address"), lane(&netlist, "data"));
        let mut simulator = Simulator::new(&netlist, Engine::Jit, Probes::Ports).unwrap();
        for word in 0..=address.shape().max() {
            [(address, word), (data, 100 + word)]
                .into_iter()
                .for_each(|(lane, value)| simulator.set(lane, value));
            simulator.tick();
        }
        for word in 0..depth as i128 {
            simulator.set(address, word);
            (0..2).for_each(|_| simulator.tick());
            let read = netlist.port("out").unwrap().lanes.iter().map(|lane| simulator.get(*lane));
            assert_eq!(Vec::from_iter(read), [100 + word; 3], "depth {depth}");
        }
    }
}

#[test]
fn a_state_too_large_for_the_compiled_offsets_is_refused() {
    let netlist = rams(20, Shape::signed(128), 1 << 24);
    let error = Simulator::new(&netlist, Engine::Jit, Probes::Ports).err().unwrap();
    assert!(error.to_string().contains("over 1 GiB"), "{error}");
}

#[test]
fn deep_logic_does_not_overflow_the_stack_and_a_retimed_circuit_runs() {
    const DEPTH: i128 = 30_000;
    let mut net = Builder::new();
    let x = net.input("x", Shape::unsigned(32));
    let held = net.register("held", x);
    let y = (0..DEPTH).fold(held, |value, _| net.increment(value));
    net.output("y", y);
    let netlist = net.finish().unwrap().retimed().netlist;
    let mut simulator = Simulator::new(&netlist, Engine::Jit, Probes::Ports).unwrap();
    simulator.set(lane(&netlist, "x"), 7);
    (0..2).for_each(|_| simulator.tick());
    assert_eq!(simulator.get(lane(&netlist, "y")), 7 + DEPTH);
}
