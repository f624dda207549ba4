//! Rerolls the code of a row of like cells into a loop, so that it stays in the processor's cache.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::jit::{
    ir::{Instruction, Kind, Operand},
    state::Slot,
};

/// Less code than this stays in the processor's cache of decoded instructions as it is.
const FEWEST_INSTRUCTIONS: usize = 1500;
/// A shorter body is repeated, so that stepping the loop costs little beside it.
const SHORTEST_BODY: usize = 40;
const LONGEST_BODY: usize = 320;
const FEWEST_ITERATIONS: usize = 4;
/// Each takes a machine register.
const MOST_POINTERS: usize = 7;

/// The instructions from `start` are `iterations` copies of the first `period`, but for their slots.
pub(super) struct Loop {
    pub start: usize,
    pub period: usize,
    pub iterations: usize,
    /// For each slot of each instruction of the body, the bytes by which it moves in an iteration.
    pub strides: Vec<i32>,
}

/// A part of a clock's code.
pub(super) enum Piece {
    /// The instruction at this position.
    One(usize),
    Loop(Loop),
}

pub(super) fn reroll(all: &[Instruction]) -> Vec<Piece> {
    if all.len() < FEWEST_INSTRUCTIONS {
        return (0..all.len()).map(Piece::One).collect();
    }
    let mut last_read = vec![0; all.len()];
    for (position, instruction) in all.iter().enumerate() {
        instruction.reads().for_each(|earlier| last_read[earlier] = position);
    }
    let (signatures, mut pieces, mut position) = (signatures(all), Vec::new(), 0);
    while position < all.len() {
        let periods = (SHORTEST_BODY..=LONGEST_BODY)
            .take_while(|period| position + FEWEST_ITERATIONS * period <= all.len());
        // Most periods fail within a few instructions.
        let repeats = |period: &usize| {
            (position..position + (FEWEST_ITERATIONS - 1) * period)
                .all(|at| signatures[at] == signatures[at + period])
        };
        let found = periods
            .filter(repeats)
            .find_map(|period| find_loop(all, (&signatures, &last_read), position, period));
        let length = found.as_ref().map_or(1, |found| found.period * found.iterations);
        pieces.push(found.map_or(Piece::One(position), Piece::Loop));
        position += length;
    }
    pieces
}

/// A number for each instruction, the same for those that differ only in their slots' offsets and in where they stand.
fn signatures(all: &[Instruction]) -> Vec<usize> {
    let mut known = FxHashMap::default();
    let signature = |(position, instruction): (usize, &Instruction)| {
        let anywhere = |slot| Slot { offset: 0, ..slot };
        let operands = instruction.operands.iter().map(|operand| match *operand {
            Operand::Result(earlier) => Operand::Result(position - earlier),
            Operand::Slot(slot) => Operand::Slot(anywhere(slot)),
            constant => constant,
        });
        let count = known.len();
        *known
            .entry((instruction.kind, instruction.slot.map(anywhere), Vec::from_iter(operands)))
            .or_insert(count)
    };
    all.iter().enumerate().map(signature).collect()
}

fn find_loop(
    all: &[Instruction],
    (signatures, last_read): (&[usize], &[usize]),
    start: usize,
    period: usize,
) -> Option<Loop> {
    let iteration = |number: usize| start + number * period..start + (number + 1) * period;
    let slots = |number| iteration(number).flat_map(|position| all[position].slots());
    let moves = |number| slots(number).zip(slots(number + 1)).map(|(a, b)| b.offset - a.offset);
    let strides = Vec::from_iter(moves(0));
    let pointers =
        FxHashSet::<_>::from_iter(slots(0).zip(&strides).map(|(slot, stride)| (slot.window, stride)));
    let depth = all[iteration(0)].iter().try_fold(0_usize, |depth, instruction| match instruction.kind {
        Kind::Enter(..) => Some(depth + 1),
        Kind::Leave => depth.checked_sub(1),
        _ => Some(depth),
    });
    let reaches_back_one =
        all[iteration(0)].iter().flat_map(Instruction::reads).all(|earlier| earlier + period >= start);
    let is_followed = |number: &usize| {
        let end = iteration(number + 1).end;
        end <= all.len()
            && iteration(*number).all(|position| {
                last_read[position] < end && signatures[position] == signatures[position + period]
            })
            && moves(*number).eq(strides.iter().copied())
    };
    let is_possible = pointers.len() <= MOST_POINTERS && depth == Some(0) && reaches_back_one;
    let iterations = 1 + (0..).take_while(|number| is_possible && is_followed(number)).count();
    (iterations >= FEWEST_ITERATIONS).then_some(Loop { start, period, iterations, strides })
}
