//! Seeded random numbers that are the same, bit for bit, on every host.

use std::f64::consts::FRAC_1_SQRT_2;

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::{Open01, UnitDisc};

use crate::Matrix;

/// Draws values of zero mean and unit variance.
///
/// `rand_distr`'s own normal and exponential samplers take their tails from the host's logarithm
/// once `std` is linked, so only its purely arithmetic distributions are used.
#[derive(Clone, Debug)]
pub(crate) struct Random {
    bits: ChaCha8Rng,
    spare_gaussian: Option<f64>,
}

impl Random {
    pub(crate) fn new(seed: u64) -> Self {
        Self { bits: ChaCha8Rng::seed_from_u64(seed), spare_gaussian: None }
    }

    /// Marsaglia's polar method, which makes two values at a time.
    pub(crate) fn gaussian(&mut self) -> f64 {
        if let Some(spare) = self.spare_gaussian.take() {
            return spare;
        }
        loop {
            let [u, v]: [f64; 2] = self.bits.sample(UnitDisc);
            let radius_squared = u * u + v * v;
            if radius_squared > 0.0 {
                let scale = (-2.0 * libm::log(radius_squared) / radius_squared).sqrt();
                self.spare_gaussian = Some(v * scale);
                return u * scale;
            }
        }
    }

    pub(crate) fn binary(&mut self) -> f64 {
        if self.bits.random() { 1.0 } else { -1.0 }
    }

    pub(crate) fn uniform(&mut self) -> f64 {
        12f64.sqrt() * (self.bits.sample::<f64, _>(Open01) - 0.5)
    }

    pub(crate) fn cubed_gaussian(&mut self) -> f64 {
        let value = self.gaussian();
        value * value * value / 15f64.sqrt()
    }

    pub(crate) fn gaussian_matrix(&mut self, rows: usize, columns: usize) -> Matrix {
        Matrix::from_fn(rows, columns, |_, _| self.gaussian())
    }

    /// Orthonormal columns with no preferred direction.
    pub(crate) fn orthonormal_matrix(&mut self, rows: usize, columns: usize) -> Matrix {
        // nalgebra keeps the diagonal of R positive, which is what makes Q uniform.
        self.gaussian_matrix(rows, columns).qr().q()
    }

    /// An index below `count`, drawn as a `u32` so that the host's word size does not matter.
    pub(crate) fn index(&mut self, count: usize) -> usize {
        self.bits.random_range(0..count as u32) as usize
    }

    pub(crate) fn laplacian(&mut self) -> f64 {
        self.binary() * FRAC_1_SQRT_2 * libm::log(self.bits.sample(Open01))
    }
}
