//! What the tests of the matrix algorithms share.

use systolica_golden::Matrix;

pub fn matrix(rows: usize, entries: &[f64]) -> Matrix {
    Matrix::from_row_slice(rows, entries.len() / rows, entries)
}

#[track_caller]
pub fn assert_near(actual: &Matrix, expected: &Matrix, tolerance: f64) {
    assert!((actual - expected).iter().all(|gap| gap.abs() <= tolerance), "{actual} is not {expected}");
}
