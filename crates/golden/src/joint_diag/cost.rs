//! How far from diagonal the slices are, and which way that grows.

use super::stack::Stack;
use crate::Matrix;
use crate::sample::inner;

/// `J1 = Σ ‖off(Mᵢ)‖²` (eq. 1). Merely shrinking `B` lowers it.
pub fn j1(slices: &[Matrix], diagonalizer: &Matrix) -> f64 {
    Stack::new(slices).transformed(diagonalizer).off().energy()
}

/// `J4 = Σ ‖B⁻¹·off(Mᵢ)·B⁻ᵀ‖²` (eq. 6), which ignores the scale of each row of `B`. Infinite if `B`
/// is singular.
pub fn j4(slices: &[Matrix], diagonalizer: &Matrix) -> f64 {
    let Some(inverse) = diagonalizer.clone().try_inverse() else { return f64::INFINITY };
    Stack::new(slices).transformed(diagonalizer).off().transformed(&inverse).energy()
}

/// `Δ(B, Q) = Σ Ψᵢ·diag(Mᵢ) − diag(Ψᵢ)·Mᵢ`, where `Ψᵢ = QᵀQ·off(Mᵢ)·QᵀQ` (eqs. 8 and 9).
///
/// If `Q = B⁻¹`, then `4Δ` is the slope of [`j4`] at `(I + E)·B` with respect to a small `E`.
pub fn direction(slices: &[Matrix], diagonalizer: &Matrix, inverse: &Matrix) -> Matrix {
    j4_direction(&Stack::new(slices), diagonalizer, inverse)
}

/// `Δ = off(Σ off(Mᵢ)·Mᵢ)` of NH-JD: a quarter of the like slope of [`j1`], less the diagonal, which
/// would only shrink `B`.
pub fn nh_direction(slices: &[Matrix], diagonalizer: &Matrix) -> Matrix {
    j1_direction(&Stack::new(slices), diagonalizer)
}

pub(super) fn j4_direction(slices: &Stack, diagonalizer: &Matrix, inverse: &Matrix) -> Matrix {
    let m = slices.transformed(diagonalizer);
    let psi = m.off().transformed(&inverse.tr_mul(inverse));
    Matrix::from_fn(m.size(), m.size(), |i, j| {
        inner(psi.entry(i, j), m.entry(j, j)) - inner(psi.entry(i, i), m.entry(i, j))
    })
}

pub(super) fn j1_direction(slices: &Stack, diagonalizer: &Matrix) -> Matrix {
    let m = slices.transformed(diagonalizer);
    let product = |i, j| (0..m.size()).filter(|&k| k != i).map(|k| inner(m.entry(i, k), m.entry(k, j))).sum();
    Matrix::from_fn(m.size(), m.size(), |i, j| if i == j { 0.0 } else { product(i, j) })
}
