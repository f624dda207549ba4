//! The discrete Fourier transform, as NumPy's `fft`, `ifft`, `rfft` and `irfft` have it.
//!
//! A complex value is two numbers in a row, the real part first.

use std::{f64::consts::TAU, sync::Arc};

use num_complex::Complex64;
use rustdct::rustfft::{Fft, FftDirection, FftPlannerScalar};

/// Which direction is divided by the size.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Norm {
    /// Both, by its square root.
    Ortho,
    /// The inverse.
    Backward,
    /// The forward transform.
    Forward,
}

/// A transform of one size, defined by its [matrix](Transform::entry) and computed by `rustfft`.
///
/// ```
/// use systolica_golden::fft::{Norm, Transform};
///
/// let spectrum = Transform::real(4, Norm::Backward, false).apply(&[0.0, 1.0, 0.0, -1.0]);
/// assert_eq!(spectrum, [0.0, 0.0, 0.0, -2.0, 0.0, 0.0]);
/// ```
#[derive(Clone)]
pub struct Transform {
    size: usize,
    inverse: bool,
    is_real: bool,
    scale: f64,
    fast: Arc<dyn Fft<f64>>,
}

impl Transform {
    /// From `size` complex values to as many.
    pub fn complex(size: usize, norm: Norm, inverse: bool) -> Self {
        let scale = match (norm, inverse) {
            (Norm::Ortho, _) => (1.0 / size as f64).sqrt(),
            (Norm::Backward, true) | (Norm::Forward, false) => 1.0 / size as f64,
            _ => 1.0,
        };
        let direction = if inverse { FftDirection::Inverse } else { FftDirection::Forward };
        Self { size, inverse, is_real: false, scale, fast: FftPlannerScalar::new().plan_fft(size, direction) }
    }

    /// From an even number `size` of real samples to `size / 2 + 1` complex bins, or back.
    pub fn real(size: usize, norm: Norm, inverse: bool) -> Self {
        Self { is_real: true, ..Self::complex(size, norm, inverse) }
    }

    /// The weight of input number `column` in output number `row`.
    pub fn entry(&self, row: usize, column: usize) -> f64 {
        let split = |index: usize, is_real: bool| if is_real { (index, 0) } else { (index / 2, index % 2) };
        let (k, out_part) = split(row, self.is_real && self.inverse);
        let (t, in_part) = split(column, self.is_real && !self.inverse);
        let angle = TAU * (k * t % self.size) as f64 / self.size as f64;
        let sine = || if self.inverse { libm::sin(angle) } else { -libm::sin(angle) };
        // A bin of a real signal stands for its mirror image too.
        let has_mirror = self.is_real && self.inverse && t != 0 && 2 * t != self.size;
        let scale = if has_mirror { 2.0 * self.scale } else { self.scale };
        match (out_part, in_part) {
            (1, 0) => scale * sine(),
            (0, 1) => -scale * sine(),
            _ => scale * libm::cos(angle),
        }
    }

    /// Transforms one frame.
    pub fn apply(&self, frame: &[f64]) -> Vec<f64> {
        let mut values: Vec<_> = if self.is_real && !self.inverse {
            frame.iter().map(Complex64::from).collect()
        } else {
            frame.chunks(2).map(|pair| Complex64::new(pair[0], pair[1])).collect()
        };
        if self.is_real && self.inverse {
            (1..self.size / 2).rev().for_each(|k| values.push(values[k].conj()));
        }
        self.fast.process(&mut values);
        let values = values.iter().map(|value| value * self.scale);
        if self.is_real && self.inverse {
            return values.map(|value| value.re).collect();
        }
        let count = if self.is_real { self.size / 2 + 1 } else { self.size };
        values.take(count).flat_map(|value| [value.re, value.im]).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::assert_close;

    #[test]
    fn every_transform_equals_the_matrix_product() {
        for (size, inverse) in [(2, false), (2, true), (128, false), (128, true)] {
            let real_inputs = if inverse { size + 2 } else { size };
            for (transform, inputs) in [
                (Transform::complex(size, Norm::Ortho, inverse), 2 * size),
                (Transform::real(size, Norm::Forward, inverse), real_inputs),
            ] {
                let frame = Vec::from_iter((0..inputs).map(|t| libm::sin((t * t) as f64) + 0.3));
                let fast = transform.apply(&frame);
                let output =
                    |row| (0..inputs).map(|column| transform.entry(row, column) * frame[column]).sum();
                assert_close(&fast, &Vec::from_iter((0..fast.len()).map(output)));
            }
        }
    }

    /// Expected values from NumPy 2.4.6.
    #[test]
    #[rustfmt::skip]
    fn values_are_numpys() {
        let x = [1.0, -2.0, 3.5, 4.0, 0.0, 7.0, -1.0, 0.25];
        assert_close(&Transform::complex(4, Norm::Ortho, false).apply(&x), &[1.75, 4.625, 2.375, -6.75, -0.75, 0.375, -1.375, -2.25]);
        assert_close(&Transform::complex(4, Norm::Ortho, true).apply(&x), &[1.75, 4.625, -1.375, -2.25, -0.75, 0.375, 2.375, -6.75]);
        assert_close(&Transform::complex(4, Norm::Backward, false).apply(&x), &[3.5, 9.25, 4.75, -13.5, -1.5, 0.75, -2.75, -4.5]);
        assert_close(&Transform::complex(4, Norm::Backward, true).apply(&x), &[0.875, 2.3125, -0.6875, -1.125, -0.375, 0.1875, 1.1875, -3.375]);
        assert_close(&Transform::complex(4, Norm::Forward, false).apply(&x), &[0.875, 2.3125, 1.1875, -3.375, -0.375, 0.1875, -0.6875, -1.125]);
        assert_close(&Transform::complex(4, Norm::Forward, true).apply(&x), &[3.5, 9.25, -2.75, -4.5, -1.5, 0.75, 4.75, -13.5]);
        assert_close(&Transform::real(8, Norm::Ortho, false).apply(&x), &[4.507805730064, 0.0, -2.833946609407, -0.27849025767, -0.53033008589, -0.265165042945, 3.541053390593, 2.90349025767, -2.032931995911, 0.0]);
        assert_close(&Transform::real(4, Norm::Backward, true).apply(&x[..6]), &[2.0, -1.75, -1.5, 2.25]);
    }
}
