//! The operators, registers and read ports that drive signals, and what each computes.

use crate::{Shape, Signal};

/// An operator with two operands.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Binary {
    /// Sum.
    Add,
    /// Difference.
    Sub,
    /// Product.
    Mul,
    /// Bitwise and.
    And,
    /// Bitwise or.
    Or,
    /// Bitwise exclusive or.
    Xor,
    /// 1 if the values are equal.
    Eq,
    /// 1 if the first value is the lower.
    Lt,
}

/// When a register or memory port acts: on the clocks where both signals, if present, are 1.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Clocking {
    /// The clock enable of a whole region, which a simulator may skip as one.
    pub gate: Option<Signal>,
    /// This element's own enable.
    pub enable: Option<Signal>,
}

impl Clocking {
    /// The signals that must be 1.
    pub fn conditions(self) -> impl Iterator<Item = Signal> {
        self.gate.into_iter().chain(self.enable)
    }

    pub(crate) fn conditions_mut(&mut self) -> impl Iterator<Item = &mut Signal> {
        self.gate.iter_mut().chain(&mut self.enable)
    }
}

/// What drives a signal.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Op {
    /// A lane of an input port.
    Input,
    /// A constant.
    Const(i128),
    /// Another signal's value under a new name.
    Wire(Signal),
    /// The value times `2^n`, rounded down. With the node's shape this also slices and extends.
    Shift(Signal, i32),
    /// Every bit inverted.
    Not(Signal),
    /// An operator on two values.
    Binary(Binary, Signal, Signal),
    /// The option that the first signal numbers; past the end, the last.
    Select(Signal, Vec<Signal>),
    /// The bits of several signals side by side, the first lowest.
    Concat(Vec<Signal>),
    /// A register. Reset wins over its clocking; without a reset value it powers up unknown.
    Register {
        /// The value that it takes.
        next: Signal,
        /// When it takes it.
        clocking: Clocking,
        /// The value after a reset.
        reset: Option<i128>,
    },
    /// A clocked read port. It sees the memory as it was before this clock's write.
    Read {
        /// Index into [`Netlist::memories`](crate::Netlist::memories).
        memory: usize,
        /// The word to read.
        address: Signal,
        /// When it reads.
        clocking: Clocking,
    },
}

impl Op {
    /// Whether the value changes only on a clock edge.
    pub fn is_clocked(&self) -> bool {
        matches!(self, Self::Register { .. } | Self::Read { .. })
    }

    /// Every signal that this reads, now or at the clock edge.
    pub fn operands(&self) -> Vec<Signal> {
        self.clone().operands_mut().into_iter().map(|signal| *signal).collect()
    }

    /// The same operator on other operands.
    pub fn with_operands(&self, mut other: impl FnMut(Signal) -> Signal) -> Self {
        let mut op = self.clone();
        op.operands_mut().into_iter().for_each(|operand| *operand = other(*operand));
        op
    }

    pub(crate) fn operands_mut(&mut self) -> Vec<&mut Signal> {
        match self {
            Self::Input | Self::Const(_) => Vec::new(),
            Self::Wire(a) | Self::Shift(a, _) | Self::Not(a) => vec![a],
            Self::Binary(_, a, b) => vec![a, b],
            Self::Select(index, options) => [index].into_iter().chain(options).collect(),
            Self::Concat(parts) => parts.iter_mut().collect(),
            Self::Register { next: data, clocking, .. } | Self::Read { address: data, clocking, .. } => {
                [data].into_iter().chain(clocking.conditions_mut()).collect()
            }
        }
    }

    /// The meaning of each combinational operator; `None` for inputs and clocked elements.
    #[inline]
    pub fn evaluate(&self, shape: Shape, value: impl Fn(Signal) -> i128) -> Option<i128> {
        let exact = match self {
            Self::Input | Self::Register { .. } | Self::Read { .. } => return None,
            Self::Const(constant) => *constant,
            Self::Wire(a) => value(*a),
            Self::Shift(a, left) if *left >= 0 => value(*a).unbounded_shl(left.unsigned_abs()),
            Self::Shift(a, left) => value(*a).unbounded_shr(left.unsigned_abs()),
            Self::Not(a) => !value(*a),
            Self::Binary(operator, a, b) => {
                let (a, b) = (value(*a), value(*b));
                match operator {
                    Binary::Add => a.wrapping_add(b),
                    Binary::Sub => a.wrapping_sub(b),
                    Binary::Mul => a.wrapping_mul(b),
                    Binary::And => a & b,
                    Binary::Or => a | b,
                    Binary::Xor => a ^ b,
                    Binary::Eq => i128::from(a == b),
                    Binary::Lt => i128::from(a < b),
                }
            }
            Self::Select(index, options) => value(options[(value(*index) as usize).min(options.len() - 1)]),
            Self::Concat(parts) => parts.iter().rev().fold(0, |high: i128, part| {
                high.unbounded_shl(part.width()) | part.shape().bits(value(*part)) as i128
            }),
        };
        Some(shape.wrap(exact))
    }
}
