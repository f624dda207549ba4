//! The best fixed weights for a block of samples.

use super::{Norm, Objective, Power};
use crate::{Matrix, matrix::Spectrum};

/// Only input that is far from white takes this many.
const MOST_STEPS: usize = 120;
/// A turn, in radians, below which the search has ended.
const LEAST_TURN: f64 = 1e-6;

/// The unit weights nearest `start`, a column, at which the mean of `|y|` to this power is least or most.
///
/// Each of `parts` has a column for each sample, and gives one real part of `y` as `wᵀ·part`: there is one
/// for a real combiner and two for a complex one.
pub fn optimum(parts: &[Matrix], start: &Matrix, power: Power, objective: Objective) -> Matrix {
    let size = start.nrows();
    let covariance = parts.iter().fold(Matrix::zeros(size, size), |sum, part| sum + part * part.transpose());
    let first = if objective == Objective::Maximize { 0 } else { size - parts.len() };
    let space = Spectrum::of(&covariance).ranked_vectors().columns(first, parts.len()).into_owned();
    let unit = |w: Matrix| w.try_normalize(0.0).unwrap_or_else(|| space.columns(0, 1).into_owned());
    match power {
        Power::Two => unit(&space * space.tr_mul(start)),
        Power::Four => search(parts, unit(start.clone()), objective),
    }
}

/// As [`optimum`] for real `samples`, among the weights whose L1 or L∞ norm is 1.
///
/// Those lie on flat faces, and the cost is convex. So a minimum is inside a face, where Newton's method
/// finds it, and a maximum is at a corner.
pub fn optimum_on_face(
    norm: Norm,
    samples: &Matrix,
    start: &Matrix,
    power: Power,
    objective: Objective,
) -> Matrix {
    let size = start.nrows();
    let normal = |norm: Norm, w: &Matrix| Matrix::from_vec(size, 1, norm.gradient(w.as_slice()));
    if objective == Objective::Maximize {
        // The corners of each norm are the normals of the other's faces.
        return normal(if norm == Norm::L1 { Norm::LInfinity } else { Norm::L1 }, start);
    }
    let unit = |w: Matrix| &w / norm.length(w.as_slice());
    let mut w = unit(start.clone());
    for _ in 0..MOST_STEPS {
        let (mut weighted, y) = (samples.clone(), samples.tr_mul(&w));
        if power == Power::Four {
            weighted.column_iter_mut().zip(&y).for_each(|(mut x, y)| x *= *y);
        }
        let curvature = &weighted * weighted.transpose();
        let ridge = Matrix::identity(size, size) * (1e-12 * curvature.trace());
        let Some(factors) = (curvature + ridge).cholesky() else { break };
        let normal = normal(norm, &w);
        let target = factors.solve(&normal);
        let turn = (&target / normal.dot(&target) - &w) / if power == Power::Four { 3.0 } else { 1.0 };
        if !(LEAST_TURN..f64::INFINITY).contains(&turn.norm()) {
            break;
        }
        w = unit(w + turn);
    }
    w
}

/// Along the gradient, with a step that grows after a gain and shrinks after a loss.
fn search(parts: &[Matrix], mut w: Matrix, objective: Objective) -> Matrix {
    let sign = if objective == Objective::Maximize { 1.0 } else { -1.0 };
    let (mut here, mut step) = (fourth_moment(parts, &w), 0.5);
    for _ in 0..MOST_STEPS {
        let (cost, gradient) = &here;
        let turn = (gradient - &w * *cost) * (sign * step / cost);
        if !(LEAST_TURN..f64::INFINITY).contains(&turn.norm()) {
            break;
        }
        // A longer turn could leave for another optimum.
        let next = (&w + &turn / turn.norm().max(0.25) * 0.25).normalize();
        let there = fourth_moment(parts, &next);
        if sign * (there.0 - cost) > 0.0 {
            (w, here, step) = (next, there, step * 1.5);
        } else {
            step /= 3.0;
        }
    }
    w
}

/// `Σ|y|⁴`, and a quarter of its gradient.
fn fourth_moment(parts: &[Matrix], w: &Matrix) -> (f64, Matrix) {
    let outputs = Vec::from_iter(parts.iter().map(|part| part.tr_mul(w)));
    let powers = outputs.iter().fold(outputs[0].map(|_| 0.0), |sum, y| sum + y.component_mul(y));
    let pulls = parts.iter().zip(&outputs).map(|(part, y)| part * y.component_mul(&powers));
    (powers.norm_squared(), pulls.fold(w * 0.0, |sum, pull| sum + pull))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_least_cost_on_a_face_is_where_lagrange_puts_it() {
        // The cost is |w₁|ᵖ + |2·w₂|ᵖ.
        let (samples, start) =
            (Matrix::from_vec(2, 2, vec![1.0, 0.0, 0.0, 2.0]), Matrix::from_vec(2, 1, vec![0.6, -0.4]));
        let ratio = 16_f64.cbrt();
        let cases = [
            (Norm::L1, Power::Two, [0.8, -0.2]),
            (Norm::L1, Power::Four, [ratio / (1.0 + ratio), -1.0 / (1.0 + ratio)]),
            (Norm::LInfinity, Power::Two, [1.0, 0.0]),
        ];
        for (norm, power, expected) in cases {
            let best = optimum_on_face(norm, &samples, &start, power, Objective::Minimize);
            assert!((best - Matrix::from_column_slice(2, 1, &expected)).amax() < 1e-5, "{norm:?} {power:?}");
        }
    }
}
