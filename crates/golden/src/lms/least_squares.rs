//! The weights at which a non-negative rule should arrive.

use crate::Matrix;

/// Gathers samples, and solves for the weights of zero or more that leave them the least squared error.
///
/// ```
/// use systolica_golden::lms::LeastSquares;
///
/// let mut problem = LeastSquares::new(2);
/// problem.add(&[1.0, 0.0], 1.0);
/// problem.add(&[1.0, 1.0], 0.0);
/// // With no constraint the answer would be 1 and −1.
/// let weights = problem.non_negative_solution();
/// assert!((weights[0] - 0.5).abs() < 1e-9 && weights[1] == 0.0);
/// ```
#[derive(Clone, Debug)]
pub struct LeastSquares {
    /// `Σ x·xᵀ`.
    gram: Matrix,
    /// `Σ x·d`, a column.
    cross: Matrix,
}

impl LeastSquares {
    /// For this many weights, with no sample yet.
    pub fn new(weights: usize) -> Self {
        Self { gram: Matrix::zeros(weights, weights), cross: Matrix::zeros(weights, 1) }
    }

    /// Adds the equation `wᵀx ≈ d`.
    ///
    /// # Panics
    /// If there is not one input for each weight.
    pub fn add(&mut self, x: &[f64], d: f64) {
        assert_eq!(x.len(), self.cross.len(), "there must be one input for each weight");
        let columns = self.gram.as_mut_slice().chunks_mut(x.len());
        for ((column, cross), factor) in columns.zip(&mut self.cross).zip(x) {
            column.iter_mut().zip(x).for_each(|(sum, x)| *sum += x * factor);
            *cross += factor * d;
        }
    }

    /// By how much the sum of squared errors is larger with `weights` than with `others`.
    pub fn excess(&self, weights: &[f64], others: &[f64]) -> f64 {
        let cost = |weights: &[f64]| {
            let w = Matrix::from_column_slice(weights.len(), 1, weights);
            w.dot(&(&self.gram * &w - &self.cross * 2.0))
        };
        cost(weights) - cost(others)
    }

    /// By Lawson and Hanson's active-set method. Where several answers tie, it gives one of them.
    pub fn non_negative_solution(&self) -> Vec<f64> {
        let size = self.cross.len();
        let (mut weights, mut free) = (Matrix::zeros(size, 1), Vec::new());
        for _ in 0..3 * size {
            let descent = &self.cross - &self.gram * &weights;
            let pulled = (0..size).filter(|k| !free.contains(k) && descent[*k] > 1e-12 * self.cross.amax());
            let Some(steepest) = pulled.max_by(|&a, &b| descent[a].total_cmp(&descent[b])) else { break };
            free.push(steepest);
            // Move towards the best that the free weights can do, and fix each that meets zero on the way.
            while let Some(target) = self.solve_for(&free) {
                let blocked = free.iter().filter(|&&k| target[k] < 0.0);
                let shares = blocked.map(|&k| (k, weights[k] / (weights[k] - target[k])));
                let Some((first, share)) = shares.min_by(|a, b| a.1.total_cmp(&b.1)) else {
                    weights = target;
                    break;
                };
                weights += (target - &weights) * share;
                weights[first] = 0.0;
                free.retain(|&k| k != first);
            }
        }
        weights.as_slice().to_vec()
    }

    /// The least-squares weights when all but the `free` ones are zero; `None` if their inputs are dependent.
    fn solve_for(&self, free: &[usize]) -> Option<Matrix> {
        let factors = self.gram.select_rows(free).select_columns(free).cholesky()?;
        let (solved, mut weights) = (factors.solve(&self.cross.select_rows(free)), &self.cross * 0.0);
        free.iter().zip(&solved).for_each(|(&k, &weight)| weights[k] = weight);
        Some(weights)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::lms::experiments::Experiment;

    #[test]
    fn it_finds_the_known_optimum_for_coloured_input() {
        let system = Experiment::named("E3").unwrap().system;
        let gram = Matrix::from_fn(10, 10, |i, j| 0.5_f64.powi(i.abs_diff(j) as i32));
        let cross = &gram * Matrix::from_column_slice(10, 1, &system.plant);
        let expected = [0.8, 0.6, 0.5, 0.4, 0.3, 0.15, 0.0, 0.0, 0.0, 0.0];
        let weights = LeastSquares { gram, cross }.non_negative_solution();
        assert!(weights.iter().zip(expected).all(|(w, known)| (w - known).abs() < 1e-9), "{weights:?}");
    }

    #[test]
    fn repeated_and_silent_inputs_still_get_an_answer() {
        let mut problem = LeastSquares::new(3);
        assert_eq!(problem.non_negative_solution(), [0.0; 3]);
        problem.add(&[2.0, 2.0, 0.0], 1.0);
        assert_eq!(problem.non_negative_solution().iter().sum::<f64>(), 0.5);
    }
}
