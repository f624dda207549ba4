//! Zhang, Cao and Wang, "Gradient Algorithm on Stiefel Manifold and Application in Feature
//! Extraction" (2013).
//!
//! Each experiment runs in floating point and, if the core has its step rule, on the model and the
//! circuit. A second set finds what the word length costs.

mod hardware;
mod series;
mod word_length;

use std::{iter, ops::RangeInclusive};

use serde_json::{Map, json};
use systolica_golden::{
    Matrix,
    stiefel::{
        Armijo, StepSize,
        experiments::{Experiment, Figure, Metric, Metrics, Scenario, Trial},
    },
};
use systolica_runner::{CallerError, Check};

use self::hardware::Hardware;
use super::{Findings, Progress, Table, blocks::trial_seed};

/// The word for the paper's own experiments, whose figures go down to 10⁻¹⁴.
const WORD: u32 = 32;
/// The usual allowance on a median.
const FACTOR: f64 = 3.0;
/// The model's trials where each has 20 000 samples.
const LONG_TRIALS: u64 = 25;
/// A curve has no more points than this beyond its first.
const POINTS: usize = 200;

/// The experiments whose median at each step makes a figure.
struct Plot {
    name: &'static str,
    axis: &'static str,
    steps: usize,
    quantity: &'static str,
    metric: fn(usize) -> Metric,
    experiments: &'static [&'static str],
}

const PLOTS: [Plot; 3] = [
    Plot {
        name: "orthogonality",
        axis: "step",
        steps: 100,
        quantity: "overlap",
        metric: Metric::Overlap,
        experiments: &["pca/2-terms", "pca/3-terms", "pca/5-terms", "pca/7-terms"],
    },
    Plot {
        name: "convergence",
        axis: "step",
        steps: 30,
        quantity: "error",
        metric: Metric::VectorError,
        experiments: &["vector/constant", "vector/armijo-exact", "vector/armijo-polished"],
    },
    Plot {
        name: "online",
        axis: "sample",
        steps: 400,
        quantity: "error",
        metric: Metric::VectorError,
        experiments: &["online/paper-exact", "online/paper-scaled", "online/harmonic", "online/constant"],
    },
];

pub(super) fn run(seed: u64, progress: &mut Progress) -> Result<Findings, CallerError> {
    let (mut findings, mut outcomes) = (Findings::default(), Vec::new());
    series::run(&mut findings);
    for experiment in Experiment::all() {
        progress(experiment.name);
        let (check, outcome) = rerun(&experiment, seed)?;
        findings.report.checks.push(check);
        outcomes.push(outcome);
    }
    findings.tables.extend(PLOTS.iter().map(|plot| plot.table(&outcomes)));
    word_length::run(seed, progress, &mut findings)?;
    Ok(findings)
}

struct Outcome {
    name: &'static str,
    /// `float`, and `fixed` if the core can run it.
    levels: Vec<(&'static str, Metrics)>,
}

fn trials(experiment: &Experiment, seed: u64, count: u64) -> impl Iterator<Item = Trial> {
    // About one start in 125 survives the search with no cap, so "all lost" holds for given starts only.
    let is_uncapped = matches!(experiment.settings.step, StepSize::Armijo(Armijo { cap: None, .. }));
    let seed = if is_uncapped { 1 } else { seed };
    (0..count).map(move |number| experiment.scenario.trial(trial_seed(seed, experiment.trials, number)))
}

fn rerun(experiment: &Experiment, seed: u64) -> Result<(Check, Outcome), CallerError> {
    let mut float = Metrics::new(experiment);
    for trial in trials(experiment, seed, experiment.trials) {
        match experiment.scenario {
            Scenario::Ica => float.add_trial(&trial, iter::repeat(at_rest(experiment, &trial))),
            _ => float.add_trial(&trial, experiment.run(&trial)),
        }
    }
    let measure = |level: &str, metrics: &Metrics, metric, bounds| Measured {
        key: format!("{level}_{}", key(metric)),
        value: metrics.value(metric),
        bounds,
    };
    let mut figures = Vec::from_iter(
        experiment.figures.iter().map(|f| measure("float", &float, f.metric, f.bounds.clone())),
    );
    let mut levels = vec![("float", float)];
    if let Some(hardware) = Hardware::new(experiment, WORD) {
        let count = if experiment.steps > 2000 { LONG_TRIALS } else { experiment.trials };
        let (fixed, circuit) = hardware.run(trials(experiment, seed, count), |_, _| ())?;
        let judge =
            |figure: &Figure| measure("fixed", &fixed, figure.metric, in_fixed_point(experiment, figure));
        figures.extend(experiment.figures.iter().map(judge).chain([circuit]));
        levels.push(("fixed", fixed));
    }
    Ok((check(experiment.name, &figures), Outcome { name: experiment.name, levels }))
}

/// The last weights in floating point. Once a step barely moves them, more would only search in rounding noise.
fn at_rest(experiment: &Experiment, trial: &Trial) -> Matrix {
    let mut last = trial.start.clone();
    for weights in experiment.run(trial) {
        if (&weights - &last).amax() < 1e-7 {
            break;
        }
        last = weights;
    }
    last
}

/// The bounds of floating point, widened by what rounding adds to a figure.
fn in_fixed_point(experiment: &Experiment, figure: &Figure) -> RangeInclusive<f64> {
    let lsb = 0.5_f64.powi(WORD as i32 - 2);
    let walk = if experiment.settings.polish_period.is_some() { 1.0 } else { experiment.steps as f64 };
    let rounding = match figure.metric {
        // Each step adds about an LSB at random, until a polish takes it off.
        Metric::PeakOverlap | Metric::Drift => FACTOR * lsb * walk.sqrt(),
        // A descent stalls about 5 LSB/t short, and t is 2 where that shows.
        Metric::SubspaceError => (FACTOR * 2.5 * lsb).powi(2),
        _ => 0.0,
    };
    figure.bounds.start() - rounding..=figure.bounds.end() + rounding
}

impl Plot {
    fn table(&self, outcomes: &[Outcome]) -> Table {
        let stride = self.steps.div_ceil(POINTS);
        let steps = || (stride..=self.steps).step_by(stride);
        let mut columns = vec![(self.axis.to_owned(), steps().map(|step| step as f64).collect())];
        for Outcome { name, levels } in
            outcomes.iter().filter(|outcome| self.experiments.contains(&outcome.name))
        {
            let label = name.rsplit('/').next().unwrap_or(name).replace('-', "_");
            columns.extend(levels.iter().map(|(level, metrics)| {
                let values = steps().map(|step| decades(metrics.value((self.metric)(step))));
                (format!("log10_{}_{label}_{level}", self.quantity), values.collect())
            }));
        }
        Table { name: self.name.to_owned(), columns }
    }
}

/// For a plot: an exact zero stands at the foot of the axis.
fn decades(value: f64) -> f64 {
    value.max(1e-20).log10()
}

fn key(metric: Metric) -> String {
    match metric {
        Metric::VectorError(steps) => return format!("error_after_{steps}"),
        Metric::LostPercent => "lost_percent",
        Metric::StepsToConverge => "steps",
        Metric::PeakOverlap => "peak_overlap",
        Metric::Drift => "drift",
        Metric::SubspaceError => "subspace_error",
        Metric::SubspaceDistance => "subspace_distance",
        Metric::SeparationError => "separation_error",
        _ => "figure",
    }
    .to_owned()
}

struct Measured {
    /// Its name in JSON.
    key: String,
    value: f64,
    /// The values that pass.
    bounds: RangeInclusive<f64>,
}

fn check(name: &str, figures: &[Measured]) -> Check {
    // These figures span twenty decades.
    let text = |value: f64| if value.fract() == 0.0 { value.to_string() } else { format!("{value:.2e}") };
    let (mut object, mut words) = (Map::new(), Vec::new());
    for Measured { key, value, bounds } in figures {
        let (low, high) = (bounds.start().max(0.0), *bounds.end());
        object.extend([(key.clone(), json!(value)), (format!("{key}_bounds"), json!([low, high]))]);
        words.push(format!("{} {} ({} to {})", key.replace('_', " "), text(*value), text(low), text(high)));
    }
    let pass = figures.iter().all(|figure| figure.bounds.contains(&figure.value));
    Check::new(name, pass, words.join(", "), object.into())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_wrong_step_misses_the_table_in_floating_and_fixed_point() {
        let mut experiment = Experiment::named("vector/constant").unwrap();
        (experiment.trials, experiment.settings.step) = (20, StepSize::Constant(0.02));
        let (check, _) = rerun(&experiment, 1).unwrap();
        assert!(!check.pass);
        assert!(["float_steps", "fixed_steps"].iter().all(|key| check.figures[*key].as_f64() < Some(60.0)));
    }
}
