//! The filter and its update rules.

use crate::sample::{Sample, energy};
use crate::sign;

/// What is added to weight `wᵢ`, given the step `η`, the error `e` and the tap's input `xᵢ`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Rule {
    /// `η·e·conj(xᵢ)`.
    Lms,
    /// `η·e·conj(xᵢ) / (ε + xᴴx)`.
    Nlms,
    /// `η·e·xᵢ·wᵢ`, equation 15.
    Nnlms,
    /// `η·e·xᵢ·wᵢ / (ε + xᵀx)`.
    NnlmsNormalized,
    /// `η·e·xᵢ·sign(wᵢ)·|wᵢ|^γ`, which may undershoot zero slightly.
    NnlmsExponential,
    /// `η·sign(e·xᵢ)·wᵢ`, with `sign(0) = 0`.
    NnlmsSign,
}

impl Rule {
    /// Whether the rule aims at weights of zero or more. Such a rule never moves a zero weight.
    pub fn is_non_negative(self) -> bool {
        !matches!(self, Self::Lms | Self::Nlms)
    }
}

/// Which weights scale a delayed update. Only the non-negative rules can tell the two apart.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum DelayForm {
    /// The current ones: `w(n+1) = w(n) + η·e(n−D)·x(n−D)∘w(n)`.
    A,
    /// The old ones: `w(n+1) = w(n) + η·e(n−D)·x(n−D)∘w(n−D)`. Easier to pipeline, but without a
    /// floor a weight can be pushed below zero.
    B,
}

/// How a [`Filter`] adapts.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Settings<T = f64> {
    /// The update rule.
    pub rule: Rule,
    /// The step size `η`.
    pub step: f64,
    /// The normalised rules' `ε`; 0.001 by default.
    pub epsilon: f64,
    /// The exponential rule's `γ`; 5/7 by default.
    pub gamma: f64,
    /// How many samples late each update lands, `D`; 0, the textbook rule, by default.
    pub delay: usize,
    /// [`DelayForm::A`] by default.
    pub delay_form: DelayForm,
    /// The least a weight may be after a step; none by default. LMS and NLMS ignore it.
    pub floor: Option<f64>,
    /// One weight for each tap, the newest sample's first.
    pub initial_weights: Vec<T>,
}

impl<T> Settings<T> {
    /// Settings with everything else at its default.
    pub fn new(rule: Rule, step: f64, initial_weights: Vec<T>) -> Self {
        let (epsilon, gamma) = (0.001, 5.0 / 7.0);
        Self { rule, step, epsilon, gamma, delay: 0, delay_form: DelayForm::A, floor: None, initial_weights }
    }
}

/// What an update needs to remember about its sample until it lands.
#[derive(Clone, Debug)]
struct Snapshot<T> {
    error: T,
    inputs: Vec<T>,
    /// Kept up only for form B.
    weights: Vec<T>,
}

/// An adaptive FIR filter: `y = Σ wᵢ·x(n−i)` and `e = d − y`.
///
/// Complex samples make sense only for [`Rule::Lms`] and [`Rule::Nlms`]. The output then uses the
/// weights as they are, and the update conjugates the input: `w ← w + η·e·conj(x)`.
#[derive(Clone, Debug)]
pub struct Filter<T = f64> {
    settings: Settings<T>,
    weights: Vec<T>,
    delay_line: Vec<T>,
    /// A ring of the last `D + 1` samples.
    history: Vec<Snapshot<T>>,
    oldest: usize,
}

impl<T: Sample> Filter<T> {
    /// A filter whose delay line holds zeros.
    ///
    /// # Panics
    /// If there are no weights, or a non-negative rule is given complex ones.
    pub fn new(settings: Settings<T>) -> Self {
        assert!(!settings.initial_weights.is_empty(), "the filter needs at least one tap");
        assert!(!(T::IS_COMPLEX && settings.rule.is_non_negative()), "non-negative rules need real samples");
        let weights = settings.initial_weights.clone();
        let delay_line = vec![T::default(); weights.len()];
        let idle = Snapshot { error: T::default(), inputs: delay_line.clone(), weights: weights.clone() };
        Self { history: vec![idle; settings.delay + 1], oldest: 0, settings, weights, delay_line }
    }

    /// Shifts `inputs`, oldest first, into the delay line without adapting.
    pub fn prime(&mut self, inputs: &[T]) {
        inputs.iter().for_each(|&x| self.shift_in(x));
    }

    /// Filters `x`, adapts towards `d` and returns `(y, e)`, both from the weights before the update.
    pub fn step(&mut self, x: T, d: T) -> (T, T) {
        self.shift_in(x);
        let y = self.output();
        self.learn_from(d - y);
        (y, d - y)
    }

    /// Puts any vector in place of the delay line, without adapting.
    ///
    /// # Panics
    /// If there is not one input for each weight.
    pub fn set_inputs(&mut self, inputs: &[T]) {
        self.delay_line.copy_from_slice(inputs);
    }

    /// `y`, for the inputs that the filter holds now.
    pub fn output(&self) -> T {
        self.weights.iter().zip(&self.delay_line).map(|(&w, &x)| w * x).sum()
    }

    /// Ends a step with this error for the inputs that the filter holds. With an error of zero they
    /// change no weight, though an earlier update may land.
    pub fn learn_from(&mut self, error: T) {
        self.remember(error);
        self.adapt();
    }

    /// The weights that the next step will filter with.
    pub fn weights(&self) -> &[T] {
        &self.weights
    }

    fn shift_in(&mut self, x: T) {
        let kept = self.delay_line.len() - 1;
        self.delay_line.copy_within(..kept, 1);
        self.delay_line[0] = x;
    }

    fn remember(&mut self, error: T) {
        let slot = &mut self.history[self.oldest];
        slot.error = error;
        slot.inputs.copy_from_slice(&self.delay_line);
        if self.settings.delay_form == DelayForm::B {
            slot.weights.copy_from_slice(&self.weights);
        }
        self.oldest = if self.oldest == self.settings.delay { 0 } else { self.oldest + 1 };
    }

    fn adapt(&mut self) {
        let Settings { rule, step, epsilon, gamma, .. } = self.settings;
        let due = &self.history[self.oldest];
        let is_normalized = matches!(rule, Rule::Nlms | Rule::NnlmsNormalized);
        let gain = due.error * if is_normalized { step / (epsilon + energy(&due.inputs)) } else { step };
        let (error, real_gain) = (due.error.real(), gain.real());
        match rule {
            Rule::Lms | Rule::Nlms => {
                self.weights.iter_mut().zip(&due.inputs).for_each(|(w, x)| *w += gain * x.conjugate());
            }
            Rule::Nnlms | Rule::NnlmsNormalized => self.adapt_non_negative(|x, w| real_gain * x * w),
            Rule::NnlmsExponential => {
                self.adapt_non_negative(|x, w| real_gain * x * sign(w) * libm::pow(w.abs(), gamma));
            }
            Rule::NnlmsSign => self.adapt_non_negative(|x, w| step * sign(error * x) * w),
        }
    }

    fn adapt_non_negative(&mut self, increment: impl Fn(f64, f64) -> f64) {
        let due = &self.history[self.oldest];
        let uses_old_weights = self.settings.delay_form == DelayForm::B;
        let floor = self.settings.floor.unwrap_or(f64::NEG_INFINITY);
        for ((weight, x), old) in self.weights.iter_mut().zip(&due.inputs).zip(&due.weights) {
            let factor = if uses_old_weights { old.real() } else { weight.real() };
            let next = weight.real() + increment(x.real(), factor);
            // Not `f64::max`, which would turn a diverged NaN into a healthy-looking floor.
            *weight = T::from(if next < floor { floor } else { next });
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Complex64;

    #[test]
    fn one_step_of_each_rule() {
        let cases = [
            (Rule::Lms, 0.1 * 2.0),
            (Rule::Nlms, 0.1 * 2.0 / 5.001),
            (Rule::Nnlms, 0.1 * 2.0 * 0.5),
            (Rule::NnlmsNormalized, 0.1 * 2.0 * 0.5 / 5.001),
            (Rule::NnlmsExponential, 0.1 * 2.0 * 0.609_506_827_102_237_7),
            (Rule::NnlmsSign, 0.1 * 0.5),
        ];
        for (rule, increment) in cases {
            let mut filter = Filter::new(Settings::new(rule, 0.1, vec![0.5, 0.25]));
            filter.prime(&[-1.0]);
            assert_eq!(filter.step(2.0, 1.75), (0.75, 1.0));
            assert!((filter.weights()[0] - 0.5 - increment).abs() < 1e-12, "{rule:?}");
        }
    }

    #[test]
    fn delay_forms_differ_in_the_weight_that_scales_the_update() {
        for (delay_form, last) in [(DelayForm::A, 2.25), (DelayForm::B, 2.0)] {
            let settings = Settings { delay: 2, delay_form, ..Settings::new(Rule::Nnlms, 0.5, vec![1.0]) };
            let mut filter = Filter::new(settings);
            assert_eq!([(); 5].map(|()| filter.step(1.0, 2.0).0), [1.0, 1.0, 1.0, 1.5, last]);
        }
    }

    #[test]
    fn the_floor_holds_only_the_non_negative_rules() {
        for (rule, expected) in [(Rule::Nnlms, 0.125), (Rule::Lms, -1.0)] {
            let mut filter =
                Filter::new(Settings { floor: Some(0.125), ..Settings::new(rule, 1.0, vec![1.0]) });
            filter.step(1.0, -1.0);
            assert_eq!(filter.weights(), [expected]);
        }
    }

    #[test]
    fn complex_weights_learn_the_plant_and_not_its_conjugate() {
        let (plant, x) = (Complex64::new(0.3, -0.7), Complex64::new(0.6, 0.8));
        for rule in [Rule::Lms, Rule::Nlms] {
            let mut filter = Filter::new(Settings::new(rule, 0.5, vec![Complex64::ZERO]));
            for _ in 0..50 {
                filter.step(x, plant * x);
            }
            assert!((filter.weights()[0] - plant).norm_sqr() < 1e-24);
        }
    }

    #[test]
    #[should_panic(expected = "need real samples")]
    fn complex_weights_cannot_be_non_negative() {
        Filter::new(Settings::new(Rule::Nnlms, 0.5, vec![Complex64::ONE]));
    }
}
