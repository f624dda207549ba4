//! Combinational nodes as expressions.
//!
//! Every expression has exactly the width asked for, with operands extended or cut explicitly, so
//! that neither Verilog's rules for width nor those for sign can change its value.

use systolica_netlist::{Binary, Op, Shape, Signal};

use crate::{
    module::Writer,
    nets::{Bit, literal},
    printer::{Expression, VerilogOp, chain, conditional, inverse, leaf, operand, print},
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
        print(*self.typed(index, index.shape(), None))
    }

    /// The right-hand side of an assignment of `signal` to a net of `width` bits. Here and below,
    /// `frac` is the binary point of what reads the value.
    pub fn right_side(&mut self, signal: Signal, width: u32, frac: Option<i32>) -> String {
        match self.inlined(signal, width) {
            Some(signal) => self.definition(signal, width, frac),
            None => print(self.expression(signal, width, frac)),
        }
    }

    /// The right-hand side that computes `signal` from its operands.
    pub fn definition(&mut self, signal: Signal, width: u32, frac: Option<i32>) -> String {
        let frac = self.frac_bits(signal).or(frac);
        match self.op(signal) {
            Op::Wire(source) => self.right_side(*source, width, frac),
            Op::Select(index, options) if self.is_table(signal) => self.table(*index, options, width, frac),
            Op::Binary(Binary::Mul, a, b) => print(self.product(signal, *a, *b, width)),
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
            _ => print(self.operation(signal, width, frac)),
        }
    }

    /// Whether `signal` is a selection that reads best with an option a line.
    fn is_table(&self, signal: Signal) -> bool {
        let Op::Select(index, options) = self.op(signal) else { return false };
        index.width() > 2
            || (index.width() == 2 && options.iter().all(|option| self.constant(*option).is_some()))
    }

    /// Always `?:` and never `case`: an `always @(*)` block whose inputs are all constant never runs in Icarus.
    fn table(&mut self, index: Signal, options: &[Signal], width: u32, frac: Option<i32>) -> String {
        let (number, mut text) = (self.unsigned(index), String::new());
        let option =
            |writer: &mut Self, k: usize| print(*operand(writer.expression(options[k], width, frac)));
        for k in 0..options.len() - 1 {
            let case = literal(index.shape(), k as u128);
            text += &self.line(|writer| format!("\n    {number} == {case} ? {} :", option(writer, k)));
        }
        format!("{text}\n    {}", option(self, options.len() - 1))
    }

    fn selection(&mut self, index: Signal, options: &[Signal], width: u32, frac: Option<i32>) -> Expression {
        let options = Vec::from_iter(options.iter().map(|option| self.expression(*option, width, frac)));
        let [low, high] = if index.width() == 1 {
            [self.expression(index, 1, None), leaf("")]
        } else {
            let bits = self.bits(index, 2);
            [0, 1].map(|k| leaf(&self.nets.text(&bits[k..=k])))
        };
        let pair = |pair: &[Expression]| match pair {
            [even, odd] => conditional(low.clone(), odd.clone(), even.clone()),
            _ => pair[0].clone(),
        };
        match &Vec::from_iter(options.chunks(2).map(pair))[..] {
            [lower, upper] => conditional(high, upper.clone(), *operand(lower.clone())),
            only if index.width() == 1 => only[0].clone(),
            only => conditional(high, options[options.len() - 1].clone(), only[0].clone()),
        }
    }

    /// `signal` in `width` bits, fit to stand inside a larger expression.
    pub fn expression(&mut self, signal: Signal, width: u32, frac: Option<i32>) -> Expression {
        if let Some(code) = self.constant(signal) {
            let wrapped = Shape { width, ..signal.shape() };
            let code = if width < signal.width() { wrapped.wrap(code) } else { code };
            return leaf(&self.literal(code, Shape::unsigned(width), frac));
        }
        match self.inlined(signal, width) {
            Some(signal)
                if !self.is_table(signal) && !matches!(self.op(signal), Op::Binary(Binary::Mul, ..)) =>
            {
                self.operation(signal, width, frac)
            }
            _ => leaf(&self.plain(signal, width)),
        }
    }

    /// The operator behind `signal`, if it can be written here in `width` bits instead of getting a net.
    fn inlined(&self, signal: Signal, width: u32) -> Option<Signal> {
        let signal = self.hierarchy.seen_from(signal, self.scope);
        let holds = |source: Signal| signal.shape().union(source.shape()) == signal.shape();
        let is_no_wider = width <= signal.width();
        let is_exact = match *self.op(signal) {
            _ if self.places.contains_key(&signal) => false,
            Op::Shift(source, 0)
                if self.hierarchy.reads[signal.index()] == 1 && (is_no_wider || holds(source)) =>
            {
                return self.inlined(source, width);
            }
            ref op if is_wiring(op) => false,
            Op::Select(..) => true,
            Op::Binary(Binary::And | Binary::Or | Binary::Xor, a, b) => {
                is_no_wider || (signal.width() > 1 && holds(a) && holds(b))
            }
            Op::Binary(Binary::Add | Binary::Sub, ..) | Op::Not(_) => is_no_wider,
            _ => width == signal.width(),
        };
        is_exact.then_some(signal)
    }

    fn operation(&mut self, signal: Signal, width: u32, frac: Option<i32>) -> Expression {
        let frac = self.frac_bits(signal).or(frac);
        match *self.op(signal) {
            Op::Select(index, ref options) => self.selection(index, options, width, frac),
            Op::Not(a) => inverse(self.expression(a, width, None)),
            Op::Binary(operator @ (Binary::Eq | Binary::Lt), a, b) => {
                let is_turned = operator == Binary::Lt && self.constant(a).is_some();
                let both = a.shape().union(b.shape());
                let shape = Shape { signed: both.signed && operator == Binary::Lt, ..both };
                let [a, b] = [a, b].map(|side| self.typed(side, shape, Some(signal)));
                if is_turned {
                    Expression::Binary(b, VerilogOp::Gt, a)
                } else {
                    Expression::Binary(a, symbol(operator), b)
                }
            }
            Op::Binary(operator @ (Binary::Add | Binary::Sub), a, b) => {
                let a = self.expression(a, width, frac);
                match self.constant(b).and_then(i128::checked_neg) {
                    Some(magnitude @ 1..) if operator == Binary::Add => {
                        let magnitude = leaf(&self.literal(magnitude, Shape::unsigned(width), frac));
                        chain(a, VerilogOp::Sub, magnitude)
                    }
                    _ => chain(a, symbol(operator), self.expression(b, width, frac)),
                }
            }
            Op::Binary(operator, a, b) => {
                let [a, b] = [a, b].map(|term| self.expression(term, width, None));
                chain(a, symbol(operator), b)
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
    fn product(&mut self, product: Signal, a: Signal, b: Signal, width: u32) -> Expression {
        let signed = a.shape().signed || b.shape().signed;
        let [a, b] = [a, b].map(|factor| {
            let own = factor.width() + u32::from(signed && !factor.shape().signed);
            self.typed(factor, Shape { width: own.min(width), signed }, Some(product))
        });
        Expression::Binary(a, VerilogOp::Mul, b)
    }

    /// `signal` as an operand of `reader` whose signedness matters.
    fn typed(&mut self, signal: Signal, shape: Shape, reader: Option<Signal>) -> Box<Expression> {
        if let Some(code) = self.constant(signal) {
            let frac = reader.and_then(|reader| self.hierarchy.netlist.note(reader)?.constant_frac_bits);
            // An equality compares bits, whatever their sign.
            let is_pattern = code < 0 && !shape.signed;
            return Box::new(leaf(&if is_pattern {
                format!("{}'h{:x}", shape.width, shape.bits(code))
            } else {
                self.literal(code, shape, frac)
            }));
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
