//! Turns the schedule into instructions, and spills to memory each result that lives too long for a
//! machine register, which keeps Cranelift's register allocation quick.

use super::schedule::{Step, last_reads};
use crate::jit::{
    ir::{Expression, Instruction, Kind, Operand, Test, Word, Words},
    state::{Slot, WORD},
};

/// A result that is needed later than this goes through a spill slot, as no machine register would keep it.
const FARTHEST_IN_REGISTER: usize = 160;

/// Spill slots are taken from `bytes` on, which is left at their end.
pub(super) fn instructions(words: &Words, steps: &[Step], bytes: &mut usize) -> Vec<Instruction> {
    let last_read = last_reads(words, steps);
    // For each word computed so far: its step, its instruction, and any spill slot.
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
            let (position, spill) = (
                all.len() - 1,
                (last_read[word.index()] > number + FARTHEST_IN_REGISTER).then(|| spill_slot(bytes)),
            );
            computed[word.index()] = Some((number, position, spill));
            all.extend(spill.map(|_| Instruction {
                kind: Kind::Store,
                slot: spill,
                operands: vec![Operand::Result(position)],
            }));
        }
    }
    all
}

fn spill_slot(bytes: &mut usize) -> Slot {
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
        Step::Enter(test, is_cold) => (Kind::Enter(condition(test), is_cold), None),
        Step::Leave => (Kind::Leave, None),
        Step::Guard(test) => (Kind::Guard(condition(test)), None),
    }
}
