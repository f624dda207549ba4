//! Directions and shortest paths among matrices with `WᵀW = I`.

use super::Exponential;
use crate::Matrix;
use crate::matrix::{identity, is_finite};

/// Weights whose [`drift`] has passed this are lost.
pub const LOST_DRIFT: f64 = 0.1;

/// The largest entry of `|WᵀW − I|`; infinite if the weights are not finite.
pub fn drift(weights: &Matrix) -> f64 {
    let gap = weights.tr_mul(weights) - identity(weights.ncols());
    if is_finite(&gap) { gap.amax() } else { f64::INFINITY }
}

/// `W + ½·W·(I − WᵀW)`, which roughly squares a small [`drift`].
pub fn polish(weights: &Matrix) -> Matrix {
    weights + weights * (identity(weights.ncols()) - weights.tr_mul(weights)) * 0.5
}

/// `G − W·Gᵀ·W` for the ordinary gradient `G` (Theorem 2). It is tangent at `W`.
pub fn manifold_gradient(weights: &Matrix, gradient: &Matrix) -> Matrix {
    gradient - weights * gradient.tr_mul(weights)
}

/// The skew `X = W·Gᵀ − G·Wᵀ`, for which `exp(t·X)·W` is the geodesic of steepest descent.
pub fn descent_generator(weights: &Matrix, gradient: &Matrix) -> Matrix {
    skew(weights * gradient.transpose())
}

/// Where `W` is at `time` if it sets off with the tangent `velocity`, by an `n × n` exponential (eq. 6).
pub fn geodesic(weights: &Matrix, velocity: &Matrix, time: f64, exponential: Exponential) -> Matrix {
    let lever = velocity - weights * weights.tr_mul(velocity) * 0.5;
    exponential.apply(&(skew(lever * weights.transpose()) * time), weights)
}

/// The same point as [`geodesic`], by a QR factorisation and a `2p × 2p` exponential (eqs. 4 and 5).
pub fn geodesic_qr(weights: &Matrix, velocity: &Matrix, time: f64, exponential: Exponential) -> Matrix {
    let p = weights.ncols();
    let along = weights.tr_mul(velocity);
    let (q, s) = (velocity - weights * &along).qr().unpack();
    let mut generator = Matrix::zeros(2 * p, 2 * p);
    generator.view_mut((0, 0), (p, p)).copy_from(&along);
    generator.view_mut((0, p), (p, p)).copy_from(&-s.transpose());
    generator.view_mut((p, 0), (p, p)).copy_from(&s);
    let coordinates = exponential.apply(&(generator * time), &Matrix::identity(2 * p, p));
    weights * coordinates.rows(0, p) + q * coordinates.rows(p, p)
}

fn skew(square: Matrix) -> Matrix {
    &square - square.transpose()
}
