//! Real and complex values under one set of operations.

use std::iter;

use num_complex::Complex;
use systolica_parts::math::Math;

#[derive(Clone, Copy, Debug)]
pub(super) enum Sample<N> {
    Real(N),
    Complex(Complex<N>),
}

impl<N: Copy> Sample<N> {
    /// A value of one or two `parts`, each made from its number.
    #[inline]
    pub fn from_fn(parts: usize, mut part: impl FnMut(usize) -> N) -> Self {
        if parts == 1 { Self::Real(part(0)) } else { Self::Complex(Complex::new(part(0), part(1))) }
    }

    /// The real part is number 0.
    #[inline]
    pub fn part(self, number: usize) -> N {
        match self {
            Self::Real(value) => value,
            Self::Complex(value) => [value.re, value.im][number],
        }
    }

    #[inline]
    pub fn count(self) -> usize {
        if matches!(self, Self::Real(_)) { 1 } else { 2 }
    }

    pub fn parts(self) -> impl Iterator<Item = N> {
        iter::once(self.part(0)).chain((self.count() == 2).then(|| self.part(1)))
    }

    #[inline]
    pub fn map<T: Copy>(self, mut change: impl FnMut(N) -> T) -> Sample<T> {
        Sample::from_fn(self.count(), |k| change(self.part(k)))
    }

    /// As [`Sample::map`], with `name` made into a name for each part.
    pub fn map_named<T: Copy>(self, name: &str, mut change: impl FnMut(&str, N) -> T) -> Sample<T> {
        match self {
            Self::Real(value) => Sample::Real(change(name, value)),
            Self::Complex(Complex { re, im }) => Sample::Complex(Complex::new(
                change(&format!("{name}_re"), re),
                change(&format!("{name}_im"), im),
            )),
        }
    }

    /// `Re(conj(self)·other)`, exactly.
    #[inline]
    pub fn dot<M: Math<Num = N>>(self, math: &mut M, other: Self) -> N {
        let (Self::Complex(a), Self::Complex(b)) = (self, other) else {
            return math.mul(self.part(0), other.part(0), None);
        };
        let terms = [math.mul(a.re, b.re, None), math.mul(a.im, b.im, None)];
        math.sum("in_phase", &terms)
    }

    /// `conj(self)·other`, exactly.
    #[inline]
    pub fn conjugate_times<M: Math<Num = N>>(self, math: &mut M, other: Self) -> Self {
        let re = self.dot(math, other);
        let (Self::Complex(a), Self::Complex(b)) = (self, other) else { return Self::Real(re) };
        let (ahead, behind) = (math.mul(a.re, b.im, None), math.mul(a.im, b.re, None));
        let im = math.sub(ahead, behind);
        Self::Complex(Complex::new(re, math.register("quadrature", im)))
    }
}
