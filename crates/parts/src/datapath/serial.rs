//! Arithmetic on values that come seldom, which spends clocks to save DSP blocks and registers.
//!
//! A product whose shorter operand has three bits:
//!
//! ```text
//! clock    0      1      2      3      4
//! starts   1
//! ends                          1
//! bit             b0     b1     b2
//! product                              a·b
//! ```

use systolica_netlist::{Binary, Builder, Shape, Signal};

use super::Wire;

/// When the values of a pipeline come.
#[derive(Clone, Copy, Debug)]
pub struct Arrivals {
    /// 1 on the clock of each.
    pub valid: Wire,
    /// The fewest clocks from one to the next.
    pub spacing: u32,
}

impl Arrivals {
    fn pulse(self, net: &mut Builder, time: u32) -> Signal {
        net.delay_with_reset(self.valid.signal, time - self.valid.time)
    }

    /// As [`Wire::at`], with one register in place of a long chain.
    pub fn held(self, net: &mut Builder, wire: Wire, time: u32) -> Wire {
        let is_constant = net.constant_value(wire.signal).is_some();
        if is_constant || wire.time < self.valid.time || !(3..=self.spacing).contains(&(time - wire.time)) {
            return wire.at(net, time);
        }
        let pulse = self.pulse(net, wire.time);
        let held = wire.with(net.hold("held", wire.signal, pulse));
        Wire { time, ..held }.noted(net).in_role(net, "held")
    }

    /// The exact product by shifts and adds, a clock for each bit of the shorter operand.
    /// `None` if that would outlast the spacing.
    pub fn times(self, net: &mut Builder, a: Wire, b: Wire) -> Option<Wire> {
        let (long, short) = if a.width() < b.width() { (b, a) } else { (a, b) };
        let (time, bits) = (a.time.max(b.time), short.width());
        if !(2..self.spacing).contains(&bits) {
            return None;
        }
        let [long, short] = [long, short].map(|operand| self.held(net, operand, time));
        let flags = [time, time + bits].map(|time| self.pulse(net, time));
        let purpose = "Multiplies a by b with one adder, a bit of b a clock.";
        let product = net.cell("serial_multiplier", "multiplier", purpose, |net| {
            net.latency(bits + 1, "from a and b to product");
            let signal = shift_and_add(net, [long, short], flags);
            Wire { signal, frac: a.frac + b.frac, time: time + bits + 1 }.named(net, "product")
        });
        Some(product.watched(net))
    }
}

/// The bits of `b` leave the low half of the product's register as the product's own come in.
fn shift_and_add(net: &mut Builder, [a, b]: [Wire; 2], [starts, ends]: [Signal; 2]) -> Signal {
    let (a, b) = (a.named(net, "a").signal, b.named(net, "b").signal);
    let (starts, ends) = (net.name("starts", starts), net.name("ends", ends));
    let is_signed = a.shape().signed || b.shape().signed;
    let shape = Shape { width: a.width() + u32::from(is_signed && !a.shape().signed), signed: is_signed };
    let (busy, high) = (net.state("busy", Shape::BIT, 0), net.state("high", shape, None));
    let (low, multiplicand) =
        (net.state("low", Shape::unsigned(b.width()), None), net.hold("multiplicand", a, starts));
    let changes = net.or(starts, ends);
    net.update(busy, starts, changes);

    let (bit, zero) = (net.bit(low, 0), net.number(0));
    let term = net.mux(bit, multiplicand, zero);
    let mut term = net.label("term", term);
    let sum_shape = Shape { width: shape.width + 1, ..shape };
    let mut carry = zero;
    if b.shape().signed {
        // The top bit of `b` has a negative weight.
        let inversion = net.resize(ends, Shape::signed(1));
        let inverted = net.binary(Binary::Xor, term, inversion, shape);
        (term, carry) = (net.label("signed_term", inverted), ends);
    }
    let sum = net.binary(Binary::Add, high, term, sum_shape);
    let sum = net.binary(Binary::Add, sum, carry, sum_shape);
    let sum = net.label("sum", sum);

    let (halved, shifted) = (net.shift(sum, -1, shape), [net.slice(low, 1, b.width() - 1), net.bit(sum, 0)]);
    let (shifted, first_bits, moves) =
        (net.concat(&shifted), net.slice(b, 0, b.width()), net.or(starts, busy));
    let moves = net.label("moves", moves);
    for (register, first, next) in [(high, zero, halved), (low, first_bits, shifted)] {
        let next = net.mux(starts, first, next);
        net.update(register, next, moves);
    }
    net.concat(&[low, high])
}
