//! Combinational operators. Unless one takes a shape, its result is wide enough to be exact.

use crate::{Binary, Builder, Node, Op, Shape, Signal};

impl Builder {
    /// A constant, wrapped to `shape`.
    pub fn constant(&mut self, shape: Shape, value: i128) -> Signal {
        let value = if shape.is_valid() { shape.wrap(value) } else { 0 };
        self.share(Op::Const(value), shape, None)
    }

    /// A constant in the narrowest shape that holds it.
    pub fn number(&mut self, value: i128) -> Signal {
        self.constant(Shape::holding(value, value), value)
    }

    /// `a · 2^left`, rounded down and wrapped to `shape`.
    pub fn shift(&mut self, a: Signal, left: i32, shape: Shape) -> Signal {
        let a = self.check(a);
        if left == 0 && shape == a.shape {
            return a;
        }
        match *self.netlist.node(a) {
            // The low bits of a sum are a narrower sum.
            Node {
                op: Op::Binary(operator @ (Binary::Add | Binary::Sub), x, y), name: None, scope, ..
            } if left == 0 && shape.width < a.width() && scope == self.scope => {
                self.binary(operator, x, y, shape)
            }
            _ => self.fold(Op::Shift(a, left), shape),
        }
    }

    /// `a` extended or wrapped to `shape`.
    pub fn resize(&mut self, a: Signal, shape: Shape) -> Signal {
        self.shift(a, 0, shape)
    }

    /// `width` bits of `a` from bit `low` up, unsigned.
    pub fn slice(&mut self, a: Signal, low: u32, width: u32) -> Signal {
        self.shift(a, -i32::try_from(low).unwrap_or(i32::MAX), Shape::unsigned(width))
    }

    /// One bit of `a`.
    pub fn bit(&mut self, a: Signal, position: u32) -> Signal {
        self.slice(a, position, 1)
    }

    /// The bits of `parts` side by side, the first lowest; signed if the last part is.
    pub fn concat(&mut self, parts: &[Signal]) -> Signal {
        let parts = self.check_all(parts);
        if let [only] = parts[..] {
            return only;
        }
        let width = parts.iter().map(|part| part.width()).sum();
        let signed = parts.last().is_some_and(|top| top.shape.signed);
        self.fold(Op::Concat(parts), Shape { width, signed })
    }

    /// `a operator b`, wrapped to `shape`.
    pub fn binary(&mut self, operator: Binary, a: Signal, b: Signal, shape: Shape) -> Signal {
        use Binary::*;
        let (a, b) = (self.check(a), self.check(b));
        let is_all_ones = |value: i128, other: Signal| {
            value == -1 || (!other.shape.signed && !value & other.shape.max() == 0)
        };
        let same = match (operator, self.constant_value(a), self.constant_value(b)) {
            (Add | Sub | Or | Xor, _, Some(0)) | (Mul, _, Some(1)) | (And | Mul, Some(0), _) => Some(a),
            (Add | Or | Xor, Some(0), _) | (Mul, Some(1), _) | (And | Mul, _, Some(0)) => Some(b),
            (And, _, Some(mask)) if is_all_ones(mask, a) => Some(a),
            (And, Some(mask), _) if is_all_ones(mask, b) => Some(b),
            (Or, Some(1), _) if b.shape == Shape::BIT => Some(a),
            (Or, _, Some(1)) if a.shape == Shape::BIT => Some(b),
            _ => None,
        };
        match same {
            Some(signal) => self.resize(signal, shape),
            None if matches!(operator, Eq | Lt) => {
                let holds = self.fold(Op::Binary(operator, a, b), Shape::BIT);
                self.resize(holds, shape)
            }
            None => self.fold(Op::Binary(operator, a, b), shape),
        }
    }

    /// `a + b`.
    pub fn add(&mut self, a: Signal, b: Signal) -> Signal {
        let both = a.shape.union(b.shape);
        self.binary(Binary::Add, a, b, Shape { width: both.width + 1, ..both })
    }

    /// `a - b`.
    pub fn sub(&mut self, a: Signal, b: Signal) -> Signal {
        self.binary(Binary::Sub, a, b, Shape::signed(a.shape.union(b.shape).width + 1))
    }

    /// `a · b`.
    pub fn mul(&mut self, a: Signal, b: Signal) -> Signal {
        let shape = Shape { width: a.width() + b.width(), signed: a.shape.signed || b.shape.signed };
        self.binary(Binary::Mul, a, b, shape)
    }

    /// `a + 1`, wrapped to the shape of `a`.
    pub fn increment(&mut self, a: Signal) -> Signal {
        if a.width() == 1 {
            return self.not(a);
        }
        let one = self.number(1);
        self.binary(Binary::Add, a, one, a.shape)
    }

    /// Bitwise and.
    pub fn and(&mut self, a: Signal, b: Signal) -> Signal {
        self.binary(Binary::And, a, b, a.shape.union(b.shape))
    }

    /// Bitwise or.
    pub fn or(&mut self, a: Signal, b: Signal) -> Signal {
        self.binary(Binary::Or, a, b, a.shape.union(b.shape))
    }

    /// Bitwise exclusive or.
    pub fn xor(&mut self, a: Signal, b: Signal) -> Signal {
        self.binary(Binary::Xor, a, b, a.shape.union(b.shape))
    }

    /// Every bit of `a` inverted.
    pub fn not(&mut self, a: Signal) -> Signal {
        let a = self.check(a);
        match *self.netlist.node(a) {
            Node { op: Op::Not(original), name: None, .. } => original,
            _ => self.fold(Op::Not(a), a.shape),
        }
    }

    /// Whether `a == b`.
    pub fn eq(&mut self, a: Signal, b: Signal) -> Signal {
        self.binary(Binary::Eq, a, b, Shape::BIT)
    }

    /// Whether `a` equals a constant.
    pub fn is(&mut self, a: Signal, value: i128) -> Signal {
        let a = self.check(a);
        match value {
            _ if value < a.shape.min() || value > a.shape.max() => self.number(0),
            0 if a.shape == Shape::BIT => self.not(a),
            1 if a.shape == Shape::BIT => a,
            _ => {
                let value = self.constant(a.shape, value);
                self.eq(a, value)
            }
        }
    }

    /// Whether `a < b`.
    pub fn lt(&mut self, a: Signal, b: Signal) -> Signal {
        self.binary(Binary::Lt, a, b, Shape::BIT)
    }

    /// `condition ? then : otherwise`.
    pub fn mux(&mut self, condition: Signal, then: Signal, otherwise: Signal) -> Signal {
        let condition = self.expect_bit(condition, "a condition");
        self.select(condition, &[otherwise, then])
    }

    /// The option that `index` numbers; past the end, the last.
    pub fn select(&mut self, index: Signal, options: &[Signal]) -> Signal {
        let (index, options) = (self.check(index), self.check_all(options));
        if options.is_empty() || index.shape.signed || index.width() > 32 {
            self.refuse(
                "a selection needs an unsigned index of up to 32 bits and at least one option".into(),
            );
            return index;
        }
        let options = &options[..options.len().min(1 << index.width())];
        let shape = options.iter().fold(options[0].shape, |shape, option| shape.union(option.shape));
        let constants: Vec<_> = options.iter().map(|option| self.constant_value(*option)).collect();
        let is_same =
            |k: usize| options[k] == options[0] || (constants[k].is_some() && constants[k] == constants[0]);
        let chosen = match (self.constant_value(index), &constants[..]) {
            (Some(index), _) => options[(index as usize).min(options.len() - 1)],
            _ if (1..options.len()).all(is_same) => options[0],
            (_, [Some(0), Some(1)]) if index.width() == 1 => index,
            (_, [Some(1), Some(0)]) if index.width() == 1 => self.not(index),
            _ => return self.fold(Op::Select(index, options.to_vec()), shape),
        };
        self.resize(chosen, shape)
    }

    fn fold(&mut self, op: Op, shape: Shape) -> Signal {
        let is_constant = shape.is_valid() && op.operands().iter().all(|a| self.constant_value(*a).is_some());
        let value = is_constant.then(|| op.evaluate(shape, |a| self.constant_value(a).unwrap_or_default()));
        match value.flatten() {
            Some(value) => self.constant(shape, value),
            None => self.share(op, shape, None),
        }
    }
}
