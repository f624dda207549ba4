//! Judges unmixing matrices against an experiment's figures.

use super::experiments::{Experiment, Figure, Trial};
use super::separation_error;
use crate::statistics::{median, percentage};
use crate::{Matrix, figure};

/// An error above this is a failed separation.
const FAILURE: f64 = 0.1;

/// A measure of a set of trials.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Metric {
    /// The median [`separation_error`], failures included.
    Error,
    /// The percentage of trials whose error is above 0.1.
    FailedPercent,
    /// The percentage of trials whose weights were not finite.
    DivergedPercent,
    /// The median number of iterations.
    Iterations,
}

/// Accumulates trials, whatever produced their results.
#[derive(Clone, Debug)]
pub struct Metrics {
    figures: Vec<Figure>,
    errors: Vec<f64>,
    iterations: Vec<f64>,
}

impl Metrics {
    /// Metrics with no trials yet.
    pub fn new(experiment: &Experiment) -> Self {
        Self { figures: experiment.figures.clone(), errors: Vec::new(), iterations: Vec::new() }
    }

    /// Adds one trial, given the `W·V` found for it and the number of updates that took.
    pub fn add_trial(&mut self, trial: &Trial, unmixing: &Matrix, iterations: usize) {
        self.errors.push(separation_error(&(unmixing * &trial.mixing)));
        self.iterations.push(iterations as f64);
    }

    /// The value over the trials so far; NaN if there are none.
    pub fn value(&self, metric: Metric) -> f64 {
        let errors = self.errors.iter().copied();
        match metric {
            Metric::Error => median(errors),
            Metric::FailedPercent => percentage(errors.map(|error| error > FAILURE)),
            Metric::DivergedPercent => percentage(errors.map(f64::is_infinite)),
            Metric::Iterations => median(self.iterations.iter().copied()),
        }
    }

    /// Describes every figure that is not met, so an empty list is a pass.
    pub fn misses(&self) -> Vec<String> {
        figure::misses(&self.figures, |metric| self.value(metric))
    }
}
