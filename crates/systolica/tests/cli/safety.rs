//! What a run must never do to a user's files, or to their time.

#![cfg(unix)]

use std::{
    fs::{self, File},
    io::Read,
    os::unix::fs::{PermissionsExt, symlink},
};

use crate::{Desk, Run, chirp};

fn assert_refused(run: &Run, cause: &str) {
    assert!(run.status == Some(2) && run.stderr.contains(cause), "{:?}: {}", run.status, run.stderr);
}

#[test]
fn gen_overwrites_only_what_it_wrote_under_that_name() {
    let desk = Desk::new();
    desk.ok("gen lms --taps 2 --name echo");
    desk.ok("gen lms --taps 3 --name echo");
    assert!(desk.read("echo.json").contains("\"taps\": 3"));
    for ending in [".v", "_tb.v", ".md", ".core", ".h", ".json"] {
        let (copy, text) = (format!("mine{ending}"), desk.read(&format!("echo{ending}")));
        desk.write(&copy, &text);
        assert_refused(&desk.run("gen lms --taps 2 --name mine"), "`gen` did not write it");
        assert_eq!(desk.read(&copy), text);
        fs::remove_file(desk.0.path().join(copy)).unwrap();
    }
    // This core's Verilog would take the place of the other's test bench.
    assert_refused(&desk.run("gen dct --name echo_tb"), "echo_tb.v exists");
}

#[test]
fn gen_restores_a_core_from_its_manifest_and_never_changes_that() {
    let desk = Desk::new();
    desk.ok("gen dct");
    let verilog = desk.read("dct.v");
    fs::remove_file(desk.0.path().join("dct.v")).unwrap();
    desk.ok("gen dct.json");
    assert_eq!(desk.read("dct.v"), verilog);

    let edited = desk.read("dct.json").replace("\"pipeline\"", "\"iterative\"");
    desk.write("dct.json", &edited);
    assert_refused(&desk.run("gen dct.json"), "is the input of this command");
    assert_eq!((desk.read("dct.json"), desk.read("dct.v")), (edited, verilog));
}

#[test]
fn no_verb_overwrites_its_input_by_any_name() {
    let desk = Desk::new();
    desk.write("x.csv", chirp(8));
    desk.ok("gen dct");
    symlink("x.csv", desk.0.path().join("link.csv")).unwrap();
    for words in [
        "model dct --input x.csv --output link.csv",
        "sim dct --input link.csv --vcd x.csv",
        "sim dct.json --input x.csv --vcd dct.v",
        "verify dct.json --junit dct.json",
        "model dct --input - --output x.csv",
    ] {
        let output =
            desk.command(words).stdin(File::open(desk.0.path().join("x.csv")).unwrap()).output().unwrap();
        assert!(String::from_utf8_lossy(&output.stderr).contains("is also an input"), "{words}");
        assert_eq!((output.status.code(), desk.read("x.csv")), (Some(2), chirp(8)), "{words}");
    }
    desk.ok("sim dct --input x.csv --output /dev/null --vcd /dev/null");
}

#[test]
fn a_size_beyond_its_limit_is_refused_before_the_input_is_read() {
    let desk = Desk::new();
    for (core, option) in [
        ("dct", "--size 8192"),
        ("dct2d", "--size 64"),
        ("dct", "--size 129"),
        ("fft", "--size 131072"),
        ("mdct", "--size 8192"),
        ("lms", "--taps 8193"),
        ("unit-norm", "--channels 65"),
        ("whiten", "--channels 1000"),
        ("fastica", "--samples 65537"),
        ("stiefel", "--channels 65"),
        ("joint-diag", "--matrices 257"),
    ] {
        // Read first, this input would be refused as empty.
        assert_refused(
            &desk.run(&format!("sim {core} {option} --input -")),
            &format!("error: {option}: choose"),
        );
    }
}

#[cfg(target_os = "linux")]
#[test]
fn a_run_that_is_killed_leaves_the_old_file_and_no_other() {
    let desk = Desk::new();
    desk.write("x.csv", chirp(50_000));
    desk.write("w.vcd", "old");
    // It has begun the waveform when its first result comes, and cannot end until all are read.
    let mut child = desk.command("sim dct --input x.csv --vcd w.vcd").spawn().unwrap();
    child.stdout.as_mut().unwrap().read_exact(&mut [0]).unwrap();
    child.kill().unwrap();
    child.wait().unwrap();
    assert_eq!(desk.read("w.vcd"), "old");
    assert_eq!(desk.files(), ["w.vcd", "x.csv"]);
}

#[test]
fn a_simulator_that_hangs_is_stopped_and_reported_with_its_log() {
    let desk = Desk::new();
    desk.write("x.csv", chirp(8));
    desk.write("vvp", "#!/bin/sh\necho the last words\nsleep 600\n");
    fs::set_permissions(desk.0.path().join("vvp"), fs::Permissions::from_mode(0o755)).unwrap();
    let path = format!("{}:{}", desk.0.path().display(), std::env::var("PATH").unwrap());
    let run = |seconds| {
        let mut command = desk.command("sim dct --size 2 --input x.csv --engine icarus --output y.csv");
        Run::of(command.env("PATH", &path).env("SYSTOLICA_TOOL_TIMEOUT", seconds), "")
    };
    let hung = run("5");
    assert_refused(&hung, "vvp wrote nothing for 5 s and was stopped");
    assert!(
        hung.stderr.ends_with("    the last words\n") && desk.files() == ["vvp", "x.csv"],
        "{}",
        hung.stderr
    );
    assert_refused(&run("soon"), "set it to a whole number of seconds");
}

#[test]
fn spaces_in_every_path_are_handled() {
    let desk = Desk::new();
    desk.write("my signal.CSV", chirp(16));
    let run = |words: &str, paths: &[&str]| {
        let run = Run::of(desk.command(words).args(paths).env("TMPDIR", desk.0.path()), "");
        assert_eq!(run.status, Some(0), "{words}\n{}{}", run.stdout, run.stderr);
    };
    run("gen dct --size 2 --in-format I1F7 --out", &["my cores/it's here"]);
    run("verify --with icarus,verilator", &["my cores/it's here/dct.json", "--input", "my signal.CSV"]);
}
