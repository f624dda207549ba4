//! The test bench that `gen` writes: it passes a sound core soon, and a broken one makes every simulator fail.

use std::{collections::BTreeSet, fs, process::Command};

use clap::Subcommand;
use systolica::{
    Design, Simulator, files,
    learning::registers::{CONTROL, EXPONENT, ITERATIONS, STATUS, STEP, WEIGHTS},
};
use systolica_sim::{Engine, stream::Traffic};
use systolica_toolchain::{Error, Executable, VERILATOR, Workspace};
use systolica_verify::{Runner, Stimulus};

use super::tools::{fusesoc, generated};
use crate::support::{core, run, subject};

const FILTER: &str = "lms --rule lms --taps 2";

fn edit(workspace: &Workspace, change: impl FnOnce(&str) -> String) {
    let verilog = fs::read_to_string(workspace.path("front.v")).unwrap();
    workspace.write("front.v", change(&verilog)).unwrap();
}

/// Puts `operation` between an output of the core and what drives it.
fn tamper(workspace: &Workspace, port: &str, operation: &str) {
    let assign = format!("assign {port} = ");
    edit(workspace, |verilog| {
        let (before, rest) = verilog.split_once(&assign).unwrap_or_else(|| panic!("no {assign}"));
        let (driver, after) = rest.split_once(';').unwrap();
        format!("{before}{assign}({driver}) {operation};{after}")
    });
}

/// What the bench prints; an error if Icarus exits with one.
fn icarus(workspace: &Workspace) -> Result<String, Error> {
    Executable::icarus(workspace, "front_tb", &["front_tb.v", "front.v"]).unwrap().run(workspace, &[])
}

fn assert_fails(result: Result<String, Error>, message: &str) {
    let log = result.expect_err(message).to_string();
    assert!(log.contains(message) && log.contains("FAIL") && !log.contains("PASS"), "{message}: {log}");
}

#[test]
fn it_passes_with_the_registers_of_every_kind_of_core() {
    for words in [
        "lms",
        "lms --rule nlms --taps 6 --pes 2 --complex",
        "lms --rule nnlms-sign --taps 1",
        "lms --rule nlms --taps 3 --regressors --decisions bpsk",
        "unit-norm",
        "unit-norm --rule mod2-rescue --channels 3 --pes 1",
        "unit-norm --rule mod2 --channels 2 --complex",
        "fastica --channels 2 --samples 16 --step 0.5 --max-iterations 2",
        "stiefel --channels 2 --components 1 --online",
    ] {
        let workspace = generated(words);
        assert_eq!(icarus(&workspace).unwrap_or_else(|error| panic!("{words}: {error}")), "PASS\n");
    }
}

#[test]
fn a_broken_register_fails_it() {
    let wrong_word = [CONTROL, STATUS, STEP, ITERATIONS, EXPONENT, WEIGHTS + 4].map(|address| {
        (
            "s_axil_rdata",
            format!("^ (s_axil_araddr == {address})"),
            format!("read of register 0x{address:04x}"),
        )
    });
    let wrong_response = [
        ("s_axil_rresp", "& 0", "read of register 0x4008"),
        ("s_axil_bresp", "& 0", "write of register 0x4008"),
        ("s_axil_bvalid", "& 0", "no response from register 0x0000"),
    ]
    .map(|(port, operation, message)| (port, operation.into(), message.into()));
    for (port, operation, message) in wrong_word.into_iter().chain(wrong_response) {
        let workspace = generated(FILTER);
        tamper(&workspace, port, &operation);
        assert_fails(icarus(&workspace), &message);
    }
}

#[test]
fn a_weight_that_is_not_loaded_fails_it() {
    let workspace = generated(FILTER);
    edit(&workspace, |verilog| {
        let (before, after) = verilog.rsplit_once("s_axil_wdata").unwrap();
        format!("{before}(s_axil_awaddr < {WEIGHTS} ? s_axil_wdata : 32'd0){after}")
    });
    assert_fails(icarus(&workspace), "read of register 0x4000");
}

#[test]
fn fusesoc_sees_it_fail() {
    let workspace = generated("dct --size 2");
    tamper(&workspace, "m_axis_tdata", "^ 1");
    assert_fails(fusesoc(&workspace, "sim"), "wrong value");
}

#[test]
fn verilator_sees_it_pass_and_fail() {
    // One build serves for all three runs, as plusargs switch the faults on.
    let workspace = generated(FILTER);
    tamper(&workspace, "m_axis_tdata[23:0]", "^ {23'd0, $test$plusargs(\"stream\") != 0}");
    tamper(&workspace, "s_axil_rdata", "^ {31'd0, $test$plusargs(\"register\") != 0}");
    let build = ["--binary", "--timing", "+1364-2005ext+v", "-MAKEFLAGS", "OPT_FAST=-O0 OPT_GLOBAL=-O0"];
    run(&workspace, VERILATOR, &[&build[..], &["-o", "bench", "front_tb.v", "front.v"]].concat());
    for (fault, passes, message) in
        [("+none", true, "PASS"), ("+stream", false, "wrong value"), ("+register", false, "read of register")]
    {
        let mut bench = Command::new(workspace.path("obj_dir/bench"));
        let output = bench.arg(fault).current_dir(workspace.path("")).output().unwrap();
        let log = String::from_utf8_lossy(&output.stdout);
        assert!(output.status.success() == passes && log.starts_with(message), "{fault}: {log}");
    }
}

fn bench_text(words: &str, name: &str, seed: u64) -> String {
    let files = files::all(&subject(core(words).as_ref(), name), seed);
    files.into_iter().find(|(file, _)| file.ends_with("_tb.v")).unwrap().1
}

/// The words that the bench puts into one of its memories.
fn vectors(bench: &str, memory: &str) -> Vec<i128> {
    let lines = bench.lines().filter(|line| line.trim_start().starts_with(&format!("{memory}[")));
    let words = lines.flat_map(|line| line.split_terminator(';'));
    words.map(|word| i128::from_str_radix(word.split_once("'h").unwrap().1, 16).unwrap()).collect()
}

#[test]
fn it_takes_few_clocks_for_every_default_core_and_is_not_trivial() {
    // Icarus runs the largest of them at about 19 000 clocks a second.
    const MOST_CLOCKS: u64 = 750_000;
    for command in Design::augment_subcommands(clap::Command::new("")).get_subcommands() {
        let name = command.get_name();
        let (core, bench) = (core(name), bench_text(name, "core", 1));
        let (subject, input) = (subject(core.as_ref(), "core"), core.input());
        let signed =
            |word| if word > input.format.max_code() { word - (1 << input.lane_bits()) } else { word };
        let stimulus = Vec::from_iter(vectors(&bench, "stimulus").into_iter().map(signed));
        assert!(stimulus.len() >= 2 * input.frame_len(), "{name}");
        assert!(BTreeSet::from_iter(vectors(&bench, "expected")).len() > 100, "{name}");

        let mut runner = Runner::new(&subject, Simulator::Builtin(Engine::Jit));
        let outcome =
            runner.run(stimulus.frames().unwrap(), Traffic::default(), None, &mut |_, _| Ok(())).unwrap();
        assert!(outcome.timing.clocks <= MOST_CLOCKS, "{name} takes {} clocks", outcome.timing.clocks);
        assert!(outcome.learnt.is_none_or(|learnt| learnt.weights.iter().any(|&code| code != 0)), "{name}");
    }
}

#[test]
fn no_line_is_over_120_characters() {
    for words in ["dct --size 1024 --in-format I32F0 --accuracy rms=4", FILTER] {
        let bench = bench_text(words, &"n".repeat(64), 1);
        assert_eq!(bench.lines().find(|line| line.len() > 120), None);
    }
}
