//! The unit-norm rules against their expected figures.

use systolica_golden::unit_norm::experiments::{EIGENVECTORS, Experiment, Metric, Metrics};
use systolica_golden::unit_norm::{Objective, Rule};

fn assert_pass(experiments: impl IntoIterator<Item = Experiment>) {
    let mut misses = Vec::new();
    for experiment in experiments {
        let (rule, delay) = (experiment.settings.rule, experiment.settings.delay);
        misses.extend(
            experiment.simulate().misses().iter().map(|miss| format!("{rule:?}, D = {delay}: {miss}")),
        );
    }
    assert!(misses.is_empty(), "{misses:#?}");
}

fn delayed(rule: Rule, delay: usize, trials: u64) -> Experiment {
    let mut experiment = Experiment::delayed_minimum_kurtosis(rule, delay).unwrap();
    experiment.trials = experiment.trials.min(trials);
    experiment
}

fn delay_table(most_trials: u64) -> Vec<Experiment> {
    [Rule::Mod3, Rule::Mod2Rescue]
        .map(|rule| [0, 4, 8, 16, 32].map(|delay| delayed(rule, delay, most_trials)))
        .concat()
}

#[test]
fn minimum_kurtosis() {
    use Rule::*;
    assert_pass(
        [Lagrange, Normalized, Tangent, Geodesic, Mod1, Mod2, Mod2Rescue, Mod3]
            .map(Experiment::minimum_kurtosis),
    );
}

#[test]
fn eigenvectors() {
    assert_pass([Experiment::top_eigenvector(), Experiment::bottom_eigenvector()]);
}

#[test]
fn delays_in_brief() {
    assert_pass(delay_table(20));
}

#[test]
fn a_rescue_faster_than_the_delay_loses_trials() {
    for (period, lost) in [(33, 0.0), (16, 100.0)] {
        let mut experiment = delayed(Rule::Mod2Rescue, 32, 20);
        experiment.settings.rescue.period = period;
        assert_eq!(experiment.simulate().value(Metric::LostPercent), lost);
    }
}

#[test]
fn normalizing_survives_a_delay_of_one_only() {
    for (delay, lost) in [(1, 0.0), (2, 100.0), (4, 100.0), (32, 100.0)] {
        let mut experiment = delayed(Rule::Mod3, 0, 20);
        (experiment.settings.rule, experiment.settings.delay) = (Rule::Normalized, delay);
        assert_eq!(experiment.simulate().value(Metric::LostPercent), lost, "delay {delay}");
    }
}

#[test]
fn maximizing_loses_the_rules_that_cannot_shorten() {
    for rule in [Rule::Mod3, Rule::Mod1, Rule::Tangent] {
        let mut experiment = Experiment::minimum_kurtosis(rule);
        (experiment.settings.objective, experiment.samples) = (Objective::Maximize, 20_000);
        assert_eq!(experiment.simulate().value(Metric::LostPercent), 100.0, "{rule:?}");
    }
}

#[test]
fn metrics_of_a_known_trajectory() {
    let mut experiment = Experiment::minimum_kurtosis(Rule::Mod3);
    (experiment.samples, experiment.steady_samples) = (3, 1);
    let leaning = |by: f64| [0, 1, 2].map(|i| EIGENVECTORS[0][i] + by * EIGENVECTORS[1][i]);
    let mut metrics = Metrics::new(&experiment);
    assert_eq!(metrics.misses().len(), experiment.figures.len());
    metrics.add_trial([1.0, 0.05, 0.5].map(leaning));
    metrics.add_trial([f64::NAN].map(leaning));
    let expected = [
        (Metric::LostPercent, 50.0),
        (Metric::LossSample, 1.0),
        (Metric::T20, 2.0),
        (Metric::RhoDb, -6.0206),
        (Metric::EtaDb, -12.0412),
        (Metric::SineSquaredDb, -6.9897),
        (Metric::FinalLengthError, 0.25),
    ];
    for (metric, value) in expected {
        assert!((metrics.value(metric) - value).abs() < 1e-3, "{metric:?}");
    }
}
