//! The L1 and L∞ norms.

use systolica::{Settings, Simulator, Verdict};
use systolica_cores::Coverage;
use systolica_verify::outputs;

use crate::{
    support::{assert_model_is, assert_verifies, core},
    waveforms::waveform,
};

const PAIRS: [&str; 4] =
    ["normalized --norm l1", "normalized --norm linf", "tangent --norm l1", "tangent --norm linf"];

#[test]
fn both_rules_verify_under_both_norms() {
    for pair in PAIRS {
        for size in ["", "--channels 2 --pes 1 --in-format I1F15", "--channels 11 --pes 3 --power 2"] {
            let mut settings = Settings::default();
            settings.with.extend(size.contains("11").then_some(Simulator::Icarus));
            let report = assert_verifies(&*core(&format!("unit-norm --rule {pair} {size}")), None, &settings);
            assert_eq!(report.summary.warnings, [""; 0], "{pair} {size}");
        }
    }
    for pair in &PAIRS[..2] {
        assert_verifies(
            &*core(&format!("unit-norm --rule {pair} --objective max")),
            None,
            &Settings::default(),
        );
    }
}

#[test]
fn the_normalised_rule_holds_its_norm_at_every_step() {
    for (norm, join) in [("l1", (|a, b| a + b) as fn(f64, f64) -> f64), ("linf", f64::max)] {
        let core = core(&format!("unit-norm --rule normalized --norm {norm} --channels 6"));
        let (mut model, learning) = (core.model(), core.learning().unwrap());
        for x in core.stimulus(Coverage::Typical, 1).chunks(6) {
            model.process(x, &mut [0]);
            let length = model.learnt().unwrap().values(&learning).into_iter().map(f64::abs).fold(0.0, join);
            // The reciprocal is good to 2⁻¹⁴, and the factor has 15 fraction bits.
            assert!((length - 1.0).abs() < 2_f64.powi(-13), "{norm}: {length}");
        }
    }
}

/// The step makes `g = x/10 = (0.1, 0.2, −0.2)`. The results are the golden reference's check values.
#[test]
fn one_tangent_step_has_the_known_result() {
    for (norm, init, expected) in [
        ("l1", [1.0 / 3.0, 1.0 / 6.0, -0.5], [0.2667, 0.2, -0.5333]),
        ("linf", [2.0 / 3.0, 1.0 / 3.0, -1.0], [0.7667, 0.5333, -1.0]),
    ] {
        let y: f64 = init.iter().zip([1.0, 2.0, -2.0]).map(|(w, x)| w * x).sum();
        let [a, b, c] = init;
        let core = core(&format!(
            "unit-norm --rule tangent --norm {norm} --power 2 --objective max --step {} --init {a},{b},{c}",
            0.1 / y
        ));
        let weights = outputs::of_model(&*core, &[4096, 8192, -8192]).1.values(&core.learning().unwrap());
        assert!(weights.iter().zip(expected).all(|(w, known)| (w - known).abs() < 2e-4), "{weights:?}");
    }
}

#[test]
fn weights_that_are_too_coarse_fail() {
    let core = core(
        "unit-norm --rule tangent --norm l1 --channels 8 --operand-bits 12 --weight-bits 12 --step 0.0001",
    );
    assert_model_is(Verdict::Fail, &*core, None, &Settings::default());
}

/// `x = (1, 1)`, so `w + g` is `(1.25, 0.25)`: its norm comes out as 1.5, and the weights end at 5/6 and 1/6.
#[test]
fn waveform_of_the_second_pass() {
    let words = "unit-norm --rule normalized --norm l1 --power 2 --objective max --step 0.25 --init 1,0 --in-format I4F4 \
                 --operand-bits 12 --weight-bits 12";
    let inner = ["control.running", "norm.stepped_length", "cell0.w0", "cell1.w0"];
    insta::assert_snapshot!(waveform(words, &[16; 4], 0.0, &inner));
}
