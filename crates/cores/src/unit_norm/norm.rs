//! The norms, and what the two that are not Euclidean ask of each channel.
//!
//! The tangent rule takes from `g` its part along `v`, the gradient of the norm. Under L1, `v` is the
//! sign of each weight. Under L∞ it picks the largest weight, which thus stays as it is.

use std::fmt;

use clap::ValueEnum;
use serde::{Deserialize, Serialize};
use systolica_fixed::Format;
use systolica_golden::unit_norm as golden;
use systolica_parts::math::{Math, with_sign};

use super::{
    Rule,
    channel::Operands,
    plan::{Plan, reach},
};

/// Holds the rank of any of 64 channels, and a zero for an idle lane.
const RANK_BITS: i32 = 7;

/// The norm of the weights that is held at 1.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, ValueEnum, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Norm {
    /// The root of the sum of squares
    #[default]
    L2,
    /// The sum of magnitudes
    L1,
    /// The largest magnitude
    Linf,
}

impl fmt::Display for Norm {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.to_possible_value().map_or(Ok(()), |value| f.write_str(value.get_name()))
    }
}

impl Norm {
    pub(super) fn is_euclidean(&self) -> bool {
        *self == Self::L2
    }

    /// The golden reference's name for it, which takes the Euclidean norm for granted.
    pub(super) fn golden(self) -> Option<golden::Norm> {
        match self {
            Self::L2 => None,
            Self::L1 => Some(golden::Norm::L1),
            Self::Linf => Some(golden::Norm::LInfinity),
        }
    }

    pub(super) fn squared_length(self, weights: &[f64]) -> f64 {
        self.golden().map_or_else(|| weights.iter().map(|w| w * w).sum(), |norm| norm.length(weights).powi(2))
    }

    pub(super) fn length(self, weights: &[f64]) -> f64 {
        self.squared_length(weights).sqrt()
    }

    /// How its terms come together.
    pub(super) fn join(self) -> Join {
        if self == Self::Linf { Join::Largest } else { Join::Sum }
    }
}

/// How the channels' terms become one value.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Join {
    Sum,
    Largest,
}

impl Join {
    #[inline]
    pub fn of<M: Math>(self, math: &mut M, a: M::Num, b: M::Num) -> M::Num {
        if self == Self::Sum {
            return math.add(a, b);
        }
        let is_less = math.less(a, b);
        let larger = math.select(is_less, b, a);
        math.in_role("larger", larger)
    }
}

/// A rank lies below the last bit of a weight, where it settles a tie for the earlier channel.
pub(super) fn rank_format(weight: Format) -> Format {
    Format::unsigned(-weight.frac_bits(), weight.frac_bits() + RANK_BITS)
}

fn magnitude<M: Math>(math: &mut M, value: M::Num, format: Format) -> M::Num {
    let zero = math.constant(0, format.frac_bits());
    let (is_negative, negated) = (math.less(value, zero), math.sub(zero, value));
    let magnitude = math.select(is_negative, negated, value);
    let magnitude = math.in_role("magnitude", magnitude);
    math.cast(magnitude, Format::unsigned(format.int_bits(), format.frac_bits()))
}

impl Plan {
    /// The norm whose faces the tangent rule follows; L2 for every other rule.
    pub fn tangent_norm(&self) -> Norm {
        if self.rule == Rule::Tangent { self.norm } else { Norm::L2 }
    }

    /// Whether `‖w + g‖` takes a second pass over the channels, as no sum from the first gives it.
    pub fn has_second_pass(&self) -> bool {
        self.rule == Rule::Normalized && self.norm != Norm::L2
    }

    /// The code of a lane's rank: the first has the highest.
    pub fn rank(&self, lane: usize) -> i128 {
        self.channels.saturating_sub(lane) as i128
    }

    /// What the second scalar is called.
    pub fn decay_name(&self) -> &'static str {
        if self.tangent_norm() == Norm::Linf { "largest_rank" } else { "decay" }
    }

    /// A channel's terms of `vᵀv` and `vᵀx` under L1.
    pub fn sign_terms<M: Math>(&self, math: &mut M, channel: Operands<M::Num>) -> [M::Num; 2] {
        let (is_zero, [zero, one]) =
            (math.is_zero(channel.whole), [0, 1].map(|value| math.constant(value, 0)));
        let count = math.select(is_zero, zero, one);
        let along = with_sign(math, (channel.whole, self.words.weight), (channel.x.re, self.words.input));
        [math.register("is_not_zero", count), math.register("signed_x", along)]
    }

    /// A channel's magnitude with its rank below it, so that the largest of all names its channel.
    pub fn ranked_magnitude<M: Math>(&self, math: &mut M, channel: Operands<M::Num>) -> M::Num {
        let magnitude = magnitude(math, channel.whole, self.words.weight);
        let ranked = math.add(magnitude, channel.rank);
        let ranked = math.cast(ranked, Format::unsigned(2, rank_format(self.words.weight).frac_bits()));
        math.register("ranked", ranked)
    }

    /// A channel's `|w + g|`, given the slope `f` of `g = f·x`.
    pub fn stepped_magnitude<M: Math>(
        &self,
        math: &mut M,
        slope: M::Num,
        channel: Operands<M::Num>,
    ) -> M::Num {
        let words = &self.words;
        let format =
            Format::signed((reach(words.slope) + reach(words.input)).max(1) + 3, words.weight.frac_bits());
        let gradient = math.mul(slope, channel.x.re, None);
        let gradient = math.cast(gradient, format);
        let stepped = math.add(channel.whole, gradient);
        let stepped = math.cast(stepped, format);
        let stepped = math.register("stepped", stepped);
        let magnitude = magnitude(math, stepped, format);
        math.register("stepped_magnitude", magnitude)
    }
}
