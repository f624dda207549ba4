//! The functions that a descent minimises.

use crate::Matrix;
use crate::fastica::Contrast;
use crate::statistics::mean;

/// A cost `f(W)`, with the data that define it.
#[derive(Clone, Debug, PartialEq)]
pub enum Cost {
    /// `−½·tr(WᵀRW)` for this covariance (eq. 14), least on the principal subspace.
    Pca(Matrix),
    /// `−½·tr(WᵀRW·N)`, least on the principal eigenvectors in order.
    OrderedPca {
        /// `R`.
        covariance: Matrix,
        /// The diagonal of `N`: positive, decreasing and one for each column.
        emphasis: Vec<f64>,
    },
    /// `½·tr(WᵀRW)` for this covariance, least on the minor subspace.
    Mca(Matrix),
    /// `Σ sⱼ·E[log cosh yⱼ]` with `y = Wᵀz`, least on independent components.
    Ica {
        /// `z`, with a column for each sample.
        whitened: Matrix,
        /// `s`, one for each column: +1 seeks a super-Gaussian source and −1 a sub-Gaussian one.
        signs: Vec<f64>,
    },
}

impl Cost {
    /// `f(W)`.
    ///
    /// # Panics
    /// If the shape of the weights does not suit the cost.
    pub fn value(&self, weights: &Matrix) -> f64 {
        match self {
            Self::Ica { whitened, signs } => {
                let terms = whitened.tr_mul(weights).map(|y| Contrast::TANH.value(y));
                scale_columns(terms, signs).column_iter().map(|unit| mean(unit.iter().copied())).sum()
            }
            // The others are quadratic forms.
            _ => 0.5 * weights.dot(&self.gradient(weights)),
        }
    }

    /// `G = ∂f/∂W`, taking no account of the constraint.
    ///
    /// # Panics
    /// If the shape of the weights does not suit the cost.
    pub fn gradient(&self, weights: &Matrix) -> Matrix {
        match self {
            Self::Pca(covariance) => -(covariance * weights),
            Self::OrderedPca { covariance, emphasis } => -scale_columns(covariance * weights, emphasis),
            Self::Mca(covariance) => covariance * weights,
            Self::Ica { whitened, signs } => {
                let sums = whitened * whitened.tr_mul(weights).map(libm::tanh);
                scale_columns(sums, signs) / whitened.ncols() as f64
            }
        }
    }
}

fn scale_columns(matrix: Matrix, factors: &[f64]) -> Matrix {
    assert_eq!(matrix.ncols(), factors.len(), "the cost needs one factor for each column of W");
    matrix.map_with_location(|_, column, entry| entry * factors[column])
}
