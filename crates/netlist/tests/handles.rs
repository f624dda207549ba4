//! A handle is good only with the builder or the circuit that it came from.

use systolica_netlist::{Binary, Builder, Error, Netlist, Shape, Signal, Turn};

/// Every place where a builder takes a signal, with `x` there and the builder's `own` elsewhere.
const USES: &[fn(&mut Builder, Signal, Signal)] = &[
    |net, x, _| _ = net.resize(x, Shape::BIT),
    |net, x, _| _ = net.slice(x, 1, 2),
    |net, x, _| _ = net.concat(&[x]),
    |net, x, own| _ = net.concat(&[own, x]),
    |net, x, own| _ = net.add(x, own),
    |net, x, own| _ = net.binary(Binary::Lt, own, x, Shape::BIT),
    |net, x, _| _ = net.increment(x),
    |net, x, _| _ = net.not(x),
    |net, x, _| _ = net.is(x, 7),
    |net, x, own| _ = net.mux(x, own, own),
    |net, x, own| _ = net.select(x, &[own]),
    |net, x, own| _ = net.select(own, &[own, x]),
    |net, x, _| _ = net.name("x", x),
    |net, x, _| _ = net.label("x", x),
    |net, x, _| net.output("y", x),
    |net, x, _| net.gated(x, |_| ()),
    |net, x, _| _ = net.register("r", x),
    |net, x, _| _ = net.register_with_reset("r", x, 0),
    |net, x, own| _ = net.hold("r", own, x),
    |net, x, _| _ = net.delay(x, 0),
    |net, x, _| _ = net.delay_with_reset(x, 2),
    |net, x, _| _ = net.rom("table", Shape::BIT, &[0, 1], x),
    |net, x, _| {
        let wire = net.wire("w", Shape::BIT);
        net.drive(wire, x);
    },
    |net, x, own| update(net, x, own),
    |net, x, own| update(net, own, x),
    |net, x, own| ram(net, [x, own, own, own, own]),
    |net, x, own| ram(net, [own, x, own, own, own]),
    |net, x, own| ram(net, [own, own, x, own, own]),
    |net, x, own| ram(net, [own, own, own, x, own]),
    |net, x, own| ram(net, [own, own, own, own, x]),
    |net, x, own| watch(net, [x, own, own, own]),
    |net, x, own| watch(net, [own, x, own, own]),
    |net, x, own| watch(net, [own, own, x, own]),
    |net, x, own| watch(net, [own, own, own, x]),
];

fn update(net: &mut Builder, next: Signal, enable: Signal) {
    let state = net.state("state", Shape::BIT, 0);
    net.update(state, next, enable);
}

fn ram(net: &mut Builder, [address, data, writes, read_address, reads]: [Signal; 5]) {
    let ram = net.ram("words", Shape::BIT, 2);
    net.write(ram, address, data, writes);
    net.read("word", ram, read_address, reads);
}

fn watch(net: &mut Builder, [valid, signal, fits, selector]: [Signal; 4]) {
    let turn = Turn { name: "turn".into(), selector, values: vec![0] };
    net.watching(valid, 0, |net| net.watch_turn(signal, 0, 0, Some(fits), turn));
}

fn is_refused_as_foreign(net: Builder) -> bool {
    matches!(net.finish(), Err(Error::Invalid { reason, .. }) if reason.contains("from another builder"))
}

#[test]
fn a_signal_from_elsewhere_is_refused_wherever_it_is_used() {
    // Here, the first lies on a 48-bit input, the second on a node of its own shape, and the last on none.
    let mut other = Builder::new();
    let bits = other.input_bus("bits", Shape::BIT, 100);
    let finished = other.finish().unwrap().ports()[0].lanes[1];
    let start = || {
        let mut net = Builder::new();
        net.input("wide", Shape::unsigned(48));
        let own = net.input("own", Shape::BIT);
        (net, own)
    };
    for (number, apply) in USES.iter().enumerate() {
        let (mut net, own) = start();
        apply(&mut net, own, own);
        assert!(net.finish().is_ok(), "use {number}");
        for foreign in [bits[0], bits[1], bits[99], finished] {
            let (mut net, own) = start();
            apply(&mut net, foreign, own);
            assert!(is_refused_as_foreign(net), "use {number} of {foreign:?}");
        }
    }
}

#[test]
fn a_wire_state_ram_or_constant_from_another_builder_is_not_taken_for_ours() {
    let declare = |net: &mut Builder| {
        let (one, wire) = (net.number(1), net.wire("wire", Shape::BIT));
        (one, wire, net.state("state", Shape::BIT, 0), net.ram("words", Shape::BIT, 2))
    };
    let (other_one, wire, state, ram) = declare(&mut Builder::new());
    for number in 0..4 {
        let mut net = Builder::new();
        let (one, ..) = declare(&mut net);
        assert_eq!([one, other_one].map(|signal| net.constant_value(signal)), [Some(1), None]);
        match number {
            0 => net.drive(wire, one),
            1 => net.update(state, one, None),
            2 => net.write(ram, one, one, None),
            _ => _ = net.read("word", ram, one, None),
        }
        assert!(is_refused_as_foreign(net), "use {number}");
    }
}

#[test]
fn a_gate_does_not_pass_to_a_builder_that_is_swapped_in() {
    let mut net = Builder::new();
    let gate = net.input("gate", Shape::BIT);
    net.gated(gate, |net| {
        net.gated(gate, |net| *net = Builder::new());
        let wide = net.input("wide", Shape::unsigned(48));
        net.register("held", wide);
    });
    assert!(is_refused_as_foreign(net));
}

/// Also returns the builder's handles to its input and, after a node that is dropped, to its register.
fn delay_line(name: &str) -> (Netlist, [Signal; 2]) {
    let mut net = Builder::new();
    let x = net.input("x", Shape::BIT);
    net.not(x);
    let held = net.register(name, x);
    let later = net.register("later", held);
    net.output("y", later);
    (net.finish().unwrap(), [x, held])
}

#[test]
fn a_netlist_owns_just_the_handles_that_mean_its_nodes() {
    let ((netlist, [x, moved]), (twin, [twins_x, _])) = (delay_line("held"), delay_line("held"));
    let held = netlist.find("held").unwrap();
    assert!(netlist.owns(held) && netlist.clone().owns(held) && twin.owns(held) && netlist.owns(x));
    assert!(!netlist.owns(moved) && !netlist.owns(twins_x));
    assert!(!delay_line("other").0.owns(held) && !netlist.retimed().netlist.owns(held));
}

#[test]
#[should_panic = "the signal is not of this netlist"]
fn a_handle_whose_node_was_renumbered_finds_no_other_node() {
    let (netlist, [_, moved]) = delay_line("held");
    netlist.node(moved);
}

#[test]
fn a_slice_far_above_a_signal_is_its_sign() {
    let mut net = Builder::new();
    let minus_two = net.number(-2);
    for low in [200, 1 << 31, u32::MAX] {
        let bit = net.bit(minus_two, low);
        assert_eq!(net.constant_value(bit), Some(1), "bit {low}");
    }
}
