//! Three jobs through the circuit, each judged by what it is for.

use std::f64::consts::TAU;

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use systolica::{Core, Simulator};
use systolica_golden::{Complex64, Matrix};
use systolica_sim::{Engine, stream::Traffic};
use systolica_verify::{Runner, Stimulus, outputs};

use super::lms;
use crate::support::subject;

fn codes(core: &dyn Core, values: &[f64]) -> Vec<i128> {
    values
        .iter()
        .zip(core.input_formats().iter().cycle())
        .map(|(&value, format)| format.nearest_code(value).unwrap())
        .collect()
}

/// The circuit's output and its final weights.
fn simulated(core: &dyn Core, input: &Vec<i128>) -> (Vec<f64>, Vec<f64>) {
    let (subject, format, mut output) = (subject(core, "core"), core.output().format, Vec::new());
    let mut keep = |_, beat: &[i128]| {
        output.extend(beat.iter().map(|&code| format.to_f64(code)));
        Ok(())
    };
    let mut runner = Runner::new(&subject, Simulator::Builtin(Engine::Jit));
    let learnt =
        runner.run(input.frames().unwrap(), Traffic::default(), None, &mut keep).unwrap().learnt.unwrap();
    (output, learnt.values(&core.learning().unwrap()))
}

/// Noise through a resonance that moves and a level that changes with each syllable, at 16 kHz.
fn babble(samples: usize, rng: &mut ChaCha8Rng) -> Vec<f64> {
    const SYLLABLE: usize = 2000;
    let (mut past, mut level, mut pitch) = ([0.0; 2], 0.0, 0.0);
    let sample = |n: usize| {
        if n.is_multiple_of(SYLLABLE) {
            (level, pitch) = (rng.random_range(0.01..0.1), rng.random_range(300.0..3000.0) / 16_000.0);
        }
        let envelope = (TAU / 2.0 * (n % SYLLABLE) as f64 / SYLLABLE as f64).sin();
        let next = 1.5 * (TAU * pitch).cos() * past[0] - 0.5625 * past[1]
            + level * envelope * rng.random_range(-1.0..1.0);
        past = [next, past[0]];
        next
    };
    (0..samples).map(sample).collect()
}

#[test]
fn an_echo_canceller_keeps_to_floating_point_through_held_double_talk() {
    const SECOND: usize = 16_000;
    let rng = &mut ChaCha8Rng::seed_from_u64(1);
    let (far, near, talk) = (babble(6 * SECOND, rng), babble(6 * SECOND, rng), 4 * SECOND..5 * SECOND);
    // 128 ms, over which it dies away by 60 dB.
    let room = Vec::from_iter(
        (0..2048).map(|k| 0.04 * rng.random_range(-1.0..1.0) * 1e-3_f64.powf(f64::from(k) / 2048.0)),
    );
    let echo = Vec::from_iter(
        (0..far.len()).map(|n| far[..=n].iter().rev().zip(&room).map(|(x, h)| x * h).sum::<f64>()),
    );
    let core = lms("--rule nlms --taps 2048 --pes 8 --step 0.5 --epsilon 0.01 --control");
    let mut input = |control: f64| {
        let beat = |n: usize| {
            let (talks, noise) = (f64::from(talk.contains(&n)), 1e-4 * rng.random_range(-1.0..1.0));
            [far[n], echo[n] + talks * near[n] + noise, talks * control]
        };
        codes(core.as_ref(), &Vec::from_iter((0..far.len()).flat_map(beat)))
    };
    // Before, during and after.
    let removed_db = |output: &[f64]| {
        [3, 4, 5].map(|second| {
            let power = |of: &dyn Fn(usize) -> f64| {
                (second * SECOND..(second + 1) * SECOND).map(|n| of(n).powi(2)).sum::<f64>()
            };
            10.0 * (power(&|n| echo[n]) / power(&|n| echo[n] - output[2 * n])).log10()
        })
    };
    let (held, unheld) = (input(1.0), input(0.0));
    let circuit = removed_db(&simulated(core.as_ref(), &held).0);
    let [float, upset] =
        [held, unheld].map(|input| removed_db(&outputs::of_golden(core.as_ref(), &input, |_| ())));
    println!("circuit {circuit:.2?}, floating point {float:.2?}, not held {upset:.2?}");
    assert!(
        circuit.iter().zip(float).all(|(circuit, float)| *circuit > 20.0 && (circuit - float).abs() < 1.0)
    );
    assert!(upset[1] < 0.0);
}

#[test]
fn an_equaliser_follows_a_turning_channel_long_after_its_training() {
    const TRAINING: usize = 3000;
    let (rng, count) = (&mut ChaCha8Rng::seed_from_u64(2), 100_000);
    let mut level = || f64::from(2 * rng.random_range(0..4) - 3) / 10_f64.sqrt();
    let sent = Vec::from_iter((0..count).map(|_| Complex64::new(level(), level())));
    let channel = [
        Complex64::new(0.05, 0.04),
        Complex64::new(0.45, 0.1),
        Complex64::new(-0.1, 0.08),
        Complex64::new(0.03, 0.0),
    ];
    let core = lms("--rule nlms --taps 15 --complex --decisions qam16");
    let mut error_db = |after_training: f64| {
        let beat = |n: usize| {
            // It turns through ten radians in all.
            let (sine, cosine) = (1e-4 * n as f64).sin_cos();
            let smeared: Complex64 =
                sent[..=n].iter().rev().zip(channel).map(|(symbol, tap)| symbol * tap).sum();
            let x = smeared * Complex64::new(cosine, sine)
                + Complex64::new(rng.random_range(-0.01..0.01), rng.random_range(-0.01..0.01));
            let d = if (7..TRAINING).contains(&n) { sent[n - 7] } else { Complex64::ZERO };
            [x.re, x.im, d.re, d.im, if n < TRAINING { 0.0 } else { after_training }]
        };
        let output =
            simulated(core.as_ref(), &codes(core.as_ref(), &Vec::from_iter((0..count).flat_map(beat)))).0;
        let miss = |n: usize| (Complex64::new(output[4 * n], output[4 * n + 1]) - sent[n - 7]).norm_sqr();
        10.0 * ((count - 10_000..count).map(miss).sum::<f64>() / 10_000.0).log10()
    };
    let (decided, held) = (error_db(2.0), error_db(1.0));
    println!("deciding {decided:.1} dB, holding {held:.1} dB");
    assert!(decided < -25.0 && held > -5.0);
}

/// Non-negative least squares by trying every set of weights that may be above zero.
fn best_of_all_subsets(x: &Matrix, d: &Matrix) -> Matrix {
    let solved = (1..1 << x.ncols()).map(|subset: u32| {
        let free = Vec::from_iter((0..x.ncols()).filter(|k| subset >> k & 1 == 1));
        let (columns, mut weights) = (x.select_columns(&free), Matrix::zeros(x.ncols(), 1));
        let solution = columns.tr_mul(&columns).lu().solve(&columns.tr_mul(d)).unwrap();
        free.iter().zip(&solution).for_each(|(&k, &weight)| weights[k] = weight);
        weights
    });
    let cost = |weights: &Matrix| (x * weights - d).norm();
    solved.filter(|weights| weights.min() >= 0.0).min_by(|a, b| cost(a).total_cmp(&cost(b))).unwrap()
}

#[test]
fn unmixing_agrees_with_non_negative_least_squares() {
    let (rng, rows) = (&mut ChaCha8Rng::seed_from_u64(3), 40_000);
    // Five overlapping spectra, seen at a random wavelength in each row. One share is below zero, and so out of reach.
    let wavelengths = Vec::from_iter((0..rows).map(|_| rng.random_range(0.0..1.0)));
    let x = Matrix::from_fn(rows, 5, |row, k| {
        0.9 * (-((wavelengths[row] - 0.2 - 0.15 * k as f64) / 0.12).powi(2)).exp()
    });
    let d = (&x * Matrix::from_vec(5, 1, vec![0.5, 0.0, 0.3, -0.1, 0.2]))
        .map(|d| d + rng.random_range(-0.01..0.01));
    let best = best_of_all_subsets(&x, &d);
    assert!(best[3] == 0.0);
    let beats = Vec::from_iter(
        (0..rows)
            .flat_map(|row| (0..6).map(move |k| (row, k)))
            .map(|(row, k)| if k < 5 { x[(row, k)] } else { d[row] }),
    );
    for rule in [
        "nnlms --step 0.0625",
        "nnlms-normalized --step 0.03125 --epsilon 0.5",
        "nnlms-exponential --step 0.03125 --pes 2",
    ] {
        let core = lms(&format!("--regressors --taps 5 --rule {rule}"));
        let distance = (Matrix::from_vec(5, 1, simulated(core.as_ref(), &codes(core.as_ref(), &beats)).1)
            - &best)
            .amax();
        println!("{rule}: {distance:.4}");
        assert!(distance < 0.02);
    }
}
