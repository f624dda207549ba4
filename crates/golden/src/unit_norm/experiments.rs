//! Source-extraction and eigenvector experiments, with the figures that a correct filter reaches.
//!
//! To judge another implementation, do with it what [`Experiment::simulate`] does:
//!
//! ```
//! use systolica_golden::unit_norm::experiments::{Experiment, Metric, Metrics};
//! use systolica_golden::unit_norm::{Filter, Rule};
//!
//! let experiment = Experiment::minimum_kurtosis(Rule::Mod3);
//! let mut metrics = Metrics::new(&experiment);
//! for seed in 0..5 {
//!     let trial = experiment.source.trial(seed);
//!     let mut filter = Filter::new(experiment.settings_for(&trial));
//!     metrics.add_trial(trial.map(|x| {
//!         filter.step(&x);
//!         filter.weights().try_into().unwrap()
//!     }));
//! }
//! assert!(metrics.value(Metric::RhoDb) < -30.0);
//! ```

pub use super::metrics::{Metric, Metrics};
pub use super::source::{COVARIANCE, EIGENVECTORS, Source, Trial};
use super::{Filter, Objective, Power, RescueForm, Rule, Settings};

/// Where a metric should lie.
pub type Figure = crate::Figure<Metric>;

/// A source, a filter and what should come of them.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Experiment {
    /// The input. [`Source::trial`] gives the samples and `w(0)`.
    pub source: Source,
    /// The filter, without initial weights: see [`Experiment::settings_for`].
    pub settings: Settings,
    /// Which of [`EIGENVECTORS`] the weights should line up with.
    pub target: usize,
    /// How many trials the figures assume. Their seeds count up from 0.
    pub trials: u64,
    /// The length of a trial.
    pub samples: usize,
    /// How many samples at the end of a trial make up the steady state.
    pub steady_samples: usize,
    /// The expected results.
    pub figures: Vec<Figure>,
}

impl Experiment {
    /// Picks the binary signal out of [`Source::Mixture`] by minimising the fourth moment.
    ///
    /// [`Rule::Mod2`] is unstable here, and is expected to lose every trial.
    pub fn minimum_kurtosis(rule: Rule) -> Self {
        use Metric::*;
        let converges = |lost, t20, rho, rho_tolerance, length| {
            let (lost, t20) = (Figure::at_most(LostPercent, lost), Figure::near(T20, t20, 250.0));
            vec![lost, t20, Figure::near(RhoDb, rho, rho_tolerance), length]
        };
        let (exact, creeping) = (Figure::at_most(EtaDb, -250.0), Figure::near(FinalLengthError, 0.10, 0.04));
        let figures = match rule {
            Rule::Normalized => converges(0.0, 1300.0, -32.8, 0.7, exact),
            Rule::Lagrange | Rule::Geodesic => converges(7.0, 1360.0, -32.8, 0.7, exact),
            Rule::Tangent => converges(8.0, 1280.0, -32.0, 1.0, creeping),
            Rule::Mod1 => converges(20.0, 1180.0, -31.0, 1.5, creeping),
            Rule::Mod2 => vec![Figure::near(LostPercent, 100.0, 0.0), Figure::near(LossSample, 600.0, 200.0)],
            Rule::Mod2Rescue => converges(6.0, 1330.0, -32.7, 0.7, Figure::near(EtaDb, -29.9, 1.0)),
            Rule::Mod3 => converges(6.0, 1310.0, -32.8, 0.7, Figure::near(EtaDb, -59.8, 0.7)),
        };
        let settings = Settings::new(rule, Power::Four, Objective::Minimize, 0.001, Vec::new());
        let source = Source::Mixture;
        // The time of loss scatters so widely that 3 % of all sets of 100 trials miss its median.
        let trials = if rule == Rule::Mod2 { 1000 } else { 100 };
        Self { source, settings, target: 0, trials, samples: 10_000, steady_samples: 2000, figures }
    }

    /// [`Experiment::minimum_kurtosis`] as a circuit would run it: `μ = 2⁻¹⁰`, `y` clipped at 4, late
    /// updates, and a divider-free rescue every 64 samples.
    ///
    /// There are figures only for [`Rule::Mod3`] and [`Rule::Mod2Rescue`] at delays of 0, 4, 8, 16 and 32.
    pub fn delayed_minimum_kurtosis(rule: Rule, delay: usize) -> Option<Self> {
        let column = [0, 4, 8, 16, 32].iter().position(|&known| known == delay)?;
        let mut figures = vec![Figure::at_most(Metric::LostPercent, 0.0)];
        let trials = match rule {
            Rule::Mod3 => {
                figures.push(Figure::near(Metric::RhoDb, [-33.0, -33.0, -32.9, -32.9, -32.7][column], 0.4));
                figures.push(Figure::near(Metric::EtaDb, [-60.0, -59.9, -59.8, -59.5, -59.1][column], 0.5));
                1000
            }
            Rule::Mod2Rescue => {
                figures.push(Figure::near(Metric::RhoDb, [-33.2, -33.2, -33.2, -33.0, -32.6][column], 0.5));
                500
            }
            _ => return None,
        };
        let base = Self::minimum_kurtosis(rule);
        let mut settings = Settings { step: 1.0 / 1024.0, clip: Some(4.0), delay, ..base.settings };
        (settings.rescue.form, settings.rescue.period) = (RescueForm::DividerFree, 64);
        Some(Self { settings, trials, samples: 20_000, steady_samples: 10_000, figures, ..base })
    }

    /// Finds the strongest direction of [`Source::Gaussian`] with [`Rule::Mod2`].
    pub fn top_eigenvector() -> Self {
        Self::eigenvector(Rule::Mod2, Objective::Maximize, 2, -31.8)
    }

    /// Finds the weakest direction of [`Source::Gaussian`] with [`Rule::Mod3`].
    pub fn bottom_eigenvector() -> Self {
        Self::eigenvector(Rule::Mod3, Objective::Minimize, 0, -38.1)
    }

    /// The settings with the initial weights of `trial`.
    pub fn settings_for(&self, trial: &Trial) -> Settings {
        Settings { initial_weights: trial.initial_weights().to_vec(), ..self.settings }
    }

    /// Runs every trial through the floating-point filter.
    pub fn simulate(&self) -> Metrics {
        let mut metrics = Metrics::new(self);
        for seed in 0..self.trials {
            let trial = self.source.trial(seed);
            let mut filter = Filter::new(self.settings_for(&trial));
            metrics.add_trial(trial.map(|x| {
                filter.step(&x);
                std::array::from_fn(|channel| filter.weights()[channel])
            }));
        }
        metrics
    }

    fn eigenvector(rule: Rule, objective: Objective, target: usize, sine_squared_db: f64) -> Self {
        Self {
            source: Source::Gaussian,
            settings: Settings::new(rule, Power::Two, objective, 1.0 / 256.0, Vec::new()),
            target,
            trials: 100,
            samples: 20_000,
            steady_samples: 5000,
            figures: vec![Figure::near(Metric::SineSquaredDb, sine_squared_db, 1.0)],
        }
    }
}
