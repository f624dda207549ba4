//! Combinational nodes as expressions.
//!
//! Every expression has exactly the width asked for, with operands extended or cut explicitly, so
//! that neither Verilog's rules for width nor those for sign can change its value.

use systolica_netlist::{Binary, Op, Shape, Signal};

use crate::{
    module::Writer,
    nets::{Bit, literal},
    printer::{Expression, VerilogOp, VerilogOpUnary, leaf, operand, print},
};

/// Whether `op` only routes bits, and so is written out wherever it is read.
pub(crate) fn is_wiring(op: &Op) -> bool {
    matches!(op, Op::Const(_) | Op::Shift(..) | Op::Concat(_) | Op::Wire(_))
}

impl Writer<'_> {
    /// `width` bits of the value of `signal`, extended as its sign asks.
    pub fn bits(&mut self, signal: Signal, width: u32) -> Vec<Bit> {
        let signal = self.hierarchy.seen_from(signal, self.scope);
        let mut bits = match self.places.get(&signal) {
            Some(&(net, low)) => (low..low + signal.width()).map(|k| Bit::Of(net, k)).collect(),
            None if is_wiring(self.op(signal)) => self.routed_bits(signal),
            None => {
                self.declare(signal);
                self.define(signal);
                return self.bits(signal, width);
            }
        };
        let fill = if signal.shape().signed { bits[bits.len() - 1] } else { Bit::Const(false) };
        bits.resize(width as usize, fill);
        bits
    }

    fn routed_bits(&mut self, signal: Signal) -> Vec<Bit> {
        let width = signal.width();
        let mut bits = match self.op(signal) {
            Op::Const(value) => (0..width).map(|k| Bit::Const(value >> k & 1 == 1)).collect(),
            Op::Wire(source) => self.bits(*source, width),
            Op::Shift(source, left) if *left >= 0 => {
                [vec![Bit::Const(false); (*left as u32).min(width) as usize], self.bits(*source, width)]
                    .concat()
            }
            Op::Shift(source, left) => {
                let right = left.unsigned_abs().min(source.width());
                self.bits(*source, right + width).split_off(right as usize)
            }
            Op::Concat(parts) => parts.iter().flat_map(|part| self.bits(*part, part.width())).collect(),
            _ => unreachable!("only wiring is routed"),
        };
        bits.truncate(width as usize);
        bits
    }

    /// The text of `signal` in `width` bits, without any operator.
    pub fn plain(&mut self, signal: Signal, width: u32) -> String {
        let bits = self.bits(signal, width);
        self.nets.text(&bits)
    }

    /// The text of an index, which must not be read as negative.
    pub fn unsigned(&mut self, index: Signal) -> String {
        print(*self.typed(index, index.shape()))
    }

    /// The right-hand side of an assignment of `signal` to a net of `width` bits.
    pub fn right_side(&mut self, signal: Signal, width: u32) -> String {
        match self.inlined(signal, width) {
            Some(signal) => self.definition(signal),
            None => self.plain(signal, width),
        }
    }

    /// The right-hand side that computes `signal` from its operands.
    pub fn definition(&mut self, signal: Signal) -> String {
        let width = signal.width();
        match self.op(signal) {
            Op::Wire(source) => self.right_side(*source, width),
            Op::Select(index, options) => self.selection(*index, options, width),
            Op::Binary(Binary::Mul, a, b) => print(self.product(*a, *b, width)),
            Op::Binary(operator @ (Binary::Add | Binary::Sub), a, b)
                if self.is_natural_sum(*a, *b, width) =>
            {
                let [a, b] = [a, b].map(|term| Box::new(leaf(&self.plain(*term, term.width()))));
                print(Expression::Binary(a, symbol(*operator), b))
            }
            op if is_wiring(op) => {
                let bits = self.routed_bits(signal);
                self.nets.text(&bits)
            }
            _ => print(self.operation(signal)),
        }
    }

    /// Always `?:` and never `case`: an `always @(*)` block whose inputs are all constant never runs in Icarus.
    fn selection(&mut self, index: Signal, options: &[Signal], width: u32) -> String {
        let options: Vec<_> =
            options.iter().map(|option| print(*operand(self.expression(*option, width)))).collect();
        if index.width() == 1 {
            return format!(
                "{} ? {} : {}",
                print(*operand(self.expression(index, 1))),
                options[1],
                options[0]
            );
        }
        if let (2, [a, b, c, rest @ ..]) = (index.width(), &options[..]) {
            let bits = self.bits(index, 2);
            let (low, high) = (self.nets.text(&bits[..1]), self.nets.text(&bits[1..]));
            let upper = rest.first().map_or_else(|| c.clone(), |d| format!("({low} ? {d} : {c})"));
            return format!("{high} ? {upper} : ({low} ? {b} : {a})");
        }
        let number = self.unsigned(index);
        let (last, others) = (&options[options.len() - 1], &options[..options.len() - 1]);
        let arm = |(k, option)| format!("\n    {number} == {} ? {option} :", literal(index.shape(), k));
        format!("{}\n    {last}", (0..).zip(others).map(arm).collect::<String>())
    }

    /// `signal` in `width` bits, fit to stand inside a larger expression.
    pub fn expression(&mut self, signal: Signal, width: u32) -> Expression {
        match self.inlined(signal, width) {
            Some(signal) if !matches!(self.op(signal), Op::Select(..) | Op::Binary(Binary::Mul, ..)) => {
                self.operation(signal)
            }
            _ => leaf(&self.plain(signal, width)),
        }
    }

    /// `signal`, if its operator can be written at its only use instead of getting a net.
    fn inlined(&self, signal: Signal, width: u32) -> Option<Signal> {
        let signal = self.hierarchy.seen_from(signal, self.scope);
        let is_free = !self.places.contains_key(&signal) && !is_wiring(self.op(signal));
        (is_free && signal.width() == width).then_some(signal)
    }

    fn operation(&mut self, signal: Signal) -> Expression {
        match *self.op(signal) {
            Op::Not(a) => {
                let inner = match self.expression(a, signal.width()) {
                    Expression::Binary(a, VerilogOp::Eq, b) => {
                        return Expression::Binary(a, VerilogOp::Ne, b);
                    }
                    leaf @ Expression::Signal(_) => leaf,
                    compound => Expression::Paren(Box::new(compound)),
                };
                Expression::Unary(VerilogOpUnary::Not, Box::new(inner))
            }
            Op::Binary(operator @ (Binary::Eq | Binary::Lt), a, b) => {
                let both = a.shape().union(b.shape());
                let shape = Shape { signed: both.signed && operator == Binary::Lt, ..both };
                Expression::Binary(self.typed(a, shape), symbol(operator), self.typed(b, shape))
            }
            Op::Binary(operator, a, b) => {
                let [a, b] = [a, b].map(|term| operand(self.expression(term, signal.width())));
                Expression::Binary(a, symbol(operator), b)
            }
            _ => unreachable!("only operators are inlined"),
        }
    }

    /// Whether Verilog's own extension by one bit gives this sum, which then reads as `a + b`.
    fn is_natural_sum(&mut self, a: Signal, b: Signal, width: u32) -> bool {
        let is_net = |writer: &Self, term: Signal| {
            writer
                .places
                .get(&term)
                .is_some_and(|&(net, _)| writer.nets.declarations[net].shape == term.shape())
        };
        a.shape() == b.shape() && a.width() + 1 == width && is_net(self, a) && is_net(self, b)
    }

    /// Operands keep their own widths, so that synthesis sees how small a multiplier it needs.
    fn product(&mut self, a: Signal, b: Signal, width: u32) -> Expression {
        let signed = a.shape().signed || b.shape().signed;
        let [a, b] = [a, b].map(|factor| {
            let own = factor.width() + u32::from(signed && !factor.shape().signed);
            self.typed(factor, Shape { width: own.min(width), signed })
        });
        Expression::Binary(a, VerilogOp::Mul, b)
    }

    /// `signal` as an operand whose signedness matters.
    fn typed(&mut self, signal: Signal, shape: Shape) -> Box<Expression> {
        if let (Op::Const(value), None) = (self.op(signal), self.places.get(&signal)) {
            return Box::new(leaf(&literal(shape, shape.bits(*value))));
        }
        let bits = self.bits(signal, shape.width);
        let is_signed = self.nets.whole(&bits).is_some_and(|net| net.signed);
        let text = Box::new(leaf(&self.nets.text(&bits)));
        match (is_signed, shape.signed) {
            (false, true) => Box::new(Expression::Signed(text)),
            (true, false) => Box::new(Expression::Unsigned(text)),
            _ => text,
        }
    }
}

fn symbol(operator: Binary) -> VerilogOp {
    match operator {
        Binary::Add => VerilogOp::Add,
        Binary::Sub => VerilogOp::Sub,
        Binary::Mul => VerilogOp::Mul,
        Binary::And => VerilogOp::BitAnd,
        Binary::Or => VerilogOp::BitOr,
        Binary::Xor => VerilogOp::BitXor,
        Binary::Eq => VerilogOp::Eq,
        Binary::Lt => VerilogOp::Lt,
    }
}
