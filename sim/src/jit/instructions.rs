//! Steps in a form where like cells look alike: each operand is a constant, a slot or a recent result.

use super::{
    layout::{Slot, WORD},
    schedule::Step,
    words::{Expression, Operator, Relation, Test, Word, Words},
};

/// A result that is needed later than this goes through a scratch word, as no machine register would keep it.
const FARTHEST_IN_REGISTER: usize = 160;

/// A [`Test`] of an instruction's first two operands.
pub(super) type Condition = (Relation, bool);

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Kind {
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
    Refuse(Condition),
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Operand {
    Constant(i64),
    Slot(Slot),
    /// That of the instruction at this position.
    Result(usize),
}

pub(super) struct Instruction {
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

/// Scratch words are taken from `bytes` on, which is left at their end.
pub(super) fn instructions(words: &Words, steps: &[Step], bytes: &mut usize) -> Vec<Instruction> {
    let mut last_read = vec![0; words.len()];
    for (number, step) in steps.iter().enumerate() {
        step.reads(words).iter().for_each(|word| last_read[word.index()] = number);
    }
    // For each word computed so far: its step, its instruction, and any scratch word.
    let (mut computed, mut all) = (vec![None::<(usize, usize, Option<Slot>)>; words.len()], Vec::new());
    for (number, &step) in steps.iter().enumerate() {
        let operand = |word: Word| match (computed[word.index()], words.get(word)) {
            (Some((then, _, Some(slot))), _) if number - then > FARTHEST_IN_REGISTER => Operand::Slot(slot),
            (Some((_, position, _)), _) => Operand::Result(position),
            (None, Expression::Constant(value)) => Operand::Constant(value),
            (None, Expression::Load(slot)) => Operand::Slot(slot),
            (None, _) => unreachable!("a word is computed before it is read"),
        };
        let (kind, slot) = kind_of(words, step);
        all.push(Instruction { kind, slot, operands: step.reads(words).into_iter().map(operand).collect() });
        if let Step::Compute(word) = step {
            let (position, scratch) = (
                all.len() - 1,
                (last_read[word.index()] > number + FARTHEST_IN_REGISTER).then(|| take_word(bytes)),
            );
            computed[word.index()] = Some((number, position, scratch));
            all.extend(scratch.map(|_| Instruction {
                kind: Kind::Store,
                slot: scratch,
                operands: vec![Operand::Result(position)],
            }));
        }
    }
    all
}

pub(super) fn take_word(bytes: &mut usize) -> Slot {
    *bytes += WORD;
    Slot::at(*bytes - WORD)
}

fn kind_of(words: &Words, step: Step) -> (Kind, Option<Slot>) {
    let condition = |test: Test| (test.relation, test.holds);
    match step {
        Step::Compute(word) => match words.get(word) {
            Expression::Load(slot) | Expression::Element(slot, _) => (Kind::Load, Some(slot)),
            Expression::Binary(operator, ..) => (Kind::Binary(operator), None),
            Expression::Flag(test) => (Kind::Flag(condition(test)), None),
            Expression::Select(test, ..) => (Kind::Select(condition(test)), None),
            Expression::Constant(_) => unreachable!("a constant needs no step"),
        },
        Step::Store(store) => (Kind::Store, Some(store.slot)),
        Step::Enter(test, is_rare) => (Kind::Enter(condition(test), is_rare), None),
        Step::Leave => (Kind::Leave, None),
        Step::Refuse(test) => (Kind::Refuse(condition(test)), None),
    }
}
