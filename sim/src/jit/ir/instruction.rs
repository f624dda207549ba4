//! A scheduled clock, in a form where like cells look alike: each operand is a constant, a slot or a recent result.

use super::{Operator, Relation};
use crate::jit::state::Slot;

/// A [`Test`](super::Test) of an instruction's first two operands.
pub(crate) type Condition = (Relation, bool);

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Kind {
    /// From the instruction's slot, or as many places on as its operand says.
    Load,
    /// Its first operand, likewise.
    Store,
    Binary(Operator),
    Flag(Condition),
    Select(Condition),
    /// The flag says that the condition is rarely true.
    Enter(Condition, bool),
    Leave,
    /// Leaves the program if the condition is true.
    Guard(Condition),
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Operand {
    Constant(i64),
    Slot(Slot),
    /// That of the instruction at this position.
    Result(usize),
}

pub(crate) struct Instruction {
    pub kind: Kind,
    pub slot: Option<Slot>,
    pub operands: Vec<Operand>,
}

impl Instruction {
    /// The positions of the results that it reads.
    pub fn reads(&self) -> impl Iterator<Item = usize> {
        self.operands.iter().filter_map(|operand| {
            if let Operand::Result(position) = operand { Some(*position) } else { None }
        })
    }

    /// Its own slot, then those of its operands.
    pub fn slots(&self) -> impl Iterator<Item = Slot> {
        let operands = self
            .operands
            .iter()
            .filter_map(|operand| if let Operand::Slot(slot) = operand { Some(*slot) } else { None });
        self.slot.into_iter().chain(operands)
    }
}
