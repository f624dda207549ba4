//! What is done for each channel: its terms of the sums, and the change to its weight.

use systolica_fixed::Format;
use systolica_parts::math::{Math, Parts};

use super::{
    Rule,
    plan::{Plan, reach},
    scalars::{Coefficients, rounded},
};

/// Bits kept below a result's last, so that dropping the rest from its terms adds no bias that matters.
const LENGTH_GUARD_BITS: i32 = 6;
const CHANGE_GUARD_BITS: i32 = 3;

/// The sums over all channels, or one channel's terms of them. A rule has only those that it needs.
#[derive(Clone, Copy)]
pub(super) struct Sums<N> {
    /// `wᴴx`.
    pub y: Parts<N>,
    /// `n = wᴴw`.
    pub length: Option<N>,
    /// `xᴴx`.
    pub energy: Option<N>,
}

impl<N: Copy> Sums<N> {
    /// Changes each, given its name and the same sum of each of `all`.
    pub fn combine(all: &[Self], mut join: impl FnMut(&str, &[N]) -> N) -> Self {
        let each = |pick: &dyn Fn(&Self) -> Option<N>| Vec::from_iter(all.iter().filter_map(pick));
        let numbers = Parts::from_fn(all[0].y.count(), |k| k);
        Self {
            y: numbers.map_named("y", |name, k| join(name, &each(&|sums| Some(sums.y.part(k))))),
            length: all[0].length.map(|_| join("length", &each(&|sums| sums.length))),
            energy: all[0].energy.map(|_| join("energy", &each(&|sums| sums.energy))),
        }
    }

    pub fn map(self, mut change: impl FnMut(&str, N) -> N) -> Self {
        Self::combine(&[self], |name, only| change(name, only[0]))
    }

    #[inline]
    pub fn plus<M: Math<Num = N>>(self, math: &mut M, other: Self) -> Self {
        Self {
            y: Parts::from_fn(self.y.count(), |k| math.add(self.y.part(k), other.y.part(k))),
            length: self.length.zip(other.length).map(|(a, b)| math.add(a, b)),
            energy: self.energy.zip(other.energy).map(|(a, b)| math.add(a, b)),
        }
    }

    pub fn all(self) -> impl Iterator<Item = N> {
        self.y.iter().chain(self.length).chain(self.energy)
    }
}

/// The part of a weight that the multipliers see.
#[inline]
pub(super) fn coarse<M: Math>(math: &mut M, plan: &Plan, weight: Parts<M::Num>) -> Parts<M::Num> {
    weight.map(|part| math.cast(part, plan.words.coarse_weight))
}

#[inline]
pub(super) fn terms<M: Math>(math: &mut M, plan: &Plan, w: Parts<M::Num>, x: Parts<M::Num>) -> Sums<M::Num> {
    let needs_energy = matches!(plan.rule, Rule::Lagrange | Rule::Normalized | Rule::Geodesic);
    let length = (plan.rule != Rule::Mod2).then(|| {
        let (square, exact) = (w.dot(math, w), 2 * plan.words.coarse_weight.frac_bits());
        let frac = exact.min(plan.words.length.frac_bits() + LENGTH_GUARD_BITS);
        math.cast(square, Format::unsigned(2 + plan.parts as i32, frac))
    });
    Sums { y: w.conjugate_times(math, x), length, energy: needs_energy.then(|| x.dot(math, x)) }
}

/// `conj(gain)·x − decay·w`, to the precision of a weight.
#[inline]
pub(super) fn change<M: Math>(
    math: &mut M,
    plan: &Plan,
    Coefficients { gain, decay }: Coefficients<M::Num>,
    w: Parts<M::Num>,
    x: Parts<M::Num>,
) -> Parts<M::Num> {
    let (words, pull) = (&plan.words, gain.conjugate_times(math, x));
    let frac = words.weight.frac_bits();
    let largest =
        (reach(words.gain) + reach(words.input) + plan.parts as i32 - 1).max(reach(words.decay) + 1);
    let int_bits = largest.max(-frac) + 2;
    let term = Format::signed(int_bits, frac + CHANGE_GUARD_BITS);
    Parts::from_fn(plan.parts, |k| {
        let shrink = math.mul(decay, w.part(k), None);
        let [pull, shrink] = [pull.part(k), shrink].map(|product| math.cast(product, term));
        let change = math.sub(pull, shrink);
        let change = math.in_role("exact", change);
        let change = rounded(math, change, frac);
        let change = math.cast(change, Format::signed(int_bits + 1, frac));
        math.register("change", change)
    })
}

/// One part of a weight after its change.
pub(super) fn moved<M: Math>(math: &mut M, plan: &Plan, weight: M::Num, change: M::Num) -> M::Num {
    let sum = math.add(weight, change);
    math.saturate(sum, plan.words.weight)
}

/// One part of `y` in the output's format.
pub(super) fn output<M: Math>(math: &mut M, plan: &Plan, y: M::Num) -> M::Num {
    let y = math.round(y, plan.words.output.frac_bits());
    let y = math.register("rounded_y", y);
    let y = math.saturate(y, plan.words.output);
    math.register("result", y)
}
