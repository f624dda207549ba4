//! Separation in noise, with the figures that a correct diagonaliser reaches.
//!
//! To judge another implementation, put it in the place of [`Experiment::run`]:
//!
//! ```
//! use systolica_golden::joint_diag::experiments::{Experiment, Metric, Metrics};
//!
//! let experiment = Experiment::named("sigma-0.5/fast").unwrap();
//! let mut metrics = Metrics::new(&experiment);
//! for seed in 0..3 {
//!     let trial = experiment.scenario.trial(seed);
//!     metrics.add_trial(&trial, experiment.run(&trial));
//! }
//! assert_eq!(metrics.value(Metric::BeatsJadePercent), 100.0);
//! ```

pub use super::metrics::{Metric, Metrics};
pub use super::trial::{Scenario, Trial};
use super::{Method, Settings, Solution, diagonalize, jade};

/// How closely `algorithm-1`, `algorithm-2` and `newton` agree in [`Metric::MeanIndex`] on the same trials.
pub const J4_AGREEMENT: f64 = 0.01;

/// What is expected at one noise level.
struct Level {
    noise: f64,
    /// The mean index of JADE, NH-JD and the J4 methods, then the tolerance on all three.
    indices: [f64; 4],
    /// Algorithm 1's percentage of wins over JADE, median steps and percentage at the limit.
    algorithm_1: [f64; 3],
    fast_steps: Option<f64>,
}

const fn level(noise: f64, indices: [f64; 4], algorithm_1: [f64; 3], fast_steps: Option<f64>) -> Level {
    Level { noise, indices, algorithm_1, fast_steps }
}

const LEVELS: [Level; 7] = [
    level(0.0, [0.37, 0.63, 0.63, 0.07], [0.0, 480.0, 0.0], Some(50.0)),
    level(0.25, [1.32, 0.81, 0.80, 0.08], [100.0, 680.0, 0.0], None),
    level(0.5, [2.89, 1.38, 1.30, 0.12], [100.0, 1130.0, 0.0], Some(155.0)),
    level(1.0, [5.41, 3.70, 3.42, 0.4], [100.0, 2150.0, 1.0], Some(410.0)),
    level(1.5, [5.96, 5.64, 5.19, 0.4], [85.0, 3100.0, 18.0], None),
    level(2.0, [6.30, 6.27, 6.07, 0.35], [70.0, 4300.0, 34.0], None),
    level(3.0, [7.15, 6.97, 6.76, 0.4], [71.0, 4800.0, 46.0], None),
];

/// Where a metric should lie.
pub type Figure = crate::Figure<Metric>;

/// Data, a diagonaliser and what should come of them.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Experiment {
    /// See [`Experiment::all`].
    pub name: String,
    /// The data. [`Scenario::trial`] gives the samples and the slices.
    pub scenario: Scenario,
    /// The descent, or none for [`jade`].
    pub settings: Option<Settings>,
    /// How many trials the figures assume. Their seeds count up from 0.
    pub trials: u64,
    /// The expected results.
    pub figures: Vec<Figure>,
}

impl Experiment {
    /// Every experiment, named `sigma-σ/method`. `σ` is 0, 0.25, 0.5, 1, 1.5, 2 or 3, and the method is:
    /// - `jade`, `nh-jd`, `algorithm-1`, `algorithm-2` or `newton`, with default settings.
    /// - `fast`, at 0, 0.5 and 1 only: `newton` as a circuit would run it, with `μ = ⅛` and `ε = 2⁻¹⁰`.
    pub fn all() -> Vec<Self> {
        LEVELS.iter().flat_map(Self::at_level).collect()
    }

    /// The experiment of that name, if there is one.
    pub fn named(name: &str) -> Option<Self> {
        Self::all().into_iter().find(|experiment| experiment.name == name)
    }

    /// The floating-point solution for [`Trial::slices`].
    pub fn run(&self, trial: &Trial) -> Solution {
        match &self.settings {
            Some(settings) => diagonalize(&trial.slices, settings),
            None => jade(&trial.slices),
        }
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

    fn at_level(level: &Level) -> Vec<Self> {
        use Metric::*;
        let [jade_index, nh_index, j4_index, tolerance] = level.indices;
        let [wins, steps, at_limit] = level.algorithm_1;
        let experiment = |method: &str, settings, index, more: &[Figure]| Self {
            name: format!("sigma-{}/{method}", level.noise),
            scenario: Scenario::new(level.noise),
            settings,
            trials: 100,
            figures: [&[Figure::near(MeanIndex, index, tolerance)], more].concat(),
        };
        let descent = |name, method, index, more: &[Figure]| {
            let steady = [Figure::at_most(RestartedPercent, 0.0), Figure::near(Determinant, 1.0, 0.01)];
            experiment(name, Some(Settings::new(method)), index, &[&steady, more].concat())
        };
        let median_steps = |steps| Figure::within_percent(Steps, steps, 20.0);
        let progress = [share(BeatsJadePercent, wins), median_steps(steps), share(AtLimitPercent, at_limit)];
        let mut all = vec![
            experiment("jade", None, jade_index, &[]),
            descent("nh-jd", Method::NhJd, nh_index, &[]),
            descent("algorithm-1", Method::Algorithm1, j4_index, &progress),
            descent("algorithm-2", Method::Algorithm2, j4_index, &[Figure::at_most(InverseError, 0.012)]),
            descent("newton", Method::Newton, j4_index, &[Figure::at_most(InverseError, 1e-6)]),
        ];
        if let Some(steps) = level.fast_steps {
            let settings = Settings { step: 0.125, tolerance: 1.0 / 1024.0, ..Settings::new(Method::Newton) };
            all.push(experiment("fast", Some(settings), j4_index, &[median_steps(steps)]));
        }
        all
    }
}

/// A percentage scatters less near either end of its range.
fn share(metric: Metric, percent: f64) -> Figure {
    Figure::near(metric, percent, if percent <= 1.0 || percent >= 100.0 { 5.0 } else { 18.0 })
}
