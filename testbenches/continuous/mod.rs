//! `--continuous`: circuit against model, and the schedule.

mod behaviour;

use systolica::{Design, Settings, Verdict, files, learning::registers::CONTROL};
use systolica_cores::Coverage;
use systolica_sim::stream::Access;
use systolica_toolchain::Workspace;
use systolica_verify::Simulator;

use crate::{
    fastica::{
        registers::Rig,
        signals::{Run, at_level, codes, mixing, sources},
    },
    support::{assert_lints, assert_model_is, assert_verifies, core, design, subject},
};

#[test]
fn every_core_verifies() {
    for words in [
        "whiten --channels 2 --samples 100 --gap 1",
        "whiten --channels 5 --samples 200 --pes 2 --in-format U12F0 --word-bits 18",
        "fastica --channels 3 --samples 400 --max-iterations 6 --sample-rate 300k --packets",
        "fastica --channels 4 --samples 500 --components 3 --pes 3 --max-iterations 6 --decorrelation deflation",
        "fastica --channels 3 --samples 400 --max-iterations 6 --word-bits 15 --out-format I1F7",
        "fastica --channels 3 --samples 400 --max-iterations 6 --remove 1,3 --in-format I1F31",
        "stiefel --channels 4 --samples 200 --components 2 --max-iterations 60",
        "stiefel --channels 3 --samples 200 --components 1 --cost mca --order weighted --max-iterations 60",
        "stiefel --channels 3 --samples 400 --components 2 --cost ica --max-iterations 20",
        "joint-diag --channels 2 --samples 400 --max-iterations 100",
    ] {
        assert_verifies(core(&format!("{words} --continuous")).as_ref(), None, &Settings::default());
    }
}

#[test]
fn a_path_of_any_width_equals_the_model() {
    let input = at_level(mixing(5, 3.0, 1) * sources(5, 400, 1), 0.9);
    for (cells, clocks) in [(1, 25), (2, 15), (3, 10), (5, 5)] {
        for more in ["", "--remove 2"] {
            // The engine gets as long as the path needs of it.
            let words = format!("fastica --continuous --channels 5 --samples 20 --max-iterations 1 {more}");
            let core = core(&format!("{words} --mhz {clocks} --sample-rate 1M"));
            assert!(
                core.facts()
                    .iter()
                    .any(|(_, fact)| fact.starts_with(&format!("{cells} cell")) && fact.contains("taking"))
            );
            let first = core.stimulus(Coverage::Samples(0), 1).len() / 5;
            let long = systolica_golden::Matrix::from_fn(5, first, |channel, t| input[(channel, t % 400)]);
            assert!(Run::new(core.as_ref(), &long).learnt.weights.iter().any(|weight| *weight != 0));
        }
    }
}

#[test]
fn outside_simulators_agree_and_lint_is_clean() {
    for (words, simulator, verdict) in [
        (
            "--channels 2 --samples 8 --gap 3 --max-iterations 1 --remove 1",
            Simulator::Icarus,
            Verdict::Inconclusive,
        ),
        (
            "--channels 3 --samples 400 --max-iterations 4 --sample-rate 5M",
            Simulator::Verilator,
            Verdict::Pass,
        ),
    ] {
        let (core, workspace) = (core(&format!("fastica --continuous {words}")), Workspace::new().unwrap());
        workspace.write("core.v", files::verilog(&subject(core.as_ref(), "core"))).unwrap();
        assert_lints(&workspace, "core.v", &[]);
        let mut settings = Settings::default();
        settings.with = vec![simulator];
        assert_model_is(verdict, core.as_ref(), None, &settings);
    }
}

#[test]
fn the_input_passes_through_until_the_first_matrix() {
    let (core, first) =
        (core("fastica --continuous --channels 3 --components 2 --samples 300 --gap 20"), 256 + 300 + 20);
    let input =
        at_level(mixing(3, 3.0, 1) * sources(3, first + 1, 1), 0.9).map(|x| (x * 32768.0).round() / 32768.0);
    let run = Run::new(core.as_ref(), &input);
    assert_eq!(run.outputs.columns(0, first), input.view((0, 0), (2, first)));
    assert_ne!(run.outputs.column(first), input.view((0, first), (2, 1)));
    assert!(
        Run::new(core.as_ref(), &input.columns(0, first).into_owned())
            .learnt
            .weights
            .iter()
            .all(|weight| *weight == 0)
    );
}

#[test]
fn a_frozen_core_keeps_its_matrix() {
    let core = core("fastica --continuous --channels 2 --samples 200 --gap 10");
    let input = at_level(mixing(2, 3.0, 1) * sources(2, 2000, 1), 0.9);
    Rig::with(core.as_ref(), &input, |rig| {
        rig.run_until(2 * 500);
        rig.access(Access::Write(CONTROL, 1));
        let frozen = rig.weights();
        // Both banks, twice.
        for samples in [700, 900, 1100, 1310] {
            rig.run_until(2 * samples);
            assert_eq!(rig.weights(), frozen);
        }
        rig.access(Access::Write(CONTROL, 0));
        rig.run_until(input.len());
        assert!(frozen != [0; 4] && rig.weights() != frozen);
    });
}

#[test]
fn a_sample_rate_sets_the_gap_and_a_manifest_keeps_it() {
    for (words, clocks) in [
        ("--channels 3 --sample-rate 1M", 100),
        ("--channels 8 --sample-rate 10M", 10),
        ("--channels 19 --sample-rate 250", 400_000),
    ] {
        let first = core(&format!("fastica --continuous {words}"));
        let (second, circuit) = (first.design().build().unwrap(), first.circuit().unwrap());
        assert!(circuit.cycles_per_sample().is_some_and(|needed| needed <= clocks), "{words}");
        assert!(
            files::verilog(&subject(first.as_ref(), "core"))
                == files::verilog(&subject(second.as_ref(), "core"))
        );
    }
}

#[test]
fn iterations_that_are_given_stand() {
    let iterations =
        |more: &str| match core(&format!("fastica --continuous --channels 3 --sample-rate 1M {more}"))
            .design()
        {
            Design::Fastica(options) => options.max_iterations,
            _ => unreachable!(),
        };
    assert_eq!(["", "--max-iterations 100", "--max-iterations 2"].map(iterations), [4, 100, 2]);
}

#[test]
fn the_latency_is_the_datasheets_and_words_that_are_too_short_fail() {
    let usual = core("fastica --continuous --channels 3 --samples 2000");
    let report = assert_verifies(usual.as_ref(), None, &Settings::default());
    let counted = report.checks.iter().find_map(|check| check.figures.get("latency_cycles")).unwrap();
    assert!(
        usual
            .facts()
            .iter()
            .any(|(name, fact)| *name == "Latency" && fact.starts_with(&format!("{counted} clocks")))
    );

    // The weakest direction is 46 dB down, and 12-bit words keep 10 bits of the input.
    let input = at_level(mixing(3, 200.0, 1) * sources(3, 12_000, 1), 0.9);
    for (more, passes) in [("", true), ("--word-bits 12", false)] {
        let core = core(&format!("fastica --continuous --channels 3 --samples 2000 {more}"));
        let check = systolica_verify::check_model(core.as_ref(), Some(&codes(core.as_ref(), &input)), 1)
            .unwrap()
            .unwrap();
        assert_eq!(check.pass, passes, "{}", check.detail);
    }
}

#[test]
fn a_short_packet_teaches_a_block_core_nothing() {
    let input = at_level(mixing(3, 3.0, 1) * sources(3, 900, 1), 0.3).add_scalar(0.5);
    for name in ["whiten", "fastica", "stiefel", "stiefel --cost ica", "joint-diag --max-iterations 50"] {
        let core = core(&format!("{name} --channels 3 --samples 300 --packets"));
        let codes = codes(core.as_ref(), &input);
        let (mut short, blocks) = (codes[1800..].to_vec(), Vec::from_iter(codes.chunks(900)));
        short[30..].fill(0);
        let (mut plain, mut interrupted, [mut wanted, mut output]) =
            (core.model(), core.model(), [[1; 900]; 2]);
        for (k, block) in blocks[..2].iter().enumerate() {
            interrupted.process_short(&short, 10, &mut output);
            assert_eq!(output == [0; 900], k == 0, "{name}");
            plain.process(block, &mut wanted);
            interrupted.process(block, &mut output);
            assert!(output == wanted, "{name}");
        }
    }
}

#[test]
fn bad_options_are_refused_with_a_remedy() {
    let refusal = |words: &str| format!("{words}\n  {}", design(words).build().err().expect(words));
    let refusals = [
        "fastica --gap 10",
        "fastica --continuous --gap 0",
        "fastica --continuous --online",
        "fastica --continuous --channels 8 --sample-rate 20M",
        "fastica --continuous --gap 100 --sample-rate 1M",
        "fastica --sample-rate 1M",
        "stiefel --continuous --online",
        "stiefel --continuous --cost ica --super-gaussian 1",
        "stiefel --online --mixing-registers",
        "joint-diag --continuous --matrices 3",
    ];
    insta::assert_snapshot!(refusals.map(refusal).join("\n"));
}
