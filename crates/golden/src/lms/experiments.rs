//! System-identification experiments, with the figures that a correct filter reaches.
//!
//! To judge another implementation, do with it what [`Experiment::simulate`] does:
//!
//! ```
//! use systolica_golden::lms::Filter;
//! use systolica_golden::lms::experiments::{Experiment, LearningCurve};
//!
//! let experiment = Experiment::named("P").unwrap();
//! let mut curve = LearningCurve::new(&experiment);
//! for seed in 0..3 {
//!     let trial = experiment.system.trial(seed);
//!     let mut filter = Filter::new(experiment.settings.clone());
//!     filter.prime(trial.preamble());
//!     for (updates, (x, d)) in (1..=experiment.samples).zip(trial) {
//!         filter.step(x, d);
//!         curve.record(updates, filter.weights());
//!     }
//! }
//! assert!(curve.excess_errors_db()[5] < -35.0);
//! ```

use std::ops::RangeInclusive;

pub use super::learning_curve::LearningCurve;
use super::{Filter, Input, Rule, Settings, System};

const PLANT: [f64; 10] = [0.8, 0.6, 0.5, 0.4, 0.3, 0.2, 0.1, -0.1, -0.3, -0.6];
const INITIAL_WEIGHTS: [f64; 10] = [0.5, 0.9, 0.2, 0.7, 0.1, 0.8, 0.4, 0.6, 0.3, 0.5];
const COLOURED: Input = Input::Autoregressive { pole: 0.5 };
const QUIET: f64 = 0.01;
const STEADY_STATE: RangeInclusive<usize> = 20_000..=30_000;

/// An expected point or stretch of the learning curve.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Figure {
    /// The update counts that the excess error is averaged over.
    pub updates: RangeInclusive<usize>,
    /// The mean excess error `J`, in dB.
    pub excess_error_db: f64,
    /// How far a simulation may be from it.
    pub tolerance_db: f64,
}

/// A system, a filter and what should come of them.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Experiment {
    /// See [`Experiment::all`].
    pub name: &'static str,
    /// What is identified. [`System::trial`] gives the samples.
    pub system: System,
    /// The filter.
    pub settings: Settings,
    /// How many trials the tolerances assume. Their seeds count up from 0.
    pub trials: u64,
    /// The length of a trial, without its preamble.
    pub samples: usize,
    /// The expected learning curve.
    pub figures: Vec<Figure>,
    /// How closely [`Model`](super::Model) gives the figures, if they come from it.
    pub model_tolerance_db: Option<f64>,
    /// How far the mean weights may be from the model's at each figure, if that is checked.
    pub mean_weight_tolerance: Option<f64>,
}

impl Experiment {
    /// Every experiment:
    /// - `E1` to `E6`: NNLMS on a plant with negative taps, by input, step and noise.
    /// - `P`: NNLMS on a positive plant, where no error floor can mask poor arithmetic.
    /// - `normalized`, `exponential`, `sign`, `lms`, `nlms`: the other rules on `E1`'s system.
    /// - `P-D0`, `P-D4`, `P-D8`, `P-D16`, `P-D32`: the steady state of `P` with a form A delay.
    #[expect(clippy::approx_constant, reason = "-3.14 is a measurement in dB")]
    pub fn all() -> Vec<Self> {
        use {Input::White, Rule::*};
        vec![
            Self::modelled("E1", White, QUIET, 1e-3, [2.74, 1.38, -0.40, -2.51, -3.18, -3.36]),
            Self::modelled("E2", White, QUIET, 5e-4, [3.60, 2.74, 1.38, -1.00, -2.52, -3.30]),
            Self::modelled("E3", COLOURED, QUIET, 2.5e-3, [1.44, -0.18, -1.17, -1.63, -1.72, -1.73]),
            Self::modelled("E4", COLOURED, QUIET, 5e-4, [5.08, 3.75, 2.02, -0.20, -1.19, -1.69]),
            Self::modelled("E5", White, 1.0, 5e-4, [3.60, 2.74, 1.38, -1.00, -2.51, -3.30]),
            Self::modelled("E6", COLOURED, 1.0, 5e-4, [5.09, 3.76, 2.02, -0.20, -1.19, -1.68]),
            Self::positive(),
            Self::measured("normalized", NnlmsNormalized, 0.01, [1.38, -0.40, -2.52, -3.19, -3.35]),
            Self::measured("exponential", NnlmsExponential, 0.001, [0.63, -1.51, -3.14, -3.34, -3.36]),
            Self::measured("sign", NnlmsSign, 0.001, [2.96, 1.51, -1.43, -2.97, -3.33]),
            Self::measured("lms", Lms, 0.001, [-4.0, -12.6, -37.3, -43.0, -43.0]),
            Self::measured("nlms", Nlms, 0.01, [-4.0, -12.6, -37.0, -42.1, -42.0]),
            Self::delayed("P-D0", 0, -41.1),
            Self::delayed("P-D4", 4, -41.0),
            Self::delayed("P-D8", 8, -41.0),
            Self::delayed("P-D16", 16, -41.0),
            Self::delayed("P-D32", 32, -40.8),
        ]
    }

    /// The experiment of that name, if there is one.
    pub fn named(name: &str) -> Option<Self> {
        Self::all().into_iter().find(|experiment| experiment.name == name)
    }

    /// Runs every trial through the floating-point filter.
    pub fn simulate(&self) -> LearningCurve {
        let mut curve = LearningCurve::new(self);
        for seed in 0..self.trials {
            let trial = self.system.trial(seed);
            let mut filter = Filter::new(self.settings.clone());
            filter.prime(trial.preamble());
            for (updates, (x, d)) in (1..=self.samples).zip(trial) {
                filter.step(x, d);
                curve.record(updates, filter.weights());
            }
        }
        curve
    }

    fn new(name: &'static str, rule: Rule, step: f64, figures: Vec<Figure>) -> Self {
        Self {
            name,
            system: System::new(PLANT.to_vec(), Input::White, QUIET),
            settings: Settings::new(rule, step, INITIAL_WEIGHTS.to_vec()),
            trials: 100,
            samples: 30_000,
            figures,
            model_tolerance_db: None,
            mean_weight_tolerance: None,
        }
    }

    fn modelled(name: &'static str, input: Input, noise_variance: f64, step: f64, curve: [f64; 6]) -> Self {
        let updates = [500, 1000, 2000, 5000, 10_000, 30_000].map(|n| n..=n);
        Self {
            system: System::new(PLANT.to_vec(), input, noise_variance),
            model_tolerance_db: Some(0.01),
            mean_weight_tolerance: Some(0.025),
            ..Self::new(name, Rule::Nnlms, step, figures(updates, curve, 0.15))
        }
    }

    fn positive() -> Self {
        let curve = [-6.99, -12.01, -19.64, -33.77, -40.84, -41.14];
        let mut experiment = Self::modelled("P", Input::White, QUIET, 1.0 / 256.0, curve);
        experiment.system.plant = PLANT.map(f64::abs).to_vec();
        experiment.figures.iter_mut().for_each(|figure| figure.tolerance_db = 1.0);
        Self { mean_weight_tolerance: None, ..experiment }
    }

    fn measured(name: &'static str, rule: Rule, step: f64, curve: [f64; 5]) -> Self {
        let updates = [1000..=1000, 2000..=2000, 5000..=5000, 10_000..=10_000, STEADY_STATE];
        let tolerance_db = if rule.is_non_negative() { 0.15 } else { 1.0 };
        Self::new(name, rule, step, figures(updates, curve, tolerance_db))
    }

    fn delayed(name: &'static str, delay: usize, steady_db: f64) -> Self {
        let mut experiment = Self::positive();
        experiment.settings.delay = delay;
        Self {
            name,
            figures: figures([STEADY_STATE], [steady_db], 0.3),
            model_tolerance_db: None,
            ..experiment
        }
    }
}

fn figures<const N: usize>(
    updates: [RangeInclusive<usize>; N],
    curve: [f64; N],
    tolerance_db: f64,
) -> Vec<Figure> {
    let figure = |(updates, excess_error_db)| Figure { updates, excess_error_db, tolerance_db };
    updates.into_iter().zip(curve).map(figure).collect()
}
