//! What the builder refuses, folds and prunes.

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use systolica_netlist::{Binary, Builder, Error, Op, Shape};

#[test]
fn a_combinational_loop_is_refused_with_its_signals() {
    let mut net = Builder::new();
    let input = net.input("x", Shape::BIT);
    let out = net.cell("latch", "cell", "", |net| {
        let feedback = net.wire("feedback", Shape::BIT);
        let both = net.and(feedback, input);
        let both = net.name("both", both);
        net.drive(feedback, both);
        both
    });
    net.output("y", out);
    let error = net.finish().unwrap_err();
    assert_eq!(error, Error::Loop(vec!["cell.feedback".into(), "cell.both".into()]));
}

#[test]
fn a_loop_through_a_register_is_allowed() {
    let mut net = Builder::new();
    let feedback = net.wire("feedback", Shape::BIT);
    let inverted = net.not(feedback);
    let toggle = net.register_with_reset("toggle", inverted, 0);
    net.drive(feedback, toggle);
    net.output("y", feedback);
    assert_eq!(net.finish().unwrap().combinational_path(), None);
}

#[test]
fn undriven_wires_states_and_rams_are_refused() {
    let declarations: [fn(&mut Builder); 3] = [
        |net| _ = net.wire("lost", Shape::BIT),
        |net| _ = net.state("lost", Shape::BIT, 0),
        |net| _ = net.ram("lost", Shape::BIT, 4),
    ];
    for declare in declarations {
        let mut net = Builder::new();
        net.cell("kind", "cell", "", declare);
        assert_eq!(net.finish().unwrap_err(), Error::Undriven("cell.lost".into()));
    }
}

#[test]
fn mistakes_are_errors_and_not_panics() {
    let mistakes: [fn(&mut Builder); 7] = [
        |net| {
            let wide = net.input("x", Shape::signed(65));
            net.mul(wide, wide);
        },
        |net| _ = net.constant(Shape::unsigned(0), 0),
        |net| _ = net.input("a b", Shape::BIT),
        |net| _ = net.input("clk", Shape::BIT),
        |net| {
            let (wire, one) = (net.wire("w", Shape::BIT), net.number(1));
            net.drive(wire, one);
            net.drive(wire, one);
        },
        |net| {
            let x = net.input("x", Shape::unsigned(2));
            net.mux(x, x, x);
        },
        |net| {
            let x = net.input("x", Shape::BIT);
            net.rom("table", Shape::BIT, &[0, 1, 0], x);
        },
    ];
    for mistake in mistakes {
        let mut net = Builder::new();
        mistake(&mut net);
        assert!(matches!(net.finish(), Err(Error::Invalid { .. })));
    }
}

#[test]
fn unused_logic_is_dropped_and_delays_are_shared() {
    let mut net = Builder::new();
    let x = net.input("x", Shape::signed(8));
    let x = net.name("sample", x);
    net.mul(x, x);
    let taps = [net.delay(x, 1), net.delay(x, 3), x];
    net.output_bus("y", &taps);
    let netlist = net.finish().unwrap();
    assert_eq!(netlist.multipliers(), 0);
    assert_eq!(netlist.nodes().iter().filter(|node| node.op.is_clocked()).count(), 3);
    assert_eq!(netlist.find("sample_d3"), Some(netlist.port("y").unwrap().lanes[1]));
    assert_eq!(netlist.combinational_path(), Some("y"));
}

#[test]
fn any_text_becomes_a_unique_identifier() {
    let mut net = Builder::new();
    let x = net.input("x", Shape::BIT);
    let names = [net.name("a b", x), net.name("a;b", x), net.name("9", x)];
    net.output_bus("y", &names);
    let netlist = net.finish().unwrap();
    let paths: Vec<_> = netlist.port("y").unwrap().lanes.iter().map(|lane| netlist.path(*lane)).collect();
    assert_eq!(paths, ["a_b", "a_b_2", "_9"]);
}

#[test]
fn folding_a_constant_operand_keeps_the_value() {
    use Binary::*;
    let mut rng = ChaCha8Rng::seed_from_u64(1);
    for _ in 0..20_000 {
        let [a, b, shape] = [(); 3].map(|()| Shape { width: rng.random_range(1..4), signed: rng.random() });
        let values = [a.wrap(rng.random()), b.wrap(rng.random())];
        let operator = [Add, Sub, Mul, And, Or, Xor, Eq, Lt][rng.random_range(0..8)];
        let variable = rng.random_range(0..2);

        let mut net = Builder::new();
        let mut operands = [net.constant(a, values[0]), net.constant(b, values[1])];
        operands[variable] = net.input("x", [a, b][variable]);
        let result = net.binary(operator, operands[0], operands[1], shape);
        net.output("y", result);
        let netlist = net.finish().unwrap();
        let mut computed: Vec<i128> = Vec::new();
        for node in netlist.nodes() {
            computed.push(node.op.evaluate(node.shape, |a| computed[a.index()]).unwrap_or(values[variable]));
        }

        let unfolded = Op::Binary(operator, operands[0], operands[1]);
        let expected = unfolded.evaluate(shape, |operand| values[usize::from(operand != operands[0])]);
        let actual = computed[netlist.port("y").unwrap().lanes[0].index()];
        assert_eq!(Some(actual), expected, "{operator:?} {a:?} {b:?} {values:?}");
    }
}
