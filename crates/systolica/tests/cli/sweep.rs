//! `sweep`.

use std::{
    fs,
    io::{BufRead, BufReader},
};

use crate::{Desk, chirp};

const GRID: &str = "sweep dct --with none --vary size=4,8,16 --vary lanes=1,8 --vary inverse=false,true";

#[test]
fn a_grid_gives_a_table_json_and_junit() {
    let desk = Desk::new();
    insta::assert_snapshot!(desk.ok(&format!("{GRID} --junit j.xml")));
    let (result, junit) = (desk.json(&format!("{GRID} --json")), desk.read("j.xml"));
    assert_eq!(
        result["points"][11]["result"],
        desk.json("verify dct --size 16 --lanes 8 --inverse --with none --json")
    );
    assert_eq!((junit.matches("<testcase").count(), junit.matches("<skipped").count()), (12, 2));
}

#[test]
fn shards_merge_to_the_same_table() {
    let desk = Desk::new();
    let whole = desk.ok(&format!("{GRID} --jobs 1"));
    for shard in 1..=3 {
        let result = desk.ok(&format!("{GRID} --shard {shard}/3 --out s{shard} --json"));
        desk.write(&format!("{shard}.json"), result);
    }
    assert_eq!(desk.ok("sweep --merge s3 1.json s2 --out all"), whole);
    assert_eq!(desk.read("all/sweep.json"), desk.read("sweep/sweep.json"));

    assert!(desk.run("sweep --merge s1 s3").stderr.contains("--shard 2/3 are missing"));
    desk.ok(&format!("{GRID} --shard 2/3 --out other --seed 2"));
    assert!(desk.run("sweep --merge s1 other s3").stderr.contains("different sweeps"));
}

#[test]
fn a_killed_sweep_runs_only_what_is_left() {
    let (desk, words) = (Desk::new(), "sweep dct --size 32 --with none --jobs 1 --vary seed=1,2,3,4,5,6,7,8");
    let mut child = desk.command(words).spawn().unwrap();
    let mut progress = BufReader::new(child.stderr.take().unwrap()).lines();
    progress.find(|line| line.as_ref().unwrap().contains("2/8")).unwrap().unwrap();
    child.kill().unwrap();
    child.wait().unwrap();

    let kept = fs::read_dir(desk.0.path().join("sweep/points")).unwrap();
    let kept = kept
        .filter(|entry| entry.as_ref().unwrap().path().extension().is_some_and(|ending| ending == "json"))
        .count();
    let run = desk.run(words);
    assert!(kept >= 2 && run.stderr.contains(&format!("{kept} of 8 points are taken")), "{}", run.stderr);
    assert_eq!(run.stderr.matches(": ok").count(), 8 - kept);
    let fresh = desk.run(&format!("{words} --fresh"));
    assert_eq!((fresh.stderr.matches(": ok").count(), fresh.stdout), (8, run.stdout));
}

#[test]
fn a_changed_input_is_run_again_and_a_failure_fails_the_sweep() {
    let (desk, words) = (Desk::new(), "sweep dct --input x.csv --columns 1 --with none --vary size=4,8");
    desk.write("x.csv", chirp(64));
    desk.ok(words);
    desk.write("x.csv", chirp(128));
    assert_eq!(desk.run(words).stderr.matches(": ok").count(), 2);

    let run = desk.run("sweep lms --rule lms --with none --vary weight-format=I3F21,I3F6 --junit j.xml");
    assert_eq!((run.status, desk.read("j.xml").matches("<failure").count()), (Some(1), 1));
    assert!(run.stdout.ends_with("FAIL: 1 passed, 1 failed, 0 refused\n"), "{}", run.stdout);
}

#[test]
fn a_synth_sweep_plots_area_against_throughput() {
    let desk = Desk::new();
    let result = desk.json("sweep dct --size 4 --in-format I1F7 --target xilinx --vary lanes=1,4 --json");
    let rates = [0, 1].map(|point| result["points"][point]["result"]["samples_per_clock"].as_f64());
    assert_eq!(rates, [Some(1.0), Some(4.0)]);
    let plot = desk.read("sweep/sweep.svg");
    assert!(["lanes=1", "lanes=4", "samples a clock", "LUTs"].iter().all(|text| plot.contains(text)));
}

#[test]
fn a_bad_grid_is_refused_with_a_remedy() {
    let desk = Desk::new();
    let refusal = |words: &str| {
        let run = desk.run(&format!("sweep {words}"));
        assert_eq!(run.status, Some(2), "{words}");
        format!("{words}\n  {}\n", run.stderr.lines().find(|line| line.starts_with("error")).unwrap())
    };
    insta::assert_snapshot!(String::from_iter(
        [
            "dct",
            "dct --vary size",
            "dct --vary sise=8",
            "dct --vary size=8,big",
            "dct --vary arch=fast",
            "dct --vary inverse=maybe",
            "dct --vary size=8 --vary size=4",
            "dct --vary size=129,130",
            "dct --vary size=8 --shard 0/2",
            "dct --vary size=8 --input -",
            "dct --vary size=8 --with icarus --target ecp5",
            "--merge .",
        ]
        .map(refusal)
    ));
}
