//! Splits a long clock into several functions, which Cranelift compiles sooner than one.

use super::{reroll::Piece, schedule::SHORTEST_CUT_REGION};
use crate::jit::ir::{Instruction, Kind};

/// Register allocation slows down faster than a function grows.
const INSTRUCTIONS_PER_FUNCTION: usize = 2000;

/// The pieces of each function. A long region that is cut is left, and entered again in the next function.
pub(super) fn split(all: &[Instruction], pieces: Vec<Piece>) -> Vec<Vec<Piece>> {
    let total: usize = pieces.iter().map(|piece| piece.positions().len()).sum();
    let each = total.div_ceil((total / INSTRUCTIONS_PER_FUNCTION).max(1));
    let (mut functions, mut function, mut open, mut length) = (Vec::new(), Vec::new(), Vec::new(), 0);
    for piece in pieces {
        // Even if every step of a region has a spill slot, this many make it a long one.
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
