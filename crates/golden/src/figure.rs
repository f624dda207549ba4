//! What an experiment expects.

use std::fmt::Debug;
use std::ops::RangeInclusive;

/// Where a metric of type `M` should lie.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Figure<M> {
    /// What is measured.
    pub metric: M,
    /// The values that pass.
    pub bounds: RangeInclusive<f64>,
}

impl<M> Figure<M> {
    /// `value ± tolerance`.
    pub fn near(metric: M, value: f64, tolerance: f64) -> Self {
        Self { metric, bounds: value - tolerance..=value + tolerance }
    }

    /// `value`, give or take `percent` of it.
    pub fn within_percent(metric: M, value: f64, percent: f64) -> Self {
        Self::near(metric, value, value.abs() * percent / 100.0)
    }

    /// From `value / factor` to `value · factor`, for a positive value.
    pub fn within_factor(metric: M, value: f64, factor: f64) -> Self {
        Self { metric, bounds: value / factor..=value * factor }
    }

    /// No more than `limit`.
    pub fn at_most(metric: M, limit: f64) -> Self {
        Self { metric, bounds: f64::NEG_INFINITY..=limit }
    }
}

/// Describes every figure that `value_of` does not meet.
pub(crate) fn misses<M: Copy + Debug>(figures: &[Figure<M>], value_of: impl Fn(M) -> f64) -> Vec<String> {
    let miss = |Figure { metric, bounds }: &Figure<M>| {
        let (value, low, high) = (value_of(*metric), bounds.start(), bounds.end());
        (!bounds.contains(&value))
            .then(|| format!("{metric:?} is {value:.3e}, outside {low:.3e}..={high:.3e}"))
    };
    figures.iter().filter_map(miss).collect()
}
