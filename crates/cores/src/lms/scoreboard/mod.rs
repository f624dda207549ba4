//! How much of `d` a run removed, and why not more.

mod mixture;
mod unconstrained;

use self::{mixture::Mixture, unconstrained::Unconstrained};
use super::{Rule, eye::Eye, plan::Plan, reference::Slicer};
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
/// A path needs negative weights if a filter that has them leaves at most this share of the error.
const ERROR_SHARE: f64 = 0.5;
/// Training symbols are not those of `--decisions` if they miss them by this share of their power.
const STRAY_SHARE: f64 = 0.01;

pub(super) struct Reduction<'a> {
    plan: &'a Plan,
    /// For real samples, unless that is the rule.
    unconstrained: Option<Unconstrained>,
    /// For a non-negative rule on regressors.
    mixture: Option<Mixture<'a>>,
    slicer: Slicer,
    eye: Eye,
    /// The energy of `d`, of the error and of the unconstrained filter's, and a count. Held samples are
    /// left out, as their `d` is not one that the filter should follow.
    sums: Stretches,
    /// The energy of the training symbols, and of their distance from those of `--decisions`.
    training: [f64; 2],
    held: u64,
    learnt: Option<Learnt>,
}

impl<'a> Reduction<'a> {
    pub fn new(plan: &'a Plan) -> Self {
        Self {
            plan,
            unconstrained: (plan.rule != Rule::Nlms && plan.parts == 1)
                .then(|| Unconstrained::new(plan.taps)),
            mixture: (plan.has_regressors && plan.rule.is_non_negative()).then(|| Mixture::new(plan)),
            slicer: Slicer::new(plan),
            eye: Eye::default(),
            training: [0.0; 2],
            held: 0,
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
        // Whoever unmixes has asked for the constraint, and needs to hear of it only if it leaves little.
        if !is_signed
            && (self.mixture.is_none() || reduction < LITTLE_DB)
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

    fn symbol_warning(&self) -> Option<String> {
        let (name, [power, stray]) = (self.plan.decisions?.name(), self.training);
        if stray > STRAY_SHARE * power {
            return Some(format!(
                "the training values in d are not {name} symbols of unit mean power, so the decisions pull towards other points; scale d, or change --decisions"
            ));
        }
        // Weights that are all alike are no equaliser that the user has brought along.
        let first = &self.plan.first_weights;
        if power == 0.0 && first.iter().all(|weight| *weight == first[0]) {
            return Some("no sample trains the equaliser, so its decisions may be any turn or delay of the symbols; start with samples whose control is 0, or give --init".into());
        }
        self.eye.closed_at.map(|sample| format!(
            "the equaliser lost the symbols by sample {sample}, and if it found them again they may be turned or delayed; train for longer or again, or try another --step or more --taps"
        ))
    }

    fn hold_warning(&self, reduction: f64) -> Option<String> {
        let (held, all) = (self.held, self.held + self.sums.count());
        (reduction < LITTLE_DB && held > self.sums.count()).then(|| {
            format!("{held} of {all} samples were held, and the filter learnt little; bit 0 of the control is 1 to hold, and 0 to learn")
        })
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
        let (beat, (y, e)) = (self.plan.real_beat(input), output.split_at(self.plan.parts));
        self.unconstrained.iter_mut().for_each(|filter| filter.take_in(beat.x));
        self.eye.observe(self.plan, &beat, e);
        if beat.holds {
            self.held += 1;
            return;
        }
        let d = self.slicer.wanted(&beat, y);
        let unconstrained = self.unconstrained.as_mut().map_or(0.0, |filter| filter.learn(d[0]));
        // An output format that rounds `e` away removes nothing.
        let left: f64 = d.iter().zip(y).map(|(d, y)| (d - y).powi(2)).sum();
        self.sums.add(&[energy(&d), left.max(energy(e)), unconstrained * unconstrained, 1.0]);
        self.mixture.iter_mut().for_each(|mixture| mixture.observe(beat.x, d[0]));
        // Zeros may stand before the first symbol, for the delay of the channel.
        if let Some(symbol) = self.slicer.nearest(beat.d).filter(|_| !beat.decides && d != [0.0; 2]) {
            let stray = energy(&[d[0] - symbol[0], d[1] - symbol[1]]);
            self.training = [self.training[0] + energy(&symbol), self.training[1] + stray];
        }
    }

    fn observe_registers(&mut self, learnt: &Learnt) {
        self.learnt = Some(learnt.clone());
    }

    fn summary(&self, weights: &[f64]) -> Summary {
        let mut summary = Summary::default();
        match self.sums.parts(2).last() {
            Some(sums) if sums[0] > 0.0 => {
                let ratio = sums[0] / sums[1];
                let reduction = if ratio.is_nan() { f64::NEG_INFINITY } else { decibels(ratio) };
                summary.figures.push(("error_reduction_db", reduction));
                let span = if self.held == 0 { "run" } else { "samples that were not held" };
                let against = if self.plan.decisions.is_some() { ", against its own decisions," } else { "" };
                summary.headline = format!(
                    "{} reduced the error by {reduction:.1} dB{against} over the second half of the {span}",
                    self.plan.rule.name()
                );
                summary.warnings.extend(
                    self.symbol_warning()
                        .or(self.hold_warning(reduction))
                        .or_else(|| self.advice(reduction, sums)),
                );
                if let Some(mixture) = &self.mixture {
                    mixture.add_to(&mut summary, weights, sums[1] / sums[3]);
                }
            }
            Some(_) => {
                summary.headline =
                    "d is zero over the second half of the run, so it shows no reduction".into()
            }
            None if self.held > 0 => summary.headline = "every sample was held, so no weight moved".into(),
            None => {}
        }
        summary.warnings.extend(self.learnt.as_ref().and_then(|learnt| self.limit_warning(learnt)));
        summary
    }
}
