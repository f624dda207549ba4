//! Real and complex values under one set of operations.

use super::Math;

/// A real or a complex value.
#[derive(Clone, Copy, Debug)]
pub struct Parts<N> {
    /// The real part, which is number 0.
    pub re: N,
    /// The imaginary part, if it has one.
    pub im: Option<N>,
}

impl<N: Copy> Parts<N> {
    /// A real value.
    #[inline(always)]
    pub fn real(re: N) -> Self {
        Self { re, im: None }
    }

    /// From one value or two.
    #[inline]
    pub fn of(values: &[N]) -> Self {
        Self { re: values[0], im: values.get(1).copied() }
    }

    /// A value of `count` parts, each made from its number.
    #[inline(always)]
    pub fn from_fn(count: usize, mut part: impl FnMut(usize) -> N) -> Self {
        Self { re: part(0), im: if count == 1 { None } else { Some(part(1)) } }
    }

    /// The part of that number. A real value is both.
    #[inline(always)]
    pub fn part(self, number: usize) -> N {
        self.im.filter(|_| number == 1).unwrap_or(self.re)
    }

    /// 1 or 2.
    #[inline(always)]
    pub fn count(self) -> usize {
        1 + usize::from(self.im.is_some())
    }

    /// Each part in turn.
    #[inline]
    pub fn iter(self) -> impl Iterator<Item = N> {
        std::iter::once(self.re).chain(self.im)
    }

    /// With each part changed.
    #[inline(always)]
    pub fn map<T>(self, mut change: impl FnMut(N) -> T) -> Parts<T> {
        Parts { re: change(self.re), im: self.im.map(change) }
    }

    /// As [`Parts::map`], with `name` made into a name for each part.
    pub fn map_named<T>(self, name: &str, mut change: impl FnMut(&str, N) -> T) -> Parts<T> {
        let Some(im) = self.im else { return self.map(|re| change(name, re)) };
        Parts { re: change(&format!("{name}_re"), self.re), im: Some(change(&format!("{name}_im"), im)) }
    }

    /// Each part with the same part of `other`.
    #[inline(always)]
    pub fn zip<T: Copy>(self, other: Parts<T>) -> Parts<(N, T)> {
        Parts { re: (self.re, other.re), im: self.im.zip(other.im) }
    }

    /// `Re(conj(self)·other)`, exactly.
    #[inline]
    pub fn dot<M: Math<Num = N>>(self, math: &mut M, other: Self) -> N {
        let reals = math.mul(self.re, other.re, None);
        let Some((own, others)) = self.im.zip(other.im) else { return reals };
        let terms = [reals, math.mul(own, others, None)];
        math.sum("in_phase", &terms)
    }

    /// `conj(self)·other`, exactly.
    #[inline]
    pub fn conjugate_times<M: Math<Num = N>>(self, math: &mut M, other: Self) -> Self {
        let re = self.dot(math, other);
        let Some((own, others)) = self.im.zip(other.im) else { return Self::real(re) };
        let (ahead, behind) = (math.mul(self.re, others, None), math.mul(own, other.re, None));
        let im = math.sub(ahead, behind);
        Self { re, im: Some(math.register("quadrature", im)) }
    }
}
