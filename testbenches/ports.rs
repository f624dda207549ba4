//! The options of every core: `--sample-rate`, `--packets` and `--reset`.

use serde_json::{Value, json};
use systolica::{Settings, Simulator, design_file::DesignFile, files::Manifest};
use systolica_toolchain::Workspace;

use crate::support::{assert_lints, assert_verifies, core, design, subject};

fn manifest(words: &str) -> Manifest {
    Manifest::of(&subject(core(words).as_ref(), "core"))
}

#[test]
fn the_cheapest_folding_that_keeps_up_is_taken() {
    for (words, folding, cycles_per_sample) in [
        ("lms --taps 64 --sample-rate 48k", json!({ "pes": 1 }), 64),
        ("lms --taps 64 --sample-rate 10M", json!({ "pes": 7 }), 10),
        ("lms --taps 64 --sample-rate 10M --mhz 160", json!({ "pes": 4 }), 16),
        ("lms --taps 64 --sample-rate 60M", json!({ "pes": 64 }), 1),
        ("lms --taps 64 --sample-rate 48k --pes 8", json!({ "pes": 8 }), 8),
        ("unit-norm --channels 8 --sample-rate 25M", json!({ "pes": 2 }), 4),
        ("dct --size 64 --sample-rate 48k", json!({ "lanes": 1, "arch": "iterative" }), 371),
        ("dct --size 64 --sample-rate 10M", json!({ "lanes": 1, "arch": "iterative" }), 10),
        ("dct --size 64 --sample-rate 20M", json!({ "lanes": 1, "arch": "pipeline" }), 1),
        ("dct --size 64 --sample-rate 250M", json!({ "lanes": 4, "arch": "pipeline" }), 1),
        ("dct --size 64 --sample-rate 48k --arch pipeline", json!({ "lanes": 1, "arch": "pipeline" }), 1),
        ("dct2d --sample-rate 74.25M --lanes 2", json!({ "lanes": 2, "arch": "pipeline" }), 1),
    ] {
        let manifest = manifest(words);
        let chosen =
            folding.as_object().unwrap().keys().map(|key| (key.clone(), manifest.options[key].clone()));
        assert_eq!(Value::Object(chosen.collect()), folding, "{words}");
        assert_eq!(manifest.cycles_per_sample, Some(cycles_per_sample), "{words}");
        let stored = DesignFile::parse(&manifest.to_json()).unwrap().design.build().unwrap();
        assert_eq!(Manifest::of(&subject(stored.as_ref(), "core")), manifest, "{words}");
    }
}

#[test]
fn a_design_file_keeps_the_folding_that_it_gives() {
    for (line, arch) in [("", "iterative"), ("arch = \"pipeline\"", "pipeline")] {
        let file = DesignFile::parse(&format!("core = \"dct\"\nsample-rate = \"48k\"\n{line}")).unwrap();
        let core = file.design.build().unwrap();
        assert_eq!(Manifest::of(&subject(core.as_ref(), "core")).options["arch"], arch);
    }
}

#[test]
fn a_rate_out_of_reach_is_refused_with_a_remedy() {
    let refusals = [
        "lms --sample-rate 200M",
        "lms --taps 64 --pes 2 --sample-rate 10M",
        "lms --delay 0 --sample-rate 50M",
        "lms --taps 0 --sample-rate 1M",
        "unit-norm --rule geodesic --sample-rate 50M",
        "dct --sample-rate 1G",
        "dct --lanes 1 --sample-rate 150M",
        "dct2d --arch iterative --sample-rate 90M",
        "dct --sample-rate 0",
        "dct --mhz 100000000",
    ]
    .map(|words| format!("{words}\n    {}", design(words).build().err().expect(words)));
    insta::assert_snapshot!(refusals.join("\n"));
}

#[test]
fn every_shell_verifies_and_lints_with_all_the_options() {
    let mut settings = Settings::default();
    settings.with = vec![Simulator::Icarus];
    for words in [
        "dct --size 2",
        "dct --size 4 --lanes 4 --arch iterative",
        "dct --size 16 --sample-rate 10M",
        "dct2d --size 4 --lanes 4",
        "dct2d --size 4 --sample-rate 10M",
        "lms --rule lms --taps 3",
        "lms --rule lms --taps 40 --sample-rate 48k",
        "unit-norm --channels 2 --sample-rate 50M",
    ] {
        let core = core(&format!("{words} --packets --reset low"));
        assert_verifies(core.as_ref(), None, &settings);
        let (workspace, verilog) = (Workspace::new().unwrap(), subject(core.as_ref(), "core").verilog());
        assert!(!String::from_utf8_lossy(&verilog).contains("(rst)"), "{words}");
        workspace.write("core.v", verilog).unwrap();
        assert_lints(&workspace, "core.v", &[]);
    }
}
