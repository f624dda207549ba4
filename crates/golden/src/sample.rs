//! What lets one filter serve real and I/Q signals.

use std::fmt::Debug;
use std::iter::Sum;
use std::ops::{Add, AddAssign, Mul, Sub};

use num_complex::Complex64;

mod sealed {
    pub trait Sealed {}
    impl Sealed for f64 {}
    impl Sealed for num_complex::Complex64 {}
}

/// A signal value or a weight: `f64` or [`Complex64`].
pub trait Sample:
    sealed::Sealed
    + Copy
    + Debug
    + Default
    + From<f64>
    + Sum
    + AddAssign
    + Add<Output = Self>
    + Sub<Output = Self>
    + Mul<Output = Self>
    + Mul<f64, Output = Self>
{
    /// Whether there is an imaginary part.
    const IS_COMPLEX: bool;

    /// The complex conjugate.
    fn conjugate(self) -> Self;

    /// The real part.
    fn real(self) -> f64;
}

impl Sample for f64 {
    const IS_COMPLEX: bool = false;

    fn conjugate(self) -> Self {
        self
    }

    fn real(self) -> f64 {
        self
    }
}

impl Sample for Complex64 {
    const IS_COMPLEX: bool = true;

    fn conjugate(self) -> Self {
        self.conj()
    }

    fn real(self) -> f64 {
        self.re
    }
}

/// `aᴴb`.
pub(crate) fn inner<T: Sample>(a: &[T], b: &[T]) -> T {
    a.iter().zip(b).map(|(&a, &b)| a.conjugate() * b).sum()
}

/// `aᴴa`.
pub(crate) fn energy<T: Sample>(a: &[T]) -> f64 {
    inner(a, a).real()
}
