//! Separation from samples, through the circuit.

use systolica::learning::registers::{CONTROL, Flag};
use systolica_golden::{Matrix, fastica::centre};
use systolica_sim::stream::Access;

use crate::{
    fastica::{
        registers::Rig,
        signals::{Run, at_level, gaussian, mixing, sources, worst_db},
    },
    support::core,
};

const SAMPLES: usize = 2000;

fn run(words: &str, signals: &Matrix) -> (Run, String) {
    Run::with_remarks(
        &format!("joint-diag --channels {} --samples {SAMPLES} {words}", signals.nrows()),
        signals,
    )
}

#[test]
fn both_methods_separate_as_well_as_floating_point_and_the_weights_say_how() {
    let sources = sources(3, SAMPLES, 1);
    let mixtures = at_level(mixing(3, 10.0, 1) * &sources, 0.6).add_scalar(0.3);
    let mixtures = mixtures.map(|value| (value * 32768.0).round() / 32768.0);
    for method in ["inverse-free", "gradient"] {
        let core = core(&format!("joint-diag --channels 3 --samples {SAMPLES} --method {method}"));
        let run = Run::new(core.as_ref(), &mixtures);
        assert_eq!(run.learnt.status, Flag::Converged.mask(), "{method}");
        let float = Matrix::from_vec(3, SAMPLES, core.golden().process(mixtures.as_slice()));
        assert!(worst_db(&sources, &float) > worst_db(&sources, &mixtures) + 10.0);
        assert!(
            run.worst_db(&sources) > worst_db(&sources, &float) - 1.0 && run.outputs.amax() >= 0.5,
            "{method}"
        );
        assert!((run.weights(core.as_ref()) * centre(&mixtures) - &run.outputs).amax() < 1e-3);
    }
}

#[test]
fn gaussian_sources_have_no_common_diagonaliser() {
    let (run, remarks) = run("--max-iterations 100", &at_level(gaussian(4, SAMPLES, 2), 0.9));
    assert!(run.has(Flag::NotDiagonal) && run.learnt.iterations <= 100);
    assert!(remarks.contains("no common diagonaliser"), "{remarks}");
}

#[test]
fn silence_and_a_repeated_channel_are_reported() {
    let (silent, remarks) = run("", &Matrix::from_element(2, SAMPLES, 0.4));
    assert!(silent.has(Flag::RankDeficient) && silent.outputs.amax() == 0.0 && remarks.contains("silent"));

    let mut three = at_level(mixing(3, 3.0, 2) * sources(3, SAMPLES, 3), 0.9);
    three.set_row(2, &three.row(0).clone_owned());
    let (repeated, remarks) = run("--max-iterations 100", &three);
    assert!(repeated.has(Flag::RankDeficient) && remarks.contains("rank-deficient"), "{remarks}");
}

#[test]
fn a_frozen_core_keeps_its_matrix() {
    let core = core("joint-diag --channels 2 --samples 200");
    let signals = at_level(sources(2, 600, 4), 0.5);
    Rig::with(core.as_ref(), &signals, |rig| {
        rig.access(Access::Write(CONTROL, 1));
        let [first, second] = [400, 800].map(|values| {
            rig.run_until(values - 200);
            rig.weights()
        });
        rig.access(Access::Write(CONTROL, 0));
        rig.run_until(1000);
        assert!(first == second && first != [0; 4] && rig.weights() != first);
    });
}
