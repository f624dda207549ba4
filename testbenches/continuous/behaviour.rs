//! What a stream's outputs do through pauses and changes. Time is counted at 8000 samples a second.

use std::ops::Range;

use systolica_golden::{Matrix, fastica::covariance};

use crate::{
    fastica::signals::{Run, at_level, codes, gaussian, sources, warnings},
    support::core,
};

const SECOND: usize = 8000;
const ONE_MEGASAMPLE: &str = "fastica --continuous --channels 3 --sample-rate 1M";

/// Like three voices: resonant noise in syllables, with gaps between.
fn voices(seconds: usize) -> Matrix {
    let mut voices = gaussian(3, seconds * SECOND, 1);
    for (k, mut voice) in voices.row_iter_mut().enumerate() {
        let (feedback, mut last) = (1.8 * (0.3 + 0.2 * k as f64).cos(), [0.0; 2]);
        for (t, sample) in voice.iter_mut().enumerate() {
            last = [*sample + feedback * last[0] - 0.81 * last[1], last[0]];
            let syllable = (t as f64 / (400.0 + 130.0 * k as f64)).sin()
                + 0.5 * (t as f64 / (2100.0 - 370.0 * k as f64)).sin();
            *sample = 0.006 * last[0] * (syllable.max(0.0) + 0.02);
        }
    }
    voices
}

fn room() -> Matrix {
    Matrix::from_row_slice(3, 3, &[1.0, 0.6, 0.3, 0.5, 1.0, 0.7, 0.4, -0.5, 1.0])
}

/// For each voice over these `seconds`: its output, its gain there, and the dB by which it exceeds the rest of that.
fn heard(voices: &Matrix, outputs: &Matrix, seconds: Range<usize>) -> [(usize, f64, f64); 3] {
    let [voices, outputs] =
        [voices, outputs].map(|all| all.columns(seconds.start * SECOND, seconds.len() * SECOND));
    std::array::from_fn(|k| {
        let on = |lane: usize| {
            let gain = outputs.row(lane).dot(&voices.row(k)) / voices.row(k).norm_squared();
            let voice = voices.row(k) * gain;
            (lane, gain, 10.0 * (voice.norm_squared() / (outputs.row(lane) - voice).norm_squared()).log10())
        };
        (0..3).map(on).max_by(|a, b| a.2.total_cmp(&b.2)).unwrap()
    })
}

/// Each voice must be on the output of its own number, at the length of its column to half a decibel.
fn assert_steady(heard: [(usize, f64, f64); 3], least_db: f64) {
    for (k, (lane, gain, ratio)) in heard.into_iter().enumerate() {
        assert!(
            lane == k && (gain / room().column(k).norm() - 1.0).abs() < 0.06 && ratio > least_db,
            "{heard:?}"
        );
    }
}

#[test]
fn voices_come_out_apart_and_again_after_the_mixture_changes() {
    let voices = voices(20);
    let mut input = room() * &voices;
    let other = Matrix::from_row_slice(3, 3, &[0.3, 1.0, -0.5, 1.0, -0.2, 0.6, 0.5, 0.7, 1.0]);
    input.columns_mut(12 * SECOND, 8 * SECOND).copy_from(&(other * voices.columns(12 * SECOND, 8 * SECOND)));
    let outputs = Run::new(core(ONE_MEGASAMPLE).as_ref(), &input).outputs;
    assert_steady(heard(&voices, &outputs, 6..12), 25.0);
    (2..11).for_each(|second| assert_steady(heard(&voices, &outputs, second..second + 2), 10.0));
    let after = heard(&voices, &outputs, 18..20);
    assert!(after.iter().all(|(.., ratio)| *ratio > 20.0), "{after:?}");
}

/// The first voice pauses for seconds 5 to 11, and all of them from 9.
fn with_pauses(noise: f64) -> [Matrix; 2] {
    let mut voices = voices(13);
    voices.view_mut((0, 5 * SECOND), (1, 6 * SECOND)).fill(0.0);
    voices.columns_mut(9 * SECOND, 2 * SECOND).fill(0.0);
    [room() * &voices + gaussian(3, voices.ncols(), 2) * noise, voices]
}

#[test]
fn order_sign_and_gain_last_through_pauses() {
    for (words, noise) in [
        (ONE_MEGASAMPLE, 0.0),
        (ONE_MEGASAMPLE, 1e-4),
        ("stiefel --cost ica --continuous --channels 3 --max-iterations 12 --gap 4096", 0.0),
        ("joint-diag --continuous --channels 3 --max-iterations 150 --gap 4096", 1e-4),
    ] {
        let [input, voices] = with_pauses(noise);
        let outputs = Run::new(core(words).as_ref(), &input).outputs;
        [3..5, 11..12].into_iter().for_each(|seconds| assert_steady(heard(&voices, &outputs, seconds), 15.0));
    }
}

#[test]
fn whitening_does_not_turn_up_a_direction_that_has_paused() {
    let ([input, _], core) = (with_pauses(1e-4), core("whiten --continuous --channels 3"));
    let outputs = Run::new(core.as_ref(), &input).outputs;
    for seconds in [2..5, 11..13] {
        let stretch = outputs.columns(seconds.start * SECOND, seconds.len() * SECOND).into_owned();
        // Forgetting at the same rate in every direction would leave the first voice 11 dB too loud.
        let variances = covariance(&stretch).symmetric_eigenvalues();
        assert!(variances.min() > 0.5 && variances.max() < 2.0, "{seconds:?}: {variances}");
    }
}

#[test]
fn a_thump_at_the_start_is_soon_forgotten() {
    let voices = voices(9);
    let thump = Matrix::from_fn(3, voices.ncols(), |channel, t| {
        if (300..3000).contains(&t) { [0.8, -0.5, 0.3][channel] * (t as f64 / 40.0).sin() } else { 0.0 }
    });
    let outputs = Run::new(core(ONE_MEGASAMPLE).as_ref(), &(room() * &voices + thump)).outputs;
    let after = heard(&voices, &outputs, 6..9);
    assert!(after.iter().all(|(.., ratio)| *ratio > 20.0), "{after:?}");
}

#[test]
fn a_run_that_goes_wrong_is_warned_of() {
    let steady = at_level(room() * sources(3, 6000, 1), 0.9);
    let fallen = steady.map_with_location(|_, t, x| if t < 2000 { x } else { x / 30.0 });
    let turned = Matrix::from_fn(3, 6000, |channel, t| {
        steady[(channel, t)] * if t >= 3000 && channel == 1 { -1.0 } else { 1.0 }
    });
    for (words, input, warning) in [
        ("whiten --continuous", &fallen, "dB from white"),
        ("fastica --continuous --remove 2", &turned, "what is removed is not what it was"),
        ("fastica --remove 2", &turned, "from sample 3000, what is removed"),
    ] {
        let core = core(&format!("{words} --channels 3 --samples 500"));
        let [usual, said] =
            [&steady, input].map(|input| warnings(core.as_ref(), &codes(core.as_ref(), input)));
        assert!(usual.is_empty() && said.contains(warning), "{words}: {usual}\n{said}");
    }
}
