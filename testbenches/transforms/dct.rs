//! The DCT in all its shapes: circuit against model, model against golden, timing against manifest.

use systolica::Settings;

use super::{assert_default_output, assert_verifies_briefly, assert_verilog_agrees, random_designs};
use crate::support::{assert_verifies, core};

/// Full stimulus has every basis vector and every output's worst sign pattern, at both extremes.
fn sweep(options: &str) {
    for bits in 1..=8 {
        for lane_bits in 0..=bits {
            let shape = format!("dct --size {} --lanes {} {options}", 1 << bits, 1 << lane_bits);
            let cosine = core(&shape);
            assert!(cosine.error_bound_lsb().unwrap() < 1.0);
            assert_verifies(cosine.as_ref(), None, &Settings::default());
            assert_verifies_briefly(core(&format!("{shape} --kind dst")).as_ref(), &Settings::default());
        }
    }
}

#[test]
fn every_forward_pipeline_to_256() {
    sweep("");
}

#[test]
fn every_inverse_pipeline_to_256() {
    sweep("--inverse");
}

#[test]
fn every_forward_loop_to_256() {
    sweep("--arch iterative");
}

#[test]
fn every_inverse_loop_to_256() {
    sweep("--arch iterative --inverse");
}

#[test]
fn larger_sizes() {
    for options in [
        "--size 512 --lanes 2 --inverse --kind dst",
        "--size 512 --lanes 512",
        "--size 1024 --accuracy rms=1",
        "--size 1024 --lanes 16 --arch iterative --inverse",
        "--size 2048 --lanes 128 --inverse",
        "--size 4096 --lanes 2",
        "--size 4096 --arch iterative --inverse --in-format I24F0",
    ] {
        assert_verifies_briefly(core(&format!("dct {options}")).as_ref(), &Settings::default());
    }
}

#[test]
fn a_pipeline_takes_a_beat_every_clock_and_a_loop_has_one_column() {
    for lanes in [1, 4, 64] {
        let circuit = |arch| {
            core(&format!("dct --size 64 --lanes {lanes} --arch {arch} --constants dsp --dsp 64x64"))
                .circuit()
                .unwrap()
        };
        let (pipeline, iterative) = (circuit("pipeline"), circuit("iterative"));
        assert_eq!(pipeline.timing.unwrap().cycles_per_frame, 64 / lanes as u64);
        assert!(pipeline.netlist.multipliers() <= 6 * usize::div_ceil(lanes, 2));
        let butterflies = iterative.netlist.scopes().iter().filter(|scope| scope.kind == "butterfly");
        assert_eq!(butterflies.count(), lanes.div_ceil(2));
    }
}

#[test]
fn random_formats_and_options() {
    random_designs("dct", 400, |_, _| vec!["--kind dst".into()]);
}

#[test]
fn the_default_output_format_is_enough_and_needed() {
    for (options, format) in [
        ("--size 2", "I2F15"),
        ("--size 4", "I2F15"),
        ("", "I3F15"),
        ("--size 64", "I4F15"),
        ("--in-format U8F0", "I11F0"),
    ] {
        assert_default_output(&format!("dct {options}"), format);
    }
}

#[test]
fn the_verilog_gives_the_same_bits_on_the_same_clocks() {
    for (options, with_verilator) in [
        ("--size 2 --lanes 2", false),
        ("--size 32 --inverse --kind dst --in-format U8F0 --out-format U6F2", false),
        ("--size 16 --lanes 2 --arch iterative --in-format I32F0", false),
        ("--size 32 --arch iterative --inverse", false),
        ("--size 16 --lanes 16 --inverse", false),
        ("--size 64 --lanes 4", true),
    ] {
        assert_verilog_agrees(&format!("dct {options}"), with_verilator);
    }
}
