//! How much of `d` a run removed, and why not more.

use std::collections::VecDeque;

use super::{Rule, plan::Plan};
use crate::{
    interface::score::{Stretches, decibels, energy, has_saturated},
    learning::{Learnt, Scoreboard, Summary},
};

/// A filter that removes less has learnt nothing.
const LEAST_REDUCTION_DB: f64 = 0.1;
/// One that removes less than the first has learnt little, if another would remove the second more.
const LITTLE_DB: f64 = 3.0;
const MUCH_DB: f64 = 10.0;
/// One that adds this much is unstable, or starts far from the answer.
const LOUDER_DB: f64 = -3.0;
/// A path needs negative weights if a filter that has them gives them this share of its energy, and
/// leaves at most this share of the error.
const NEGATIVE_SHARE: f64 = 0.05;
const ERROR_SHARE: f64 = 0.5;

/// A plain normalised filter, to show what another rule is missing.
struct Unconstrained {
    window: VecDeque<f64>,
    weights: Vec<f64>,
    /// The most energy that the window has had, which keeps a pause from upsetting it at any level.
    loudest: f64,
}

impl Unconstrained {
    /// Returns the error.
    fn step(&mut self, x: f64, d: f64) -> f64 {
        self.window.pop_back();
        self.window.push_front(x);
        let (mut error, mut power) = (d, 0.0);
        for (weight, x) in self.weights.iter().zip(&self.window) {
            (error, power) = (error - weight * x, power + x * x);
        }
        self.loudest = self.loudest.max(power);
        let gain = 0.125 * error / (power + self.loudest / 256.0).max(f64::MIN_POSITIVE);
        self.weights
            .iter_mut()
            .zip(&self.window)
            .filter(|_| power > 0.0)
            .for_each(|(weight, x)| *weight += gain * x);
        error
    }

    fn is_signed(&self) -> bool {
        energy(self.weights.iter().filter(|weight| **weight < 0.0)) > NEGATIVE_SHARE * energy(&self.weights)
    }
}

pub(super) struct Reduction<'a> {
    plan: &'a Plan,
    /// For real samples, unless that is the rule.
    unconstrained: Option<Unconstrained>,
    /// The energy of `d`, of the error, and of the unconstrained filter's.
    sums: Stretches,
    learnt: Option<Learnt>,
}

impl<'a> Reduction<'a> {
    pub fn new(plan: &'a Plan) -> Self {
        let filter = || Unconstrained {
            window: vec![0.0; plan.taps].into(),
            weights: vec![0.0; plan.taps],
            loudest: 0.0,
        };
        Self {
            plan,
            unconstrained: (plan.rule != Rule::Nlms && plan.parts == 1).then(filter),
            sums: Stretches::default(),
            learnt: None,
        }
    }

    fn advice(&self, reduction: f64, sums: &[f64]) -> Option<String> {
        let (rule, is_signed) = (self.plan.rule.name(), !self.plan.rule.is_non_negative());
        let remedy = match (is_signed, self.plan.rule.is_normalised()) {
            (false, _) => {
                "try --rule nlms, whose weights may be negative, and see that x is the first column and that neither has an offset"
            }
            (true, false) => {
                "try --rule nlms or another --step, and see that x is the first column and that neither has an offset"
            }
            (true, true) => {
                "try more --taps or another --step, and see that x is the first column and that neither has an offset"
            }
        };
        let least = self.unconstrained.as_ref().map_or(f64::NAN, |_| decibels(sums[0] / sums[2]));
        if !is_signed
            && self.unconstrained.as_ref().is_some_and(Unconstrained::is_signed)
            && sums[2] < ERROR_SHARE * sums[1]
        {
            let outcome = if reduction < LEAST_REDUCTION_DB { "nothing" } else { "little" };
            Some(format!(
                "the filter learnt {outcome}: the path needs negative weights, which --rule {rule} holds on its floor; --rule nlms would remove about {least:.0} dB"
            ))
        } else if reduction < LOUDER_DB {
            Some(format!(
                "the error is {:.1} dB louder than d, so the filter is unstable or far from its answer; lower --step, or {remedy}",
                -reduction
            ))
        } else if reduction < LEAST_REDUCTION_DB {
            Some(format!("the filter learnt nothing; {remedy}"))
        } else {
            (reduction < LITTLE_DB && least > reduction + MUCH_DB).then(|| {
                format!("the filter learnt little; try a larger --step, or --rule nlms, which would remove about {least:.0} dB")
            })
        }
    }

    fn limit_warning(&self, learnt: &Learnt) -> Option<String> {
        let weight = self.plan.formats.weight;
        let is_at_limit = |code: &&i128| [weight.min_code(), weight.max_code()].contains(code);
        match learnt.weights.iter().filter(is_at_limit).count() {
            0 => has_saturated(learnt).then(|| {
                "values saturated inside the core; try a smaller --step, or formats with more integer bits".into()
            }),
            count => Some(format!(
                "{count} weights saturated and ended at a limit of {weight}; lower --step, or give --weight-format more integer bits"
            )),
        }
    }
}

impl Scoreboard for Reduction<'_> {
    fn observe(&mut self, input: &[f64], output: &[f64]) {
        let ((x, d), e) = (input.split_at(self.plan.parts), &output[self.plan.parts..]);
        let unconstrained = self.unconstrained.as_mut().map_or(0.0, |filter| filter.step(x[0], d[0]));
        // An output format that rounds `e` away removes nothing.
        let left: f64 = d.iter().zip(output).map(|(d, y)| (d - y).powi(2)).sum();
        self.sums.add(&[energy(d), left.max(energy(e)), unconstrained * unconstrained]);
    }

    fn observe_registers(&mut self, learnt: &Learnt) {
        self.learnt = Some(learnt.clone());
    }

    fn summary(&self, _: &[f64]) -> Summary {
        let mut summary = Summary::default();
        match self.sums.parts(2).last() {
            Some(sums) if sums[0] > 0.0 => {
                let ratio = sums[0] / sums[1];
                let reduction = if ratio.is_nan() { f64::NEG_INFINITY } else { decibels(ratio) };
                summary.figures.push(("error_reduction_db", reduction));
                summary.headline = format!(
                    "{} reduced the error by {reduction:.1} dB over the second half of the run",
                    self.plan.rule.name()
                );
                summary.warnings.extend(self.advice(reduction, sums));
            }
            Some(_) => {
                summary.headline =
                    "d is zero over the second half of the run, so it shows no reduction".into()
            }
            None => {}
        }
        summary.warnings.extend(self.learnt.as_ref().and_then(|learnt| self.limit_warning(learnt)));
        summary
    }
}
