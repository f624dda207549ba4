//! Descent on the Stiefel manifold against its check values and expected figures.

mod matrices;
mod slope;

use std::num::NonZeroUsize;

use matrices::{assert_near, matrix};
use slope::numerical_gradient;
use systolica_golden::stiefel::experiments::{Experiment, Input, Metrics, Scenario, covariance};
use systolica_golden::stiefel::*;

/// A cost of each kind, with a point to try it at.
fn costs() -> [(Cost, Matrix); 4] {
    [Scenario::Pca { components: 3 }, Scenario::OrderedPca, Scenario::Mca, Scenario::Ica].map(|scenario| {
        let trial = scenario.trial(0);
        let Input::Batch(cost) = trial.input else { unreachable!() };
        (cost, trial.start)
    })
}

#[test]
fn the_eigenvectors_of_the_covariance() {
    let target = Scenario::Pca { components: 5 }.trial(0).target;
    let values = matrix(1, &[18.059789, 9.053535, 3.116015, 0.445514, 0.226147]);
    assert_near(
        &(target.transpose() * covariance() * &target),
        &Matrix::from_diagonal(&values.row(0).transpose()),
        1e-6,
    );
    let first = matrix(5, &[0.006880, -0.245757, -0.004058, -0.071621, 0.966649]);
    let second = matrix(5, &[0.093730, 0.812575, 0.374189, 0.368499, 0.234793]);
    for (column, expected) in [first, second].iter().enumerate() {
        assert_near(&(target.columns(column, 1) * target[(4, column)].signum()), expected, 1e-6);
    }
}

#[test]
fn one_step() {
    let exact = [0.000208, 0.911855, 0.169886, 0.287757, -0.238445];
    for (exponential, expected) in [
        (Exponential::Exact, exact),
        (Exponential::Polynomial { terms: 7 }, exact),
        (Exponential::Polynomial { terms: 3 }, [0.000211, 0.910528, 0.175060, 0.296520, -0.245710]),
    ] {
        let mut settings = Settings::new(StepSize::Constant(0.1));
        settings.exponential = exponential;
        let mut descent = Descent::new(settings, Matrix::identity(5, 2));
        descent.step(&Cost::Pca(covariance()));
        assert_near(&descent.weights().columns(1, 1).into_owned(), &matrix(5, &expected), 2e-6);
    }
}

#[test]
fn gradients_match_finite_differences() {
    for (cost, w) in costs() {
        assert_near(&cost.gradient(&w), &numerical_gradient(&w, |w| cost.value(w)), 1e-8);
    }
}

#[test]
fn the_geodesics_agree_and_leave_at_the_given_velocity() {
    for (cost, w) in costs() {
        let gradient = cost.gradient(&w);
        let velocity = -manifold_gradient(&w, &gradient);
        assert_near(&w.tr_mul(&velocity), &-velocity.tr_mul(&w), 1e-12);
        for (exponential, time) in [(Exponential::Exact, 2.0), (Exponential::Polynomial { terms: 4 }, 0.1)] {
            let end = geodesic(&w, &velocity, time, exponential);
            assert_near(&geodesic_qr(&w, &velocity, time, exponential), &end, 1e-12);
            assert_near(&exponential.apply(&(descent_generator(&w, &gradient) * time), &w), &end, 1e-12);
        }
        let at = |time| geodesic(&w, &velocity, time, Exponential::Exact);
        assert_near(&((at(1e-6) - at(-1e-6)) / 2e-6), &velocity, 1e-8);
        assert!(drift(&at(2.0)) < 1e-13);
    }
}

#[test]
fn the_exact_exponential_is_a_rotation_by_any_angle() {
    for angle in [0.0, 0.7, 40.0] {
        let turned =
            Exponential::Exact.apply(&matrix(2, &[0.0, -angle, angle, 0.0]), &Matrix::identity(2, 1));
        assert_near(&turned, &matrix(2, &[libm::cos(angle), libm::sin(angle)]), 1e-13);
    }
}

#[test]
fn truncation_errors() {
    assert!((truncation_remainder(5, 0.01) - 8.347e-13).abs() < 5e-17);
    assert!((truncation_bound(5, 0.01).unwrap() - 8.5195e-13).abs() < 5e-18);
    assert!((truncation_estimate(5, 0.01) - 8.473e-13).abs() < 5e-17);
    assert!((truncation_remainder(5, 0.5) - 2.84e-4).abs() < 5e-7);
    assert!((truncation_estimate(5, 0.5) - 2.65e-4).abs() < 5e-7);
    assert_eq!(truncation_bound(5, 2.0), None);
    let (generator, w) = (matrix(2, &[0.0, -0.5, 0.5, 0.0]), Matrix::identity(2, 1));
    for terms in 2..9 {
        let error = Exponential::Polynomial { terms }.apply(&generator, &w)
            - Exponential::Exact.apply(&generator, &w);
        assert!(error.norm() <= truncation_remainder(terms, 0.5));
        assert!(truncation_remainder(terms, 0.5) <= truncation_bound(terms, 0.5).unwrap());
    }
}

#[test]
fn the_polish_keeps_its_period() {
    let mut settings = Settings::new(StepSize::Constant(0.0));
    settings.polish_period = NonZeroUsize::new(3);
    let mut descent = Descent::new(settings, Matrix::identity(5, 2) * 1.001);
    for is_polished in [false, false, true] {
        descent.step(&Cost::Pca(covariance()));
        assert_eq!(drift(descent.weights()) < 4e-6, is_polished);
    }
}

#[test]
fn the_angle_between_planes() {
    for angle in [1e-10, 0.3, 1.5] {
        let tilted = matrix(3, &[2.0, 1.0, 0.0, libm::cos(angle), 0.0, libm::sin(angle)]);
        assert!((subspace_angle(&tilted, &Matrix::identity(3, 2)) / angle - 1.0).abs() < 1e-5);
    }
    assert!(subspace_angle(&(Matrix::identity(3, 2) * f64::NAN), &Matrix::identity(3, 2)).is_nan());
}

#[test]
fn an_empty_or_broken_run_fails() {
    let experiment = Experiment::named("vector/armijo-capped").unwrap();
    let (mut metrics, trial) = (Metrics::new(&experiment), experiment.scenario.trial(0));
    assert_eq!(metrics.misses().len(), 3);
    metrics.add_trial(&trial, [&trial.start * f64::NAN]);
    assert_eq!(metrics.misses().len(), 3);
}

#[test]
fn tables_in_brief() {
    let mut misses = Vec::new();
    for mut experiment in Experiment::all() {
        match experiment.name {
            // Its later steps only search in rounding noise, which is slow.
            "ica" => (experiment.trials, experiment.steps) = (5, 50),
            "online/subspace" => experiment.trials = 5,
            "online/harmonic" | "online/constant" => experiment.trials = 50,
            "online/paper-scaled" => experiment.trials = 1000,
            _ => experiment.trials = 100,
        }
        misses
            .extend(experiment.simulate().misses().iter().map(|miss| format!("{}: {miss}", experiment.name)));
    }
    assert!(misses.is_empty(), "{misses:#?}");
}
