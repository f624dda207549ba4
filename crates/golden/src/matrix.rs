//! The matrix type, and what the references need beyond nalgebra's own methods.

use nalgebra::{DMatrix, Dyn, SymmetricEigen};

/// A dense matrix. A block of signals has a row for each channel and a column for each sample.
pub type Matrix = DMatrix<f64>;

pub(crate) fn identity(size: usize) -> Matrix {
    Matrix::identity(size, size)
}

pub(crate) fn is_finite(matrix: &Matrix) -> bool {
    matrix.iter().all(|entry| entry.is_finite())
}

/// The eigendecomposition of a symmetric matrix.
pub(crate) struct Spectrum(SymmetricEigen<f64, Dyn>);

impl Spectrum {
    /// All NaN unless `symmetric` is finite, as nalgebra would iterate on it for ever.
    pub(crate) fn of(symmetric: &Matrix) -> Self {
        if is_finite(symmetric) {
            return Self(symmetric.clone().symmetric_eigen());
        }
        let eigenvectors = symmetric * f64::NAN;
        Self(SymmetricEigen { eigenvalues: eigenvectors.diagonal(), eigenvectors })
    }

    /// In no particular order.
    pub(crate) fn values(&self) -> &[f64] {
        self.0.eigenvalues.as_slice()
    }

    pub(crate) fn largest(&self) -> f64 {
        self.0.eigenvalues.max()
    }

    /// The eigenvectors as columns, that of the largest eigenvalue first.
    pub(crate) fn ranked_vectors(&self) -> Matrix {
        let mut order: Vec<_> = (0..self.values().len()).collect();
        order.sort_by(|&a, &b| self.values()[b].total_cmp(&self.values()[a]));
        self.0.eigenvectors.select_columns(&order)
    }

    /// The matrix with the same eigenvectors and `function` of each eigenvalue.
    pub(crate) fn map(&self, function: impl Fn(f64) -> f64) -> Matrix {
        let vectors = &self.0.eigenvectors;
        vectors * Matrix::from_diagonal(&self.0.eigenvalues.map(function)) * vectors.transpose()
    }
}
