//! `stiefel`: circuit against model, and what it makes of good and bad input.

mod behaviour;
mod online;

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use systolica::{Settings, Verdict, files};
use systolica_cores::Coverage;
use systolica_golden::Matrix;
use systolica_sim::{
    Engine, Probes, Waveform,
    stream::{Bench, Traffic},
};
use systolica_toolchain::Workspace;
use systolica_verify::{Simulator, reproduce::EXPERIMENTS};

use crate::{
    fastica::signals::gaussian,
    support::{assert_lints, assert_model_is, assert_verifies, core, design, subject},
};

/// Random orthonormal columns.
fn axes(channels: usize, seed: u64) -> Matrix {
    gaussian(channels, channels, seed).qr().q()
}

#[test]
fn every_method_verifies() {
    for words in [
        "",
        "--channels 2 --samples 2",
        "--channels 5 --samples 100 --components 2 --pes 2 --cost mca --terms 2",
        "--channels 3 --samples 65 --order weighted --step 1 --polish-period 4 --terms 5 --max-iterations 60",
        "--channels 4 --samples 64 --components 2 --order none --cost mca --pes 1 --word-bits 18",
        "--channels 3 --samples 100 --word-bits 12",
        "--channels 32 --samples 100 --components 1 --max-iterations 5",
        "--channels 3 --samples 200 --cost ica --max-iterations 20",
        "--channels 4 --samples 200 --cost ica --components 2 --super-gaussian 1 --step 2 --max-iterations 9",
        "--channels 5 --samples 100 --components 2 --online",
        "--channels 3 --samples 100 --components 1 --online --cost mca --step 4 --decay 8 --terms 7",
        "--channels 3 --samples 50 --components 2 --online --order none --step 1e6 --word-bits 18",
    ] {
        assert_verifies(core(&format!("stiefel {words}")).as_ref(), None, &Settings::default());
    }
}

#[test]
fn verify_says_when_floating_point_is_no_guide() {
    for (words, reason) in [
        ("--cost ica --step 64 --max-iterations 30", "overshoots"),
        ("--online --step 4 --terms 2 --polish-period 0", "lost its orthogonality"),
        ("--cost ica --in-format I2F0 --max-iterations 5", "rank-deficient"),
    ] {
        let core = core(&format!("stiefel --channels 3 --samples 48 --components 1 {words}"));
        let report = assert_model_is(Verdict::Inconclusive, core.as_ref(), None, &Settings::default());
        assert!(report.not_checked[0].reason.contains(reason), "{report}");
    }
}

#[test]
fn the_judge_refuses_another_core() {
    for (words, wrong) in [
        ("", "--cost mca"),
        ("--order none", "--order none --max-iterations 1"),
        ("--online", "--online --step 0.01"),
        ("--cost ica", "--cost ica --max-iterations 1"),
    ] {
        let [right, wrong] = [words, wrong].map(|words| core(&format!("stiefel --components 2 {words}")));
        let (mut judge, mut model, mut golden) = (right.judge().unwrap(), wrong.model(), right.golden());
        let input = &right.stimulus(Coverage::Typical, 1)[..right.input().frame_len()];
        let mut output = vec![0; right.output().frame_len()];
        model.process(input, &mut output);
        let [input, output] = [(input, right.input()), (&output[..], right.output())]
            .map(|(codes, side)| Vec::from_iter(codes.iter().map(|&code| side.format.to_f64(code))));
        judge.observe(&input, &output, &golden.process(&input));
        let claim = judge.verdict(&model.learnt().unwrap(), &golden.weights());
        assert!(claim.figures.iter().any(|figure| figure.value > figure.limit), "{words}: {claim:?}");
    }
}

#[test]
fn random_formats_verify() {
    let rng = &mut ChaCha8Rng::seed_from_u64(6);
    for method in ["", "--online", "--cost mca", "--cost ica --max-iterations 10"].repeat(2) {
        let (sign, width) = (["I", "U"][rng.random_range(0..2)], rng.random_range(4..=32));
        let (frac, int_bits, out_frac) =
            (rng.random_range(0..=width), rng.random_range(2..12), rng.random_range(2..36));
        let formats =
            format!("--in-format {sign}{}F{frac} --out-format I{int_bits}F{out_frac}", width - frac);
        let words = format!("stiefel --channels 3 --samples 60 {method} {formats}");
        assert_verifies(core(&words).as_ref(), None, &Settings::default());
    }
}

#[test]
fn outside_simulators_agree_and_lint_is_clean() {
    for (words, simulator) in [
        ("--channels 2 --samples 2 --online --decay 8 --word-bits 18", Simulator::Icarus),
        ("--channels 5 --samples 100 --components 2 --pes 2", Simulator::Verilator),
    ] {
        let (core, workspace) = (core(&format!("stiefel {words}")), Workspace::new().unwrap());
        workspace.write("core.v", files::verilog(&subject(core.as_ref(), "core"))).unwrap();
        assert_lints(&workspace, "core.v", &[]);
        let mut settings = Settings::default();
        settings.with = vec![simulator];
        assert_verifies(core.as_ref(), Some(&core.stimulus(Coverage::Typical, 1)), &settings);
    }
}

#[test]
fn a_manifest_rebuilds_the_same_core() {
    for words in [
        "--cost mca --pes 8",
        "--online --input-rms 0.03 --decay 100 --init 1,2,3,4 --components 1",
        "--step 0.99999",
    ] {
        let first = core(&format!("stiefel {words}"));
        let second = first.design().build().unwrap();
        assert_eq!(first.design(), second.design());
        assert!(
            files::verilog(&subject(first.as_ref(), "core"))
                == files::verilog(&subject(second.as_ref(), "core"))
        );
    }
}

#[test]
fn bad_options_are_refused_with_a_remedy() {
    let refusal = |words: &str| design(&format!("stiefel {words}")).build().err().expect(words).to_string();
    let refusals = [
        "--channels 65",
        "--components 0",
        "--components 5",
        "--terms 1",
        "--terms 13",
        "--polish-period 2",
        "--polish-period 0 --cost ica",
        "--step 0",
        "--step NaN",
        "--step 0.1 --word-bits 12",
        "--online --step -1",
        "--online --input-rms -1",
        "--online --cost ica",
        "--online --order deflation",
        "--online --decay 7",
        "--decay 100",
        "--cost ica --order weighted",
        "--super-gaussian 1",
        "--cost ica --super-gaussian 5",
        "--channels 2 --init 1,0,0,1",
        "--channels 2 --order none --init 1,0",
        "--channels 2 --order none --init 1,2,2,4",
        "--channels 2 --order none --init 1,0,0,inf",
        "--max-iterations 0",
        "--tolerance 1",
        "--word-bits 11",
        "--word-bits 12 --online --decay 2000",
    ];
    insta::assert_snapshot!(refusals.map(refusal).join("\n"));
}

/// The block is ±(30, 40), so the component is (0.6, 0.8) up to sign, and its outputs are ±50.
#[test]
fn waveform_of_a_component_going_out() {
    let words = "stiefel --channels 2 --samples 2 --components 1 --in-format I8F0";
    let (core, mut beats) = (core(words), [[30, 40], [-30, -40]].into_iter());
    let subject = subject(core.as_ref(), "core");
    let netlist = &subject.circuit.netlist;
    let simulator = systolica_sim::Simulator::new(netlist, Engine::Jit, Probes::Named).unwrap();
    let mut bench = Bench::new(simulator, subject.framing(), Traffic::default()).unwrap();
    let signals = [
        "converged",
        "iterations",
        "m_axis_tvalid",
        "m_axis_tlast@m_axis_tvalid",
        "m_axis_tdata@m_axis_tvalid",
    ];
    let (mut waveform, gathered) =
        (Waveform::new(netlist, &signals).unwrap(), netlist.find("gather.valid").unwrap());
    let mut is_sending = false;
    while bench.monitor().timing().beats_out < 2 {
        let clock = bench.monitor().clock();
        bench.step(|beat| beats.next().map(|codes| beat.copy_from_slice(&codes)).is_some()).unwrap();
        is_sending |= bench.simulator().get(gathered) == 1;
        if is_sending {
            waveform.record(clock, bench.simulator());
        }
    }
    insta::assert_snapshot!(format!("{words}\n\n{waveform}"));
}

#[test]
fn the_paper_reproduces() {
    let experiment = EXPERIMENTS.iter().find(|experiment| experiment.name == "stiefel").unwrap();
    let findings = (experiment.run)(1, &mut |_| ()).unwrap();
    assert!(findings.report.pass() && findings.report.checks.len() == 27, "{}", findings.report);
    for table in findings.tables {
        let rows = table.columns[0].1.len();
        assert!(table.columns.len() > 4, "{}", table.name);
        assert!(
            table
                .columns
                .iter()
                .all(|(_, values)| values.len() == rows && values.iter().all(|v| v.is_finite()))
        );
    }
}
