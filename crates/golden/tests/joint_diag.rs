//! Joint diagonalisation against its check values and expected figures.

mod matrices;
mod slope;

use matrices::{assert_near, matrix};
use slope::numerical_gradient;
use systolica_golden::fastica;
use systolica_golden::fastica::experiments::Source;
use systolica_golden::joint_diag::experiments::{Experiment, J4_AGREEMENT, Metric, Metrics, Scenario};
use systolica_golden::joint_diag::*;

const METHODS: [Method; 4] = [Method::Algorithm1, Method::Algorithm2, Method::Newton, Method::NhJd];

fn fast(method: Method) -> Settings {
    let mut settings = Settings::new(method);
    (settings.step, settings.tolerance) = (0.125, 1.0 / 1024.0);
    settings
}

/// Invertible, but far from orthogonal.
fn lopsided() -> Matrix {
    Matrix::identity(5, 5) + Scenario::new(0.0).mixing / 80.0
}

#[test]
fn check_values() {
    let slices = [matrix(2, &[2.0, 1.0, 1.0, 3.0]), matrix(2, &[1.0, -1.0, -1.0, 0.0])];
    let (b, q) = (matrix(2, &[1.0, 0.5, 0.0, 1.0]), matrix(2, &[1.0, -0.5, 0.0, 1.0]));
    assert_eq!((j1(&slices, &b), j4(&slices, &b)), (14.5, 21.75));
    assert_eq!(direction(&slices, &b, &q), matrix(2, &[0.0, 18.5, 23.125, 0.0]));
    assert_eq!(nh_direction(&slices, &b), matrix(2, &[0.0, 7.5, 9.375, 0.0]));
    assert_eq!(j4(&slices, &(matrix(2, &[4.0, 0.0, 0.0, -0.5]) * b)), 21.75);
    assert!((index(&matrix(2, &[1.0, 0.5, 0.2, -2.0])) - 1.05).abs() < 1e-15);
    assert_eq!([index(&Matrix::zeros(2, 2)), j4(&slices, &Matrix::zeros(2, 2))], [f64::INFINITY; 2]);
}

#[test]
fn directions_match_finite_differences() {
    let (slices, b) = (Scenario::new(0.5).trial(0).slices, lopsided());
    let slope = |cost: fn(&[Matrix], &Matrix) -> f64| {
        numerical_gradient(&Matrix::identity(5, 5), |nudge| cost(&slices, &(nudge * &b)) / 4.0)
    };
    assert_near(&direction(&slices, &b, &b.clone().try_inverse().unwrap()), &slope(j4), 1e-9);
    let mut off_slope = slope(j1);
    off_slope.fill_diagonal(0.0);
    assert_near(&nh_direction(&slices, &b), &off_slope, 1e-9);
}

#[test]
fn cumulants_of_independent_signs() {
    let slices = cumulant_slices(&matrix(2, &[1.0, 1.0, -1.0, -1.0, 2.0, -2.0, 2.0, -2.0]), Slices::All);
    let expected = [[-2.0, 0.0, 0.0, 0.0], [0.0; 4], [0.0; 4], [0.0, 0.0, 0.0, -32.0]];
    assert_eq!(slices, expected.map(|entries| matrix(2, &entries)));
}

#[test]
fn distinct_slices_stand_for_all() {
    let (trial, b) = (Scenario::new(0.5).trial(0), lopsided());
    let all = cumulant_slices(&trial.whitened, Slices::All);
    assert_eq!((all.len(), trial.slices.len()), (25, 15));
    assert_near(&direction(&trial.slices, &b, &b), &direction(&all, &b, &b), 1e-12);
    assert_near(&jade(&trial.slices).diagonalizer, &jade(&all).diagonalizer, 1e-8);
}

#[test]
fn a_restart_is_a_fresh_run_at_half_the_step() {
    let slices = Scenario::new(0.0).trial(0).slices;
    for method in METHODS {
        let mut settings = fast(method);
        (settings.step, settings.max_steps) = (64.0, 200);
        let restarted = diagonalize(&slices, &settings);
        assert!(restarted.restarts > 0, "{method:?}");
        settings.step /= f64::from(1 << restarted.restarts);
        let direct = diagonalize(&slices, &settings);
        assert_eq!((direct.restarts, direct.diagonalizer), (0, restarted.diagonalizer));
    }
}

#[test]
fn slices_that_are_not_finite_never_converge() {
    let slices = [Matrix::identity(3, 3) * f64::NAN];
    assert!(!jade(&scale_slices(&slices)).converged);
    assert!(METHODS.iter().all(|&method| !diagonalize(&slices, &fast(method)).converged));
}

#[test]
fn scaled_slices_suit_one_step_size() {
    for source in [Source::Uniform, Source::Binary, Source::Laplace] {
        for seed in 0..5 {
            let trial = fastica::experiments::Scenario::new(vec![source; 5], 3500).trial(seed);
            let slices = scale_slices(&cumulant_slices(&trial.whitened, Slices::Distinct));
            let energy: f64 = slices.iter().map(Matrix::norm_squared).sum();
            let Solution { converged, restarts, steps, .. } = diagonalize(&slices, &fast(Method::Newton));
            assert!(energy > 2.0 && energy <= 8.0);
            assert!(converged && restarts == 0 && steps <= 250, "{source:?}, seed {seed}: {steps} steps");
        }
    }
}

#[test]
fn no_trials_is_no_pass() {
    for experiment in Experiment::all() {
        assert_eq!(Metrics::new(&experiment).misses().len(), experiment.figures.len());
    }
}

#[test]
fn one_noise_level_in_brief() {
    let mean_index = |method: &str| {
        let mut experiment = Experiment::named(&format!("sigma-0.25/{method}")).unwrap();
        experiment.trials = 25;
        let metrics = experiment.simulate();
        assert_eq!(metrics.misses(), [""; 0], "{method}");
        metrics.value(Metric::MeanIndex)
    };
    let [_, _, j4_indices @ ..] = ["jade", "nh-jd", "algorithm-1", "algorithm-2", "newton"].map(mean_index);
    assert!(j4_indices.iter().all(|a| j4_indices.iter().all(|b| a - b <= J4_AGREEMENT)), "{j4_indices:?}");
}

#[test]
fn the_fast_settings() {
    assert_eq!(Experiment::named("sigma-0.5/fast").unwrap().simulate().misses(), [""; 0]);
}
