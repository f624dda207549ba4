//! Judges weight trajectories against an experiment's figures.

use super::experiments::{Experiment, Figure, Trial};
use super::{LOST_DRIFT, drift, subspace_error};
use crate::fastica::separation_error;
use crate::statistics::{median, nan_as_infinity, percentage};
use crate::{Matrix, figure};

/// A vector error below this counts as converged.
pub(super) const CONVERGED: f64 = 1e-6;

/// A measure of a set of trials. All but the first are medians, lost trials included.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Metric {
    /// The percentage of trials whose [`drift`] ever passed 0.1.
    LostPercent,
    /// `‖w ∓ u‖²`, whichever is less, for the first columns of `W` and the target after that many steps.
    VectorError(usize),
    /// The first step after which that error was under 10⁻⁶; infinite if none.
    StepsToConverge,
    /// `|w₁ᵀw₂|` after that many steps; zero for a single column.
    Overlap(usize),
    /// The peak of that.
    PeakOverlap,
    /// The last [`drift`].
    Drift,
    /// The last [`subspace_error`].
    SubspaceError,
    /// The square root of that.
    SubspaceDistance,
    /// The last [`separation_error`].
    SeparationError,
}

/// Accumulates trials, whatever produced their weights.
#[derive(Clone, Debug)]
pub struct Metrics {
    figures: Vec<Figure>,
    steps: usize,
    records: Vec<Record>,
}

#[derive(Clone, Debug, Default)]
struct Record {
    /// From the start on, so the index is the number of steps.
    vector_errors: Vec<f64>,
    overlaps: Vec<f64>,
    is_lost: bool,
    drift: f64,
    subspace_error: f64,
    separation_error: f64,
}

impl Metrics {
    /// Metrics with no trials yet.
    pub fn new(experiment: &Experiment) -> Self {
        Self { figures: experiment.figures.clone(), steps: experiment.steps, records: Vec::new() }
    }

    /// Adds one trial, given its weights after each step. Reading stops at the experiment's last step,
    /// or once the drift is infinite; the errors from there on are infinite too.
    ///
    /// # Panics
    /// If the trajectory ends before either.
    pub fn add_trial(&mut self, trial: &Trial, trajectory: impl IntoIterator<Item = Matrix>) {
        let mut trajectory = trajectory.into_iter();
        let mut weights = trial.start.clone();
        let mut record = Record {
            vector_errors: vec![vector_error(&weights, trial)],
            overlaps: vec![overlap(&weights)],
            ..Record::default()
        };
        while record.vector_errors.len() <= self.steps && record.drift.is_finite() {
            weights = trajectory.next().expect("the trajectory must be as long as the experiment");
            record.vector_errors.push(vector_error(&weights, trial));
            record.drift = drift(&weights);
            record.is_lost |= record.drift > LOST_DRIFT;
            record.overlaps.push(overlap(&weights));
        }
        record.vector_errors.resize(self.steps + 1, f64::INFINITY);
        record.overlaps.resize(self.steps + 1, f64::INFINITY);
        record.subspace_error = nan_as_infinity(subspace_error(&weights, &trial.target));
        record.separation_error = separation_error(&weights.tr_mul(&trial.target));
        self.records.push(record);
    }

    /// The value over the trials so far; NaN if there are none, or for a step beyond the last.
    pub fn value(&self, metric: Metric) -> f64 {
        let median_of = |field: &dyn Fn(&Record) -> f64| median(self.records.iter().map(field));
        match metric {
            Metric::LostPercent => percentage(self.records.iter().map(|record| record.is_lost)),
            Metric::VectorError(steps) => {
                median(self.records.iter().filter_map(|record| record.vector_errors.get(steps).copied()))
            }
            Metric::StepsToConverge => median_of(&|record| {
                let steps = record.vector_errors.iter().position(|&error| error < CONVERGED);
                steps.map_or(f64::INFINITY, |steps| steps as f64)
            }),
            Metric::Overlap(steps) => {
                median(self.records.iter().filter_map(|record| record.overlaps.get(steps).copied()))
            }
            Metric::PeakOverlap => median_of(&|record| record.overlaps.iter().copied().fold(0.0, f64::max)),
            Metric::Drift => median_of(&|record| record.drift),
            Metric::SubspaceError => median_of(&|record| record.subspace_error),
            Metric::SubspaceDistance => median_of(&|record| record.subspace_error.sqrt()),
            Metric::SeparationError => median_of(&|record| record.separation_error),
        }
    }

    /// Describes every figure that is not met, so an empty list is a pass.
    pub fn misses(&self) -> Vec<String> {
        figure::misses(&self.figures, |metric| self.value(metric))
    }
}

fn overlap(weights: &Matrix) -> f64 {
    if weights.ncols() > 1 { nan_as_infinity(weights.column(0).dot(&weights.column(1)).abs()) } else { 0.0 }
}

fn vector_error(weights: &Matrix, trial: &Trial) -> f64 {
    let (w, u) = (weights.column(0), trial.target.column(0));
    nan_as_infinity((w - u * w.dot(&u).signum()).norm_squared())
}
