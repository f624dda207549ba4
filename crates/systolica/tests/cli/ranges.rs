//! `--ranges`.

use serde_json::Value;

use crate::{Desk, chirp};

fn row<'a>(result: &'a Value, signal: &str) -> &'a Value {
    let rows = result["ranges"].as_array().unwrap();
    rows.iter().find(|row| row["signal"] == signal).unwrap_or_else(|| panic!("no {signal} in {rows:#?}"))
}

pub fn numbers(text: &str) -> Vec<f64> {
    text.split([',', ' ', '\n', '\t'])
        .filter(|word| !word.is_empty())
        .map(|word| word.parse().unwrap())
        .collect()
}

#[test]
fn saturations_are_the_results_that_a_wider_output_puts_out_of_range() {
    let desk = Desk::new();
    desk.write("x.csv", chirp(512));
    for shape in ["--lanes 1", "--lanes 4", "--arch iterative"] {
        let design = format!("dct --size 16 {shape} --in-format I1F15 --input x.csv");
        let wide = numbers(&desk.ok(&format!("model {design}")));
        let beyond = wide.iter().filter(|value| !(-1.0..1.0).contains(*value)).count();
        assert!(beyond > 10);
        let result = desk.json(&format!("sim {design} --out-format I1F15 --ranges --json --stall 0.4"));
        let quantiser = if shape == "--lanes 4" { "quantiser*" } else { "quantiser0" };
        assert_eq!(row(&result, &format!("{quantiser}.clipped"))["saturations"], beyond, "{shape}");
        let largest = wide.iter().fold(0.0, |largest, value| value.abs().max(largest));
        assert_eq!(row(&result, &format!("{quantiser}.rounded"))["largest"], largest, "{shape}");
    }
}

#[test]
fn what_a_pipeline_holds_between_frames_is_not_counted() {
    let desk = Desk::new();
    desk.write("quiet.csv", "0.0009765625\n-0.0009765625\n0\n0.0009765625\n".repeat(64));
    for design in
        ["dct --size 32", "dct --size 32 --arch iterative --lanes 2 --inverse", "dct2d --arch iterative"]
    {
        let result = desk.json(&format!(
            "verify {design} --in-format I1F15 --input quiet.csv --with none --ranges --json"
        ));
        let rows = result["ranges"].as_array().unwrap();
        assert!(rows.len() > 8);
        // Every width holds a full-scale input's values, and this input is 2^-10 of that.
        for row in rows.iter().filter(|row| !row["signal"].as_str().unwrap().contains("coefficient")) {
            assert!(row["spare_bits"].as_u64().unwrap() >= 8, "{design}: {row}");
        }
        assert_eq!(row(&result, "s_axis_tdata")["spare_bits"], 9);
    }
}

#[test]
fn every_core_is_profiled_inside_and_a_lost_filter_shows_where() {
    let desk = Desk::new();
    for core in desk.ok("list").lines().filter_map(|line| line.split(' ').next()) {
        desk.ok(&format!("stimulus {core} --output x.csv"));
        let result = desk.json(&format!("sim {core} --input x.csv --ranges --json"));
        assert!(result["ranges"].as_array().unwrap().len() > 6, "{core}: {result:#}");
    }
    desk.ok("stimulus lms --rule lms --output x.csv");
    let count = |step: &str| {
        let result = desk.json(&format!("sim lms --rule lms --step {step} --input x.csv --ranges --json"));
        row(&result, "cell*.weight")["saturations"].as_u64().unwrap()
    };
    assert_eq!(count("0.01"), 0);
    assert!(count("64") > 0);
}
