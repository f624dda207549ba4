//! The adaptive combiner that drives a moment of its output up or down.

use super::{Norm, Rescue, Rule};
use crate::sample::{Sample, energy, inner};

/// The exponent `p` of the cost `E|y|^p / p`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Power {
    /// The output power, whose extremes are eigenvectors.
    Two,
    /// The fourth moment, whose extremes separate whitened sources.
    Four,
}

/// Which way the cost is driven.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Objective {
    /// `s = +1`.
    Maximize,
    /// `s = −1`.
    Minimize,
}

/// How a [`Filter`] adapts.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Settings<T = f64> {
    /// The update rule.
    pub rule: Rule,
    /// The exponent of the cost.
    pub power: Power,
    /// The direction of the cost.
    pub objective: Objective,
    /// The step size `μ`.
    pub step: f64,
    /// A limit on `|y|` as it enters the gradient; none by default. A complex `y` keeps its phase.
    /// The output, and the factor `y` that `b = wᴴg` brings in, are not clipped.
    pub clip: Option<f64>,
    /// How many samples late each update lands, `D`; 0 by default.
    pub delay: usize,
    /// Used by [`Rule::Mod2Rescue`] alone.
    pub rescue: Rescue,
    /// The norm that is held at 1, if it is not the Euclidean one. It is for real samples, under
    /// [`Rule::Normalized`] or [`Rule::Tangent`].
    pub norm: Option<Norm>,
    /// One weight for each input, normally of unit length together.
    pub initial_weights: Vec<T>,
}

impl<T> Settings<T> {
    /// Settings with everything else at its default.
    pub fn new(rule: Rule, power: Power, objective: Objective, step: f64, initial_weights: Vec<T>) -> Self {
        Self {
            rule,
            power,
            objective,
            step,
            clip: None,
            delay: 0,
            rescue: Rescue::default(),
            norm: None,
            initial_weights,
        }
    }
}

/// An update on its way to the weights.
#[derive(Clone, Debug)]
struct Pending<T> {
    change: Vec<T>,
    squared_length: f64,
}

/// Computes `y = wᴴx` and adapts along `g = s·μ·|y|^(p−2)·conj(y)·x`, for real or complex samples.
///
/// With `Δ(k)` the rule's change to `w(k)`, a step is `w(k+1) = w(k) + Δ(k−D)`. On the `L`-th step
/// and every `L` after it, a rescue then scales that sum, going by the length of `w(k−D)`.
#[derive(Clone, Debug)]
pub struct Filter<T = f64> {
    settings: Settings<T>,
    weights: Vec<T>,
    /// A ring of the last `D + 1` updates.
    pending: Vec<Pending<T>>,
    oldest: usize,
    steps_since_check: usize,
}

impl<T: Sample> Filter<T> {
    /// A filter with no update under way.
    ///
    /// # Panics
    /// If there are no weights, the clip level or the rescue period is not positive, or the norm does
    /// not go with the rule and the samples.
    pub fn new(settings: Settings<T>) -> Self {
        assert!(!settings.initial_weights.is_empty(), "the filter needs at least one weight");
        assert!(settings.clip.is_none_or(|level| level > 0.0), "the clip level must be positive");
        assert!(settings.rescue.period > 0, "the rescue period must be positive");
        let takes_norm = !T::IS_COMPLEX && matches!(settings.rule, Rule::Normalized | Rule::Tangent);
        assert!(
            settings.norm.is_none() || takes_norm,
            "only the real normalised and tangent rules take a norm"
        );
        let weights = settings.initial_weights.clone();
        let idle = Pending { change: vec![T::default(); weights.len()], squared_length: 1.0 };
        Self { pending: vec![idle; settings.delay + 1], oldest: 0, steps_since_check: 0, settings, weights }
    }

    /// Combines the input vector `x`, adapts, and returns `y` from the weights before the update.
    ///
    /// # Panics
    /// If there is not one input for each weight.
    pub fn step(&mut self, x: &[T]) -> T {
        assert_eq!(x.len(), self.weights.len(), "there must be one input for each weight");
        let y = inner(&self.weights, x);
        self.queue_update(self.gradient_factor(y), x);
        self.apply_oldest_update();
        y
    }

    /// The weights that the next step will use.
    pub fn weights(&self) -> &[T] {
        &self.weights
    }

    /// What `x` is multiplied by to give `g`.
    fn gradient_factor(&self, y: T) -> T {
        let Settings { power, objective, step, clip, .. } = self.settings;
        let y = match clip {
            Some(level) if energy(&[y]) > level * level => y * (level / energy(&[y]).sqrt()),
            _ => y,
        };
        let signed_step = if objective == Objective::Maximize { step } else { -step };
        y.conjugate() * if power == Power::Four { signed_step * energy(&[y]) } else { signed_step }
    }

    fn queue_update(&mut self, gradient_factor: T, x: &[T]) {
        let slot = &mut self.pending[self.oldest];
        // The slot holds g first and the change afterwards, which saves an allocation a sample.
        slot.change.iter_mut().zip(x).for_each(|(g, &x)| *g = gradient_factor * x);
        if let Some(norm) = self.settings.norm {
            let [w, g] =
                [&self.weights, &slot.change].map(|all| Vec::from_iter(all.iter().map(|one| one.real())));
            let update = if self.settings.rule == Rule::Tangent {
                Norm::tangent_update
            } else {
                Norm::normalized_update
            };
            slot.change = update(norm, &w, &g).iter().zip(&w).map(|(next, w)| T::from(next - w)).collect();
        } else {
            let (of_w, of_g) = self.settings.rule.coefficients(&self.weights, &slot.change);
            slot.change.iter_mut().zip(&self.weights).for_each(|(g, &w)| *g = w * (of_w - 1.0) + *g * of_g);
        }
        slot.squared_length = energy(&self.weights);
        self.oldest = if self.oldest == self.settings.delay { 0 } else { self.oldest + 1 };
    }

    fn apply_oldest_update(&mut self) {
        let due = &self.pending[self.oldest];
        self.weights.iter_mut().zip(&due.change).for_each(|(w, &change)| *w += change);
        if self.settings.rule == Rule::Mod2Rescue {
            self.steps_since_check += 1;
            if self.steps_since_check == self.settings.rescue.period {
                self.steps_since_check = 0;
                let scale = self.settings.rescue.scale(due.squared_length);
                self.weights.iter_mut().for_each(|w| *w = *w * scale);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Complex64;

    #[test]
    fn a_clipped_update_lands_after_the_delay() {
        let settings = Settings::new(Rule::Mod2, Power::Four, Objective::Minimize, 0.125, vec![1.0, 0.0]);
        let mut filter = Filter::new(Settings { clip: Some(2.0), delay: 2, ..settings });
        for _ in 0..3 {
            assert_eq!(filter.weights(), [1.0, 0.0]);
            assert_eq!(filter.step(&[4.0, 0.5]), 4.0);
        }
        assert_eq!(filter.weights(), [1.0, -0.5]);
    }

    #[test]
    fn complex_steps_follow_the_definition() {
        let w = [Complex64::new(0.6, 0.3), Complex64::new(-0.2, 0.9)];
        let x = [Complex64::new(1.0, -2.0), Complex64::new(0.5, 0.25)];
        let y = w[0].conj() * x[0] + w[1].conj() * x[1];
        let b = -0.01 * y.norm_sqr() * y.norm_sqr();
        for (rule, of_g) in [(Rule::Mod2, 1.0), (Rule::Mod3, 1.3 * 1.3)] {
            let mut filter =
                Filter::new(Settings::new(rule, Power::Four, Objective::Minimize, 0.01, w.to_vec()));
            assert_eq!(filter.step(&x), y);
            for i in 0..2 {
                let g = -0.01 * y.norm_sqr() * y.conj() * x[i];
                assert!((w[i] + of_g * g - b * w[i] - filter.weights()[i]).norm_sqr() < 1e-28);
            }
        }
    }
}
