//! The orthogonal baseline: Jacobi rotations shared by all slices.

use super::Solution;
use super::stack::Stack;
use crate::Matrix;
use crate::matrix::identity;
use crate::sample::inner;

const SMALLEST_ANGLE: f64 = 1e-8;
/// Slices that favour no angle could otherwise keep it turning on rounding noise.
const MOST_SWEEPS: usize = 1000;

/// Minimises [`j1`](super::j1) over orthogonal `B`, sweeping the pairs of rows until no rotation
/// reaches 10⁻⁸, or 1000 times.
///
/// # Panics
/// Unless there are slices, all square and of one size.
pub fn jade(slices: &[Matrix]) -> Solution {
    let mut slices = Stack::new(slices);
    let size = slices.size();
    let (mut diagonalizer, mut sweeps, mut converged) = (identity(size), 0, false);
    while !converged && sweeps < MOST_SWEEPS {
        (sweeps, converged) = (sweeps + 1, true);
        for (p, q) in (0..size).flat_map(|p| (p + 1..size).map(move |q| (p, q))) {
            let angle = best_angle(&slices, p, q);
            converged &= angle.abs() < SMALLEST_ANGLE;
            let (sine, cosine) = libm::sincos(angle);
            let mut rotation = identity(size);
            (rotation[(p, p)], rotation[(p, q)]) = (cosine, sine);
            (rotation[(q, p)], rotation[(q, q)]) = (-sine, cosine);
            slices = slices.transformed(&rotation);
            diagonalizer = rotation * diagonalizer;
        }
    }
    let inverse = diagonalizer.transpose();
    Solution::new(diagonalizer, inverse, sweeps, converged)
}

fn best_angle(slices: &Stack, p: usize, q: usize) -> f64 {
    let gaps: Vec<_> = slices.entry(p, p).iter().zip(slices.entry(q, q)).map(|(pp, qq)| pp - qq).collect();
    let leaks: Vec<_> = slices.entry(p, q).iter().map(|pq| 2.0 * pq).collect();
    0.25 * libm::atan2(2.0 * inner(&gaps, &leaks), inner(&gaps, &gaps) - inner(&leaks, &leaks))
}
