//! What comes out of the circuit, a block at a time.

use systolica::learning::registers::Flag;
use systolica_golden::{
    Matrix,
    fastica::{centre, covariance, whitener},
    stiefel::{drift, subspace_angle},
};

use super::axes;
use crate::{
    fastica::signals::{Run, at_level, gaussian, mixing, sources},
    support::core,
};

const SAMPLES: usize = 500;
const DEGREE: f64 = std::f64::consts::PI / 180.0;
const TIED: Flag = Flag::RankDeficient;

/// A block with exactly these eigenvectors, and eigenvalues in these ratios.
fn block(axes: &Matrix, variances: &[f64]) -> Matrix {
    let noise = centre(&gaussian(variances.len(), SAMPLES, 1));
    let white = whitener(&covariance(&noise), 0.0).matrix * noise;
    at_level(axes * white.map_with_location(|k, _, value| value * variances[k].sqrt()), 0.9)
}

/// The run, its `W` and its remarks.
fn run(words: &str, signals: &Matrix) -> (Run, Matrix, String) {
    let core = core(&format!("stiefel --channels {} --samples {SAMPLES} {words}", signals.nrows()));
    let run = Run::new(core.as_ref(), signals);
    let (weights, remarks) = (run.weights(core.as_ref()), core.remarks(&run.learnt).join("\n"));
    (run, weights, remarks)
}

/// The widest angle between a column of `w` and the column of `axes` that it should be.
fn worst_angle(w: &Matrix, axes: &Matrix, ranks: &[usize]) -> f64 {
    let angle = |(unit, &rank)| subspace_angle(&w.select_columns(&[unit]), &axes.select_columns(&[rank]));
    ranks.iter().enumerate().map(angle).fold(0.0, f64::max)
}

#[test]
fn eigenvalues_four_decades_apart_come_out_in_order() {
    let axes = axes(8, 2);
    let signals = block(&axes, &[40_000.0, 2000.0, 400.0, 40.0, 25.0, 12.0, 7.0, 4.0]);
    for (words, ranks) in [
        ("--components 3", &[0, 1, 2][..]),
        ("", &[0, 1, 2, 3, 4, 5, 6, 7]),
        ("--cost mca --components 2", &[7, 6]),
    ] {
        let (run, w, remarks) = run(words, &signals);
        assert_eq!(run.learnt.status, Flag::Converged.mask(), "{words}: {remarks}");
        assert!(worst_angle(&w, &axes, ranks) < DEGREE && drift(&w) < 1e-5, "{words}");
        // Half an LSB each from rounding the output and, on every channel, the input.
        assert!((w.tr_mul(&signals) - run.outputs).amax() < 2.0 / 32768.0);
    }
}

#[test]
fn every_order_and_step_finds_the_same_directions() {
    let axes = axes(4, 3);
    let signals = block(&axes, &[8.0, 4.0, 2.0, 1.0]);
    for step in ["", "--step 1", "--terms 2"] {
        for (cost, ranks) in [("pca", [0, 1]), ("mca", [3, 2])] {
            let find = |order: &str| {
                let (run, w, _) =
                    run(&format!("--components 2 --cost {cost} --order {order} {step}"), &signals);
                assert_eq!(run.learnt.status, Flag::Converged.mask(), "{cost} {order} {step}");
                w
            };
            assert!(
                ["deflation", "weighted"]
                    .iter()
                    .all(|order| worst_angle(&find(order), &axes, &ranks) < DEGREE)
            );
            assert!(subspace_angle(&find("none"), &axes.select_columns(&ranks)) < DEGREE);
        }
    }
}

#[test]
fn level_and_offset_change_nothing() {
    let axes = axes(3, 4);
    let quiet = (block(&axes, &[9.0, 3.0, 1.0]) / 100.0).add_scalar(-0.98);
    let (run, w, _) = run("", &quiet);
    assert!(run.learnt.status == Flag::Converged.mask() && worst_angle(&w, &axes, &[0, 1, 2]) < DEGREE);
}

#[test]
fn equal_eigenvalues_are_reported_if_they_touch_a_wanted_component() {
    let axes = axes(4, 5);
    let signals = block(&axes, &[4.0, 2.0, 2.0, 1.0]);
    for (words, is_tied) in [
        ("--components 1", false),
        ("--components 2", true),
        ("--components 3", true),
        ("--components 1 --cost mca", false),
        ("--components 2 --cost mca", true),
    ] {
        let (run, w, remarks) = run(words, &signals);
        assert_eq!((run.has(TIED), remarks.contains("equal eigenvalues")), (is_tied, is_tied), "{words}");
        assert!(run.has(Flag::Converged) && drift(&w) < 1e-5, "{words}");
    }
    let (_, w, _) = run("--components 3", &signals);
    assert!(subspace_angle(&w, &axes.select_columns(&[0, 1, 2])) < DEGREE);
}

#[test]
fn silence_and_white_noise_end_with_orthonormal_weights_and_say_why() {
    for signals in [Matrix::from_element(3, SAMPLES, 0.25), block(&axes(3, 6), &[1.0; 3])] {
        let (run, w, remarks) = run("", &signals);
        assert!(!run.has(Flag::Saturated) && drift(&w) < 1e-5 && remarks.contains("equal eigenvalues"));
    }
}

#[test]
fn running_out_of_iterations_is_reported() {
    let (run, _, remarks) = run("--max-iterations 2", &block(&axes(3, 7), &[4.0, 2.0, 1.0]));
    assert!(!run.has(Flag::Converged) && run.learnt.iterations == 2 && remarks.contains("did not converge"));
}

#[test]
fn deflation_owes_nothing_to_the_block_before() {
    let block = block(&axes(2, 8), &[4.0, 1.0]);
    let twice = Matrix::from_iterator(2, 2 * SAMPLES, block.iter().chain(&block).copied());
    let (run, ..) = run("--max-iterations 2 --tolerance 0", &twice);
    assert_eq!(run.outputs.columns(0, SAMPLES), run.outputs.columns(SAMPLES, SAMPLES));
}

#[test]
fn components_keep_their_sign_as_the_axes_turn() {
    let turned = |k: usize| {
        let (sin, cos) = (0.8 * k as f64).sin_cos();
        Matrix::from_row_slice(2, 2, &[cos, -sin, sin, cos])
    };
    let blocks = Vec::from_iter((0..5).map(|k| block(&turned(k), &[4.0, 1.0])));
    let (run, ..) = run("", &Matrix::from_iterator(2, 5 * SAMPLES, blocks.iter().flatten().copied()));
    // Every block has the same components, along axes that go half way round.
    let first = run.outputs.columns(0, SAMPLES);
    for k in 1..5 {
        let later = run.outputs.columns(k * SAMPLES, SAMPLES);
        assert!((later.normalize() - first.normalize()).norm() < DEGREE);
    }
}

/// Sampling noise leaves each source about `samples / channels` times the power of its leaks, 22 dB here.
#[test]
fn ica_separates_flat_and_peaked_sources_and_reports_what_it_cannot() {
    let sources = sources(3, SAMPLES, 1);
    let mut mixtures = at_level(mixing(3, 30.0, 1) * &sources, 0.9);
    let (good, w, _) = run("--cost ica", &mixtures);
    assert!(good.has(Flag::Converged) && !good.has(Flag::RankDeficient) && good.worst_db(&sources) > 15.0);
    assert!((w.tr_mul(&centre(&mixtures)) - &good.outputs).amax() < 0.02);

    let (noise, _, remarks) = run("--cost ica --max-iterations 20", &at_level(gaussian(3, SAMPLES, 2), 0.9));
    assert!(noise.has(Flag::Gaussian) && remarks.contains("Gaussian"));
    mixtures.set_row(2, &mixtures.row(0).into_owned());
    assert!(run("--cost ica --max-iterations 20", &mixtures).2.contains("rank-deficient"));
}
