//! What the weights do, against values known without the golden reference.

use systolica::{
    Core, Settings,
    learning::{Learnt, registers::Flag},
};
use systolica_cores::Coverage;

use super::RULES;
use crate::support::{core, subject};

/// The model's outputs and final state.
pub fn run_model(core: &dyn Core, codes: &[i128]) -> (Vec<i128>, Learnt) {
    let (mut model, lanes) = (core.model(), core.input().lanes);
    let mut outputs = vec![0; codes.len() / lanes * core.output().lanes];
    for (x, y) in codes.chunks(lanes).zip(outputs.chunks_mut(core.output().lanes)) {
        model.process(x, y);
    }
    (outputs, model.learnt().unwrap())
}

fn final_weights(core: &dyn Core, codes: &[i128]) -> Vec<f64> {
    run_model(core, codes).1.values(&core.learning().unwrap())
}

fn assert_near(actual: &[f64], expected: &[f64], tolerance: f64, what: &str) {
    assert!(actual.iter().zip(expected).all(|(a, b)| (a - b).abs() <= tolerance), "{what}: {actual:?}");
}

/// With `x = (1, 2, −2)` and `μ = 0.1/|y|`, the gradient is `(0.1, 0.2, −0.2)`.
#[test]
fn one_step_of_each_rule_gives_the_value_worked_by_hand() {
    let (unit, long) = ("0.6,0,0.8 --step 0.1", "0.6,0.3,0.9 --step 0.16666667");
    for (rule, start, expected) in [
        ("lagrange", unit, [0.735500, 0.200000, 0.647333]),
        ("normalized", unit, [0.741999, 0.212000, 0.635999]),
        ("geodesic", unit, [0.734035, 0.197344, 0.649806]),
        ("tangent", long, [0.728571, 0.514286, 0.742857]),
        ("mod1", long, [0.762, 0.570, 0.702]),
        ("mod2", long, [0.736, 0.518, 0.754]),
        ("mod3", long, [0.79476, 0.63552, 0.63648]),
        // The root is not real, so this is the normalised step along (1, 2, −2).
        ("lagrange", "0.6,0,0.8 --step 1", [1.6, 2.0, -1.2].map(|w| w / 8_f64.sqrt())),
    ] {
        let core = core(&format!(
            "unit-norm --rule {rule} --init {start} --power 2 --objective min --update-delay 0"
        ));
        assert_near(&final_weights(&*core, &[4096, 8192, -8192]), &expected, 2e-4, rule);
    }
}

/// `y = 3 + 4i` is clipped to `(3 + 4i)/5`, which makes `g = μ·(3 − 4i)/5·x` and `b = 5μ`.
#[test]
fn a_complex_output_is_clipped_in_magnitude() {
    let core = core(
        "unit-norm --rule mod2 --complex --init 1,0,0,0 --step 0.125 --gradient-clip 1 --update-delay 0",
    );
    assert_near(
        &final_weights(&*core, &[3 << 12, 4 << 12, 0, 1 << 12]),
        &[1.0, 0.0, 0.1, 0.075],
        2e-4,
        "mod2",
    );
}

#[test]
fn the_default_step_finds_the_binary_source_at_any_input_width() {
    for format in ["I8F0", "I1F15", "I4F12", "I1F23", "I24F0"] {
        let core = core(&format!("unit-norm --in-format {format}"));
        let (outputs, learnt) = run_model(&*core, &core.stimulus(Coverage::Typical, 1));
        let last = &outputs[outputs.len() - 2000..];
        let moment = |power| last.iter().map(|&y| (y as f64).powi(power)).sum::<f64>() / 2000.0;
        // A binary signal has a kurtosis of 1, and the others in the mixture have 6.
        assert!(moment(4) / moment(2).powi(2) < 1.1 && learnt.status == 0, "{format}");
    }
}

#[test]
fn silence_leaves_the_weights_alone() {
    for rule in RULES {
        let core = core(&format!("unit-norm --rule {rule} --init 0.6,0,-0.8"));
        let (outputs, learnt) = run_model(&*core, &vec![0; 3 * 100_000]);
        assert!(outputs.iter().all(|&y| y == 0) && learnt.status == 0, "{rule}");
        assert_near(&learnt.values(&core.learning().unwrap()), &[0.6, 0.0, -0.8], 1e-4, rule);
    }
}

#[test]
fn overload_sets_the_flag_in_model_and_circuit() {
    let noise = Vec::from_iter((0..2000_i128).map(|k| i128::from(((k * k * k * 40_503) >> 3) as i16)));
    let inputs = [vec![32_767; 2000], vec![-32_768; 2000], noise];
    let ordinary = core("unit-norm --step 0.001");
    for input in &inputs {
        assert_eq!(run_model(&*ordinary, input).1.status, Flag::Saturated.mask());
    }
    for (rule, input) in RULES.into_iter().zip(inputs.iter().cycle()) {
        let core = core(&format!("unit-norm --rule {rule} --in-format I1F15 --step 1e6"));
        assert_eq!(run_model(&*core, input).1.status, Flag::Saturated.mask(), "{rule}");
        let report = systolica::verify(&subject(&*core, "core"), Some(input), &Settings::default()).unwrap();
        assert!(report.checks.iter().any(|check| check.name == "circuit" && check.pass), "{rule}\n{report}");
    }
}

/// Under a constant input this pair only ever pushes the weights outward, so a wrap would show as a fall.
#[test]
fn runaway_weights_and_outputs_stop_at_their_limits() {
    let core = core("unit-norm --rule mod2 --objective min --init 0.8,-0.8 --step 0.01 --out-format I4F12");
    let (outputs, learnt) = run_model(&*core, &[16_000, -16_000].repeat(500));
    let format = core.learning().unwrap().weight_format;
    assert!(outputs.is_sorted() && outputs[499] == 32_767);
    assert_eq!(
        (learnt.weights.clone(), learnt.status),
        (vec![format.max_code(), format.min_code()], Flag::Saturated.mask())
    );
    assert!(core.remarks(&learnt)[0].contains("lost their unit length"));
}

/// This pair runs away too. But its weights swing back once its saturated scalars have come round the
/// loop, so only the way out is steady.
#[test]
fn mod3_saturates_and_does_not_wrap_when_it_maximises() {
    let core = core("unit-norm --rule mod3 --objective max --init 0.8,-0.8 --step 0.01 --out-format I4F12");
    let (outputs, learnt) = run_model(&*core, &[16_000, -16_000].repeat(500));
    let twice_round = 2 * (core.learning().unwrap().update_delay.unwrap() as usize + 1);
    assert!(outputs[..=twice_round].is_sorted() && outputs[twice_round] == 32_767);
    assert_eq!(learnt.status, Flag::Saturated.mask());
}

#[test]
fn the_judge_fails_a_model_that_learns_at_another_pace() {
    let (right, slow) = (core("unit-norm --step 0.0005"), core("unit-norm --step 0.00025"));
    let (mut judge, mut golden, codes) =
        (right.judge().unwrap(), right.golden(), right.stimulus(Coverage::Typical, 1));
    let (outputs, learnt) = run_model(&*slow, &codes);
    for (x, y) in codes.chunks(4).zip(outputs) {
        let x = Vec::from_iter(x.iter().map(|&code| right.input().format.to_f64(code)));
        judge.observe(&x, &[right.output().format.to_f64(y)], &golden.process(&x));
    }
    assert!(
        judge.verdict(&learnt, &golden.weights()).figures.iter().any(|figure| figure.value > figure.limit)
    );
}

#[test]
fn the_default_step_follows_a_stated_level() {
    let step = |options| core(&format!("unit-norm {options}")).learning().unwrap().step.unwrap().to_f64();
    assert_eq!(step("--input-rms 1.05"), 1.0 / 1024.0);
    assert_eq!(step("--input-rms 0.5 --in-format I1F15"), 1.0 / 64.0);
    assert_eq!(step("--input-rms 32 --in-format I8F0 --power 2"), 1.0 / 256.0 / 1024.0);
}

/// At an eighth of the expected level, `b` is far below its last bit. Were it simply rounded, the gradient
/// would go on shortening the weights with nothing to balance it.
#[test]
fn a_quiet_passage_leaves_the_length_alone() {
    let core = core("unit-norm --step 0.001");
    let quiet = Vec::from_iter(core.stimulus(Coverage::Typical, 1).iter().map(|code| code / 8));
    let length: f64 = final_weights(&*core, &quiet.repeat(12)).iter().map(|w| w * w).sum();
    // The dither adds `4·b·lsb` to the variance of `n` each step and the rule takes `4·b` of it away,
    // which leaves the LSB of `b` as that variance. Allow four deviations.
    assert!((length - 1.0).abs() < 4.0 * 2_f64.powi(-17).sqrt(), "{length}");
}
