//! The adaptive filter's defaults follow the signal where they must, and only there.

use std::f64::consts::TAU;

use crate::{Desk, measure::*};

#[test]
fn the_same_samples_as_integers_and_as_fractions_give_the_same_bits() {
    let desk = Desk::with_inputs(&["pcm.npy", "pcm.wav"]);
    let run = |file| desk.model(&format!("lms --rule nlms --input {file}")).sound();
    assert!(reduction_db(&run("pcm.npy")) > 20.0);
    assert_eq!(run("pcm.npy"), rescaled(&run("pcm.wav"), 32768.0, 0.0));
}

#[test]
fn a_loud_tone_lowers_the_default_step_and_warns_of_a_given_one() {
    let (desk, filter) = (Desk::with_inputs(&["tone.wav"]), "lms --rule lms --taps 32");
    assert!(reduction_db(&desk.model(&format!("{filter} --input tone.wav")).sound()) > 80.0);
    desk.ok(&format!("gen {filter} --out ."));
    for design in [&format!("{filter} --step 0.015625"), "lms.json"] {
        let run = desk.model(&format!("{design} --input tone.wav"));
        assert!(run.warnings()[0].contains("input of rms 0.64"), "{}", run.notes);
        assert!(reduction_db(&run.rows) < -20.0, "the step that was given was not kept");
    }
}

#[test]
fn a_run_that_is_sound_with_the_formats_defaults_keeps_them() {
    let desk = Desk::new();
    for (rule, taps, gain) in [("lms", 32, 1.1), ("lms", 4, 0.25), ("nlms", 16, 0.05), ("nnlms", 4, 1.0)] {
        desk.write_table("x.txt", &rescaled(&echo(8000), gain, 0.0));
        desk.ok(&format!("gen lms --rule {rule} --taps {taps} --out ."));
        let fitted = desk.model(&format!("lms --rule {rule} --taps {taps} --input x.txt")).sound();
        assert_eq!(fitted, desk.model("lms.json --input x.txt").sound(), "{rule} at {gain}");
    }
}

#[test]
fn hum_is_removed_with_a_reference_on_another_scale() {
    let desk = Desk::with_inputs(&["mains.csv"]);
    let words = "lms --rule lms --taps 2 --input mains.csv";
    let rows = desk.model(&format!("{words} --state w.csv")).sound();
    let hum = |value: fn(&Vec<f64>) -> f64| {
        let phasor =
            |wave: fn(f64) -> f64| (2000..4000).map(|t| value(&rows[t]) * wave(TAU * t as f64 / 10.0)).sum();
        f64::hypot(phasor(f64::cos), phasor(f64::sin))
    };
    let removed = 20.0 * (hum(|row| row[0] + row[1]) / hum(|row| row[1])).log10();
    // A textbook filter at this step removes 69 dB.
    assert!(removed > 60.0, "{removed}");
    let weights = column(&desk.table("w.csv"), 0);
    assert!((weights[0] - 249.0).abs() < 10.0 && (weights[1] + 165.0).abs() < 10.0, "{weights:?}");
    assert_eq!(desk.json(&format!("sim {words} --json"))["desired_format"], "I11F5");
    desk.ok(&format!("verify {words} --with none"));
}

#[test]
fn every_rule_learns_whatever_the_scale_of_d() {
    let (desk, rows) = (Desk::new(), echo(8000));
    for rule in ["lms", "nlms", "nnlms", "nnlms-normalized", "nnlms-exponential", "nnlms-sign"] {
        let removed = |gain: f64| {
            desk.write_table("x.txt", &Vec::from_iter(rows.iter().map(|row| vec![row[0], gain * row[1]])));
            reduction_db(&desk.model(&format!("lms --rule {rule} --taps 4 --input x.txt")).sound())
        };
        let usual = removed(1.0);
        for gain in [1e-9, 1e-3, 0.02, 12.0, 50.0, 1e3, 1e9] {
            assert!(removed(gain) > usual - 3.0, "{rule} at {gain}: {} against {usual}", removed(gain));
        }
    }
}

#[test]
fn a_desired_format_passes_through_the_files_and_the_verilog() {
    let desk = Desk::new();
    desk.ok("gen lms --rule nlms --taps 3 --in-format I1F11 --desired-format I20F4 --out .");
    let manifest: serde_json::Value = serde_json::from_str(&desk.read("lms.json")).unwrap();
    assert_eq!(
        (&manifest["input"]["format"], &manifest["input"]["lane_bits"]),
        (&"I1F11".into(), &24.into())
    );
    assert!(desk.read("lms.md").contains("I1F11 then I20F4"));
    desk.ok("verify lms.json --with icarus");

    let [numbers, codes] = ["x.csv", "x.hex"].map(|file| {
        desk.ok(&format!("stimulus lms.json --output {file}"));
        desk.model(&format!("lms.json --input {file}")).sound()
    });
    assert!(numbers == codes && reduction_db(&numbers) > 30.0);
    assert!(column(&desk.table("x.csv"), 1).iter().any(|d| *d > 65536.0));
}

#[test]
fn operands_that_round_the_signal_away_are_warned_of() {
    let desk = Desk::new();
    desk.write_integers("x.npy", &rescaled(&echo(2000), 10000.0, 0.0));
    let run = desk.model("lms --rule nlms --in-format I32F0 --input x.npy");
    assert!(run.warnings()[0].contains("--operand-bits 32"), "{}", run.notes);
}
