//! Wires against numbers, and both against floating point.

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use systolica_fixed::Format;
use systolica_netlist::{Builder, Shape};
use systolica_sim::{Engine, Probes, Simulator};

use super::{Curve, Math, Number, Numbers, Power, Wires};
use crate::{
    DspShape,
    datapath::{Arrivals, Wire},
};

trait Formula {
    fn of<M: Math>(&self, math: &mut M, x: M::Num) -> M::Num;
}

/// Streams codes of every size through the circuit, which must give the model's bits and flag.
/// Returns each input with its result.
fn run(formula: &impl Formula, input: Format) -> Vec<(f64, f64)> {
    let mut net = Builder::new();
    let x = Wire {
        signal: net.input("x", Shape { width: input.width(), signed: input.is_signed() }),
        frac: input.frac_bits(),
        time: 0,
    };
    let valid = Wire::control(net.input("valid", Shape::BIT), 0);
    let mut wires = Wires::new(&mut net, DspShape::default());
    let (y, saturated) = (formula.of(&mut wires, x), wires.saturated(valid));
    net.output_bus("y", &[y.signal, saturated]);
    let netlist = net.finish().unwrap();
    let lanes = |name| &netlist.port(name).unwrap().lanes;

    let mut rng = ChaCha8Rng::seed_from_u64(1);
    let random = (0..5000).map(|_| input.wrap(rng.random()) >> rng.random_range(0..input.width()));
    let codes: Vec<_> = [input.min_code(), input.max_code(), 1].into_iter().chain(random).collect();
    let mut simulator = Simulator::new(&netlist, Engine::Interpreter, Probes::Ports).unwrap();
    simulator.reset();
    let (mut numbers, mut flagged, mut results) = (Numbers::default(), false, Vec::new());
    for clock in 0..codes.len() + y.time as usize + 2 {
        simulator.set(lanes("x")[0], codes.get(clock).copied().unwrap_or(0));
        simulator.set(lanes("valid")[0], (clock < codes.len()).into());
        simulator.tick();
        flagged |= simulator.get(lanes("y")[1]) == 1;
        if let Some(&code) = clock.checked_sub(y.time as usize).and_then(|earlier| codes.get(earlier)) {
            let expected = formula.of(&mut numbers, Number { code, frac: input.frac_bits() });
            assert_eq!(Number { code: simulator.get(lanes("y")[0]), frac: y.frac }, expected, "for {code}");
            results.push((input.to_f64(code), libm::ldexp(expected.code as f64, -expected.frac)));
        }
    }
    assert_eq!(flagged, numbers.saturated);
    results
}

impl Formula for Power {
    fn of<M: Math>(&self, math: &mut M, x: M::Num) -> M::Num {
        let (mantissa, scale) = self.split(math, x);
        scale.apply(math, mantissa)
    }
}

impl Formula for Curve {
    fn of<M: Math>(&self, math: &mut M, x: M::Num) -> M::Num {
        Curve::of(self, math, x)
    }
}

/// `|x³ - x|`, saturated to a format.
struct Cubic(Format);

impl Formula for Cubic {
    fn of<M: Math>(&self, math: &mut M, x: M::Num) -> M::Num {
        let (square, zero) = (math.mul(x, x, None), math.constant(0, 0));
        let (cube, negated) = (math.mul(square, x, Some(30)), math.sub(zero, x));
        let value = math.sum("total", &[cube, negated, zero]);
        let (is_negative, opposite) = (math.less(value, zero), math.sub(zero, value));
        let size = math.select(is_negative, opposite, value);
        let rounded = math.round(size, self.0.frac_bits());
        math.saturate(rounded, self.0)
    }
}

#[test]
fn powers_meet_their_relative_error() {
    type Unit = fn(Format, u32) -> Power;
    for (unit, exponent) in [(Power::reciprocal as Unit, -1.0), (Power::inverse_root, -0.5)] {
        for (input, bits) in
            [(Format::unsigned(7, 25), 15), (Format::unsigned(2, 15), 10), (Format::unsigned(-3, 24), 20)]
        {
            for (x, y) in run(&unit(input, bits), input).into_iter().filter(|(x, _)| *x > 0.0) {
                let error = (y / libm::pow(x, exponent) - 1.0).abs();
                assert!(error < libm::ldexp(4.0, -(bits as i32)), "{x}^{exponent} in {input}: {y}");
            }
        }
    }
}

#[test]
fn a_curve_meets_its_error_bound() {
    let (input, output) = (Format::unsigned(2, 16), Format::signed(2, 16));
    let bound = (4.0_f64 / 64.0).powi(2) / 16.0 + 2.0 * output.lsb();
    assert!(
        run(&Curve::new(input, output, 6, libm::sin), input)
            .iter()
            .all(|(x, y)| (libm::sin(*x) - y).abs() <= bound)
    );
}

#[test]
fn a_wide_formula_rounds_and_saturates() {
    for output in [Format::unsigned(2, 8), Format::signed(8, 8)] {
        for (x, y) in run(&Cubic(output), Format::signed(3, 21)) {
            assert!(output.error_lsb(output.clipped_code(y), (x.powi(3) - x).abs()).abs() <= 0.5 + 1e-6);
        }
    }
}

#[test]
fn a_bit_serial_product_is_exact_for_every_pair_and_sign() {
    for [a_is_signed, b_is_signed] in [[true, true], [true, false], [false, true], [false, false]] {
        let (mut net, formats) =
            (Builder::new(), [Format::new(a_is_signed, 4, 2), Format::new(b_is_signed, 3, 1)]);
        let [a, b] = [("a", formats[0]), ("b", formats[1])].map(|(name, format)| {
            let signal = net.input(name, Shape { width: format.width(), signed: format.is_signed() });
            Wire { signal, frac: format.frac_bits(), time: 0 }
        });
        // The least spacing that three bits allow.
        let arrivals = Arrivals { valid: Wire::control(net.input("valid", Shape::BIT), 0), spacing: 4 };
        let product = Wires::new(&mut net, DspShape::default()).serially(Some(arrivals)).mul(a, b, None);
        net.output("product", product.signal);
        let netlist = net.finish().unwrap();
        assert_eq!((netlist.multipliers(), product.time, product.frac), (0, 4, 3));

        let port = |name| netlist.port(name).unwrap().lanes[0];
        let mut simulator = Simulator::new(&netlist, Engine::Interpreter, Probes::Ports).unwrap();
        simulator.reset();
        let [all_a, all_b] = formats.map(|format| format.min_code()..=format.max_code());
        let pairs = Vec::from_iter(all_a.flat_map(|a| all_b.clone().map(move |b| [a, b])));
        for clock in 0..=4 * pairs.len() {
            let pair = pairs.get(clock / 4).filter(|_| clock % 4 == 0);
            let [a, b] = pair.copied().unwrap_or([1; 2]);
            [("a", a), ("b", b), ("valid", pair.is_some().into())]
                .into_iter()
                .for_each(|(name, code)| simulator.set(port(name), code));
            simulator.tick();
            if let (Some(earlier), 0) = ((clock / 4).checked_sub(1), clock % 4) {
                assert_eq!(simulator.get(port("product")), pairs[earlier][0] * pairs[earlier][1]);
            }
        }
    }
}
