//! PCA, MCA and ICA experiments, with the figures that a correct descent reaches.
//!
//! To judge another implementation, put it in the place of [`Experiment::run`]:
//!
//! ```
//! use systolica_golden::stiefel::experiments::{Experiment, Metric, Metrics};
//!
//! let experiment = Experiment::named("pca/3-terms").unwrap();
//! let mut metrics = Metrics::new(&experiment);
//! for seed in 0..5 {
//!     let trial = experiment.scenario.trial(seed);
//!     metrics.add_trial(&trial, experiment.run(&trial));
//! }
//! assert!(metrics.value(Metric::SubspaceError) < 1e-3);
//! ```

use std::num::NonZeroUsize;

use super::metrics::CONVERGED;
pub use super::metrics::{Metric, Metrics};
pub use super::trial::{Input, Scenario, Trial, covariance};
use super::{Armijo, Descent, Exponential, Settings, StepSize};
use crate::Matrix;

/// Where a metric should lie.
pub type Figure = crate::Figure<Metric>;

/// Data, a descent and what should come of them.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Experiment {
    /// See [`Experiment::all`].
    pub name: &'static str,
    /// The data. [`Scenario::trial`] gives the input and the start.
    pub scenario: Scenario,
    /// The descent.
    pub settings: Settings,
    /// The length of a trial. An online scenario must have this many samples.
    pub steps: usize,
    /// How many trials the figures assume. Their seeds count up from 0.
    pub trials: u64,
    /// The expected results.
    pub figures: Vec<Figure>,
}

impl Experiment {
    /// Every experiment:
    /// - `pca/2-terms` to `pca/5-terms`, `pca/7-terms`, `pca/exact`: two components with `t = 0.01`.
    /// - `ordered-pca`, `mca`: two components with `t = 1/16`.
    /// - `vector/constant`, `vector/armijo-exact`, `vector/armijo-capped`, `vector/armijo-polished`,
    ///   `vector/armijo-uncapped`: one component. The last loses all of its 100 trials, though a
    ///   rare start beyond them survives.
    /// - `online/paper-exact`, `online/paper-polynomial`, `online/paper-scaled`: one component on the
    ///   paper's schedule. The second loses every trial.
    /// - `online/harmonic`, `online/constant`: the same on schedules that work.
    /// - `online/subspace`: two components as a circuit would find them, with 3 terms and a polish.
    /// - `ica`: four sources, by a capped Armijo search.
    pub fn all() -> Vec<Self> {
        [Self::subspaces(), Self::vectors(), Self::online(), vec![Self::ica()]].concat()
    }

    /// The experiment of that name, if there is one.
    pub fn named(name: &str) -> Option<Self> {
        Self::all().into_iter().find(|experiment| experiment.name == name)
    }

    /// The floating-point weights after each step.
    pub fn run(&self, trial: &Trial) -> impl Iterator<Item = Matrix> {
        let mut descent = Descent::new(self.settings.clone(), trial.start.clone());
        (0..self.steps).map(move |step| {
            match &trial.input {
                Input::Batch(cost) => descent.step(cost),
                Input::Samples(samples) => descent.step_online(samples.column(step).as_slice()),
            };
            descent.weights().clone()
        })
    }

    /// Runs every trial in floating point.
    pub fn simulate(&self) -> Metrics {
        let mut metrics = Metrics::new(self);
        for seed in 0..self.trials {
            let trial = self.scenario.trial(seed);
            metrics.add_trial(&trial, self.run(&trial));
        }
        metrics
    }

    fn new(
        name: &'static str,
        scenario: Scenario,
        settings: Settings,
        steps: usize,
        figures: &[Figure],
    ) -> Self {
        Self { name, scenario, settings, steps, trials: 200, figures: figures.to_vec() }
    }

    fn subspaces() -> Vec<Self> {
        let pca = |name, settings, overlap| {
            let figures = [overlap, roughly(Metric::SubspaceError, 6e-6)];
            Self::new(name, Scenario::Pca { components: 2 }, settings, 100, &figures)
        };
        let (short, long) = (StepSize::Constant(0.01), polynomial(StepSize::Constant(1.0 / 16.0), 7));
        let truncated =
            |name, terms, peak| pca(name, polynomial(short, terms), roughly(Metric::PeakOverlap, peak));
        let found = Figure::at_most(Metric::SubspaceError, 1e-20);
        let ordered = [found.clone(), Figure::at_most(Metric::VectorError(200), CONVERGED)];
        vec![
            truncated("pca/2-terms", 2, 1.5e-2),
            truncated("pca/3-terms", 3, 1.5e-5),
            truncated("pca/4-terms", 4, 5e-6),
            truncated("pca/5-terms", 5, 4e-9),
            truncated("pca/7-terms", 7, 5e-13),
            pca("pca/exact", Settings::new(short), Figure::at_most(Metric::PeakOverlap, 1e-14)),
            Self::new("ordered-pca", Scenario::OrderedPca, long.clone(), 200, &ordered),
            Self::new("mca", Scenario::Mca, long, 200, &[found]),
        ]
    }

    fn vectors() -> Vec<Self> {
        let scenario = Scenario::Pca { components: 1 };
        let search = |name, settings, figures: &[Figure]| Self::new(name, scenario, settings, 30, figures);
        let capped = StepSize::Armijo(Armijo::default());
        let uncapped = StepSize::Armijo(Armijo { cap: None, ..Armijo::default() });
        let quick = || Figure::near(Metric::StepsToConverge, 6.0, 2.0);
        let slow = [Figure::near(Metric::StepsToConverge, 72.0, 12.0)];
        let (drifting, tight) = (roughly(Metric::Drift, 9e-7), Figure::at_most(Metric::Drift, 1e-14));
        vec![
            Self::new("vector/constant", scenario, Settings::new(StepSize::Constant(0.01)), 150, &slow),
            search("vector/armijo-exact", Settings::new(uncapped), &[quick(), lost(0.0)]),
            search("vector/armijo-capped", polynomial(capped, 7), &[quick(), lost(0.0), drifting]),
            search("vector/armijo-polished", polished(capped, 7), &[quick(), lost(0.0), tight]),
            // About 0.8 % of starts survive by never accepting a long step. Seed 180 is the first.
            Self { trials: 100, ..search("vector/armijo-uncapped", polynomial(uncapped, 7), &[lost(100.0)]) },
        ]
    }

    fn online() -> Vec<Self> {
        let vector = |name, gain, settings, samples, figures: &[Figure]| {
            Self::new(name, Scenario::Online { components: 1, samples, gain }, settings, samples, figures)
        };
        let error = |steps, error| Figure::within_percent(Metric::VectorError(steps), error, 50.0);
        let paper = StepSize::Decaying { rate: 0.05, offset: 1.0 };
        let harmonic = polynomial(StepSize::Harmonic { gain: 0.2, offset: 20.0 }, 7);
        let constant = StepSize::Constant(1.0 / 1024.0);
        let unit_power = 1.0 / covariance().trace().sqrt();
        let stuck = [lost(0.0), error(400, 0.04)];
        let plane = Scenario::Online { components: 2, samples: 20_000, gain: 1.0 };
        let near_plane = [Figure::near(Metric::SubspaceDistance, 0.074, 0.025)];
        vec![
            vector(
                "online/paper-exact",
                1.0,
                Settings::new(paper),
                400,
                &[error(100, 0.05), error(400, 0.025)],
            ),
            vector("online/paper-polynomial", 1.0, polynomial(paper, 7), 400, &[lost(100.0)]),
            // The true median is near 0.052, so one set of 200 trials in six lands above the bounds.
            Self {
                trials: 2000,
                ..vector("online/paper-scaled", unit_power, polynomial(paper, 7), 400, &stuck)
            },
            vector("online/harmonic", 1.0, harmonic, 2000, &[error(100, 0.023), error(2000, 0.001)]),
            vector("online/constant", 1.0, polynomial(constant, 7), 2000, &[error(2000, 0.006)]),
            Self {
                trials: 100,
                ..Self::new("online/subspace", plane, polished(constant, 3), 20_000, &near_plane)
            },
        ]
    }

    fn ica() -> Self {
        let settings = polished(StepSize::Armijo(Armijo::default()), 7);
        let figures = [Figure::near(Metric::SeparationError, 0.018, 0.006)];
        Self { trials: 30, ..Self::new("ica", Scenario::Ica, settings, 150, &figures) }
    }
}

fn polynomial(step: StepSize, terms: usize) -> Settings {
    Settings { exponential: Exponential::Polynomial { terms }, ..Settings::new(step) }
}

fn polished(step: StepSize, terms: usize) -> Settings {
    Settings { polish_period: NonZeroUsize::new(1), ..polynomial(step, terms) }
}

fn roughly(metric: Metric, value: f64) -> Figure {
    Figure::within_factor(metric, value, 3.0)
}

fn lost(percent: f64) -> Figure {
    Figure::near(Metric::LostPercent, percent, 0.0)
}
