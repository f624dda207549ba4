//! Douglas, Amari and Kung, "On Gradient Adaptation with Unit-Norm Constraints" (2000).
//!
//! Each experiment runs as the paper has it, in floating point. It then runs with a core's clip and
//! update delay, in floating and in fixed point on the same samples, and through the circuit.

mod other_norms;

use std::{cell::RefCell, collections::VecDeque, ops::RangeInclusive, panic, thread};

use serde_json::{Map, json};
use systolica_cores::{
    Core, Design,
    learning::Learnt,
    unit_norm::{Objective, Options, Rule},
};
use systolica_fixed::Format;
use systolica_golden::unit_norm::{
    self as golden,
    experiments::{EIGENVECTORS, Experiment, Metric, Metrics, Trial},
};
use systolica_runner::{CallerError, Check, Runner, Simulator, Subject};
use systolica_sim::{Engine, stream::Traffic};

use super::{Findings, Progress, Table, decibels};

const INPUT: Format = Format::signed(4, 12);
const TRIALS: u64 = 100;
const CIRCUIT_TRIALS: u64 = 4;
/// How far fixed point may be from floating point.
const GAP_DB: f64 = 0.5;
/// The most that rounding may leave of `η` under a rule that holds the length.
const ETA_DB: f64 = -45.0;
const LONG_RUN: usize = 10_000_000;
/// Samples between the points of a curve.
const STRIDE: usize = 100;

const RULES: [Rule; 8] = [
    Rule::Normalized,
    Rule::Lagrange,
    Rule::Geodesic,
    Rule::Tangent,
    Rule::Mod1,
    Rule::Mod2,
    Rule::Mod2Rescue,
    Rule::Mod3,
];

fn cases(seed: u64) -> Result<Vec<Case>, CallerError> {
    let mut cases = Vec::from_iter(
        RULES.map(|rule| Case::new(&rule.to_string(), rule, Experiment::minimum_kurtosis(rule.into()), seed)),
    );
    cases.push(Case::new("top-eigenvector", Rule::Mod2, Experiment::top_eigenvector(), seed));
    cases.push(Case::new("bottom-eigenvector", Rule::Mod3, Experiment::bottom_eigenvector(), seed));
    for (rule, delay) in [(Rule::Mod3, 0), (Rule::Mod3, 32), (Rule::Mod2Rescue, 16)] {
        let mut experiment =
            Experiment::delayed_minimum_kurtosis(rule.into(), delay).ok_or("no figures for this delay")?;
        experiment.trials = TRIALS;
        let period = experiment.settings.rescue.period as u32;
        let mut case = Case::new(&format!("{rule}-delay-{delay}"), rule, experiment, seed);
        case.options.update_delay = Some(delay as u32);
        case.options.rescue_period = (rule == Rule::Mod2Rescue).then_some(period);
        cases.push(case);
    }
    Ok(cases)
}

pub(super) fn run(seed: u64, progress: &mut Progress) -> Result<Findings, CallerError> {
    let mod3 = Case::new("mod3", Rule::Mod3, Experiment::minimum_kurtosis(golden::Rule::Mod3), seed);
    thread::scope(|scope| {
        let (long_run, mut findings) = (scope.spawn(|| mod3.long_run(LONG_RUN)), Findings::default());
        for case in cases(seed)? {
            progress(&case.name);
            case.run(&mut findings)?;
        }
        progress("l1 and linf");
        findings.report.checks.extend(other_norms::run(seed)?);
        progress("mod3 over ten million samples");
        findings.report.checks.push(long_run.join().unwrap_or_else(|cause| panic::resume_unwind(cause))?);
        Ok(findings)
    })
}

/// A figure's JSON key, its value and the values that pass.
type Measured = (String, f64, RangeInclusive<f64>);

fn at_most(limit: f64) -> RangeInclusive<f64> {
    f64::NEG_INFINITY..=limit
}

fn check(name: &str, figures: &[Measured]) -> Check {
    let (mut object, mut words) = (Map::new(), Vec::new());
    for (key, value, bounds) in figures {
        let (&low, &high) = (bounds.start(), bounds.end());
        object.insert(key.clone(), json!(value));
        object.insert(format!("{key}_bounds"), json!([low, high]));
        let [value, low, high] = [*value, low, high].map(|figure| (figure * 1e3).round() / 1e3);
        let expected = if low.is_finite() { format!("{low} to {high}") } else { format!("at most {high}") };
        words.push(format!("{} {value} ({expected})", key.replace('_', " ")));
    }
    let pass = figures.iter().all(|(_, value, bounds)| bounds.contains(value));
    Check::new(name, pass, words.join(", "), object.into())
}

fn key(metric: Metric) -> &'static str {
    match metric {
        Metric::LostPercent => "lost_percent",
        Metric::LossSample => "loss_sample",
        Metric::T20 => "t20",
        Metric::RhoDb => "rho_db",
        Metric::EtaDb => "eta_db",
        Metric::SineSquaredDb => "sine_squared_db",
        Metric::FinalLengthError => "final_length_error",
        _ => "figure",
    }
}

fn dot(a: &[f64; 3], b: &[f64; 3]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

fn codes(trial: Trial) -> impl Iterator<Item = [i128; 3]> {
    trial.map(|x| x.map(|x| INPUT.clipped_code(x)))
}

fn weights(format: Format, learnt: Option<Learnt>) -> [f64; 3] {
    learnt.map_or([f64::NAN; 3], |learnt| std::array::from_fn(|k| format.to_f64(learnt.weights[k])))
}

/// The metrics of a set of trials, and the mean curves of those that are not lost.
struct Tally {
    metrics: Metrics,
    target: usize,
    kept: u32,
    /// Sums of `ρ` and `η`.
    curves: Vec<[f64; 2]>,
}

impl Tally {
    fn new(experiment: &Experiment) -> Self {
        let curves = vec![[0.0; 2]; experiment.samples / STRIDE];
        Self { metrics: Metrics::new(experiment), target: experiment.target, kept: 0, curves }
    }

    fn add(&mut self, trajectory: impl Iterator<Item = [f64; 3]>) {
        let mut points = Vec::new();
        self.metrics.add_trial((1_usize..).zip(trajectory).map(|(sample, w)| {
            if sample.is_multiple_of(STRIDE) {
                let (length, on_target) = (dot(&w, &w), dot(&w, &EIGENVECTORS[self.target]).powi(2));
                points.push([(length - on_target).max(0.0) / on_target, (length - 1.0).powi(2)]);
            }
            w
        }));
        if points.len() == self.curves.len() {
            self.kept += 1;
            for (sum, point) in self.curves.iter_mut().zip(points) {
                *sum = [sum[0] + point[0], sum[1] + point[1]];
            }
        }
    }

    fn columns(&self, level: &str) -> [(String, Vec<f64>); 2] {
        [(0, "rho_db"), (1, "eta_db")].map(|(k, name)| {
            let mean = |sums: &[f64; 2]| decibels(sums[k] / f64::from(self.kept));
            (format!("{level}_{name}"), self.curves.iter().map(mean).collect())
        })
    }
}

/// An experiment and the core that repeats it.
struct Case {
    name: String,
    experiment: Experiment,
    options: Options,
    first_seed: u64,
}

impl Case {
    fn new(name: &str, rule: Rule, experiment: Experiment, seed: u64) -> Self {
        let (mut options, settings) = (Options::default(), &experiment.settings);
        (options.rule, options.step, options.formats.in_format) = (rule, Some(settings.step), Some(INPUT));
        options.power = if settings.power == golden::Power::Four { 4 } else { 2 };
        let is_max = settings.objective == golden::Objective::Maximize;
        options.objective = Some(if is_max { Objective::Max } else { Objective::Min });
        Self { name: name.into(), experiment, options, first_seed: seed.wrapping_sub(1).wrapping_mul(TRIALS) }
    }

    fn trial(&self, number: u64) -> Result<(Box<dyn Core>, Trial), CallerError> {
        let (trial, mut options) =
            (self.experiment.source.trial(self.first_seed.wrapping_add(number)), self.options.clone());
        options.init = trial.initial_weights().to_vec();
        Ok((Design::UnitNorm(options).build()?, trial))
    }

    fn run(&self, findings: &mut Findings) -> Result<(), CallerError> {
        let (experiment, checks) = (&self.experiment, &mut findings.report.checks);
        let paper = experiment.simulate();
        let figures = experiment.figures.iter();
        let figures =
            figures.map(|one| (key(one.metric).into(), paper.value(one.metric), one.bounds.clone()));
        checks.push(check(&format!("{} float", self.name), &Vec::from_iter(figures)));

        let (mut float, mut fixed) = (Tally::new(experiment), Tally::new(experiment));
        for number in 0..TRIALS {
            let (core, trial) = self.trial(number)?;
            let (mut reference, mut model, format) = (core.golden(), core.model(), weight_format(&*core)?);
            let samples = Vec::from_iter(codes(trial).take(experiment.samples));
            float.add(samples.iter().map(|x| {
                reference.process(&x.map(|code| INPUT.to_f64(code)));
                reference.weights().try_into().unwrap_or([f64::NAN; 3])
            }));
            fixed.add(samples.iter().map(|x| {
                model.process(x, &mut [0]);
                weights(format, model.learnt())
            }));
        }
        checks.push(check(&format!("{} fixed", self.name), &self.judge(&fixed.metrics, &float.metrics)));
        if self.name == "mod3" {
            checks.push(self.theory(&fixed.metrics));
        }
        if fixed.kept > 0 {
            let axis = ("sample".into(), (1..=fixed.curves.len()).map(|k| (k * STRIDE) as f64).collect());
            let mut columns = Vec::from_iter(
                [axis].into_iter().chain(float.columns("float")).chain(fixed.columns("fixed")),
            );
            if self.name == "mod3" {
                let settled = ["theory_rho_db", "theory_eta_db"].into_iter().zip(self.settled_db());
                columns.extend(
                    settled.map(|(heading, level)| (heading.into(), vec![level; fixed.curves.len()])),
                );
            }
            findings.tables.push(Table { name: self.name.clone(), columns });
        }

        let mut differences = 0;
        for number in 0..CIRCUIT_TRIALS {
            let (core, trial) = self.trial(number)?;
            differences += through_circuit(&*core, trial, experiment.samples, |_, _| {})?.0;
        }
        let samples = CIRCUIT_TRIALS * experiment.samples as u64;
        let detail = format!(
            "{differences} outputs or final registers differ from fixed point in {CIRCUIT_TRIALS} trials, {samples} samples"
        );
        let figures = json!({ "differences": differences, "samples": samples });
        checks.push(Check::new(&format!("{} circuit", self.name), differences == 0, detail, figures));
        Ok(())
    }

    /// Fixed point against the expected figures. Where the clip, the delay or rounding rightly moves
    /// one, it is held to floating point with the same settings, as closely as the figure is known.
    fn judge(&self, fixed: &Metrics, float: &Metrics) -> Vec<Measured> {
        let mut figures = Vec::new();
        for figure in &self.experiment.figures {
            let (metric, bounds) = (figure.metric, figure.bounds.clone());
            let (value, same) = (fixed.value(metric), float.value(metric));
            let tolerance = (bounds.end() - bounds.start()) / 2.0;
            let bounds = match metric {
                Metric::EtaDb if self.options.rule != Rule::Mod2Rescue => at_most(ETA_DB),
                Metric::EtaDb | Metric::FinalLengthError | Metric::LossSample => {
                    same - tolerance..=same + tolerance
                }
                _ => bounds,
            };
            figures.push((key(metric).into(), value, bounds));
            if matches!(metric, Metric::RhoDb | Metric::SineSquaredDb) {
                figures.push(("gap_to_float_db".into(), value - same, -GAP_DB..=GAP_DB));
            }
        }
        figures
    }

    /// The rules of thumb `ρ ≈ μ/2` and `n − 1 ≈ μ`, to within a quarter.
    fn theory(&self, fixed: &Metrics) -> Check {
        let [rho, eta] = self.settled_db();
        let near = |metric, expected: f64, decibels: f64| {
            (key(metric).into(), fixed.value(metric), expected - decibels..=expected + decibels)
        };
        let figures = [near(Metric::RhoDb, rho, 1.0), near(Metric::EtaDb, eta, 2.0)];
        check("mod3 theory", &figures)
    }

    /// Where theory has `ρ` and `η` settle.
    fn settled_db(&self) -> [f64; 2] {
        let step = self.experiment.settings.step;
        [step / 2.0, step * step].map(decibels)
    }

    fn long_run(&self, samples: usize) -> Result<Check, CallerError> {
        let (core, trial) = self.trial(0)?;
        let (mut worst, mut last_squares, mut count) = (0.0_f64, 0.0, 0.0);
        let (differences, status) = through_circuit(&*core, trial, samples, |sample, w| {
            let error = dot(&w, &w) - 1.0;
            // The first samples turn the weights by large steps.
            if sample > self.experiment.samples {
                worst = worst.max(error.abs());
            }
            if sample > samples / 10 * 9 {
                (last_squares, count) = (last_squares + error * error, count + 1.0);
            }
        })?;
        let figures = [
            ("differences".into(), differences as f64, at_most(0.0)),
            ("saturated".into(), f64::from(status), at_most(0.0)),
            ("worst_length_error".into(), worst, at_most(0.1)),
            ("last_tenth_eta_db".into(), decibels(last_squares / count), at_most(ETA_DB)),
        ];
        let mut check = check("mod3 long run", &figures);
        check.detail = format!("{samples} samples through the circuit: {}", check.detail);
        check.figures.insert("samples".into(), samples.into());
        Ok(check)
    }
}

fn weight_format(core: &dyn Core) -> Result<Format, CallerError> {
    Ok(core.learning().ok_or("the core has no weights")?.weight_format)
}

/// Runs the circuit beside the model, whose weights `observe` sees every [`STRIDE`] samples. Returns how
/// many outputs differ, the registers at the end counting as one more, and the circuit's status.
fn through_circuit(
    core: &dyn Core,
    trial: Trial,
    samples: usize,
    mut observe: impl FnMut(usize, [f64; 3]),
) -> Result<(u64, u32), CallerError> {
    let (subject, format) = (Subject::new(core, "unit_norm".parse()?)?, weight_format(core)?);
    let (mut model, mut vectors) = (core.model(), (1..=samples).zip(codes(trial)));
    let (expected, mut agreed) = (RefCell::new(VecDeque::new()), 0);
    let source = Box::new(|frame: &mut [i128]| {
        let Some((sample, x)) = vectors.next() else { return Ok(false) };
        let mut y = [0];
        frame.copy_from_slice(&x);
        model.process(&x, &mut y);
        expected.borrow_mut().push_back(y[0]);
        if sample.is_multiple_of(STRIDE) {
            observe(sample, weights(format, model.learnt()));
        }
        Ok(true)
    });
    let mut runner = Runner::new(&subject, Simulator::Builtin(Engine::Jit));
    let outcome = runner.run(source, Traffic::default(), None, &mut |_, y| {
        agreed += u64::from(expected.borrow_mut().pop_front() == Some(y[0]));
        Ok(())
    })?;
    let differences = samples as u64 - agreed + u64::from(outcome.learnt != model.learnt());
    Ok((differences, outcome.learnt.unwrap_or_default().status))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_rule_of_each_kind_reproduces() {
        let mut findings = Findings::default();
        for case in cases(1).unwrap() {
            if ["geodesic", "mod2", "mod3"].contains(&case.name.as_str()) {
                case.run(&mut findings).unwrap();
            }
            if case.name == "mod3" {
                findings.report.checks.push(case.long_run(500_000).unwrap());
            }
        }
        assert!(findings.report.pass(), "{}", findings.report);
        assert_eq!((findings.report.checks.len(), findings.tables.len()), (11, 2));
    }
}
