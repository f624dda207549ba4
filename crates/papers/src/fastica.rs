//! Hyvärinen, "Fast and Robust Fixed-Point Algorithms for Independent Component Analysis" (1999).
//!
//! Each experiment runs as the paper has it, in floating point, and then on the core, which is given
//! the raw mixtures and does its own whitening.

use systolica_cores::{
    Core, Design,
    fastica::{Contrast, Decorrelation, Options},
};
use systolica_golden::{
    Matrix,
    fastica::{
        Algorithm,
        experiments::{Experiment, Method, Metric, Metrics, Outliers, Trial},
    },
};
use systolica_runner::{CallerError, Check};

use super::{
    Findings, Progress, Table,
    blocks::{INPUT, check, circuit_differences, full_scale, in_parallel, learn, learn_in_float, trial_seed},
};

const CONTRASTS: [(&str, Contrast); 6] = [
    ("tanh", Contrast::Logcosh),
    ("gauss", Contrast::Exp),
    ("cube", Contrast::Cube),
    ("clip", Contrast::Clip),
    ("pl-tanh", Contrast::PlTanh),
    ("pl-gauss", Contrast::PlGauss),
];
const CASES: [&str; 11] = [
    "speed",
    "three-iterations",
    "deflation",
    "outliers-x",
    "outliers-z",
    "uniform",
    "uniform-noisy",
    "laplace",
    "laplace-noisy",
    "cubed",
    "cubed-noisy",
];
/// The bigradient rule takes hundreds of clocks a sample, so the circuit sees the start of a trial.
const CIRCUIT_SAMPLES: usize = 1000;
/// The share by which two medians of the error may differ, as for the paper's own figures.
const TOLERANCE: f64 = 0.2;
/// Each point of the curve of error against iteration is a run of its own, so it has fewer trials.
const CURVE_TRIALS: u64 = 50;
const CURVE_ITERATIONS: usize = 7;

pub(super) fn run(seed: u64, progress: &mut Progress) -> Result<Findings, CallerError> {
    let (mut findings, axis) = (
        Findings::default(),
        ("contrast".to_owned(), Vec::from_iter((1..=CONTRASTS.len()).map(|k| k as f64))),
    );
    for name in CASES.into_iter().chain(["bigradient"]) {
        progress(name);
        let count = if name == "bigradient" { 2 } else { CONTRASTS.len() };
        let outcomes = in_parallel(&CONTRASTS[..count], |&(label, contrast)| {
            Case::new(&format!("{name}/{label}"), contrast)?.run(seed)
        })?;
        let column = |heading: &str, k: usize| {
            (heading.to_owned(), outcomes.iter().map(|(_, errors)| errors[k]).collect())
        };
        let axis = (axis.0.clone(), axis.1[..count].to_vec());
        let columns = vec![axis, column("paper_error_float", 0), column("core_error_fixed", 1)];
        findings.tables.push(Table { name: name.to_owned(), columns });
        findings.report.checks.extend(outcomes.into_iter().map(|(check, _)| check));
    }
    progress("error against iteration");
    let curves = in_parallel(&CONTRASTS, |&(label, contrast)| {
        Case::new(&format!("speed/{label}"), contrast)?.curves(label, seed)
    })?;
    let axis = ("iteration".to_owned(), Vec::from_iter((1..=CURVE_ITERATIONS).map(|count| count as f64)));
    let columns = [axis].into_iter().chain(curves.into_iter().flatten()).collect();
    findings.tables.insert(0, Table { name: "error-against-iteration".into(), columns });
    Ok(findings)
}

struct Case {
    experiment: Experiment,
    options: Options,
}

impl Case {
    fn new(name: &str, contrast: Contrast) -> Result<Self, CallerError> {
        let (experiment, mut options) =
            (Experiment::named(name).ok_or("no such experiment")?, Options::default());
        (options.block.channels, options.contrast) = (Some(experiment.scenario.sources.len()), contrast);
        options.block.formats.in_format = Some(INPUT);
        match &experiment.method {
            Method::Batch(settings) => {
                (options.max_iterations, options.tolerance) = (settings.max_iterations, settings.tolerance);
                options.components = settings.components;
                if settings.algorithm == Algorithm::Deflation {
                    options.decorrelation = Decorrelation::Deflation;
                }
            }
            Method::Bigradient(settings) => (options.online, options.step) = (true, Some(settings.step)),
        }
        Ok(Self { experiment, options })
    }

    fn core(&self, samples: usize) -> Result<Box<dyn Core>, CallerError> {
        let mut options = self.options.clone();
        options.block.samples = Some(samples);
        Ok(Design::Fastica(options).build()?)
    }

    /// The core's input at full scale, and the matrix that takes the mixtures to it, up to a gain.
    fn input(&self, trial: &Trial) -> (Vec<i128>, Matrix) {
        let (signals, before) = match self.experiment.scenario.outliers {
            Some(Outliers::Whitened) => (trial.whitened.clone(), trial.whitener.clone()),
            _ if self.experiment.scenario.is_mixed => {
                (trial.mixtures.clone(), Matrix::identity(trial.start.nrows(), trial.start.nrows()))
            }
            // The core always starts from the same matrix, so the sources are turned instead.
            _ => {
                let turn = trial.start.clone().qr().q();
                (&turn * &trial.mixtures, turn)
            }
        };
        (full_scale(&signals), before)
    }

    /// The median error after each iteration, in floating point and on the model, from the same start.
    fn curves(mut self, label: &str, seed: u64) -> Result<[(String, Vec<f64>); 2], CallerError> {
        let trial = |number| self.experiment.scenario.trial(trial_seed(seed, self.experiment.trials, number));
        let trials: Vec<_> = (0..CURVE_TRIALS).map(trial).collect();
        let mut curves = ["float", "fixed"]
            .map(|level| (format!("{}_error_{level}", label.replace('-', "_")), Vec::new()));
        for count in 1..=CURVE_ITERATIONS {
            self.options.max_iterations = count;
            let core = self.core(self.experiment.scenario.samples)?;
            let mut metrics = [(); 2].map(|()| Metrics::new(&self.experiment));
            for trial in &trials {
                let (input, before) = self.input(trial);
                metrics[0].add_trial(trial, &(learn_in_float(core.as_ref(), &input) * &before), count);
                metrics[1].add_trial(trial, &(learn(core.as_ref(), &input)?.0 * &before), count);
            }
            curves
                .iter_mut()
                .zip(metrics)
                .for_each(|(curve, metrics)| curve.1.push(metrics.value(Metric::Error)));
        }
        Ok(curves)
    }

    /// The check, and the median error of the paper's method and of the core.
    fn run(&self, seed: u64) -> Result<(Check, [f64; 2]), CallerError> {
        let (experiment, scenario) = (&self.experiment, &self.experiment.scenario);
        let core = self.core(scenario.samples)?;
        let [mut paper, mut float, mut fixed] = [(); 3].map(|()| Metrics::new(experiment));
        let mut differences = 0;
        for number in 0..experiment.trials {
            let trial = scenario.trial(trial_seed(seed, experiment.trials, number));
            let (weights, iterations) = experiment.run(&trial);
            paper.add_trial(&trial, &(weights * &trial.whitener), iterations);

            let (input, before) = self.input(&trial);
            let (weights, learnt) = learn(core.as_ref(), &input)?;
            fixed.add_trial(&trial, &(weights * &before), learnt.iterations as usize);
            if scenario.outliers.is_some() {
                float.add_trial(&trial, &(learn_in_float(core.as_ref(), &input) * &before), 0);
            }
            if number == 0 {
                differences = self.circuit_differences(&input)?;
            }
        }

        let mut figures = Vec::new();
        for figure in &experiment.figures {
            let (metric, mut bounds) = (figure.metric, figure.bounds.clone());
            figures.push((format!("float_{}", key(metric)), paper.value(metric), bounds.clone()));
            // The paper whitens before it adds the outliers, which no core can: it is held to
            // floating point that whitens with them in.
            if scenario.outliers.is_some() {
                bounds = float.value(metric) * (1.0 - TOLERANCE)..=float.value(metric) * (1.0 + TOLERANCE);
            }
            figures.push((format!("fixed_{}", key(metric)), fixed.value(metric), bounds));
        }
        figures.push(("circuit_differences".into(), differences as f64, 0.0..=0.0));
        Ok((check(&experiment.name, &figures), [paper, fixed].map(|metrics| metrics.value(Metric::Error))))
    }

    /// On the start of `input`.
    fn circuit_differences(&self, input: &[i128]) -> Result<usize, CallerError> {
        let core = self.core(self.experiment.scenario.samples.min(CIRCUIT_SAMPLES))?;
        circuit_differences(core.as_ref(), &input[..core.input().frame_len()])
    }
}

fn key(metric: Metric) -> &'static str {
    match metric {
        Metric::Error => "error",
        Metric::FailedPercent => "failed_percent",
        Metric::Iterations => "iterations",
        _ => "figure",
    }
}
