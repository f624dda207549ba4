//! Floating-point references, written from each algorithm's definition.
//!
//! This crate depends on no other part of Systolica, so a mistake in a model cannot hide here too.

pub mod dct;
pub mod fastica;
pub mod fft;
pub mod joint_diag;
pub mod lms;
pub mod mdct;
pub mod running;
pub mod stiefel;
pub mod unit_norm;

mod figure;
mod matrix;
mod random;
mod sample;
mod statistics;

pub use figure::Figure;
pub use matrix::Matrix;
pub use num_complex::Complex64;
pub use sample::Sample;

/// A power ratio in decibels.
fn decibels(power: f64) -> f64 {
    10.0 * libm::log10(power)
}

/// Like `f64::signum`, except that zero has no sign.
fn sign(value: f64) -> f64 {
    f64::from(i8::from(value > 0.0) - i8::from(value < 0.0))
}

#[cfg(test)]
fn assert_close(actual: &[f64], expected: &[f64]) {
    assert_eq!(actual.len(), expected.len());
    assert!(actual.iter().zip(expected).all(|(a, b)| (a - b).abs() < 1e-11), "{actual:?}");
}
