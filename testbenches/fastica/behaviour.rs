//! What comes out of the circuit. Sampling noise leaves each source about `samples / channels` times
//! the power of its leaks, 28 dB here, so 20 dB is a separation with room for chance.

use systolica::learning::registers::Flag;
use systolica_golden::{
    Matrix,
    fastica::{centre, correlations, covariance},
};

use super::signals::{Run, at_level, gaussian, mixing, sources, worst_db};
use crate::support::core;

const SAMPLES: usize = 2500;
const SEPARATED_DB: f64 = 20.0;

fn run(words: &str, signals: &Matrix) -> (Run, String) {
    Run::with_remarks(&format!("fastica --channels {} --samples {SAMPLES} {words}", signals.nrows()), signals)
}

#[test]
fn a_mixture_of_condition_number_1000_separates() {
    let sources = sources(4, SAMPLES, 1);
    for (seed, words) in (0..).zip(["", "--contrast exp", "--contrast cube", "--decorrelation deflation"]) {
        let mixtures = at_level(mixing(4, 1000.0, seed) * &sources, 0.9);
        let (run, _) = run(&format!("--in-format I1F23 {words}"), &mixtures);
        assert_eq!(run.learnt.status, Flag::Converged.mask(), "{words}");
        // The cube's leaks are twice the others', in floating point too.
        let least = SEPARATED_DB - if words.ends_with("cube") { 6.0 } else { 0.0 };
        assert!(run.worst_db(&sources) > least, "{words}: {}", run.worst_db(&sources));
    }
}

#[test]
fn narrow_words_still_separate() {
    let sources = sources(4, SAMPLES, 1);
    let mixtures = at_level(mixing(4, 10.0, 1) * &sources, 0.9);
    for bits in 12..18 {
        let (run, _) = run(&format!("--word-bits {bits}"), &mixtures);
        assert_eq!(run.learnt.status, Flag::Converged.mask(), "{bits}");
        assert!(run.worst_db(&sources) > SEPARATED_DB, "{bits}: {}", run.worst_db(&sources));
    }
}

#[test]
fn any_level_and_offset_gives_sources_that_fill_the_output() {
    let (sources, core) =
        (sources(3, SAMPLES, 2), core(&format!("fastica --channels 3 --samples {SAMPLES}")));
    for (peak, offset) in [(0.999, 0.0), (0.002, 0.99), (0.002, -0.99)] {
        let mixtures = at_level(mixing(3, 2.0, 1) * &sources, peak).add_scalar(offset);
        let mixtures = mixtures.map(|value| (value * 32768.0).round() / 32768.0);
        let run = Run::new(core.as_ref(), &mixtures);
        assert_eq!(run.learnt.status, Flag::Converged.mask());
        assert!(run.worst_db(&sources) > SEPARATED_DB && run.outputs.amax() >= 0.5);
        assert!((run.weights(core.as_ref()) * centre(&mixtures) - run.outputs).amax() < 1e-3);
    }
}

#[test]
fn an_output_format_with_room_gives_unit_variance() {
    let (run, _) = run("--out-format I6F12", &at_level(mixing(3, 5.0, 2) * sources(3, SAMPLES, 3), 0.5));
    assert!((covariance(&run.outputs) - Matrix::identity(3, 3)).amax() < 1.0 / 256.0);
}

#[test]
fn a_redundant_channel_is_reported_and_the_sources_still_come_out() {
    let sources = sources(3, SAMPLES, 4);
    let three = at_level(mixing(3, 5.0, 3) * &sources, 0.45);
    // Repeated, dead, and a mix that differs from the others only by its rounding.
    for first in
        [three.row(2) * 1.0, (three.row(0) * 0.0).add_scalar(0.25), three.row(0) * 0.7 - three.row(1)]
    {
        let mut four = three.clone().insert_row(0, 0.0);
        four.set_row(0, &first);
        for words in ["", "--decorrelation deflation"] {
            let (run, remarks) = run(words, &four);
            assert_eq!(run.learnt.status, Flag::Converged.mask() | Flag::RankDeficient.mask());
            assert!(run.worst_db(&sources) > SEPARATED_DB && run.outputs.row(3).amax() == 0.0);
            assert!(remarks.contains("rank-deficient"), "{remarks}");
        }
        assert!(!run("--components 3", &four).0.has(Flag::RankDeficient));
    }
}

#[test]
fn silence_gives_zeros_and_says_so() {
    let (run, remarks) = run("", &Matrix::from_element(3, SAMPLES, -0.3));
    assert!(run.has(Flag::RankDeficient) && run.outputs.amax() == 0.0 && remarks.contains("silent"));
}

#[test]
fn gaussian_sources_are_reported_and_the_others_still_come_out() {
    let (noise, wanted) = (gaussian(4, SAMPLES, 5), sources(2, SAMPLES, 5));
    let (only_noise, remarks) = run("--max-iterations 12", &at_level(noise.clone(), 0.9));
    assert!(
        only_noise.has(Flag::Gaussian) && only_noise.learnt.iterations <= 12 && remarks.contains("Gaussian")
    );

    let mut all = noise;
    all.rows_mut(0, 2).copy_from(&wanted);
    let (some_noise, _) = run("--max-iterations 20", &at_level(mixing(4, 3.0, 4) * all, 0.9));
    assert!(some_noise.has(Flag::Gaussian) && some_noise.worst_db(&wanted) > SEPARATED_DB);
}

#[test]
fn running_out_of_iterations_is_reported() {
    let (run, remarks) =
        run("--max-iterations 1", &at_level(mixing(3, 3.0, 5) * sources(3, SAMPLES, 6), 0.9));
    assert!(!run.has(Flag::Converged) && run.learnt.iterations == 1 && remarks.contains("did not converge"));
}

/// Each block has a mixture of its own, so it starts from anywhere. A few such starts face a mirror image.
#[test]
fn a_damped_step_does_not_stop_at_a_mirror_image() {
    let (blocks, samples) = (60, 400);
    let sources = sources(4, samples, 8);
    let mixtures: Vec<_> = (0..blocks).map(|seed| at_level(mixing(4, 1.0, seed) * &sources, 0.9)).collect();
    let signals = Matrix::from_vec(4, mixtures.len() * samples, mixtures.iter().flatten().copied().collect());
    let (run, _) =
        Run::with_remarks(&format!("fastica --samples {samples} --step 0.25 --tolerance 6e-6"), &signals);
    for block in 0..mixtures.len() {
        // A blend of two sources is at 3 dB or so, and a block this short allows 20.
        let worst = worst_db(&sources, &run.outputs.columns(block * samples, samples).into_owned());
        assert!(worst > 10.0, "block {block}: {worst}");
    }
}

#[test]
fn sources_keep_their_order_and_sign_as_their_powers_change() {
    // The third block is silent.
    let gains = [[1.0, 1.0, 1.0], [1.0, 0.1, 0.5], [0.0; 3], [0.1, 1.0, 0.2]];
    let sources = sources(3, 4 * SAMPLES, 7).map_with_location(|k, t, value| value * gains[t / SAMPLES][k]);
    for words in ["", "--decorrelation deflation", "--step 0.5"] {
        let (run, _) = run(words, &at_level(mixing(3, 30.0, 6) * &sources, 0.9));
        let [first, second, fourth] = [0, 1, 3].map(|block| {
            let [sources, outputs] =
                [&sources, &run.outputs].map(|all| all.columns(block * SAMPLES, SAMPLES).into_owned());
            correlations(&sources, &outputs).map(f64::round)
        });
        assert!(
            first.abs().sum() == 3.0 && first == second && first == fourth,
            "{words}: {first}{second}{fourth}"
        );
    }
}
