//! Rolls the code of a row of like cells into a loop, and cuts what is left into functions.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{
    instructions::{Instruction, Kind, Operand},
    layout::Slot,
    schedule::SHORTEST_CUT_REGION,
};

/// Less code than this stays in the processor's cache of decoded instructions as it is.
const FEWEST_INSTRUCTIONS: usize = 1500;
/// A shorter body is repeated, so that stepping the loop costs little beside it.
const SHORTEST_BODY: usize = 40;
const LONGEST_BODY: usize = 320;
const FEWEST_ROUNDS: usize = 4;
/// Each takes a machine register.
const MOST_POINTERS: usize = 7;
/// Register allocation slows down faster than a function grows.
const INSTRUCTIONS_PER_FUNCTION: usize = 2000;

/// The instructions from `start` are `rounds` copies of the first `period`, but for their slots.
pub(super) struct Loop {
    pub start: usize,
    pub period: usize,
    pub rounds: usize,
    /// For each slot of each instruction of the body, the bytes by which it moves in a round.
    pub strides: Vec<i32>,
}

pub(super) enum Piece {
    /// The instruction at this position.
    One(usize),
    Loop(Loop),
    /// Ends a region that goes on in the next function.
    Leave,
}

impl Piece {
    /// The instructions that its code is made of.
    pub fn positions(&self) -> std::ops::Range<usize> {
        match *self {
            Self::One(position) => position..position + 1,
            Self::Loop(Loop { start, period, .. }) => start..start + period,
            Self::Leave => 0..0,
        }
    }

    /// The position after all that it stands for.
    pub fn end(&self) -> usize {
        if let Self::Loop(rolled) = self {
            rolled.start + rolled.rounds * rolled.period
        } else {
            self.positions().end
        }
    }
}

/// The pieces of each function.
pub(super) fn functions(all: &[Instruction]) -> Vec<Vec<Piece>> {
    if all.len() < FEWEST_INSTRUCTIONS {
        return cut(all, (0..all.len()).map(Piece::One).collect());
    }
    let mut last_read = vec![0; all.len()];
    for (position, instruction) in all.iter().enumerate() {
        instruction.reads().for_each(|earlier| last_read[earlier] = position);
    }
    let (likenesses, mut pieces, mut position) = (likenesses(all), Vec::new(), 0);
    while position < all.len() {
        let periods = (SHORTEST_BODY..=LONGEST_BODY)
            .take_while(|period| position + FEWEST_ROUNDS * period <= all.len());
        // Most periods fail within a few instructions.
        let repeats = |period: &usize| {
            (position..position + (FEWEST_ROUNDS - 1) * period)
                .all(|at| likenesses[at] == likenesses[at + period])
        };
        let found = periods
            .filter(repeats)
            .find_map(|period| find_loop(all, (&likenesses, &last_read), position, period));
        let length = found.as_ref().map_or(1, |found| found.period * found.rounds);
        pieces.push(found.map_or(Piece::One(position), Piece::Loop));
        position += length;
    }
    cut(all, pieces)
}

/// A number for each instruction, the same for those that differ only in their slots' offsets and in where they stand.
fn likenesses(all: &[Instruction]) -> Vec<usize> {
    let mut known = FxHashMap::default();
    let likeness = |(position, instruction): (usize, &Instruction)| {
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
    all.iter().enumerate().map(likeness).collect()
}

fn find_loop(
    all: &[Instruction],
    (likenesses, last_read): (&[usize], &[usize]),
    start: usize,
    period: usize,
) -> Option<Loop> {
    let round = |number: usize| start + number * period..start + (number + 1) * period;
    let slots = |number| round(number).flat_map(|position| all[position].slots());
    let moves = |number| slots(number).zip(slots(number + 1)).map(|(a, b)| b.offset - a.offset);
    let strides = Vec::from_iter(moves(0));
    let pointers =
        FxHashSet::<_>::from_iter(slots(0).zip(&strides).map(|(slot, stride)| (slot.window, stride)));
    let depth = all[round(0)].iter().try_fold(0_usize, |depth, instruction| match instruction.kind {
        Kind::Enter(..) => Some(depth + 1),
        Kind::Leave => depth.checked_sub(1),
        _ => Some(depth),
    });
    let reaches_back_a_round =
        all[round(0)].iter().flat_map(Instruction::reads).all(|earlier| earlier + period >= start);
    let is_followed = |number: &usize| {
        let end = round(number + 1).end;
        end <= all.len()
            && round(*number).all(|position| {
                last_read[position] < end && likenesses[position] == likenesses[position + period]
            })
            && moves(*number).eq(strides.iter().copied())
    };
    let is_possible = pointers.len() <= MOST_POINTERS && depth == Some(0) && reaches_back_a_round;
    let rounds = 1 + (0..).take_while(|number| is_possible && is_followed(number)).count();
    (rounds >= FEWEST_ROUNDS).then_some(Loop { start, period, rounds, strides })
}

/// A long region that is cut is left, and entered again in the next function.
fn cut(all: &[Instruction], pieces: Vec<Piece>) -> Vec<Vec<Piece>> {
    let total: usize = pieces.iter().map(|piece| piece.positions().len()).sum();
    let each = total.div_ceil((total / INSTRUCTIONS_PER_FUNCTION).max(1));
    let (mut functions, mut function, mut open, mut length) = (Vec::new(), Vec::new(), Vec::new(), 0);
    for piece in pieces {
        // Even if every step of a region has a scratch word, this many make it a long one.
        if length >= each
            && open.iter().all(|start| piece.positions().start - start > 2 * SHORTEST_CUT_REGION)
        {
            function.extend(open.iter().map(|_| Piece::Leave));
            functions.push(std::mem::replace(&mut function, open.iter().copied().map(Piece::One).collect()));
            length = 0;
        }
        if let Piece::One(position) = piece {
            match all[position].kind {
                Kind::Enter(..) => open.push(position),
                Kind::Leave => _ = open.pop(),
                _ => {}
            }
        }
        length += piece.positions().len();
        function.push(piece);
    }
    functions.push(function);
    functions
}
