//! Views of the values that a program works on. Taking a view costs nothing at run time.

use systolica_parts::learning::registers::Flag;

/// Where values are kept, come from or go.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Place {
    Scratch,
    Block,
    /// The cells' own memories: column `j` is in cell `j mod cells`.
    Cells,
    Constants,
    Input,
    Step,
    Freeze,
    /// A bit for each source of the REMOVE register.
    Removed,
    /// Whether the last frame's packet ended early.
    Short,
    /// The bit length of the largest sum that the last measuring operation saw.
    Peak,
    /// Column sums of a function's slope.
    Slopes,
    Output,
    Published,
    /// The next matrix, mean and right shift of the multiply-add path.
    Matrix,
    Mean,
    Scale,
    /// The exponent that is applied at run time.
    Shift,
    Flag(Flag),
    Iterations,
    Exponent,
    Nowhere,
}

impl Place {
    /// Its name in signals and in a listing.
    pub fn name(self) -> String {
        match self {
            Self::Flag(flag) => flag.name().to_owned(),
            _ => format!("{self:?}").to_lowercase(),
        }
    }
}

/// A running loop, whose index can move a view.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Loop {
    pub(super) id: usize,
    pub(super) count: usize,
}

/// Moves a view by `stride` words on each round of a loop.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct LoopOffset {
    pub loop_id: usize,
    pub stride: i64,
}

/// A matrix of words that share one binary point. A scalar is 1×1.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Matrix {
    /// Its height.
    pub rows: usize,
    /// Its width.
    pub columns: usize,
    /// Bits below the binary point.
    pub frac: i32,
    pub(super) place: Place,
    /// Where the matrix that this is a view of starts, which identifies it.
    pub(super) origin: i64,
    pub(super) base: i64,
    /// Words from one row to the next, and from one column to the next.
    pub(super) strides: [i64; 2],
    pub(super) loop_offsets: [Option<LoopOffset>; 2],
}

impl Matrix {
    pub(super) fn new(place: Place, base: usize, rows: usize, columns: usize, frac: i32) -> Self {
        let (base, strides) = (base as i64, [columns as i64, 1]);
        Self { rows, columns, frac, place, origin: base, base, strides, loop_offsets: [None; 2] }
    }

    pub(super) fn register(place: Place, frac: i32) -> Self {
        Self::new(place, 0, 1, 1, frac)
    }

    /// The transpose.
    pub fn t(self) -> Self {
        Self { rows: self.columns, columns: self.rows, strides: [self.strides[1], self.strides[0]], ..self }
    }

    /// `count` rows from `first` on.
    pub fn rows(self, first: usize, count: usize) -> Self {
        assert!(count > 0 && first + count <= self.rows, "rows out of range");
        Self { rows: count, base: self.base + first as i64 * self.strides[0], ..self }
    }

    /// `count` columns from `first` on.
    pub fn columns(self, first: usize, count: usize) -> Self {
        self.t().rows(first, count).t()
    }

    /// The diagonal, as a column.
    pub fn diagonal(self) -> Self {
        let strides = [self.strides[0] + self.strides[1], 0];
        Self { rows: self.rows.min(self.columns), columns: 1, strides, ..self }
    }

    /// The same entries, row by row, in another shape.
    pub fn reshaped(self, rows: usize, columns: usize) -> Self {
        let step = self.strides[usize::from(self.columns > 1)];
        let is_even = self.rows == 1 || self.strides[0] == step * self.columns as i64;
        assert!(is_even && rows * columns == self.rows * self.columns, "these entries have no such shape");
        Self { rows, columns, strides: [step * columns as i64, step], ..self }
    }

    /// All the entries as one row.
    pub fn flat(self) -> Self {
        self.reshaped(1, self.rows * self.columns)
    }

    /// Of a stack with one matrix for each round of `index`, the current one.
    pub fn at(self, index: Loop) -> Self {
        assert!(self.rows.is_multiple_of(index.count), "the stack does not match the loop");
        let height = self.rows / index.count;
        self.rows(0, height).moving(index, height as i64)
    }

    /// As [`Matrix::at`], from the last to the first.
    pub fn at_reversed(self, index: Loop) -> Self {
        let height = self.at(index).rows;
        self.rows(self.rows - height, height).moving(index, -(height as i64))
    }

    fn moving(mut self, index: Loop, rows: i64) -> Self {
        let free = self.loop_offsets.iter_mut().find(|moving| moving.is_none());
        *free.expect("a view follows two loops at most") =
            Some(LoopOffset { loop_id: index.id, stride: rows * self.strides[0] });
        self
    }

    /// The same words with the binary point elsewhere.
    pub fn with_frac(self, frac: i32) -> Self {
        Self { frac, ..self }
    }

    /// Times `2^exponent`.
    pub fn scaled(self, exponent: i32) -> Self {
        self.with_frac(self.frac - exponent)
    }

    /// With a single row or column repeated to fill this shape.
    pub fn stretched(self, rows: usize, columns: usize) -> Self {
        let stride = |have: usize, want: usize, stride: i64| {
            assert!(have == want || have == 1, "{}x{} is not {rows}x{columns}", self.rows, self.columns);
            if have == 1 { 0 } else { stride }
        };
        let strides =
            [stride(self.rows, rows, self.strides[0]), stride(self.columns, columns, self.strides[1])];
        Self { rows, columns, strides, ..self }
    }
}
