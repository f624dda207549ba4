//! Hyvärinen, "Fast and Robust Fixed-Point Algorithms for Independent Component Analysis" (1999).
//!
//! Each experiment runs as the paper has it, in floating point, and then on the core, which is given
//! the raw mixtures and does its own whitening.

use std::{ops::RangeInclusive, panic, thread};

use serde_json::{Map, json};
use systolica_cores::{
    Core, Design,
    fastica::{Contrast, Decorrelation, Options},
};
use systolica_fixed::Format;
use systolica_golden::{
    Matrix,
    fastica::{
        Algorithm,
        experiments::{Experiment, Method, Metric, Metrics, Outliers, Trial},
    },
};
use systolica_sim::{Engine, stream::Traffic};

use super::{Findings, Progress, Table};
use crate::{CallerError, Check, Runner, Simulator, Stimulus, Subject};

const INPUT: Format = Format::signed(1, 15);
const CONTRASTS: [(&str, Contrast); 3] =
    [("tanh", Contrast::Logcosh), ("gauss", Contrast::Exp), ("cube", Contrast::Cube)];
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

pub(super) fn run(seed: u64, progress: &mut Progress) -> Result<Findings, CallerError> {
    let (mut findings, axis) = (Findings::default(), ("contrast".to_owned(), vec![1.0, 2.0, 3.0]));
    for name in CASES.into_iter().chain(["bigradient"]) {
        progress(name);
        let count = if name == "bigradient" { 2 } else { CONTRASTS.len() };
        let outcomes = thread::scope(|scope| {
            let start = |&(label, contrast): &(&str, Contrast)| {
                let name = format!("{name}/{label}");
                scope.spawn(move || Case::new(&name, contrast)?.run(seed))
            };
            let running: Vec<_> = CONTRASTS[..count].iter().map(start).collect();
            let ended = running
                .into_iter()
                .map(|case| case.join().unwrap_or_else(|cause| panic::resume_unwind(cause)));
            ended.collect::<Result<Vec<_>, _>>()
        })?;
        let column = |heading: &str, k: usize| {
            (heading.to_owned(), outcomes.iter().map(|(_, errors)| errors[k]).collect())
        };
        let axis = (axis.0.clone(), axis.1[..count].to_vec());
        let columns = vec![axis, column("paper_float_error", 0), column("core_fixed_error", 1)];
        findings.tables.push(Table { name: name.to_owned(), columns });
        findings.report.checks.extend(outcomes.into_iter().map(|(check, _)| check));
    }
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
        let peak = signals.amax();
        (signals.iter().map(|value| INPUT.clipped_code(value / peak)).collect(), before)
    }

    /// The check, and the median error of the paper's method and of the core.
    fn run(&self, seed: u64) -> Result<(Check, [f64; 2]), CallerError> {
        let (experiment, scenario) = (&self.experiment, &self.experiment.scenario);
        let core = self.core(scenario.samples)?;
        let learning = core.learning().ok_or("the core has no weights")?;
        let matrix = |values: &[f64]| Matrix::from_row_slice(learning.rows, learning.columns, values);
        let [mut paper, mut float, mut fixed] = [(); 3].map(|()| Metrics::new(experiment));
        let (mut output, mut differences) = (vec![0; core.output().frame_len()], 0);
        for number in 0..experiment.trials {
            let trial =
                scenario.trial(seed.wrapping_sub(1).wrapping_mul(experiment.trials).wrapping_add(number));
            let (weights, iterations) = experiment.run(&trial);
            paper.add_trial(&trial, &(weights * &trial.whitener), iterations);

            let ((input, before), mut model) = (self.input(&trial), core.model());
            model.process(&input, &mut output);
            let learnt = model.learnt().unwrap_or_default();
            fixed.add_trial(
                &trial,
                &(matrix(&learnt.values(&learning)) * &before),
                learnt.iterations as usize,
            );
            if scenario.outliers.is_some() {
                let mut golden = core.golden();
                golden.process(&Vec::from_iter(input.iter().map(|&code| INPUT.to_f64(code))));
                float.add_trial(&trial, &(matrix(&golden.weights()) * &before), 0);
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

    /// Outputs in which the circuit differs from the model, and one more if their registers do.
    fn circuit_differences(&self, input: &[i128]) -> Result<usize, CallerError> {
        let core = self.core(self.experiment.scenario.samples.min(CIRCUIT_SAMPLES))?;
        let (input, mut model) = (input[..core.input().frame_len()].to_vec(), core.model());
        let (mut expected, mut results) = (vec![0; core.output().frame_len()], Vec::new());
        model.process(&input, &mut expected);
        let subject = Subject::new(core.as_ref(), "fastica".parse()?)?;
        let mut runner = Runner::new(&subject, Simulator::Builtin(Engine::Jit));
        let outcome = runner.run(input.frames()?, Traffic::default(), None, &mut |_, beat| {
            results.extend_from_slice(beat);
            Ok(())
        })?;
        let agreed = expected.iter().zip(&results).filter(|(expected, result)| expected == result).count();
        Ok(expected.len() - agreed + usize::from(outcome.learnt != model.learnt()))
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

/// From each figure's JSON key, its value and the values that pass.
fn check(name: &str, figures: &[(String, f64, RangeInclusive<f64>)]) -> Check {
    let (mut object, mut words) = (Map::new(), Vec::new());
    for (key, value, bounds) in figures {
        let (low, high) = (bounds.start().max(0.0), *bounds.end());
        object.insert(key.clone(), json!(value));
        object.insert(format!("{key}_bounds"), json!([low, high]));
        let [value, low, high] = [*value, low, high].map(|figure| (figure * 1e4).round() / 1e4);
        words.push(format!("{} {value} ({low} to {high})", key.replace('_', " ")));
    }
    let pass = figures.iter().all(|(_, value, bounds)| bounds.contains(value));
    Check::new(name, pass, words.join(", "), object.into())
}
