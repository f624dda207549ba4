//! `fastica`: circuit against model, and what it makes of good and bad input.

mod behaviour;
mod mixing;
mod piecewise;
pub mod registers;
pub mod signals;

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use systolica::{Settings, Verdict, files, learning::registers::Flag};
use systolica_cores::Coverage;
use systolica_toolchain::Workspace;
use systolica_verify::{Simulator, check_model, outputs, reproduce::EXPERIMENTS};

use crate::support::{assert_lints, assert_model_is, assert_verifies, core, design, subject};

#[test]
fn every_method_verifies() {
    for words in [
        "--channels 2 --samples 300",
        "--channels 3 --samples 257 --pes 2 --contrast exp --step 0.5",
        "--channels 5 --samples 400 --pes 3 --components 2 --contrast cube --word-bits 22",
        "--channels 3 --samples 300 --pes 1 --decorrelation deflation",
        "--channels 4 --samples 256 --components 1 --decorrelation deflation --contrast cube --step 0.75",
        "--channels 3 --samples 300 --remove 2",
        "--channels 4 --samples 400 --pes 3 --components 3 --remove 1,3 --in-format U12F0",
        "--channels 3 --samples 200 --online",
        "--channels 2 --samples 100 --online --contrast exp --components 1",
        "--channels 3 --samples 300 --word-bits 12",
        "--channels 3 --samples 300 --word-bits 13 --contrast cube",
        "--channels 3 --samples 300 --out-format I2F0",
        "--channels 2 --samples 300 --word-bits 15 --in-format U24F0 --step 0.7 --decorrelation deflation",
    ] {
        let limit = if words.contains("max-iterations") { "" } else { "--max-iterations 20" };
        assert_verifies(core(&format!("fastica {words} {limit}")).as_ref(), None, &Settings::default());
    }
}

#[test]
fn blocks_too_short_to_judge_still_equal_their_model() {
    for (words, seed) in [
        ("--channels 16 --samples 100 --pes 7 --max-iterations 2", 1),
        ("--channels 2 --samples 2", 1),
        ("--channels 8 --samples 2 --in-format I2F0 --out-format I1F3 --word-bits 27 --max-iterations 3", 4),
    ] {
        let mut settings = Settings::default();
        settings.seed = seed;
        assert_model_is(Verdict::Inconclusive, core(&format!("fastica {words}")).as_ref(), None, &settings);
    }
}

#[test]
fn a_unit_whose_update_rounds_to_nothing_keeps_its_direction() {
    let core = core(
        "fastica --channels 5 --samples 9 --in-format I12F0 --contrast cube --decorrelation deflation --step 0.002",
    );
    let mut of_full_rank = 0;
    for seed in 0..16 {
        let (block, learnt) =
            outputs::of_model(core.as_ref(), &core.stimulus(Coverage::Typical, seed)[..5 * 9]);
        if learnt.status & Flag::RankDeficient.mask() == 0 {
            assert!((0..5).all(|unit| block[unit..].iter().step_by(5).any(|y| *y != 0.0)), "{seed}");
            of_full_rank += 1;
        }
    }
    assert!(of_full_rank >= 12);
}

/// Its update has integer bits for a kurtosis of 500, which leaves 8 fraction bits in the usual word.
#[test]
fn the_cube_needs_a_wider_word_for_flat_sources_and_says_so() {
    let [usual, wide] =
        [18, 22].map(|bits| core(&format!("fastica --contrast cube --samples 4000 --word-bits {bits}")));
    assert!(usual.notes()[0].contains("--word-bits 22") && wide.notes().is_empty());
    let passes = |core: &dyn systolica::Core| check_model(core, None, 2).unwrap().unwrap().pass;
    assert_eq!([passes(&*usual), passes(&*wide)], [false, true]);
}

#[test]
fn random_formats_verify() {
    let rng = &mut ChaCha8Rng::seed_from_u64(5);
    for _ in 0..6 {
        let (sign, width, frac) =
            (["I", "U"][rng.random_range(0..2)], rng.random_range(6..=32), rng.random_range(0..6));
        let (int_bits, out_frac) = (rng.random_range(1..10), rng.random_range(6..36));
        let formats =
            format!("--in-format {sign}{}F{frac} --out-format I{int_bits}F{out_frac}", width - frac);
        let words = format!("fastica --channels 2 --samples 200 --max-iterations 10 {formats}");
        assert_verifies(core(&words).as_ref(), None, &Settings::default());
    }
}

#[test]
fn outside_simulators_agree_and_lint_is_clean() {
    for (words, simulator) in [
        ("--channels 2 --samples 12 --max-iterations 2 --decorrelation deflation", Simulator::Icarus),
        ("--channels 2 --samples 6 --online", Simulator::Icarus),
        ("--channels 5 --samples 300 --pes 4 --in-format I1F23 --max-iterations 10", Simulator::Verilator),
    ] {
        let (core, workspace) = (core(&format!("fastica {words}")), Workspace::new().unwrap());
        workspace.write("core.v", files::verilog(&subject(core.as_ref(), "core"))).unwrap();
        assert_lints(&workspace, "core.v", &[]);
        let mut settings = Settings::default();
        settings.with = vec![simulator];
        // What Icarus gets through quickly is too short to judge.
        let verdict = if simulator == Simulator::Icarus { Verdict::Inconclusive } else { Verdict::Pass };
        assert_model_is(verdict, core.as_ref(), Some(&core.stimulus(Coverage::Typical, 1)), &settings);
    }
}

#[test]
fn a_manifest_rebuilds_the_same_core() {
    let first = core("fastica --channels 3 --pes 8 --step 0.3 --in-format U12F0");
    let notes = first.notes();
    assert!(matches!(&notes[..], [cells, stop] if cells.contains("3 cells") && stop.contains("--stop-test")));
    let second = first.design().build().unwrap();
    assert_eq!(
        files::verilog(&subject(first.as_ref(), "core")),
        files::verilog(&subject(second.as_ref(), "core"))
    );
    // Notes are in the Verilog's header, so they must follow the step as it is stored.
    assert!(core("fastica --step 0.9999999").notes().is_empty());
}

#[test]
fn bad_options_are_refused_with_a_remedy() {
    let refusal = |words: &str| design(&format!("fastica {words}")).build().err().expect(words).to_string();
    let refusals = [
        "--channels 1",
        "--channels 33",
        "--samples 1",
        "--samples 65537",
        "--pes 0",
        "--components 5",
        "--step 0",
        "--step 1.5",
        "--step NaN",
        "--online --contrast cube",
        "--online --decorrelation deflation",
        "--max-iterations 0",
        "--tolerance -1",
        "--word-bits 11",
        "--word-bits 12 --max-iterations 1024",
        "--word-bits 12 --step 0.0005",
        "--out-format U8F8",
        "--reduce",
        "--remove 0",
        "--components 2 --remove 1,3",
        "--remove 1 --online",
        "--remove 1 --out-format U12F0",
        "--remove 1 --in-format I24F0 --out-format I1F15",
    ];
    insta::assert_snapshot!(refusals.map(refusal).join("\n"));
}

#[test]
fn the_paper_reproduces() {
    let experiment = EXPERIMENTS.iter().find(|experiment| experiment.name == "fastica").unwrap();
    let report = (experiment.run)(1, &mut |_| ()).unwrap().report;
    assert!(report.pass() && report.checks.len() == 68, "{report}");
    crate::released::Recording::unpack().assert_keys_are_kept("reproduce", &report.to_json());
}
