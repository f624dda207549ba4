//! All the slices in one tall matrix.
//!
//! A descent spends its time on products, and nalgebra does one long product much faster than many
//! short ones.

use crate::Matrix;

/// Symmetric matrices of one size, interleaved so that an entry's values in all of them are adjacent.
#[derive(Clone, Debug)]
pub(super) struct Stack {
    count: usize,
    tall: Matrix,
}

impl Stack {
    pub(super) fn new(slices: &[Matrix]) -> Self {
        let (count, size) = (slices.len(), common_size(slices));
        Self {
            count,
            tall: Matrix::from_fn(count * size, size, |row, j| slices[row % count][(row / count, j)]),
        }
    }

    pub(super) fn size(&self) -> usize {
        self.tall.ncols()
    }

    /// `T·C·Tᵀ` of each matrix `C`.
    pub(super) fn transformed(&self, transform: &Matrix) -> Self {
        let transpose = transform.transpose();
        let mut half = &self.tall * &transpose;
        // Transposing each C·Tᵀ gives T·C, as C is symmetric.
        for (i, j) in (0..self.size()).flat_map(|j| (0..j).map(move |i| (i, j))) {
            let (front, back) = half.as_mut_slice().split_at_mut(self.offset(i, j));
            front[self.offset(j, i)..][..self.count].swap_with_slice(&mut back[..self.count]);
        }
        Self { count: self.count, tall: half * transpose }
    }

    /// Each matrix with its diagonal zeroed.
    pub(super) fn off(&self) -> Self {
        let mut off = self.clone();
        (0..self.size()).for_each(|i| off.tall.as_mut_slice()[self.offset(i, i)..][..self.count].fill(0.0));
        off
    }

    /// The sum of the squares of all entries.
    pub(super) fn energy(&self) -> f64 {
        self.tall.norm_squared()
    }

    /// Entry `(i, j)` of each matrix.
    pub(super) fn entry(&self, i: usize, j: usize) -> &[f64] {
        &self.tall.as_slice()[self.offset(i, j)..][..self.count]
    }

    fn offset(&self, i: usize, j: usize) -> usize {
        (j * self.size() + i) * self.count
    }
}

fn common_size(slices: &[Matrix]) -> usize {
    let size = slices.first().expect("there must be at least one slice").nrows();
    assert!(
        slices.iter().all(|slice| slice.shape() == (size, size)),
        "slices must be square and of one size"
    );
    size
}
