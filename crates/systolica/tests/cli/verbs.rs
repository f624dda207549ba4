//! Each verb doing its job.

use serde_json::{Value, json};

use crate::{Desk, Run, check, chirp};

fn numbers(text: &str) -> Vec<f64> {
    text.split([',', '\n']).filter(|cell| !cell.is_empty()).map(|cell| cell.parse().unwrap()).collect()
}

#[test]
fn list_names_the_cores() {
    let desk = Desk::new();
    assert!(desk.ok("list").starts_with("dct "));
    assert_eq!(desk.json("list --json")["cores"][0]["name"], "dct");
}

#[test]
fn gen_writes_every_file_and_the_same_bytes_again() {
    let desk = Desk::new();
    desk.ok("gen dct --size 16 --lanes 2 --in-format q1.11 --name front");
    assert_eq!(desk.files(), ["front.core", "front.json", "front.md", "front.v", "front_tb.v"]);
    let manifest: Value = serde_json::from_str(&desk.read("front.json")).unwrap();
    assert_eq!(manifest["files"], json!(["front.v"]));
    assert_eq!(
        manifest["input"],
        json!({ "format": "I1F11", "lanes": 2, "lane_bits": 16, "beats_per_frame": 8 })
    );
    assert_eq!(
        manifest["output"],
        json!({ "format": "I3F11", "lanes": 2, "lane_bits": 16, "beats_per_frame": 8 })
    );
    assert_eq!(manifest.get("update_delay"), Some(&Value::Null));
    insta::assert_snapshot!("datasheet", desk.read("front.md"));

    desk.write(
        "design.toml",
        "\u{feff}core = \"dct\"\r\nname = \"front\"\r\nsize = 16\r\nlanes = 2\r\nin-format = \"I1F11\"\r\n",
    );
    let header = desk.read("front.v");
    let printed_command =
        header.lines().skip(2).take_while(|line| *line != "//").collect::<String>().replace(['/', '\\'], "");
    for source in ["gen front.json", "gen design.toml", &printed_command.replace("systolica", "")] {
        desk.ok(&format!("{source} --out again"));
        for file in ["front.core", "front.json", "front.md", "front.v", "front_tb.v"] {
            assert_eq!(desk.read(file), desk.read(&format!("again/{file}")), "{source}");
        }
    }
}

#[test]
fn the_model_is_within_an_lsb_of_the_float_and_every_engine_gives_its_bits() {
    let desk = Desk::new();
    desk.write("x.csv", chirp(60));
    let model = desk.run("model dct --input x.csv");
    assert!(
        model.stderr.contains("the input format is I1F15") && model.stderr.contains("has 4 of 8 samples"),
        "{}",
        model.stderr
    );
    assert_eq!(model.stdout.lines().count(), 8);
    // The float sees the samples unrounded: half an LSB each, times a row's sum of at most √8.
    let tolerance = (1.0 + 8_f64.sqrt() / 2.0) / 32768.0;
    let float = numbers(&desk.ok("model dct --input x.csv --float"));
    assert!(
        float.len() == 64 && float.iter().zip(numbers(&model.stdout)).all(|(a, b)| (a - b).abs() < tolerance)
    );

    let mut cycles = Vec::new();
    for engine in ["jit", "interp", "icarus", "verilator"] {
        let summary = desk.json(&format!(
            "sim dct --input x.csv --engine {engine} --stall 0.5 --output y.csv --vcd w.vcd --json"
        ));
        assert_eq!(desk.read("y.csv"), model.stdout, "{engine}");
        assert!(desk.read("w.vcd").contains(" stage0 $end"), "{engine}");
        assert!(summary["compile_seconds"].is_f64() && summary["run_seconds"].is_f64());
        cycles.push(summary["cycles"].as_u64().unwrap());
    }
    let unstalled = desk.json("sim dct --input x.csv --json")["cycles"].as_u64().unwrap();
    assert!(cycles.iter().all(|&count| count == cycles[0] && count > unstalled), "{cycles:?}");
}

#[test]
fn text_passes_through_pipes_as_a_stream_or_a_frame_a_row() {
    let desk = Desk::new();
    for text in ["3\n3\n3\n3\n", "3,3,3,3\n"] {
        let run = Run::of(&mut desk.command("sim dct --size 4 --input -"), text);
        assert_eq!((run.status, run.stdout.as_str()), (Some(0), "6,0,0,0\n"));
    }
}

#[test]
fn a_closed_pipe_ends_quietly() {
    let desk = Desk::new();
    desk.write("x.csv", chirp(50_000));
    for words in
        ["list", "model dct --input x.csv --in-format I1F15", "sim dct --input x.csv --in-format I1F15"]
    {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let run = Run::of(desk.command(words).stdout(writer), "");
        assert_eq!((run.status, run.stderr.as_str()), (Some(0), ""), "{words}");
    }
}

#[test]
fn every_kind_of_file_carries_coefficients_back_to_the_signal() {
    let desk = Desk::new();
    desk.write("x.csv", chirp(64));
    for file in ["c.txt", "c.wav", "c.npy", "c.hex"] {
        desk.ok(&format!("sim dct --input x.csv --output {file}"));
        let back = numbers(&desk.ok(&format!("sim dct --inverse --in-format I3F15 --input {file}")));
        // Half an LSB going in, under one in each coefficient (a row sums to under √8), and under one coming out.
        let tolerance = (1.5 + 8_f64.sqrt()) / 32768.0;
        assert!(
            back.len() == 64 && back.iter().zip(numbers(&chirp(64))).all(|(a, b)| (a - b).abs() < tolerance),
            "{file}"
        );
    }
}

#[test]
fn a_narrow_output_saturates_and_input_is_clipped_on_request() {
    let desk = Desk::new();
    desk.write("x.csv", "1,1,1,1\n-1,-1,-1,-1\n");
    let run = desk.run("sim dct --size 4 --input x.csv --in-format I1F3 --out-format I1F3 --clip");
    assert_eq!(run.stdout, "0.875,0,0,0\n-1,0,0,0\n");
    assert!(
        run.stderr.contains("outside I1F3 saturate") && run.stderr.contains("4 input values are clipped"),
        "{}",
        run.stderr
    );
}

#[test]
fn verify_says_what_it_checked_and_what_it_could_not() {
    let desk = Desk::new();
    desk.write("x.csv", chirp(64));
    let report = desk.json("verify dct --input x.csv --accuracy rms=1 --json --junit report.xml");
    assert_eq!(report["pass"], true);
    assert_eq!(check(&report, "model")["frames"], 8);
    assert!(
        ["circuit", "timing", "rms", "verilog", "icarus"]
            .iter()
            .all(|name| check(&report, name)["pass"] == true)
    );
    assert_eq!(report["not_checked"][0]["name"], "verilator");
    assert!(desk.read("report.xml").contains(r#"tests="9""#));

    let bare = Run::of(desk.command("verify dct").env("PATH", "").env("XDG_DATA_HOME", "/absent"), "");
    assert_eq!(bare.status, Some(0));
    insta::assert_snapshot!("verify_with_no_tools", bare.stdout);
    let asked = Run::of(desk.command("verify dct --with verilator").env("PATH", ""), "");
    assert_eq!(asked.status, Some(2));
    assert!(asked.stderr.contains("verilator is not on the PATH"));
}
