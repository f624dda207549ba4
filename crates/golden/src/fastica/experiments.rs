//! Speed, outlier, efficiency and bigradient experiments, with the figures that a correct
//! implementation reaches.
//!
//! To judge another implementation, put it in the place of [`Experiment::run`]:
//!
//! ```
//! use systolica_golden::fastica::experiments::{Experiment, Metric, Metrics};
//!
//! let experiment = Experiment::named("speed/pl-tanh").unwrap();
//! let mut metrics = Metrics::new(&experiment);
//! for seed in 0..10 {
//!     let trial = experiment.scenario.trial(seed);
//!     let (weights, iterations) = experiment.run(&trial);
//!     metrics.add_trial(&trial, &(weights * &trial.whitener), iterations);
//! }
//! assert!(metrics.value(Metric::Error) < 0.03);
//! ```

pub use super::metrics::{Metric, Metrics};
pub use super::trial::{Outliers, Scenario, Source, Trial};
use super::{Algorithm, Bigradient, BigradientSettings, Block, Contrast, Settings, iterate};
use crate::Matrix;

/// The names of [`Contrast::ALL`]. Every row of six figures below is in this order.
const CONTRASTS: [&str; 6] = ["tanh", "gauss", "cube", "clip", "pl-tanh", "pl-gauss"];
const AFTER_THREE: [f64; 6] = [0.023, 0.022, 0.037, 0.024, 0.025, 0.024];
const SYMMETRIC: [f64; 6] = [0.017, 0.017, 0.031, 0.018, 0.017, 0.017];
const ITERATIONS: [f64; 6] = [5.0, 5.0, 4.0, 5.0, 5.0, 5.0];
const DEFLATION: [f64; 6] = [0.021, 0.020, 0.033, 0.024, 0.021, 0.020];
/// With the tolerance in percent.
const OUTLIERS: [(&str, Outliers, [f64; 6], f64); 2] = [
    ("outliers-x", Outliers::Mixtures, [0.075, 0.017, 0.27, 0.061, 0.075, 0.018], 40.0),
    ("outliers-z", Outliers::Whitened, [0.031, 0.017, 0.26, 0.027, 0.032, 0.017], 20.0),
];
/// With the variance of the noise.
const EFFICIENCY: [(&str, Source, f64, [f64; 6]); 6] = [
    ("uniform", Source::Uniform, 0.0, [0.021, 0.021, 0.016, 0.019, 0.021, 0.023]),
    ("uniform-noisy", Source::Uniform, 0.1, [0.030, 0.030, 0.028, 0.029, 0.030, 0.032]),
    ("laplace", Source::Laplace, 0.0, [0.036, 0.034, 0.056, 0.038, 0.035, 0.032]),
    ("laplace-noisy", Source::Laplace, 0.1, [0.042, 0.042, 0.059, 0.044, 0.042, 0.043]),
    ("cubed", Source::CubedGaussian, 0.0, [0.011, 0.009, 0.025, 0.012, 0.011, 0.009]),
    ("cubed-noisy", Source::CubedGaussian, 0.1, [0.015, 0.013, 0.027, 0.016, 0.015, 0.013]),
];

/// Where a metric should lie.
pub type Figure = crate::Figure<Metric>;

/// What separates the signals. It starts from [`Trial::start`].
#[derive(Clone, Debug, PartialEq)]
pub enum Method {
    /// [`iterate`] on the whole block.
    Batch(Settings),
    /// A [`Bigradient`], which sees each sample once.
    Bigradient(BigradientSettings),
}

/// Data, a method and what should come of them.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Experiment {
    /// See [`Experiment::all`].
    pub name: String,
    /// The data. [`Scenario::trial`] gives the samples and the start.
    pub scenario: Scenario,
    /// The method.
    pub method: Method,
    /// How many trials the figures assume. Their seeds count up from 0.
    pub trials: u64,
    /// The expected results.
    pub figures: Vec<Figure>,
}

impl Experiment {
    /// Every experiment. A batch one is named `case/contrast`, the contrast being `tanh`, `gauss`,
    /// `cube`, `clip`, `pl-tanh` or `pl-gauss`, and the case one of these:
    /// - `speed`, `three-iterations`, `deflation`: a mixture of [`Source::ALL`].
    /// - `outliers-x`, `outliers-z`: `speed` with [`Outliers`].
    /// - `uniform`, `laplace`, `cubed`, and each with `-noisy`: the efficiency of one unit on four
    ///   sources of a kind.
    ///
    /// The rest are `bigradient/tanh`, `bigradient/gauss`, `bigradient/tanh-fixed` and
    /// `bigradient/cube`, which diverges.
    pub fn all() -> Vec<Self> {
        (0..CONTRASTS.len()).flat_map(Self::batch_column).chain(Self::bigradients()).collect()
    }

    /// The experiment of that name, if there is one.
    pub fn named(name: &str) -> Option<Self> {
        Self::all().into_iter().find(|experiment| experiment.name == name)
    }

    /// The floating-point `W` for [`Trial::whitened`], NaN if there is none, and the updates made.
    pub fn run(&self, trial: &Trial) -> (Matrix, usize) {
        match &self.method {
            Method::Batch(settings) => {
                let settings = Settings { start: Some(trial.start.clone()), ..settings.clone() };
                match iterate(&Block::white(trial.whitened.clone()), &settings) {
                    Ok(solution) => (solution.weights, solution.iterations),
                    Err(_) => (&trial.start * f64::NAN, settings.max_iterations),
                }
            }
            Method::Bigradient(settings) => {
                let mut rule = Bigradient::new(settings.clone(), trial.start.clone());
                for sample in trial.whitened.column_iter() {
                    rule.step(sample.as_slice());
                }
                (rule.weights().clone(), trial.whitened.ncols())
            }
        }
    }

    /// Runs every trial in floating point.
    pub fn simulate(&self) -> Metrics {
        let mut metrics = Metrics::new(self);
        for seed in 0..self.trials {
            let trial = self.scenario.trial(seed);
            let (weights, iterations) = self.run(&trial);
            metrics.add_trial(&trial, &(weights * &trial.whitener), iterations);
        }
        metrics
    }

    fn batch_column(column: usize) -> Vec<Self> {
        let experiment =
            |case: &str, scenario: &Scenario, settings: &Settings, errors: [f64; 6], percent| Self {
                name: format!("{case}/{}", CONTRASTS[column]),
                scenario: scenario.clone(),
                method: Method::Batch(settings.clone()),
                trials: 300,
                figures: vec![Figure::within_percent(Metric::Error, errors[column], percent)],
            };
        let mixture = Scenario::new(Source::ALL.to_vec(), 1000);
        let symmetric = Settings { contrast: Contrast::ALL[column], ..Settings::default() };
        let three_iterations = Settings { max_iterations: 3, tolerance: 0.0, ..symmetric.clone() };
        let deflation = Settings { algorithm: Algorithm::Deflation, ..symmetric.clone() };
        let one_unit = Settings { components: Some(1), ..deflation.clone() };

        let mut speed = experiment("speed", &mixture, &symmetric, SYMMETRIC, 20.0);
        speed.figures.push(Figure::at_most(Metric::FailedPercent, 2.0));
        speed.figures.push(Figure::near(Metric::Iterations, ITERATIONS[column], 1.0));
        let mut all = vec![
            speed,
            experiment("three-iterations", &mixture, &three_iterations, AFTER_THREE, 20.0),
            experiment("deflation", &mixture, &deflation, DEFLATION, 20.0),
        ];
        for (case, place, errors, percent) in OUTLIERS {
            let scenario = Scenario { outliers: Some(place), ..mixture.clone() };
            all.push(experiment(case, &scenario, &symmetric, errors, percent));
        }
        for (case, source, noise_variance, errors) in EFFICIENCY {
            let scenario = Scenario { sources: vec![source; 4], is_mixed: false, noise_variance, ..mixture };
            all.push(experiment(case, &scenario, &one_unit, errors, 20.0));
        }
        all
    }

    fn bigradients() -> [Self; 4] {
        let experiment = |name: &str, contrast, step, fixed_gains, figures| Self {
            name: format!("bigradient/{name}"),
            scenario: Scenario {
                is_mixed: false,
                is_stream: true,
                ..Scenario::new(Source::ALL.to_vec(), 40_000)
            },
            method: Method::Bigradient(BigradientSettings {
                fixed_gains,
                ..BigradientSettings::new(contrast, step)
            }),
            trials: 50,
            figures,
        };
        let reaches = |error| {
            vec![
                Figure::within_percent(Metric::Error, error, 35.0),
                Figure::at_most(Metric::FailedPercent, 0.0),
            ]
        };
        let diverges = vec![Figure::near(Metric::DivergedPercent, 100.0, 0.0)];
        let signs = Some(vec![1.0, 1.0, -1.0, -1.0]);
        [
            experiment("tanh", Contrast::TANH, 1.0 / 16.0, None, reaches(0.028)),
            experiment("gauss", Contrast::GAUSS, 1.0 / 32.0, None, reaches(0.014)),
            experiment("tanh-fixed", Contrast::TANH, 1.0 / 512.0, signs, reaches(0.022)),
            experiment("cube", Contrast::Cube, 1.0 / 1024.0, None, diverges),
        ]
    }
}
