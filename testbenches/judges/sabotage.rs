//! Models that are broken on purpose. The judge must catch each one that harms the result.

use systolica::{Core, learning::Learnt};
use systolica_golden::{Matrix, fastica::centre};
use systolica_verify::outputs;

use super::{
    HARMFUL_DB,
    tasks::{Task, rows, tasks},
};
use crate::support::core;

/// Whether the judge of `core` refuses these outputs, on frames that it can judge.
fn is_caught(core: &dyn Core, codes: &[i128], outputs: &[f64], learnt: &Learnt) -> bool {
    let (mut judge, mut golden) = (core.judge().unwrap(), core.golden());
    for (codes, model) in
        codes.chunks(core.input().frame_len()).zip(outputs.chunks(core.output().frame_len()))
    {
        let input = core.input_values(codes);
        judge.observe(&input, model, &golden.process(&input));
    }
    judge.verdict(learnt, &golden.weights()).figures.iter().any(|figure| figure.value > figure.limit)
}

/// What weights that stand still make of `input`, a row a lane.
fn through(words: &str, core: &dyn Core, weights: &[f64], input: &Matrix) -> Vec<f64> {
    let learning = core.learning().unwrap();
    let matrix = Matrix::from_row_slice(learning.rows, learning.columns, weights);
    let outputs = match words.split(' ').next().unwrap() {
        "lms" => {
            let y =
                |t: usize| weights.iter().take(t + 1).enumerate().map(|(k, w)| w * input[(0, t - k)]).sum();
            Matrix::from_fn(2, input.ncols(), |lane, t| if lane == 0 { y(t) } else { input[(1, t)] - y(t) })
        }
        "unit-norm" | "stiefel" => matrix.tr_mul(&centre(input)),
        _ => matrix * centre(input),
    };
    let format = core.output().format;
    outputs.iter().map(|&y| format.to_f64(format.clipped_code(y))).collect()
}

/// Each fault's name and outputs.
fn faults(task: &Task, right: &dyn Core) -> Vec<(String, Vec<f64>)> {
    let Task { words, codes, .. } = task;
    let (lanes, half, sound) = (right.input().lanes, codes.len() / 2, outputs::of_model(right, codes).0);
    let weights_after = |codes: &[i128]| outputs::of_model(right, codes).1.values(&right.learning().unwrap());
    let second_half = |weights: &[f64]| {
        let input = rows(&right.input_values(&codes[half..]), lanes);
        [&sound[..sound.len() / 2], &through(words, right, weights, &input)].concat()
    };
    let mut flipped = weights_after(codes);
    let largest = flipped.iter_mut().max_by(|a, b| a.abs().total_cmp(&b.abs())).unwrap();
    *largest = -*largest;
    let deaf =
        Vec::from_iter(codes.iter().enumerate().map(|(k, &code)| if k % lanes == 0 { 0 } else { code }));
    let mute = sound.iter().enumerate().map(|(k, &y)| if k % right.output().lanes == 0 { 0.0 } else { y });
    let mut faults = vec![
        ("a stale matrix".into(), second_half(&weights_after(&codes[..half]))),
        ("a flipped sign".into(), second_half(&flipped)),
        ("a dead input".into(), outputs::of_model(&*core(words), &deaf).0),
        ("a dead output".into(), mute.collect()),
    ];
    for options in &task.wrong_options {
        let mut kept = Vec::from_iter(words.split(' '));
        if let Some(place) = kept.iter().position(|word| options.starts_with(&format!("{word} "))) {
            kept.drain(place..place + 2);
        }
        faults.push((
            options.to_string(),
            outputs::of_model(&*core(&format!("{} {options}", kept.join(" "))), codes).0,
        ));
    }
    faults
}

#[test]
fn every_fault_that_harms_the_result_is_caught() {
    for task in tasks() {
        let right = core(&task.words);
        // The registers stay right, so that the outputs alone must give the fault away.
        let (sound, learnt) = outputs::of_model(&*right, &task.codes);
        assert!(!is_caught(&*right, &task.codes, &sound, &learnt), "{}", task.words);
        let mut harmful = 0;
        for (fault, outputs) in faults(&task, &*right) {
            let loss = task.loss_db(&outputs);
            println!("{}, {fault}: {loss:.2} dB", task.words);
            if loss > HARMFUL_DB {
                assert!(
                    is_caught(&*right, &task.codes, &outputs, &learnt),
                    "{}: {fault} loses {loss} dB",
                    task.words
                );
                harmful += 1;
            }
        }
        assert!(harmful >= 4, "{}: only {harmful} faults did harm", task.words);
    }
}
