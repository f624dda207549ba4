//! Judges weight trajectories against an experiment's figures.

use super::experiments::{EIGENVECTORS, Experiment, Figure};
use crate::decibels;
use crate::sample::{energy, inner};
use crate::statistics::median;

/// `ρ` below this, −20 dB, counts as converged.
const CONVERGED: f64 = 0.01;

/// A measure of a set of trials. Below, `q = Aᵀw` and `n = wᵀw`.
///
/// Apart from the first two, they leave lost trials out. Samples count from 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Metric {
    /// The percentage of trials in which `n` ever left `(0.1, 3.9)` or was NaN.
    LostPercent,
    /// The median sample at which that happened.
    LossSample,
    /// The median first sample with `ρ` under −20 dB. A trial that never gets there counts as infinite.
    T20,
    /// The steady mean, in dB, of `ρ`: the energy of `q` off the target over that on it.
    RhoDb,
    /// The steady mean, in dB, of `η = (n − 1)²`.
    EtaDb,
    /// The steady mean, in dB, of the squared sine of the angle to the target.
    SineSquaredDb,
    /// The median of `c = n − 1` at the last sample.
    FinalLengthError,
}

/// Accumulates trials, whatever produced their weights.
#[derive(Clone, Debug)]
pub struct Metrics {
    experiment: Experiment,
    loss_samples: Vec<f64>,
    survivors: Vec<Survivor>,
}

/// A trial that was not lost. The last three fields are sums over its steady state.
#[derive(Clone, Debug, Default)]
struct Survivor {
    converged_at: Option<usize>,
    final_length_error: f64,
    rho: f64,
    eta: f64,
    sine_squared: f64,
}

impl Metrics {
    /// Metrics with no trials yet.
    pub fn new(experiment: &Experiment) -> Self {
        Self { experiment: experiment.clone(), loss_samples: Vec::new(), survivors: Vec::new() }
    }

    /// Adds one trial, given its weights after each sample. Reading stops at the experiment's last
    /// sample or as soon as the trial is lost.
    ///
    /// # Panics
    /// If the trajectory ends before either.
    pub fn add_trial(&mut self, trajectory: impl IntoIterator<Item = [f64; 3]>) {
        let Experiment { samples, steady_samples, target, .. } = self.experiment;
        let mut trajectory = trajectory.into_iter();
        let mut trial = Survivor::default();
        for sample in 1..=samples {
            let w = trajectory.next().expect("the trajectory must be as long as the experiment");
            let n = energy(&w);
            let is_held = n > 0.1 && n < 3.9;
            if !is_held {
                self.loss_samples.push(sample as f64);
                return;
            }
            let energy_along = |offset: usize| energy(&[inner(&EIGENVECTORS[(target + offset) % 3], &w)]);
            let (on_target, off_target) = (energy_along(0), energy_along(1) + energy_along(2));
            if off_target < CONVERGED * on_target {
                trial.converged_at.get_or_insert(sample);
            }
            if sample + steady_samples > samples {
                trial.rho += off_target / on_target;
                trial.eta += (n - 1.0) * (n - 1.0);
                trial.sine_squared += off_target / (on_target + off_target);
            }
            trial.final_length_error = n - 1.0;
        }
        self.survivors.push(trial);
    }

    /// The value over the trials so far; NaN if none of them counts towards it.
    pub fn value(&self, metric: Metric) -> f64 {
        let (lost, kept) = (self.loss_samples.len(), self.survivors.len());
        let each = |field: fn(&Survivor) -> f64| self.survivors.iter().map(field);
        let steady_db =
            |field| decibels(each(field).sum::<f64>() / (kept * self.experiment.steady_samples) as f64);
        match metric {
            Metric::LostPercent => 100.0 * lost as f64 / (lost + kept) as f64,
            Metric::LossSample => median(self.loss_samples.iter().copied()),
            Metric::T20 => median(each(|trial| trial.converged_at.map_or(f64::INFINITY, |at| at as f64))),
            Metric::RhoDb => steady_db(|trial| trial.rho),
            Metric::EtaDb => steady_db(|trial| trial.eta),
            Metric::SineSquaredDb => steady_db(|trial| trial.sine_squared),
            Metric::FinalLengthError => median(each(|trial| trial.final_length_error)),
        }
    }

    /// Describes every figure that is not met, so an empty list is a pass.
    pub fn misses(&self) -> Vec<String> {
        let miss = |Figure { metric, bounds }: &Figure| {
            let value = self.value(*metric);
            (!bounds.contains(&value)).then(|| format!("{metric:?} is {value:.2}, outside {bounds:.2?}"))
        };
        self.experiment.figures.iter().filter_map(miss).collect()
    }
}
