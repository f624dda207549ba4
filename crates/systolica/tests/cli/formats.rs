//! The format that is chosen keeps the signal, and one that is given and does not is warned of.

use serde_json::json;
use systolica::{Design, signals, whiten};

use crate::{Desk, measure::*};

fn chosen_format(desk: &Desk, rows: &[Vec<f64>]) -> String {
    desk.write_table("x.txt", rows);
    let notes = desk.model("whiten --input x.txt").notes;
    notes.split_once("the input format is ").unwrap().1.split(',').next().unwrap().to_owned()
}

#[test]
fn small_values_offsets_and_unlike_scales_are_separated() {
    let desk = Desk::with_inputs(&["volts.csv", "offset.csv", "scales.csv", "sources.csv"]);
    for file in ["volts.csv", "offset.csv", "scales.csv"] {
        let outputs = desk.model(&format!("fastica --input {file}")).sound();
        assert!(worst_correlation(&outputs, &desk.table("sources.csv")) > 0.999, "{file}");
    }
    let first_frame = &desk.model("dct --input volts.csv --columns 1").sound()[0];
    for (got, exact) in first_frame.iter().zip([8.475, -0.008, -0.091, -1.125, -1.638, 2.133, -8.949, -6.387])
    {
        assert!((got * 1e6 - exact).abs() < 0.002, "{first_frame:?}");
    }
}

#[test]
fn the_point_moves_or_the_word_grows_only_where_16_bits_do_not_serve() {
    let (desk, [_, mixed]) = (Desk::new(), mixture(400));
    let whole = |gain: f64| {
        Table::from_iter(mixed.iter().map(|row| row.iter().map(|x| (x * gain).round()).collect()))
    };
    let mut glitch = rescaled(&mixed, 0.01, 0.0);
    glitch[7] = vec![1000.0; 2];
    let with_constant = mixed.iter().map(|row| vec![row[0], 1e-9]).collect();
    for (rows, format) in [
        (mixed.clone(), "I1F15"),
        (rescaled(&mixed, 0.05, 0.0), "I1F15"),
        (with_constant, "I1F15"),
        (rescaled(&whole(4.0), 1.0, 30000.0), "I16F0"),
        (rescaled(&mixed, 1e-3, 0.0), "I-9F25"),
        (rescaled(&mixed, 1e6, 0.0), "I21F-5"),
        (rescaled(&mixed, 1e30, 0.0), "I101F-85"),
        (whole(8e6), "I24F0"),
        (rescaled(&mixed, 1.0, 1000.0), "I11F12"),
        (glitch, "I11F18"),
    ] {
        assert_eq!(chosen_format(&desk, &rows), format);
    }
    desk.write_table("x.txt", &rescaled(&mixed, 1e300, 0.0));
    let run = desk.run("model whiten --input x.txt");
    assert!(run.status == Some(2) && run.stderr.contains("scale the values down"), "{}", run.stderr);
}

#[test]
fn a_format_that_rounds_a_channel_away_is_warned_of_by_every_verb() {
    let desk = Desk::with_inputs(&["scales.csv", "sources.csv", "volts.csv"]);
    desk.ok("gen fastica --channels 2 --samples 256 --in-format I13F3 --name stored --out .");
    let warning = desk.model("stored.json --input scales.csv").warnings()[0].to_owned();
    assert!(warning.starts_with("I13F3 rounds channel 2 away"), "{warning}");
    let outputs =
        desk.model(&format!("fastica --input scales.csv {}", warning.split_once("give ").unwrap().1)).sound();
    assert!(worst_correlation(&outputs, &desk.table("sources.csv")) > 0.999);

    for verb in ["sim", "verify --with none", "tune --goal peak=1", "sweep --with none --vary size=2,4"] {
        let run = desk.run(&format!("{verb} dct --in-format I-3F19 --input volts.csv --columns 1 --json"));
        let printed = Vec::from_iter(run.stderr.lines().filter_map(|line| line.strip_prefix("warning: ")));
        assert!(
            printed.iter().any(|line| line.ends_with("give --in-format I-15F31")),
            "{verb}: {}",
            run.stderr
        );
        assert_eq!(
            serde_json::from_str::<serde_json::Value>(&run.stdout).unwrap()["warnings"],
            json!(printed)
        );
    }
    assert_eq!(desk.json("sim dct --input volts.csv --columns 1 --json")["warnings"], json!([]));
    desk.model("dct --in-format I1F15 --input volts.csv --columns 1 --float").sound();
    let coarse = desk.model("dct --out-format I1F15 --input volts.csv --columns 1");
    assert!(coarse.warnings()[0].starts_with("I1F15 rounds the results away"));
}

#[test]
fn the_library_tells_when_a_channel_becomes_a_constant() {
    let desk = Desk::new();
    for (text, is_flattened) in [
        ("1 0.1\n2 0.2\n", true),
        ("1 7.1\n2 7.2\n", true),
        ("0.1 0.1\n0.1 0.1\n", true),
        ("1 0.1\n2 0.1\n", false),
        ("1 0.1\n2 0.9\n", false),
        ("0 0\n0 0\n", false),
    ] {
        desk.write("x.txt", text);
        let mut design = Design::Whiten(whiten::Options::default());
        design.formats_mut().in_format = "I16F0".parse().ok();
        let table = signals::Table::open(&desk.0.path().join("x.txt"), None, &design).unwrap();
        table.fit(&mut design).unwrap();
        let input = signals::Input::new(table, design.build().unwrap().as_ref(), Default::default()).unwrap();
        assert_eq!(input.flattens_a_channel(), is_flattened, "{text}");
    }
}

#[test]
fn a_signal_that_no_format_keeps_is_warned_of() {
    let (desk, [_, mixed]) = (Desk::new(), mixture(200));
    desk.write_table("x.txt", &rescaled(&mixed, 1.0, 1e11));
    assert!(desk.model("whiten --input x.txt").warnings()[0].contains("take off offsets"));
}

#[test]
fn a_time_axis_or_a_counter_among_the_columns_is_warned_of() {
    let desk = Desk::with_inputs(&["scope.csv", "indexed.csv", "indexed_sources.csv"]);
    let filter = "lms --rule nlms --taps 2 --input scope.csv --state w.csv --columns";
    let notes = desk.model(&format!("{filter} 1,2")).warnings().join("\n");
    assert!(notes.contains("is a time axis") && notes.contains("numbers as names"), "{notes}");
    desk.model(&format!("{filter} 2,3")).sound();
    let weights = column(&desk.table("w.csv"), 0);
    assert!((weights[0] - 0.5).abs() < 0.005 && (weights[1] - 0.25).abs() < 0.005, "{weights:?}");

    assert!(desk.model("fastica --input indexed.csv").warnings()[0].contains("--columns 2-3"));
    let outputs = desk.model("fastica --input indexed.csv --columns 2-3").sound();
    assert!(worst_correlation(&outputs, &desk.table("indexed_sources.csv")) > 0.998);
}

#[test]
fn a_level_beyond_the_format_is_warned_of_or_refused() {
    let desk = Desk::new();
    for core in ["unit-norm", "stiefel --online"] {
        let run = desk.run(&format!("stimulus {core} --input-rms 1e308"));
        assert!(run.status == Some(2) && run.stderr.contains("--input-rms 1e308"), "{}", run.stderr);
        let run = desk.run(&format!("stimulus {core} --input-rms 100"));
        assert!(run.status == Some(0) && run.stderr.contains("warning: --input-rms 100"), "{}", run.stderr);
    }
}
