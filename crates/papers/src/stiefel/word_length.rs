//! What the word length costs, for two principal components of the paper's covariance.

use std::num::NonZeroUsize;

use systolica_golden::{
    Matrix,
    stiefel::{
        Exponential, StepSize,
        experiments::{Experiment, Metric, Scenario, Trial},
    },
};
use systolica_runner::CallerError;

use super::{
    FACTOR, Measured, check, decades,
    hardware::{Hardware, SCALE},
    key, trials,
};
use crate::{Findings, Progress, Table};

const WORDS: [u32; 3] = [18, 24, 32];
/// Odd, so that a median is one of them.
const TRIALS: u64 = 5;

/// A descent, and the median that a plain integer model of it reaches with each word.
struct Row {
    name: &'static str,
    /// The core's step and how many it takes on a block, or `None` for 20 000 samples online.
    batch: Option<(f64, usize)>,
    terms: usize,
    polish_period: usize,
    expected: [f64; 3],
    /// Likewise for the largest entry of `WWᵀ` less that of floating point with 7 terms.
    projector_gap: Option<[f64; 3]>,
}

const fn online(name: &'static str, terms: usize, polish_period: usize, expected: [f64; 3]) -> Row {
    Row { name, batch: None, terms, polish_period, expected, projector_gap: None }
}

const fn batch(name: &'static str, step: f64, steps: usize, expected: [f64; 3]) -> Row {
    Row { batch: Some((step, steps)), ..online(name, 3, 1, expected) }
}

const ROWS: [Row; 6] = [
    batch("long-step", 1.0, 400, [8e-5, 1.3e-6, 4e-9]),
    batch("short-step", 1.0 / 32.0, 3200, [3e-3, 3e-5, 1.3e-7]),
    online("7-terms", 7, 0, [1.3e-3, 2e-5, 8e-8]),
    online("3-terms", 3, 0, [1.6e-3, 1.7e-4, 1.9e-4]),
    online("rare-polish", 3, 64, [6e-5, 1e-6, 2.5e-7]),
    Row { projector_gap: Some([9e-5, 6e-6, 6e-6]), ..online("polish", 3, 1, [8e-6, 1.7e-7, 7e-10]) },
];

pub(super) fn run(seed: u64, progress: &mut Progress, findings: &mut Findings) -> Result<(), CallerError> {
    let mut columns = vec![("word_bits".to_owned(), WORDS.map(f64::from).to_vec())];
    for row in &ROWS {
        let (name, mut figures, mut curve) = (format!("words/{}", row.name), Vec::new(), Vec::new());
        progress(&name);
        for index in 0..WORDS.len() {
            let measured = row.measure(index, seed)?;
            curve.push(decades(measured[0].value));
            figures.extend(measured);
        }
        findings.report.checks.push(check(&name, &figures));
        columns.push((format!("log10_{}_{}_fixed", key(row.metric()), row.name.replace('-', "_")), curve));
    }
    findings.tables.push(Table { name: "word_length".into(), columns });
    Ok(())
}

impl Row {
    fn metric(&self) -> Metric {
        if self.batch.is_some() { Metric::SubspaceDistance } else { Metric::Drift }
    }

    fn experiment(&self, terms: usize) -> Result<Experiment, CallerError> {
        let mut experiment = Experiment::named("online/subspace").ok_or("no such experiment")?;
        if let Some((step, steps)) = self.batch {
            (experiment.scenario, experiment.steps) = (Scenario::Pca { components: 2 }, steps);
            experiment.settings.step = StepSize::Constant(step / SCALE);
        }
        experiment.settings.exponential = Exponential::Polynomial { terms };
        experiment.settings.polish_period = NonZeroUsize::new(self.polish_period);
        Ok(experiment)
    }

    /// The figures with one of the words, this row's metric first. A core may do better than expected.
    fn measure(&self, index: usize, seed: u64) -> Result<Vec<Measured>, CallerError> {
        let (experiment, float, word) = (self.experiment(self.terms)?, self.experiment(7)?, WORDS[index]);
        let hardware = Hardware::new(&experiment, word).ok_or("the core lacks this step rule")?;
        let mut gaps = Vec::new();
        let compare = |trial: &Trial, ours: &Matrix| {
            let theirs = self.projector_gap.and_then(|_| float.run(trial).last());
            gaps.extend(theirs.map(|theirs| (ours * ours.transpose() - &theirs * theirs.transpose()).amax()));
        };
        let (metrics, circuit) = hardware.run(trials(&experiment, seed, TRIALS), compare)?;
        gaps.sort_by(f64::total_cmp);

        let at_most = |key: &str, value, expected: [f64; 3]| Measured {
            key: format!("{key}_{word}_bits"),
            value,
            bounds: 0.0..=FACTOR * expected[index],
        };
        let mut figures = vec![at_most(&key(self.metric()), metrics.value(self.metric()), self.expected)];
        figures.extend(
            self.projector_gap.map(|expected| at_most("projector_gap", gaps[gaps.len() / 2], expected)),
        );
        figures.push(Measured { key: format!("{}_{word}_bits", circuit.key), ..circuit });
        Ok(figures)
    }
}
