//! `joint-diag`: circuit against model, and what it makes of good and bad input.

mod matrices;
mod samples;

use systolica::{Settings, Verdict, files};
use systolica_cores::Coverage;
use systolica_toolchain::Workspace;
use systolica_verify::{Simulator, reproduce::EXPERIMENTS};

use crate::support::{assert_lints, assert_model_is, assert_verifies, core, design, subject};

#[test]
fn every_method_verifies() {
    for words in [
        "--channels 3 --samples 257 --pes 2 --method gradient --max-iterations 60",
        "--channels 2 --samples 300 --in-format U24F0 --out-format I3F5 --step 1 --max-iterations 60",
        "--channels 2 --matrices 1 --out-format I1F7",
        "--channels 3 --matrices 4 --pes 1 --method gradient --max-iterations 60",
        "--channels 2 --matrices 256 --in-format U8F0 --max-iterations 5",
        "--channels 5 --matrices 3 --pes 2 --in-format I1F31 --step 0.7 --max-iterations 30",
    ] {
        assert_verifies(core(&format!("joint-diag {words}")).as_ref(), None, &Settings::default());
    }
}

#[test]
fn blocks_too_short_to_judge_still_equal_their_model() {
    for words in ["--channels 2 --samples 2", "--channels 8 --samples 50 --pes 3 --max-iterations 2"] {
        assert_model_is(
            Verdict::Inconclusive,
            core(&format!("joint-diag {words}")).as_ref(),
            None,
            &Settings::default(),
        );
    }
}

#[test]
fn icarus_agrees_and_lint_is_clean() {
    for (words, verdict) in [
        ("--channels 2 --samples 8", Verdict::Inconclusive),
        ("--channels 3 --matrices 2 --method gradient", Verdict::Pass),
    ] {
        let (core, workspace) =
            (core(&format!("joint-diag {words} --max-iterations 2")), Workspace::new().unwrap());
        workspace.write("core.v", files::verilog(&subject(core.as_ref(), "core"))).unwrap();
        assert_lints(&workspace, "core.v", &[]);
        let mut settings = Settings::default();
        settings.with = vec![Simulator::Icarus];
        assert_model_is(verdict, core.as_ref(), Some(&core.stimulus(Coverage::Typical, 1)), &settings);
    }
}

#[test]
fn a_manifest_rebuilds_the_same_core() {
    for words in
        ["--channels 3 --step 0.3 --in-format U12F0 --word-bits 13", "--matrices 3 --method gradient"]
    {
        let first = core(&format!("joint-diag {words}"));
        let second = first.design().build().unwrap();
        let [first, second] = [first, second].map(|core| files::verilog(&subject(core.as_ref(), "core")));
        assert!(first == second, "{words}");
    }
}

#[test]
fn bad_options_are_refused_with_a_remedy() {
    let refusal =
        |words: &str| design(&format!("joint-diag {words}")).build().err().expect(words).to_string();
    let refusals = [
        "--channels 1",
        "--channels 9",
        "--matrices 0",
        "--matrices 257",
        "--matrices 2 --samples 8",
        "--matrices 2 --out-format U8F8",
        "--step 0",
        "--step NaN",
        "--max-iterations 65536",
        "--tolerance 1",
        "--word-bits 35",
    ];
    insta::assert_snapshot!(refusals.map(refusal).join("\n"));
}

#[test]
fn the_paper_reproduces() {
    let experiment = EXPERIMENTS.iter().find(|experiment| experiment.name == "joint-diag").unwrap();
    let report = (experiment.run)(1, &mut |_| ()).unwrap().report;
    assert!(report.pass() && report.checks.len() == 39, "{report}");
}
