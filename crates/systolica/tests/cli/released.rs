//! What users stored with release 0.1.0 opens whole and gives the same bits.

#[path = "../../../../testbenches/released/recording.rs"]
mod recording;

use std::fs;

use serde_json::{Map, Value};
use systolica::{
    Subject,
    design_file::{DesignFile, options_of},
    files::Manifest,
};

use self::recording::Recording;
use crate::{Desk, check};

const COMMANDS: &str = include_str!("../../../../testbenches/released/commands.txt");

fn unpacked() -> Desk {
    Desk(Recording::unpack().0)
}

/// The name and the path of each stored design whose file has this ending.
fn designs(desk: &Desk, ending: &str) -> Vec<(String, String)> {
    let entries = fs::read_dir(desk.0.path().join("designs")).unwrap();
    let files = entries.map(|entry| entry.unwrap().file_name().into_string().unwrap());
    let mut found = Vec::from_iter(
        files.filter_map(|file| Some((file.strip_suffix(ending)?.to_owned(), format!("designs/{file}")))),
    );
    found.sort();
    assert!(!found.is_empty());
    found
}

fn stored(desk: &Desk, path: &str) -> Value {
    serde_json::from_str(&desk.read(path)).unwrap()
}

/// `new` must have all that `old` has, and may have more keys. What was null may have a value now.
fn assert_holds(new: &Value, old: &Value, place: &str) {
    match old {
        Value::Null => {}
        Value::Object(members) => {
            members
                .iter()
                .for_each(|(key, member)| assert_holds(&new[key], member, &format!("{place}.{key}")));
        }
        Value::Array(items) => {
            assert_eq!(new.as_array().map(Vec::len), Some(items.len()), "{place}");
            items
                .iter()
                .enumerate()
                .for_each(|(k, item)| assert_holds(&new[k], item, &format!("{place}[{k}]")));
        }
        Value::Number(number) => assert_eq!(new.as_f64(), number.as_f64(), "{place}"),
        _ => assert_eq!(new, old, "{place}"),
    }
}

#[test]
fn a_manifest_keeps_its_options_and_streams_and_gets_no_slower() {
    let desk = unpacked();
    for (name, path) in designs(&desk, ".json") {
        let file = DesignFile::read(&desk.0.path().join(&path)).unwrap();
        let core = file.design.build().unwrap();
        let subject = Subject::new(core.as_ref(), file.name.unwrap().parse().unwrap()).unwrap();
        let (mut old, new) = (stored(&desk, &path), serde_json::to_value(Manifest::of(&subject)).unwrap());
        for key in ["latency_cycles", "cycles_per_frame", "error_bound_lsb"] {
            if let Some(promised) = old[key].take().as_f64() {
                assert!(
                    new[key].as_f64().is_some_and(|now| now <= promised),
                    "{name}: {key} is {}",
                    new[key]
                );
            }
        }
        old["generator"].take();
        assert_holds(&new, &old, &name);
    }
}

#[test]
fn a_toml_design_keeps_every_line() {
    let desk = unpacked();
    for (name, path) in designs(&desk, ".toml") {
        let file = DesignFile::read(&desk.0.path().join(&path)).unwrap();
        let mut new = options_of(&file.design.build().unwrap().design());
        new.extend(file.name.map(|name| ("name".to_owned(), name.into())));
        // The release takes either spelling of a key, and of a format.
        let text = desk.read(&path).replace("in_format = \"Q1.15\"", "in-format = \"I1F15\"");
        let old: Map<String, Value> = toml::from_str(&text).unwrap();
        assert_holds(&new.into(), &old.into(), &name);
    }
}

fn assert_same_bits(verb: &str) {
    let desk = unpacked();
    for (name, path) in [designs(&desk, ".json"), designs(&desk, ".toml")].concat() {
        let has_state = desk.0.path().join(format!("signals/{name}.state.csv")).exists();
        let state = if has_state { "--state state.csv" } else { "" };
        desk.ok(&format!("{verb} {path} --input signals/{name}.csv --output output.csv {state}"));
        for file in ["output.csv"].into_iter().chain(has_state.then_some("state.csv")) {
            assert!(
                desk.read(file) == desk.read(&format!("signals/{name}.{file}")),
                "{name} gives another {file}"
            );
        }
    }
}

#[test]
fn the_model_gives_the_same_bits() {
    assert_same_bits("model");
}

#[test]
fn the_circuit_gives_the_same_bits() {
    assert_same_bits("sim");
}

#[test]
fn shards_merge_with_nothing_lost() {
    let desk = unpacked();
    for verb in ["verify", "synth"] {
        let merged = desk
            .json(&format!("sweep --merge shards/{verb}-1.json shards/{verb}-2.json --junit all.xml --json"));
        assert_holds(&merged, &stored(&desk, &format!("shards/{verb}-merged.json")), verb);
    }
}

#[test]
fn every_verb_prints_the_keys_that_it_did() {
    let (desk, recording) = (unpacked(), Recording::unpack());
    for line in COMMANDS.lines().filter(|line| !line.starts_with('#')) {
        let (name, words) = line.split_once(' ').unwrap();
        // With no simulator, Verilog that `gen` no longer writes is inconclusive.
        let run = desk.run(&format!("{words} --json"));
        let is_unrun = words.contains(".json") && words.contains("--with none");
        assert_eq!(run.status, Some(is_unrun.into()), "{words}\n{}", run.stderr);
        recording.assert_keys_are_kept(name, &serde_json::from_str(&run.stdout).unwrap());
    }
}

/// What `verify` says of a manifest, whose Verilog Icarus must have run.
fn verified(desk: &Desk, name: &str) -> Value {
    let report = desk.json(&format!("verify designs/{name}.json --with icarus --json"));
    let icarus = check(&report, "icarus");
    assert!(
        icarus["pass"] == true && icarus["detail"].as_str().unwrap().contains("on disk"),
        "{name}: {icarus}"
    );
    report
}

#[test]
fn the_verilog_of_every_core_still_verifies() {
    let (desk, recording) = (unpacked(), Recording::unpack());
    let designs = designs(&desk, ".v");
    assert_eq!(designs.len(), 8);
    for (name, _) in designs {
        recording.assert_keys_are_kept(&name, &verified(&desk, &name));
    }
}

/// Changes an option that sets only the speed, which leaves a manifest and its Verilog as if an older, slower
/// circuit had been stored: the bits are today's and the clocks are not.
fn assert_verifies_beside_a_faster_circuit(name: &str, option: &str, value: Value) {
    let (desk, path) = (unpacked(), format!("designs/{name}.json"));
    let mut manifest = stored(&desk, &path);
    manifest["options"][option] = value;
    desk.write(&path, manifest.to_string());

    let latency = |report: &Value| check(report, "timing")["latency_cycles"].as_u64().unwrap();
    assert_ne!(latency(&verified(&desk, name)), latency(&stored(&desk, &format!("printed/{name}.json"))));
}

#[test]
fn verilog_verifies_with_the_latency_that_its_manifest_states() {
    assert_verifies_beside_a_faster_circuit("small_dct", "dsp", "18x18".into());
}

#[test]
fn verilog_that_is_many_times_slower_than_todays_circuit_is_waited_for() {
    let desk = Desk::new();
    desk.ok("gen lms --rule lms --taps 160 --pes 1 --step 0.001 --out designs");
    let mut manifest = stored(&desk, "designs/lms.json");
    manifest["options"]["pes"] = 40.into();
    desk.write("designs/lms.json", manifest.to_string());
    let today = check(&verified(&desk, "lms"), "timing")["latency_cycles"].as_u64().unwrap();
    assert!(4 * today < manifest["latency_cycles"].as_u64().unwrap());
}

#[test]
fn verilog_of_the_matrix_engine_verifies_on_other_clocks_than_todays() {
    assert_verifies_beside_a_faster_circuit("small_whiten", "pes", 2.into());
}
