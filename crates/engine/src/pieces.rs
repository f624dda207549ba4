//! Work on a matrix a few rows at a time, where the cells have no room for all of it.

use crate::{Loop, Matrix, Program};

/// What becomes of the rows that do not fill a piece.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Tail {
    /// They are a shorter piece.
    Shorter,
    /// The last piece overlaps the one before, so some rows are worked on twice.
    Overlapping,
}

/// Some of the rows of a matrix.
#[derive(Clone, Copy)]
pub struct Piece {
    /// How many.
    pub rows: usize,
    first: usize,
    index: Option<Loop>,
}

impl Piece {
    /// These rows of `matrix`.
    pub fn of(self, matrix: Matrix) -> Matrix {
        match self.index {
            Some(index) => matrix.rows(0, self.rows * index.count).at(index),
            None => matrix.rows(self.first, self.rows),
        }
    }

    /// The columns of `matrix` that have these numbers.
    pub fn columns_of(self, matrix: Matrix) -> Matrix {
        self.of(matrix.t()).t()
    }
}

impl Program {
    /// Runs `body` on `total` rows, at most `size` at a time.
    pub fn in_pieces(&mut self, total: usize, size: usize, tail: Tail, body: impl Fn(&mut Self, Piece)) {
        let rows = size.min(total);
        match total / rows {
            1 => body(self, Piece { rows, first: 0, index: None }),
            count => self.repeat(count, |p, index| body(p, Piece { rows, first: 0, index: Some(index) })),
        }
        if let left @ 1.. = total % rows {
            let rows = if tail == Tail::Shorter { left } else { rows };
            body(self, Piece { rows, first: total - rows, index: None });
        }
    }
}
