//! The control bits: samples that hold the weights, and decisions.

use systolica::{Settings, Verdict};
use systolica_cores::Coverage;

use super::{RULES, assert_circuit_equals_model, lms, modelled};
use crate::{
    support::{assert_model_is, assert_verifies},
    waveforms::waveform,
};

#[test]
fn every_rule_and_constellation_verifies() {
    let held = RULES
        .into_iter()
        .zip([5, 2, 1, 3, 5, 2])
        .map(|(rule, pes)| format!("--rule {rule} --pes {pes} --control"));
    let decided = [
        "--decisions bpsk",
        "--rule lms --decisions bpsk --in-format I12F0 --pes 1",
        "--rule lms --complex --decisions bpsk --pes 2",
        "--rule nlms --complex --decisions qpsk --delay 0",
        "--rule nlms --complex --decisions qam16 --in-format I4F20 --pes 3",
    ];
    for words in held.chain(decided.map(String::from)) {
        let report = assert_verifies(lms(&format!("--taps 5 {words}")).as_ref(), None, &Settings::default());
        assert_eq!(report.summary.warnings, [""; 0], "{words}");
    }
}

#[test]
fn with_no_bit_set_it_is_the_plain_filter() {
    for rule in RULES {
        let [plain, controlled] =
            ["", "--control"].map(|flag| lms(&format!("--rule {rule} --taps 4 {flag}")));
        let input = plain.stimulus(Coverage::Samples(4096), 1);
        let with_zeros = Vec::from_iter(input.chunks(2).flat_map(|beat| [beat[0], beat[1], 0]));
        assert_eq!(modelled(controlled.as_ref(), &with_zeros), modelled(plain.as_ref(), &input));
    }
}

#[test]
fn the_d_of_a_held_sample_reaches_only_its_own_e() {
    for rule in RULES {
        let core = lms(&format!("--rule {rule} --taps 4 --pes 2 --control"));
        let mut input = core.stimulus(Coverage::Typical, 1)[..3 * 600].to_vec();
        input.chunks_mut(3).step_by(3).for_each(|beat| beat[2] = 1);
        let (quiet, learnt) = modelled(core.as_ref(), &input);
        input.chunks_mut(3).step_by(3).for_each(|beat| beat[1] = 32_767);
        let (loud, learnt_in_noise) = modelled(core.as_ref(), &input);
        assert_eq!(learnt_in_noise, learnt, "{rule}");
        assert_ne!(learnt, modelled(core.as_ref(), &[]).1);
        for ((loud, quiet), beat) in loud.chunks(2).zip(quiet.chunks(2)).zip(input.chunks(3)) {
            assert_eq!(loud, [quiet[0], beat[1] - quiet[0]]);
        }
        assert_circuit_equals_model(core.as_ref(), &input);
    }
}

#[test]
fn a_decision_is_the_nearest_symbol_whatever_d_is() {
    let core = lms("--rule lms --taps 1 --complex --decisions qam16 --init 1,0 --in-format I2F14");
    let xs = Vec::from_iter((-32_768..32_768).step_by(97));
    let input = Vec::from_iter(xs.iter().flat_map(|&x| [x, -x / 2, 12_345, -321, 3]));
    let (output, unit) = (modelled(core.as_ref(), &input).0, 16_384.0 / 10_f64.sqrt());
    for beat in output.chunks(4) {
        for (y, e) in [(beat[0], beat[2]), (beat[1], beat[3])] {
            let level = (2.0 * (y as f64 / unit / 2.0).floor() + 1.0).clamp(-3.0, 3.0);
            assert_eq!(y + e, (level * unit).round() as i128, "{y}");
        }
    }
    assert_circuit_equals_model(core.as_ref(), &input);
}

#[test]
fn an_equaliser_that_never_opens_the_eye_is_not_passed() {
    let core = lms("--rule lms --taps 5 --complex --decisions qam16 --step 0.0001");
    let report = assert_model_is(Verdict::Inconclusive, core.as_ref(), None, &Settings::default());
    assert!(report.summary.warnings[0].contains("lost the symbols"), "{report}");
}

/// `x = 1/2` and a weight of 1, so `y = 1/2`. The first three samples are held, and the rest decide on +1.
#[test]
fn held_and_then_decided() {
    let words =
        "lms --rule lms --taps 1 --init 1 --step 0.25 --decisions bpsk --in-format I1F7 --weight-format I2F6";
    let beats = [[64, 0, 1].repeat(3), [64, 0, 2].repeat(13)].concat();
    insta::assert_snapshot!(waveform(words, &beats, 0.0, &["s_axis_tuser@s_axis_tvalid", "cell0.weight"]));
}
