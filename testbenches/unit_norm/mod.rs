//! `unit-norm`: the circuit against the model, and the model against floating point.

mod behaviour;
mod norms;
mod registers;

use rand::{RngExt, SeedableRng, seq::IndexedRandom};
use rand_chacha::ChaCha8Rng;
use systolica::{Settings, Simulator, Verdict, files};
use systolica_cores::Coverage;
use systolica_toolchain::Workspace;

use crate::{
    support::{assert_lints, assert_model_is, assert_verifies, core, design, subject},
    waveforms::waveform,
};

const RULES: [&str; 8] =
    ["lagrange", "normalized", "tangent", "geodesic", "mod1", "mod2", "mod2-rescue", "mod3"];

#[test]
fn every_rule_verifies_with_its_defaults() {
    for rule in RULES {
        assert_verifies(&*core(&format!("unit-norm --rule {rule}")), None, &Settings::default());
    }
}

#[test]
fn sizes_folds_and_input_formats_verify() {
    for options in [
        "--channels 2 --in-format I8F0",
        "--channels 3 --pes 1 --in-format I1F15 --power 2",
        "--channels 5 --pes 4 --in-format I1F23 --rule mod2",
        "--channels 17 --in-format U8F0 --power 2 --rule mod2",
        "--channels 64 --pes 5 --rule mod2-rescue",
        "--channels 3 --update-delay 0 --rule mod2-rescue --rescue-period 1",
        "--channels 3 --update-delay 32 --rule mod1",
        "--channels 7 --pes 3 --rule normalized --objective max --in-format I1F15",
        "--channels 2 --pes 1 --rule geodesic --power 2 --in-format I1F31",
        "--channels 2 --step 0",
        "--channels 3 --complex",
        "--channels 3 --complex --pes 2 --rule mod2 --power 2 --gradient-clip 1",
        "--channels 2 --complex --update-delay 0 --gradient-clip 0 --out-format I2F6",
    ] {
        assert_verifies(&*core(&format!("unit-norm {options}")), None, &Settings::default());
    }
}

#[test]
fn an_unstable_pair_is_not_passed() {
    let core = core("unit-norm --channels 3 --rule mod2 --objective min --step 0.001");
    let report = assert_model_is(Verdict::Inconclusive, &*core, None, &Settings::default());
    assert!(report.summary.warnings[0].contains("lost their unit length"), "{report}");
}

/// Most of these are too coarse or too wild to learn, but the circuit must still give the model's bits,
/// and the pinned options must give the same core again.
#[test]
fn the_circuit_equals_the_model_for_any_options() {
    let random = &mut ChaCha8Rng::seed_from_u64(4);
    for round in 0..64 {
        let mut format = |most: i32| {
            let width = random.random_range(2..=most);
            let (int_bits, sign) = (random.random_range(0..=width), ["I", "I", "U"].choose(random).unwrap());
            (format!("{sign}{int_bits}F{}", width - int_bits), int_bits + i32::from(*sign == "U") * 2 - 1)
        };
        let ((input, scale), (output, _)) = (format(32), format(48));
        let (rule, channels, power) =
            (RULES[round % 8], random.random_range(2..10), random.random_range(1..=2) * 2);
        let exponent =
            if round < 32 { random.random_range(-24..20 * power) } else { random.random_range(-4..8) };
        let mut words = format!(
            "unit-norm --rule {rule} --channels {channels} --pes {} --power {power} --objective {} --step {} \
             --in-format {input} --out-format {output} --operand-bits {} --dsp {}",
            random.random_range(1..=channels),
            ["min", "max"].choose(random).unwrap(),
            random.random_range(1.0..2.0) * 2_f64.powi(exponent - power * scale),
            random.random_range(12..=24),
            ["18x18", "16x16", "25x18", "9x9"].choose(random).unwrap(),
        );
        if ["mod2", "mod3"].contains(&rule) && random.random() {
            words += " --complex";
        }
        if ["normalized", "tangent"].contains(&rule) {
            words += [" --norm l2", " --norm l1", " --norm linf"][round / 8 % 3];
        }
        if random.random_ratio(1, 3) {
            let lowest = ((-24 - exponent) / power + 1).max(-24);
            words += &format!(" --gradient-clip {}", 2_f64.powi(scale + random.random_range(lowest..=4)));
        }
        let built = core(&words);
        let (subject, corners) = (subject(&*built, "core"), built.stimulus(Coverage::Samples(4096), 1));
        let report = systolica::verify(&subject, Some(&corners), &Settings::default()).unwrap();
        assert!(report.checks.iter().all(|check| check.pass || check.name == "model"), "{words}\n{report}");
        let again = built.design().build().unwrap();
        assert!(files::verilog(&subject) == files::verilog(&self::subject(&*again, "core")), "{words}");
    }
}

#[test]
fn the_verilog_runs_in_outside_simulators() {
    for (options, simulator) in [
        ("--channels 3 --rule mod2-rescue --update-delay 24", Simulator::Icarus),
        ("--channels 3 --pes 2 --complex", Simulator::Icarus),
        ("--channels 3 --pes 2 --rule lagrange", Simulator::Icarus),
        ("--in-format I1F15", Simulator::Verilator),
    ] {
        let mut settings = Settings::default();
        settings.with = vec![simulator];
        assert_verifies(&*core(&format!("unit-norm {options}")), None, &settings);
    }
}

#[test]
fn the_verilog_lints_and_its_cells_share_a_module() {
    let workspace = Workspace::new().unwrap();
    let others = [
        "mod3 --complex",
        "mod2 --channels 9 --pes 3 --power 2",
        "geodesic --pes 2",
        "normalized --norm linf --pes 2",
        "tangent --norm l1",
    ];
    for options in RULES.iter().chain(&others) {
        let text = files::verilog(&subject(&*core(&format!("unit-norm --rule {options}")), "core"));
        assert_eq!(text.matches("\nmodule core__cell").count(), 1, "{options}");
        workspace.write("core.v", &text).unwrap();
        assert_lints(&workspace, "core.v", &[]);
    }
}

#[test]
fn bad_options_are_refused_with_a_remedy() {
    let refusals = [
        "--channels 1",
        "--channels 65",
        "--pes 5",
        "--power 3",
        "--step -1",
        "--step NaN",
        "--step 1e21",
        "--input-rms 0",
        "--rule geodesic --complex",
        "--channels 3 --init 1,0",
        "--complex --init 1,0,0",
        "--init 0,0",
        "--init -2,1",
        "--gradient-clip 3",
        "--update-delay 2",
        "--rule normalized --update-delay 12",
        "--rescue-period 20",
        "--rule mod2-rescue --rescue-period 4",
        "--operand-bits 8",
        "--weight-bits 33",
        "--norm l1",
        "--rule tangent --norm l1 --init 1,1",
    ];
    let refusal = |options| {
        format!("{options}\n    {}\n", design(&format!("unit-norm {options}")).build().err().unwrap())
    };
    insta::assert_snapshot!(refusals.map(refusal).concat());
}

#[test]
fn unstable_pairs_and_large_steps_draw_a_note() {
    let notes = |options: &str| core(&format!("unit-norm {options}")).notes().concat();
    let unstable = [("mod2", "min"), ("mod3", "max"), ("mod1", "max"), ("tangent", "max")];
    for pair @ (rule, objective) in RULES.into_iter().flat_map(|rule| [(rule, "min"), (rule, "max")]) {
        let notes = notes(&format!("--rule {rule} --objective {objective}"));
        assert_eq!(
            (notes.contains("unstable"), notes.contains("--step")),
            (unstable.contains(&pair), false),
            "{notes}"
        );
    }
    assert_eq!(notes("--step 0.002"), "");
    assert!(notes("--step 0.002 --update-delay 32").contains("past what an update delay of 32 bears"));
    assert!(notes("--step 0.0078125").contains("may diverge"));
}

const SMALL: &str = "unit-norm --rule mod2 --power 2 --step 0.03125 --init 1,0 --in-format I4F4";

/// `x = (1, 1)` throughout. The first update, `(0, 1/32)`, lands on the step of vector `D`.
#[test]
fn waveform_at_full_rate() {
    insta::assert_snapshot!(waveform(SMALL, &[16; 24], 0.0, &["control.learning", "cell1.w0"]));
}

#[test]
fn waveform_folded_under_stalls() {
    let inner = ["control.running", "control.learning"];
    insta::assert_snapshot!(waveform(&format!("{SMALL} --pes 1"), &[16; 16], 0.3, &inner));
}
