//! FastICA against its check values and expected figures.

mod matrices;

use matrices::{assert_near, matrix};
use systolica_golden::fastica::experiments::{Experiment, Metric, Metrics, Scenario, Source, Trial};
use systolica_golden::fastica::*;

const SYMMETRIC: Algorithm = Algorithm::Symmetric(Decorrelation::Eigen);

fn trial(seed: u64) -> Trial {
    Scenario::new(Source::ALL.to_vec(), 1000).trial(seed)
}

fn settings(change: impl FnOnce(&mut Settings)) -> Settings {
    let mut settings = Settings::default();
    change(&mut settings);
    settings
}

#[test]
fn one_update() {
    let block = Block::white(matrix(2, &[1.0, -1.0, 0.5, -0.5, 0.5, 1.5, -2.0, 0.0]));
    let w = matrix(1, &[0.6, 0.8]);
    let expected = [
        [-0.360784, 0.266630],
        [-0.173831, 0.321337],
        [-1.488250, -0.579500],
        [-0.287500, 0.450000],
        [-0.341406, 0.315625],
        [-0.175000, 0.300000],
    ];
    for (contrast, expected) in Contrast::ALL.into_iter().zip(expected) {
        assert_near(&block.update(&w, contrast), &matrix(1, &expected), 1e-6);
        let cosine =
            block.stabilised_update(&w, contrast, 1.0).normalize().dot(&matrix(1, &expected).normalize());
        assert!(1.0 - cosine.abs() < 1e-10);
    }
    assert_near(&block.stabilised_update(&w, Contrast::Cube, 0.5), &matrix(1, &[0.848542, 0.613593]), 1e-6);
}

#[test]
fn contrasts_have_their_derivatives_and_gaussian_means() {
    for contrast in Contrast::ALL.into_iter().chain([Contrast::Tanh(2.0), Contrast::Gauss(1.5)]) {
        for u in (-12..12).map(|i| 0.25 * f64::from(i) + 0.1) {
            let slope_of = |f: &dyn Fn(f64) -> f64| (f(u + 1e-5) - f(u - 1e-5)) / 2e-5;
            let (g, slope) = contrast.derivatives(u);
            assert!((slope_of(&|u| contrast.value(u)) - g).abs() < 1e-8, "{contrast:?} at {u}");
            assert!((slope_of(&|u| contrast.derivatives(u).0) - slope).abs() < 1e-8, "{contrast:?} at {u}");
        }
    }
    for (contrast, mean) in Contrast::ALL.into_iter().zip([0.374567, -0.5f64.sqrt(), 0.75]) {
        assert!((contrast.gaussian_mean() - mean).abs() < 1e-6);
    }
    assert_eq!(Contrast::PiecewiseTanh.derivatives(-1.25), (-0.875, 0.125));
}

#[test]
fn both_decorrelations() {
    let expected = matrix(2, &[0.936329, 0.351123, 0.351123, -0.936329]);
    for method in [Decorrelation::Eigen, Decorrelation::Iterative { steps: 12 }] {
        assert_near(
            &method.apply(&matrix(2, &[1.0, 0.5, 0.25, -1.0]), &Matrix::identity(2, 2)),
            &expected,
            1e-6,
        );
    }
}

#[test]
fn iterative_whitening_takes_longer_as_the_condition_worsens() {
    let rotation = trial(0).mixing.qr().q();
    for (condition, expected) in [(3.0, 7), (10.0, 10), (100.0, 16), (1000.0, 21)] {
        let mixing = rotation.map_with_location(|_, j, entry| entry * libm::pow(condition, j as f64 / 3.0));
        let c = &mixing * mixing.transpose();
        let is_white = |v: Matrix| (&v * &c * v.transpose() - Matrix::identity(4, 4)).amax() < 1e-6;
        let steps = (0..40).position(|steps| is_white(iterative_whitener(&c, steps))).unwrap();
        assert!(steps.abs_diff(expected) <= 2, "{steps} steps at {condition}");
        assert_near(&iterative_whitener(&c, 30), &whitener(&c, 1e-12).matrix, 1e-6);
    }
}

#[test]
fn skipping_the_whitening_changes_nothing() {
    let Trial { sources, start, .. } = trial(1);
    let mixtures = (trial(2).mixing.qr().q() * 2.0 + Matrix::identity(4, 4)) * sources;
    for (algorithm, step) in
        [SYMMETRIC, Algorithm::Deflation].into_iter().flat_map(|a| [(a, None), (a, Some(0.5))])
    {
        let mut settings =
            settings(|s| (s.algorithm, s.step, s.start) = (algorithm, step, Some(start.clone())));
        let white = separate(&mixtures, &settings).unwrap();
        (settings.whitening, settings.start) = (Whitening::None, Some(&start * &white.whitener));
        let raw = separate(&mixtures, &settings).unwrap();
        assert_near(&raw.unmixing(), &white.unmixing(), 1e-12);
        assert_near(&covariance(&raw.apply(&mixtures)), &Matrix::identity(4, 4), 1e-9);
    }
}

#[test]
fn the_iterations_can_replace_every_eigendecomposition() {
    let mixtures = trial(3).mixtures;
    let iterative = settings(|s| {
        s.whitening = Whitening::Iterative { steps: 30 };
        s.algorithm = Algorithm::Symmetric(Decorrelation::Iterative { steps: 30 });
    });
    let [a, b] = [iterative, Settings::default()].map(|s| separate(&mixtures, &s).unwrap().unmixing());
    assert_near(&a, &b, 1e-8);
}

#[test]
fn the_damped_symmetric_step_never_fails() {
    let mut experiment = Experiment::named("speed/tanh").unwrap();
    experiment.method = experiments::Method::Batch(settings(|s| s.step = Some(0.5)));
    experiment.trials = 100;
    assert_eq!(experiment.simulate().value(Metric::FailedPercent), 0.0);
}

#[test]
fn fewer_components_than_channels() {
    let Trial { sources, mixtures, .. } = trial(4);
    let redundant =
        Matrix::from_fn(6, 1000, |row, t| if row == 0 { 3.0 } else { mixtures[(row.max(2) - 2, t)] });
    for algorithm in [SYMMETRIC, Algorithm::Deflation] {
        for whitening in [Whitening::Eigen, Whitening::None] {
            for (signals, components, expected) in [(&mixtures, Some(2), 2), (&redundant, None, 4)] {
                let mut settings = settings(|s| (s.algorithm, s.whitening) = (algorithm, whitening));
                (settings.components, settings.tolerance) = (components, 0.0);
                let matches = match_signals(&sources, &separate(signals, &settings).unwrap().apply(signals));
                assert_eq!(matches.len(), expected);
                assert!(matches.iter().all(|pair| pair.correlation.abs() > 0.98), "{matches:?}");
            }
        }
    }
}

#[test]
fn bad_input_is_refused() {
    let mixtures = trial(0).mixtures;
    let error = |signals: &Matrix, settings| separate(signals, &settings).unwrap_err();
    assert_eq!(error(&Matrix::zeros(4, 0), Settings::default()), Error::Signals);
    assert_eq!(error(&(&mixtures * f64::NAN), Settings::default()), Error::Signals);
    assert_eq!(
        error(&Matrix::zeros(4, 9), Settings::default()),
        Error::Components { components: 0, rank: 0 }
    );
    assert_eq!(
        error(&mixtures, settings(|s| s.components = Some(5))),
        Error::Components { components: 5, rank: 4 }
    );
    let from_zeros = |columns| error(&mixtures, settings(|s| s.start = Some(Matrix::zeros(4, columns))));
    assert_eq!(from_zeros(3), Error::StartShape { components: 4, channels: 4 });
    assert_eq!(from_zeros(4), Error::Degenerate);
}

#[test]
fn measures_ignore_order_sign_and_scale() {
    assert!((separation_error(&matrix(2, &[1.0, -0.5, 0.2, -2.0])) - 0.3).abs() < 1e-12);
    assert_eq!(separation_error(&Matrix::zeros(2, 2)), f64::INFINITY);
    let references = matrix(2, &[1.0, 1.0, -1.0, -1.0, 1.0, -1.0, 1.0, -1.0]);
    let matches =
        match_signals(&references, &(matrix(2, &[0.1, 1.0, -3.0, 1.0]) * &references).add_scalar(7.0));
    assert_eq!((matches[0].estimate, matches[1].estimate), (1, 0));
    assert!(matches[0].correlation < 0.0 && (matches[0].signal_to_interference_db() - 10.0).abs() < 1e-9);
}

#[test]
fn a_lone_adaptive_unit_finds_a_source() {
    let trial = Experiment::named("bigradient/tanh").unwrap().scenario.trial(0);
    let mut settings = BigradientSettings::new(Contrast::TANH, 1.0 / 512.0);
    settings.fixed_gains = Some(vec![-1.0]);
    let mut rule = Bigradient::new(settings, trial.start.rows(0, 1).into_owned());
    for sample in trial.whitened.column_iter() {
        rule.step(sample.as_slice());
    }
    assert!(separation_error(rule.weights()) < 0.1 && (rule.weights().norm() - 1.0).abs() < 1e-12);
}

#[test]
fn no_trials_is_no_pass() {
    for experiment in Experiment::all() {
        assert_eq!(Metrics::new(&experiment).misses().len(), experiment.figures.len());
    }
}

fn assert_pass(experiments: impl Iterator<Item = Experiment>) {
    let mut misses = Vec::new();
    for experiment in experiments {
        misses
            .extend(experiment.simulate().misses().iter().map(|miss| format!("{}: {miss}", experiment.name)));
    }
    assert!(misses.is_empty(), "{misses:#?}");
}

#[test]
fn every_contrast_at_speed_and_one_in_every_case() {
    let is_chosen = |name: &str| name.starts_with("speed/") || name.ends_with("/pl-tanh");
    assert_pass(Experiment::all().into_iter().filter(|experiment| is_chosen(&experiment.name)));
}

#[test]
fn bigradient_in_brief() {
    let all = Experiment::all().into_iter().filter(|experiment| experiment.name.starts_with("bigradient/"));
    assert_pass(all.map(|mut experiment| {
        experiment.trials = 10;
        experiment
    }));
}
