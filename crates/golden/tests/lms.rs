//! The LMS family against its expected figures.

mod non_negative;

use non_negative::stays_non_negative;
use systolica_golden::lms::experiments::{Experiment, LearningCurve};
use systolica_golden::lms::{DelayForm, Model};

fn named(name: &str) -> Experiment {
    Experiment::named(name).unwrap()
}

#[test]
fn the_constrained_optimum() {
    for (name, sixth, seventh, least_error) in [("E1", 0.2, 0.1, 0.46), ("E3", 0.15, 0.0, 0.6675)] {
        let system = named(name).system;
        let optimum = system.constrained_optimum();
        let expected = [0.8, 0.6, 0.5, 0.4, 0.3, sixth, seventh, 0.0, 0.0, 0.0];
        assert!(optimum.iter().zip(expected).all(|(a, b)| (a - b).abs() < 1e-9), "{optimum:?}");
        assert!((system.excess_error(&optimum) - least_error).abs() < 1e-9);
    }
}

#[test]
fn the_model_gives_its_table() {
    for Experiment { name, system, settings, figures, model_tolerance_db, .. } in Experiment::all() {
        let Some(tolerance) = model_tolerance_db else { continue };
        let mut model = Model::new(&system, settings.step, &settings.initial_weights);
        let mut updates = 0;
        for figure in figures {
            (updates..*figure.updates.end()).for_each(|_| model.advance());
            updates = *figure.updates.end();
            let actual = 10.0 * libm::log10(model.excess_error());
            assert!((actual - figure.excess_error_db).abs() <= tolerance, "{name}: {actual} for {figure:?}");
        }
    }
}

fn assert_pass(experiments: impl IntoIterator<Item = Experiment>) {
    let mut misses = Vec::new();
    for experiment in experiments {
        let name = experiment.name;
        misses.extend(experiment.simulate().misses().iter().map(|miss| format!("{name}: {miss}")));
    }
    assert!(misses.is_empty(), "{misses:#?}");
}

/// Trials differ most while they converge, so this stretch gets all of them.
const TRANSIENT: usize = 5000;

#[test]
fn transients() {
    assert_pass(Experiment::all().into_iter().filter_map(|mut experiment| {
        experiment.samples = TRANSIENT;
        experiment.figures.retain(|figure| *figure.updates.end() <= TRANSIENT);
        (!experiment.figures.is_empty()).then_some(experiment)
    }));
}

#[test]
fn steady_states_in_brief() {
    assert_pass(Experiment::all().into_iter().map(|mut experiment| {
        experiment.figures.retain(|figure| *figure.updates.end() > TRANSIENT);
        // A figure that averages over time needs fewer trials than one taken at a single sample.
        let is_averaged =
            experiment.figures.iter().all(|figure| figure.updates.start() < figure.updates.end());
        experiment.trials = if is_averaged { 10 } else { 20 };
        experiment
    }));
}

#[test]
fn an_empty_or_idle_curve_fails() {
    let experiment = named("P");
    let mut curve = LearningCurve::new(&experiment);
    assert_eq!(curve.misses().len(), 6);
    (1..=experiment.samples).for_each(|updates| curve.record(updates, &experiment.settings.initial_weights));
    assert_eq!(curve.misses().len(), 6);
}

#[test]
fn delayed_form_b_needs_the_floor_and_form_a_does_not() {
    let mut experiment = named("E3");
    (experiment.settings.delay, experiment.trials) = (32, 20);
    assert!(stays_non_negative(&experiment, 1.0 / 64.0));
    experiment.settings.delay_form = DelayForm::B;
    assert!(!stays_non_negative(&experiment, 1.0 / 64.0));
    experiment.settings.floor = Some(1.0 / 256.0);
    assert!(stays_non_negative(&experiment, 1.0 / 64.0));
}
