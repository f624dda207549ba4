//! Judges solutions against an experiment's figures.

use super::experiments::{Experiment, Figure, Trial};
use super::{Solution, index, jade};
use crate::matrix::identity;
use crate::statistics::{mean, median, nan_as_infinity, percentage};
use crate::{Matrix, figure};

/// A measure of a set of trials.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Metric {
    /// The mean [`index`].
    MeanIndex,
    /// The percentage of trials with a lower index than floating-point [`jade`] has on the same slices.
    BeatsJadePercent,
    /// The median number of steps.
    Steps,
    /// The percentage of trials that never passed the stop test.
    AtLimitPercent,
    /// The percentage of trials that had to start again.
    RestartedPercent,
    /// The median of `det B`.
    Determinant,
    /// The largest `‖BQ − I‖`.
    InverseError,
}

/// Accumulates trials, whatever produced their solutions.
#[derive(Clone, Debug)]
pub struct Metrics {
    figures: Vec<Figure>,
    records: Vec<Record>,
}

#[derive(Clone, Debug)]
struct Record {
    solution: Solution,
    index: f64,
    jade_index: f64,
}

impl Metrics {
    /// Metrics with no trials yet.
    pub fn new(experiment: &Experiment) -> Self {
        Self { figures: experiment.figures.clone(), records: Vec::new() }
    }

    /// Adds one trial, given the solution for its whitened signals.
    pub fn add_trial(&mut self, trial: &Trial, solution: Solution) {
        let index_of = |diagonalizer: &Matrix| index(&(diagonalizer * &trial.whitener * &trial.mixing));
        let jade_index = index_of(&jade(&trial.slices).diagonalizer);
        self.records.push(Record { index: index_of(&solution.diagonalizer), jade_index, solution });
    }

    /// The value over the trials so far; NaN if there are none.
    pub fn value(&self, metric: Metric) -> f64 {
        let records = self.records.iter();
        let solutions = self.records.iter().map(|record| &record.solution);
        match metric {
            Metric::MeanIndex => mean(records.map(|record| record.index)),
            Metric::BeatsJadePercent => percentage(records.map(|record| record.index < record.jade_index)),
            Metric::Steps => median(solutions.map(|solution| solution.steps as f64)),
            Metric::AtLimitPercent => percentage(solutions.map(|solution| !solution.converged)),
            Metric::RestartedPercent => percentage(solutions.map(|solution| solution.restarts > 0)),
            Metric::Determinant => median(solutions.map(|solution| solution.diagonalizer.determinant())),
            Metric::InverseError => solutions.map(inverse_error).fold(f64::NAN, f64::max),
        }
    }

    /// Describes every figure that is not met, so an empty list is a pass.
    pub fn misses(&self) -> Vec<String> {
        figure::misses(&self.figures, |metric| self.value(metric))
    }
}

fn inverse_error(Solution { diagonalizer, inverse, .. }: &Solution) -> f64 {
    nan_as_infinity((diagonalizer * inverse - identity(inverse.nrows())).norm())
}
