//! The system-identification experiments of Chen, Richard, Bermudez and Honeine (2011), and the
//! same for the other rules of the `lms` core.

use std::{panic, thread};

use serde_json::json;
use systolica_cores::{Core, Design, learning::Learnt, lms};
use systolica_fixed::Format;
use systolica_golden::lms::{
    Filter, Model, Rule,
    experiments::{Experiment, LearningCurve},
};
use systolica_runner::{CallerError, Check, Runner, Simulator, Stimulus, Subject};
use systolica_sim::{Engine, stream::Traffic};

use super::{Findings, Progress, Table, decibels};

/// Weights are looked at after every this many updates.
const STRIDE: usize = 100;
/// Holds seven standard deviations of the loudest `d`.
const INPUT: Format = Format::signed(5, 11);
/// The paper has no floor, so ours must be too low to show in the error.
const FLOOR: f64 = 1.0 / 4096.0;
/// The experiment that no error floor masks, on which fixed point must follow floating point.
const SHARPEST: &str = "P";
const FIXED_POINT_LIMIT_DB: f64 = 0.5;
/// Trials that the circuit runs in the other experiments.
const CIRCUIT_TRIALS: u64 = 5;

pub(super) fn run(seed: u64, progress: &mut Progress) -> Result<Findings, CallerError> {
    let (experiments, mut findings) = (Experiment::all(), Findings::default());
    for batch in experiments.chunks(thread::available_parallelism().map_or(1, usize::from)) {
        progress(&Vec::from_iter(batch.iter().map(|experiment| experiment.name)).join(", "));
        let results: Vec<_> = thread::scope(|scope| {
            let workers: Vec<_> = batch.iter().map(|one| scope.spawn(move || rerun(one, seed))).collect();
            workers
                .into_iter()
                .map(|worker| worker.join().unwrap_or_else(|cause| panic::resume_unwind(cause)))
                .collect()
        });
        for result in results {
            let (checks, table) = result?;
            findings.report.checks.extend(checks);
            findings.tables.push(table);
        }
    }
    Ok(findings)
}

/// One experiment at every level that has it.
fn rerun(experiment: &Experiment, seed: u64) -> Result<(Vec<Check>, Table), CallerError> {
    let core = design(experiment).build()?;
    let mut hardware = Hardware::new(experiment, core.as_ref())?;
    let mut float = Curve::new(experiment, "float");
    for number in 0..experiment.trials {
        let trial = experiment
            .system
            .trial(seed.wrapping_sub(1).wrapping_mul(experiment.trials).wrapping_add(number));
        let preamble = trial.preamble().to_vec();
        let samples: Vec<_> = trial.take(experiment.samples + 1).collect();
        let mut filter = Filter::new(experiment.settings.clone());
        filter.prime(&preamble);
        for (updates, &(x, d)) in (1..=experiment.samples).zip(&samples) {
            filter.step(x, d);
            if updates % STRIDE == 0 {
                float.record(updates, filter.weights());
            }
        }
        hardware.run(&preamble, &samples, experiment.name == SHARPEST || number < CIRCUIT_TRIALS)?;
    }

    let (mut checks, mut columns) = (Vec::new(), Vec::new());
    if let Some(tolerance) = experiment.model_tolerance_db {
        let theory = theory(experiment, tolerance);
        checks.push(theory.check());
        columns.push(theory.column());
    }
    checks.push(float.check());
    columns.push(float.column());
    checks.extend([hardware.fixed.check(), hardware.check()]);
    checks.extend((experiment.name == SHARPEST).then(|| hardware.fixed.against(&float)));
    columns.push(hardware.fixed.column());
    let updates = (STRIDE..=experiment.samples).step_by(STRIDE).map(|updates| updates as f64);
    columns.insert(0, ("updates".into(), updates.collect()));
    Ok((checks, Table { name: experiment.name.into(), columns }))
}

/// The core as a user would ask for it: a cell a tap, with derived word lengths, and the shortest
/// delay unless the experiment is about the delay.
fn design(experiment: &Experiment) -> Design {
    let (settings, mut options) = (&experiment.settings, lms::Options::default());
    options.rule = match settings.rule {
        Rule::Lms => lms::Rule::Lms,
        Rule::Nlms => lms::Rule::Nlms,
        Rule::Nnlms => lms::Rule::Nnlms,
        Rule::NnlmsNormalized => lms::Rule::NnlmsNormalized,
        Rule::NnlmsExponential => lms::Rule::NnlmsExponential,
        Rule::NnlmsSign => lms::Rule::NnlmsSign,
    };
    options.taps = settings.initial_weights.len();
    options.init = settings.initial_weights.clone();
    options.step = Some(settings.step);
    options.delay = experiment.name.starts_with("P-D").then_some(settings.delay as u32);
    options.floor = settings.rule.is_non_negative().then_some(FLOOR);
    options.formats.in_format = Some(INPUT);
    Design::Lms(options)
}

/// The paper's mean and second-moment models.
fn theory(experiment: &Experiment, tolerance_db: f64) -> Curve {
    let mut strict = experiment.clone();
    strict.figures.iter_mut().for_each(|figure| figure.tolerance_db = tolerance_db);
    let mut curve = Curve::new(&strict, "theory");
    let mut model =
        Model::new(&experiment.system, experiment.settings.step, &experiment.settings.initial_weights);
    for (total, count) in &mut curve.points {
        (0..STRIDE).for_each(|_| model.advance());
        (*total, *count) = (model.excess_error(), 1);
    }
    curve.weights = None;
    curve
}

/// The excess error of one level, averaged over trials.
struct Curve {
    experiment: Experiment,
    level: &'static str,
    /// The sum of the excess errors after each stride, and how many there are.
    points: Vec<(f64, u32)>,
    /// Judges the mean weights too.
    weights: Option<LearningCurve>,
}

impl Curve {
    fn new(experiment: &Experiment, level: &'static str) -> Self {
        let (points, weights) = (vec![(0.0, 0); experiment.samples / STRIDE], LearningCurve::new(experiment));
        Self { experiment: experiment.clone(), level, points, weights: Some(weights) }
    }

    fn record(&mut self, updates: usize, weights: &[f64]) {
        let (total, count) = &mut self.points[updates / STRIDE - 1];
        (*total, *count) = (*total + self.experiment.system.excess_error(weights), *count + 1);
        self.weights.iter_mut().for_each(|curve| curve.record(updates, weights));
    }

    fn mean_db(points: &[(f64, u32)]) -> f64 {
        decibels(
            points.iter().map(|(total, count)| total / f64::from(*count)).sum::<f64>() / points.len() as f64,
        )
    }

    fn column(&self) -> (String, Vec<f64>) {
        (format!("{}_db", self.level), self.points.chunks(1).map(Self::mean_db).collect())
    }

    fn check(&self) -> Check {
        let (figures, mut pass) = (&self.experiment.figures, true);
        let (mut measured, mut words) = (Vec::new(), Vec::new());
        for figure in figures {
            let db = Self::mean_db(
                &self.points[figure.updates.start() / STRIDE - 1..figure.updates.end() / STRIDE],
            );
            pass &= (db - figure.excess_error_db).abs() <= figure.tolerance_db;
            words.push(format!("{db:.2} ({:.2})", figure.excess_error_db));
            measured.push(db);
        }
        let misses = self.weights.as_ref().map(LearningCurve::misses).unwrap_or_default();
        let tolerance = figures[0].tolerance_db;
        let mut detail = format!("J in dB (expected, within {tolerance}): {}", words.join(", "));
        detail.extend(misses.iter().flat_map(|miss| ["; ", miss]));
        let figures = json!({
            "updates": Vec::from_iter(figures.iter().map(|figure| [figure.updates.start(), figure.updates.end()])),
            "excess_error_db": measured,
            "expected_db": Vec::from_iter(figures.iter().map(|figure| figure.excess_error_db)),
            "tolerance_db": tolerance,
        });
        Check::new(
            &format!("{}_{}", self.experiment.name, self.level),
            pass && misses.is_empty(),
            detail,
            figures,
        )
    }

    fn against(&self, float: &Self) -> Check {
        let gaps =
            self.column().1.into_iter().zip(float.column().1).map(|(fixed, float)| (fixed - float).abs());
        let gap = gaps.max_by(f64::total_cmp).unwrap_or(f64::NAN);
        Check::new(
            &format!("{}_fixed_against_float", self.experiment.name),
            gap <= FIXED_POINT_LIMIT_DB,
            format!("the curves are at most {gap:.3} dB apart (limit {FIXED_POINT_LIMIT_DB})"),
            json!({ "gap_db": gap, "gap_db_limit": FIXED_POINT_LIMIT_DB }),
        )
    }
}

/// The core's model and its circuit.
struct Hardware<'a> {
    subject: Subject<'a>,
    weight_format: Format,
    delay: u64,
    fixed: Curve,
    /// The excess error of the weights read from the circuit after each of its trials.
    final_errors: Vec<f64>,
    mismatches: u32,
}

impl<'a> Hardware<'a> {
    fn new(experiment: &Experiment, core: &'a dyn Core) -> Result<Self, CallerError> {
        let learning = core.learning().ok_or("the core does not learn")?;
        Ok(Self {
            subject: Subject::new(core, "lms".parse()?)?,
            weight_format: learning.weight_format,
            delay: learning.update_delay.unwrap_or(0),
            fixed: Curve::new(experiment, "fixed"),
            final_errors: Vec::new(),
            mismatches: 0,
        })
    }

    fn weights(&self, learnt: Option<&Learnt>) -> Vec<f64> {
        learnt
            .iter()
            .flat_map(|learnt| &learnt.weights)
            .map(|&code| self.weight_format.to_f64(code))
            .collect()
    }

    fn run(&mut self, preamble: &[f64], samples: &[(f64, f64)], in_circuit: bool) -> Result<(), CallerError> {
        // While the delay line fills, `d` is the filter's own output, so that it learns nothing.
        let first = &self.fixed.experiment.settings.initial_weights;
        let own_output = |k: usize| preamble[..=k].iter().rev().zip(first).map(|(x, w)| x * w).sum();
        let primed = (0..preamble.len()).map(|k| (preamble[k], own_output(k))).chain(samples.iter().copied());
        let input: Vec<_> = primed.flat_map(|(x, d)| [x, d].map(|value| INPUT.clipped_code(value))).collect();

        let (mut model, mut expected) = (self.subject.core.model(), vec![0; input.len()]);
        for (taken, (sample, result)) in (1_usize..).zip(input.chunks(2).zip(expected.chunks_mut(2))) {
            model.process(sample, result);
            // The core holds the weights that filtered its last sample, so they come a sample later.
            let updates = taken.saturating_sub(preamble.len() + 1);
            if updates > 0 && updates % STRIDE == 0 {
                self.fixed.record(updates, &self.weights(model.learnt().as_ref()));
            }
        }
        if in_circuit {
            let mut output = Vec::new();
            let mut keep = |_, beat: &[i128]| {
                output.extend_from_slice(beat);
                Ok(())
            };
            let mut runner = Runner::new(&self.subject, Simulator::Builtin(Engine::Jit));
            let learnt = runner.run(input.frames()?, Traffic::default(), None, &mut keep)?.learnt;
            self.mismatches += u32::from(output != expected || learnt != model.learnt());
            let weights = self.weights(Some(&learnt.ok_or("the circuit's weights could not be read")?));
            self.final_errors.push(self.fixed.experiment.system.excess_error(&weights));
        }
        Ok(())
    }

    fn check(&self) -> Check {
        let (trials, mismatches, delay) = (self.final_errors.len(), self.mismatches, self.delay);
        let db = decibels(self.final_errors.iter().sum::<f64>() / trials as f64);
        let detail = format!(
            "equals fixed point in every output and final weight on {} of {trials} trials, at an update delay of {delay}; its weights end at J = {db:.2} dB",
            trials - mismatches as usize
        );
        let figures = json!({ "trials": trials, "mismatches": mismatches, "update_delay": delay, "final_excess_error_db": db });
        Check::new(
            &format!("{}_circuit", self.fixed.experiment.name),
            trials > 0 && mismatches == 0,
            detail,
            figures,
        )
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn verdicts(experiment: &Experiment) -> Vec<(String, bool)> {
        rerun(experiment, 1).unwrap().0.into_iter().map(|check| (check.name, check.pass)).collect()
    }

    #[test]
    fn the_sharpest_experiment_passes_at_every_level() {
        let experiment = Experiment::named(SHARPEST).unwrap();
        let levels = ["theory", "float", "fixed", "circuit", "fixed_against_float"];
        assert_eq!(verdicts(&experiment), levels.map(|level| (format!("P_{level}"), true)));
    }

    #[test]
    fn a_wrong_step_misses_the_table() {
        let mut experiment = Experiment::named("E1").unwrap();
        (experiment.trials, experiment.settings.step) = (2, 2e-3);
        let expected = [("theory", false), ("float", false), ("fixed", false), ("circuit", true)];
        assert_eq!(verdicts(&experiment), expected.map(|(level, pass)| (format!("E1_{level}"), pass)));
    }
}
