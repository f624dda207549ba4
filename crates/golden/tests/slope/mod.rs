//! Gradients found without calculus.

use systolica_golden::Matrix;

/// The slope of `function` along each entry of `point`, by central differences.
pub fn numerical_gradient(point: &Matrix, function: impl Fn(&Matrix) -> f64) -> Matrix {
    const STEP: f64 = 1e-5;
    point.map_with_location(|i, j, _| {
        let nudged = |by: f64| {
            let mut point = point.clone();
            point[(i, j)] += by;
            function(&point)
        };
        (nudged(STEP) - nudged(-STEP)) / (2.0 * STEP)
    })
}
