//! Keeps a damped symmetric step off a mirror image.
//!
//! No turn leads from a matrix to its mirror image. A step part of the way there comes back to where
//! it began, so the iteration would seem to have converged.

use systolica_engine::{Matrix, Program, name};

/// The rows of `next` face the way of those of `w`. If it is still a mirror image, flips the row that
/// faces least that way. Rows that are not live come last, and are zero.
pub(super) fn undo(p: &mut Program, next: Matrix, w: Matrix, is_live: Matrix) {
    let (k, bits) = (w.rows, p.frac(w.frac));
    let (overlap, cosines, least) = (p.matrix(k, k, bits), p.matrix(k, 1, bits), p.matrix(1, 1, bits));
    name!(p, overlap, cosines, least);
    p.set(overlap, next * w.t());
    p.set(cosines, overlap.diagonal());
    let sign = determinant_sign(p, overlap);
    p.when(sign.value().any_negative(), |p| {
        p.set(least, cosines.rows(0, 1));
        p.repeat(k, |p, unit| {
            p.leave_if(unit, !is_live.at(unit).is_set());
            p.keep_at_most(least, cosines.at(unit));
        });
        p.repeat(k, |p, unit| {
            let is_least = !cosines.at(unit).value().any_above(least);
            p.when(is_least, |p| p.set(next.at(unit), -next.at(unit).value()));
            p.leave_if(unit, is_least);
        });
    });
}

/// By elimination, which overwrites `matrix`. In place of dividing by a pivot, it multiplies all the
/// rest by the pivot's size.
fn determinant_sign(p: &mut Program, matrix: Matrix) -> Matrix {
    let (k, bits) = (matrix.rows, p.frac(matrix.frac));
    let (row, rest) = (p.matrix(1, k, bits), p.matrix(k, k, bits + 1));
    name!(p, row, rest);
    let [product, sign, gain] = [(); 3].map(|()| p.integers(1));
    name!(p, product, sign, gain);
    p.set(product, 1.0);
    p.repeat(k, |p, pivot| {
        p.set_signs(sign, matrix.diagonal().at(pivot));
        p.set(product, product.times(sign));
        p.set(row, matrix.at(pivot).times(sign));
        p.set(rest, matrix.times(row.t().at(pivot)));
        p.set(rest, rest - row.times(matrix.t().at(pivot).t()));
        p.set_normalised(matrix, gain, rest);
    });
    product
}
