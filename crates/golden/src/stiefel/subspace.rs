//! How far apart the column spaces of two matrices are.

use crate::Matrix;
use crate::matrix::Spectrum;

/// `‖W − UUᵀW‖²`, the energy of `weights` outside the span of the orthonormal `basis`.
pub fn subspace_error(weights: &Matrix, basis: &Matrix) -> f64 {
    outside(weights, basis).norm_squared()
}

/// The widest angle, in radians, between a direction in the span of `a` and the span of `b`.
///
/// The columns of each must be independent, but need not be orthonormal. NaN unless both are finite.
pub fn subspace_angle(a: &Matrix, b: &Matrix) -> f64 {
    // From the sine, as a cosine cannot tell angles under 10⁻⁸ from zero.
    let residual = outside(&a.clone().qr().q(), &b.clone().qr().q());
    libm::asin(Spectrum::of(&residual.tr_mul(&residual)).largest().clamp(0.0, 1.0).sqrt())
}

fn outside(weights: &Matrix, basis: &Matrix) -> Matrix {
    weights - basis * basis.tr_mul(weights)
}

/// The principal axes of finite `signals` as columns, the strongest first.
///
/// No covariance is formed, so an axis may be 10¹³ times weaker than the first in amplitude, and not only in power.
pub fn principal_axes(signals: &Matrix) -> Matrix {
    let size = signals.nrows();
    let triangle = signals.transpose().qr().r().resize_vertically(size, 0.0);
    triangle.svd(false, true).v_t.expect("it was asked for").transpose()
}
