//! Two generated cores share a design, a folder and a C program, whatever their names.

use std::{collections::BTreeSet, process::Command};

use crate::{Desk, Run};

fn shell(desk: &Desk, script: &str) -> Run {
    let output = Command::new("sh").args(["-c", script]).current_dir(desk.0.path()).output().unwrap();
    let text = |bytes| String::from_utf8(bytes).unwrap();
    Run { status: output.status.code(), stdout: text(output.stdout), stderr: text(output.stderr) }
}

/// The word after `keyword` on each line that starts with it.
fn declared(text: &str, keyword: &str) -> BTreeSet<String> {
    let names = text.lines().filter_map(|line| line.strip_prefix(keyword)?.split([' ', '(', ';']).next());
    names.map(str::to_owned).collect()
}

#[test]
fn a_core_may_be_named_after_a_part_of_another() {
    let desk = Desk::new();
    desk.write("one.toml", "core = \"dct\"\nsize = 16\nname = \"video\"\n");
    desk.write("two.toml", "core = \"dct\"\nsize = 4\nname = \"video_bank\"\n");
    for words in ["gen one.toml", "gen two.toml", "gen dct --size 2 --name video_butterfly_2"] {
        let run = desk.run(words);
        assert_eq!((run.status, run.stderr.as_str()), (Some(0), ""));
    }
    let run = shell(&desk, "iverilog -g2005 -s video_bank_tb -o bench *.v && vvp bench");
    assert_eq!((run.stdout.as_str(), run.stderr.as_str()), ("PASS\n", ""));
}

#[test]
fn no_core_can_take_the_name_of_an_inner_module() {
    let desk = Desk::new();
    desk.ok("gen lms --taps 2 --name echo");
    let mut modules = declared(&desk.read("echo.v"), "module ");
    assert!(modules.remove("echo") && modules.len() > 5);
    for name in modules.into_iter().chain(["echo_".into(), "_echo".into()]) {
        let run = desk.run(&format!("gen dct --name {name}"));
        assert!(run.status == Some(2) && run.stderr.contains("cannot name a module"), "{name}");
    }
}

#[test]
fn a_core_and_the_test_bench_of_another_never_replace_each_other() {
    for [first, second] in [["video", "video_tb"], ["video_tb", "video"]] {
        let desk = Desk::new();
        let run = desk.run(&format!("gen dct --size 2 --name {first}"));
        assert_eq!(run.stderr.contains("test bench of any core called video"), first == "video_tb");
        let before = (desk.files(), desk.read("video_tb.v"));
        let run = desk.run(&format!("gen dct --size 2 --name {second}"));
        assert!(run.status == Some(2) && run.stderr.contains("video_tb.v exists"), "{}", run.stderr);
        assert_eq!((desk.files(), desk.read("video_tb.v")), before);
    }
}

#[test]
fn no_name_makes_one_of_another_cores_macros() {
    let desk = Desk::new();
    let mut endings = BTreeSet::new();
    for core in desk.ok("list").lines().filter_map(|line| line.split(' ').next()) {
        desk.ok(&format!("gen {core} --name core"));
        if desk.files().contains(&"core.h".into()) {
            let macros = declared(&desk.read("core.h"), "#define ");
            endings.extend(macros.iter().filter_map(|name| name.strip_prefix("CORE_")).map(str::to_owned));
        }
    }
    assert!(endings.contains("STEP_MAX") && endings.contains("STATUS_CONVERGED"));
    // `A_B_C` would be both the `B_C` of core `a` and the `C` of core `a_b`.
    for ending in &endings {
        assert_eq!(endings.iter().find(|other| other.ends_with(&format!("_{ending}"))), None);
    }
}

#[test]
fn names_that_differ_only_in_case_never_mix_in_silence() {
    let desk = Desk::new();
    desk.ok("gen lms --taps 2 --name echo");
    desk.ok("gen lms --taps 3 --name Echo --out other");
    desk.ok("gen lms --taps 4 --name echo_step");
    let run = shell(&desk, "iverilog -o all echo.v other/Echo.v echo_step.v");
    assert_eq!((run.status, run.stderr.as_str()), (Some(0), ""));

    let compile = |headers: [&str; 3]| {
        let includes = headers.map(|header| format!("#include \"{header}\"\n")).concat();
        desk.write("main.c", includes + "int taps = ECHO_WEIGHT_COLUMNS;\n");
        shell(&desk, "cc -Werror -fsyntax-only main.c")
    };
    assert_eq!(compile(["echo.h", "echo_step.h", "echo.h"]).status, Some(0));
    let run = compile(["echo.h", "echo_step.h", "other/Echo.h"]);
    assert!(run.status != Some(0) && run.stderr.contains("only in case"), "{}", run.stderr);

    // A file system that ignores case gets a refusal, and any other a warning.
    let (before, run) = (desk.read("echo.v"), desk.run("gen lms --taps 3 --name Echo"));
    assert!(run.stderr.contains("only in case") || run.stderr.contains("Echo.v exists"), "{}", run.stderr);
    assert_eq!(desk.read("echo.v"), before);
}
