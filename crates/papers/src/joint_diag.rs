//! Afsari and Krishnaprasad, "A Novel Non-Orthogonal Joint Diagonalization Cost Function for ICA" (2005).
//!
//! Five flat sources are mixed and put in Gaussian noise. The paper's methods run in floating point on
//! the cumulants. The core, with its defaults, is given the raw mixtures of the same trials.

use systolica_cores::{Core, Design, joint_diag::Options, learning::registers::Flag};
use systolica_fixed::Format;
use systolica_golden::{
    Matrix,
    joint_diag::{
        Solution,
        experiments::{Experiment, J4_AGREEMENT, Metric, Metrics, Scenario, Trial},
        index,
    },
};
use systolica_runner::{CallerError, Check};

use super::{
    Findings, Progress, Table,
    blocks::{
        Bounded, INPUT, check, circuit_differences, full_scale, in_parallel, learn, learn_in_float,
        trial_seed,
    },
};

const NOISE_LEVELS: [f64; 7] = [0.0, 0.25, 0.5, 1.0, 1.5, 2.0, 3.0];
const TRIALS: u64 = 100;
/// Above this noise a descent takes thousands of steps to end hardly ahead of JADE, so of the paper's
/// methods only those two run.
const MOST_NOISE_FOR_ALL: f64 = 1.0;
const ALWAYS_RUN: [&str; 2] = ["jade", "algorithm-1"];
/// How far the core's mean index may be from that of floating point with the same step.
const INDEX_AGREEMENT: f64 = 0.05;

/// The experiments on steps and on word lengths share these few trials, at one noise level.
const FEW_TRIALS: usize = 12;
const FEW_TRIALS_NOISE: f64 = 0.5;
const STEP_COUNTS: [usize; 9] = [1, 2, 4, 8, 16, 32, 64, 128, 256];
/// Each word, and the error in `B` that rounding is known to leave. From 21 bits on, the core spends
/// some on the range of `B`, so the known figures do not apply.
const WORDS: [(u32, Option<f64>); 7] =
    [(12, None), (14, Some(6e-3)), (16, Some(1.3e-3)), (18, Some(2e-4)), (20, None), (24, None), (32, None)];
/// The factor by which a median of so few trials may exceed those.
const WORD_ERROR_SPREAD: f64 = 3.0;
const WORD_STEP_LIMIT: usize = 500;

type Curve = (String, Vec<f64>);

pub(super) fn run(seed: u64, progress: &mut Progress) -> Result<Findings, CallerError> {
    let mut findings = Findings::default();
    progress("index against noise");
    let mut columns: Vec<Curve> = vec![("noise".into(), NOISE_LEVELS.into())];
    for level in in_parallel(&NOISE_LEVELS, |&noise| Level::run(noise, seed))? {
        findings.report.checks.extend(level.checks);
        for (heading, value) in level.indices {
            match columns.iter_mut().find(|(known, _)| *known == heading) {
                Some((_, values)) => values.push(value),
                None => columns.push((heading, vec![value])),
            }
        }
    }
    findings.tables.push(Table { name: "index-against-noise".into(), columns });

    let few = trials(FEW_TRIALS_NOISE, seed, FEW_TRIALS as u64);
    progress("index against step");
    findings.tables.push(index_against_step(&few)?);
    progress("error against word length");
    let (table, checks) = error_against_word(&few)?;
    findings.tables.push(table);
    findings.report.checks.extend(checks);
    Ok(findings)
}

fn trials(noise: f64, seed: u64, count: u64) -> Vec<Trial> {
    (0..count).map(|number| Scenario::new(noise).trial(trial_seed(seed, TRIALS, number))).collect()
}

/// The core that takes the mixtures of `trial`.
fn separator(trial: &Trial, mut options: Options) -> Result<Box<dyn Core>, CallerError> {
    (options.block.channels, options.block.samples) =
        (Some(trial.mixtures.nrows()), Some(trial.mixtures.ncols()));
    options.block.formats.in_format = Some(INPUT);
    Ok(Design::JointDiag(options).build()?)
}

/// What one noise level gave.
#[derive(Default)]
struct Level {
    checks: Vec<Check>,
    /// Each method's mean index, under its column's heading.
    indices: Vec<(String, f64)>,
}

impl Level {
    fn run(noise: f64, seed: u64) -> Result<Self, CallerError> {
        let (mut level, trials, prefix) =
            (Self::default(), trials(noise, seed, TRIALS), format!("sigma-{noise}/"));
        let mut float = Vec::new();
        for experiment in Experiment::all() {
            let Some(method) = experiment.name.strip_prefix(&prefix) else { continue };
            if noise > MOST_NOISE_FOR_ALL && !ALWAYS_RUN.contains(&method) {
                continue;
            }
            let mut metrics = Metrics::new(&experiment);
            trials.iter().for_each(|trial| metrics.add_trial(trial, experiment.run(trial)));
            let (mean, mut figures) =
                (metrics.value(Metric::MeanIndex), figures("float", &experiment, &metrics));
            if ["algorithm-2", "newton"].contains(&method) {
                let gap = (mean - mean_of(&float, "algorithm-1")?).abs();
                figures.push(("index_from_algorithm_1".into(), gap, 0.0..=J4_AGREEMENT));
            } else if method != "fast" {
                level.indices.push((format!("{}_index_float", method.replace('-', "_")), mean));
            }
            level.checks.push(check(&experiment.name, &figures));
            float.push((method.to_owned(), mean));
        }
        level.add_core(noise, &trials, mean_of(&float, "jade")?)?;
        Ok(level)
    }

    /// The core is held to the figures of the descent that it is, and to its own golden reference.
    fn add_core(&mut self, noise: f64, trials: &[Trial], jade: f64) -> Result<(), CallerError> {
        let named = |method: &str| Experiment::named(&format!("sigma-{noise}/{method}"));
        let mut experiment = named("fast").or_else(|| named("newton")).ok_or("no such experiment")?;
        experiment.figures.retain(|figure| matches!(figure.metric, Metric::MeanIndex | Metric::Steps));
        let core = separator(&trials[0], Options::default())?;
        let (mut metrics, mut float) = (Metrics::new(&experiment), 0.0);
        for trial in trials {
            let input = full_scale(&trial.mixtures);
            let (unmixing, learnt) = learn(core.as_ref(), &input)?;
            let inverse = |matrix: &Matrix| matrix.clone().try_inverse().ok_or("a singular matrix");
            let (diagonalizer, converged) =
                (unmixing * inverse(&trial.whitener)?, learnt.status & Flag::Converged.mask() != 0);
            let undone = inverse(&diagonalizer)?;
            metrics
                .add_trial(trial, Solution::new(diagonalizer, undone, learnt.iterations as usize, converged));
            float += index(&(learn_in_float(core.as_ref(), &input) * &trial.mixing)) / trials.len() as f64;
        }
        let (fixed, mut figures) =
            (metrics.value(Metric::MeanIndex), figures("fixed", &experiment, &metrics));
        figures.push(("index_from_float".into(), (fixed - float).abs(), 0.0..=INDEX_AGREEMENT));
        // With no noise the whitening is exact, and JADE gains by trusting it. With much, neither separates.
        if noise > 0.0 && noise <= MOST_NOISE_FOR_ALL {
            figures.push(("index_over_jade".into(), fixed / jade, 0.0..=1.0));
        }
        let differences = circuit_differences(core.as_ref(), &full_scale(&trials[0].mixtures))?;
        figures.push(("circuit_differences".into(), differences as f64, 0.0..=0.0));
        self.checks.push(check(&format!("sigma-{noise}/core"), &figures));
        self.indices.extend([("core_index_float".into(), float), ("core_index_fixed".into(), fixed)]);
        Ok(())
    }
}

fn mean_of(means: &[(String, f64)], method: &str) -> Result<f64, CallerError> {
    Ok(means.iter().find(|(name, _)| name == method).ok_or("no such experiment")?.1)
}

fn figures(level: &str, experiment: &Experiment, metrics: &Metrics) -> Vec<Bounded> {
    let key = |metric: Metric| match metric {
        Metric::MeanIndex => "index",
        Metric::BeatsJadePercent => "beats_jade_percent",
        Metric::Steps => "steps",
        Metric::AtLimitPercent => "at_limit_percent",
        Metric::RestartedPercent => "restarted_percent",
        Metric::Determinant => "determinant",
        Metric::InverseError => "inverse_error",
        _ => "figure",
    };
    let figures = experiment.figures.iter().map(|figure| (figure.metric, figure.bounds.clone()));
    figures
        .map(|(metric, bounds)| (format!("{level}_{}", key(metric)), metrics.value(metric), bounds))
        .collect()
}

/// The core that takes the cumulant slices of `trial`, and those as its input.
fn diagonalizer(trial: &Trial, mut options: Options) -> Result<(Box<dyn Core>, Vec<i128>), CallerError> {
    const SLICES: Format = Format::signed(2, 30);
    (options.block.channels, options.matrices) = (Some(trial.mixtures.nrows()), Some(trial.slices.len()));
    options.block.formats.in_format = Some(SLICES);
    let input = trial.slices.iter().flatten().map(|&entry| SLICES.clipped_code(entry)).collect();
    Ok((Design::JointDiag(options).build()?, input))
}

fn index_against_step(trials: &[Trial]) -> Result<Table, CallerError> {
    let means = in_parallel(&STEP_COUNTS, |&steps| {
        let (mut options, mut means) = (Options::default(), [0.0; 2]);
        (options.max_iterations, options.block.word_bits) = (steps, Some(18));
        for trial in trials {
            let (core, input) = diagonalizer(trial, options.clone())?;
            let both = [learn_in_float(core.as_ref(), &input), learn(core.as_ref(), &input)?.0];
            for (mean, found) in means.iter_mut().zip(both) {
                *mean += index(&(found * &trial.whitener * &trial.mixing)) / trials.len() as f64;
            }
        }
        Ok(means)
    })?;
    let column = |heading: &str, k: usize| (heading.to_owned(), means.iter().map(|means| means[k]).collect());
    let axis = ("step".into(), STEP_COUNTS.map(|steps| steps as f64).into());
    Ok(Table {
        name: "index-against-step".into(),
        columns: vec![axis, column("index_float", 0), column("index_fixed", 1)],
    })
}

/// The largest entry of `B` less that of floating point, as a median over the trials.
fn error_against_word(trials: &[Trial]) -> Result<(Table, Vec<Check>), CallerError> {
    let medians = in_parallel(&WORDS, |&(bits, _)| {
        let mut options = Options::default();
        (options.max_iterations, options.block.word_bits) = (WORD_STEP_LIMIT, Some(bits));
        let error = |trial| {
            let (core, input) = diagonalizer(trial, options.clone())?;
            Ok((learn(core.as_ref(), &input)?.0 - learn_in_float(core.as_ref(), &input)).amax())
        };
        let mut errors = trials.iter().map(error).collect::<Result<Vec<f64>, CallerError>>()?;
        errors.sort_by(f64::total_cmp);
        Ok(errors[(errors.len() - 1) / 2].midpoint(errors[errors.len() / 2]))
    })?;
    let checks = WORDS.iter().zip(&medians).filter_map(|(&(bits, known), &error)| {
        Some(check(
            &format!("word-{bits}"),
            &[("fixed_error".into(), error, 0.0..=known? * WORD_ERROR_SPREAD)],
        ))
    });
    let (checks, axis) =
        (checks.collect(), ("word_bits".into(), WORDS.map(|(bits, _)| f64::from(bits)).into()));
    Ok((
        Table { name: "error-against-word".into(), columns: vec![axis, ("error_fixed".into(), medians)] },
        checks,
    ))
}
