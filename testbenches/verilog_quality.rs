//! What an engineer's tools make of the generated files.

use systolica::files;
use systolica_toolchain::{Executable, ICARUS, VERILATOR, Workspace, YOSYS};

use crate::support::{assert_lints, core, run, subject};

const VARIED_DESIGNS: &[&str] = &[
    "dct2d",
    "dct2d --size 4 --lanes 4 --inverse --arch iterative --out-format U8F0",
    "dct",
    "dct --size 2 --lanes 2 --in-format U2F0",
    "dct --size 2 --arch iterative --out-format U4F4",
    "dct --size 4 --lanes 2 --kind dst --inverse --out-format I1F7",
    "dct --size 64 --lanes 4",
    "dct --size 64 --arch iterative --in-format I1F7 --dsp 16x16",
    "dct --size 32 --lanes 8 --arch iterative --inverse --kind dst",
    "dct --size 16 --lanes 16 --in-format I32F0 --constants dsp",
    "dct --size 256 --lanes 2 --inverse --accuracy rms=1",
    "dct --size 8 --lanes 2 --type 4 --kind dst",
    "dct --size 16 --lanes 4 --keep 3",
    "dct --size 6",
    "dct --size 26 --keep 13 --pes 2",
    "dct2d --size 4 --level-shift --inverse",
    "fft",
    "fft --size 16 --lanes 16 --real",
    "fft --size 32 --lanes 2 --real --inverse",
    "fft --size 8 --arch iterative --real",
    "mdct",
    "mdct --size 8 --lanes 4 --inverse --window kbd --arch iterative",
];

fn generate(workspace: &Workspace, words: &str, name: &str) {
    for (file, text) in files::all(&subject(core(words).as_ref(), name), 1) {
        workspace.write(&file, text).unwrap();
    }
}

#[test]
fn every_tool_accepts_it_and_the_test_bench_passes() {
    for words in VARIED_DESIGNS {
        let workspace = Workspace::new().unwrap();
        generate(&workspace, words, "core");
        let text = std::fs::read_to_string(workspace.path("core.v")).unwrap();
        assert_eq!(text.matches("lint_off").count(), text.matches("lint_off DECLFILENAME").count());
        assert!(!text.contains("$readmem") && !text.contains("`include"));
        assert!(
            text.lines()
                .filter_map(|line| line.strip_prefix("module "))
                .all(|name| name.starts_with("core (") || name.starts_with("core__"))
        );

        assert_lints(&workspace, "core.v", &[]);
        assert_eq!(run(&workspace, ICARUS, &["-g2005", "-Wall", "-o", "alone", "core.v"]), "", "{words}");
        let script = "read_verilog core.v; hierarchy -check -top core; proc; check -assert; select -assert-none t:$*latch*";
        assert_eq!(run(&workspace, YOSYS, &["-q", "-p", script]), "", "{words}");
        let bench = Executable::icarus(&workspace, "core_tb", &["core_tb.v", "core.v"]).unwrap();
        assert_eq!(bench.run(&workspace, &[]).unwrap().lines().last(), Some("PASS"), "{words}");
    }
}

#[test]
fn the_test_bench_passes_in_verilator_too() {
    let workspace = Workspace::new().unwrap();
    generate(&workspace, "dct --lanes 2", "core");
    run(
        &workspace,
        VERILATOR,
        &[
            "--binary",
            "-j",
            "0",
            "-MAKEFLAGS",
            "OPT_FAST=-O0 OPT_GLOBAL=-O0",
            "-o",
            "bench",
            "core_tb.v",
            "core.v",
        ],
    );
    let output = std::process::Command::new(workspace.path("obj_dir/bench")).output().unwrap();
    assert!(String::from_utf8_lossy(&output.stdout).starts_with("PASS\n"));
}

#[test]
fn two_cores_share_a_design() {
    let workspace = Workspace::new().unwrap();
    generate(&workspace, "dct", "forward");
    generate(&workspace, "dct --inverse --in-format I3F15", "inverse");
    for top in ["forward_tb", "inverse_tb"] {
        let bench =
            Executable::icarus(&workspace, top, &["forward.v", "inverse.v", "forward_tb.v", "inverse_tb.v"])
                .unwrap();
        assert_eq!(bench.run(&workspace, &[]).unwrap(), "PASS\n");
    }
}

#[test]
fn long_buffers_and_delays_become_block_ram() {
    let workspace = Workspace::new().unwrap();
    generate(&workspace, "dct --size 1024 --accuracy rms=1", "core");
    let script = "read_verilog core.v; synth_ecp5 -top core -run :map_ffram; \
        select -assert-min 6 t:DP16KD t:PDPW16KD; select -assert-none t:$mem_v2 r:WR_PORTS>0 %i";
    assert_eq!(run(&workspace, YOSYS, &["-q", "-p", script]), "");
}
