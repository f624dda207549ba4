//! The FFT in all its shapes.

use rand::seq::IndexedRandom;
use systolica::Settings;
use systolica_cores::Coverage;
use systolica_tune::Area;

use super::{
    assert_default_output, assert_verifies_briefly, assert_verilog_agrees, modelled, random_designs, sweep,
};
use crate::{support::core, waveforms::waveform};

#[test]
fn every_forward_pipeline_to_256() {
    sweep("fft", 8);
}

#[test]
fn every_inverse_pipeline_to_256() {
    sweep("fft --inverse", 8);
}

#[test]
fn every_forward_loop_to_256() {
    sweep("fft --arch iterative", 8);
}

#[test]
fn every_inverse_loop_to_256() {
    sweep("fft --arch iterative --inverse", 8);
}

#[test]
fn real_signals_other_norms_and_bit_reversed_order() {
    for shape in ["", "--inverse", "--arch iterative", "--arch iterative --inverse"] {
        for options in ["--real", "--order bit-reversed --norm forward", "--real --norm backward"] {
            sweep(&format!("fft {shape} {options}"), if options == "--real" { 6 } else { 4 });
        }
    }
}

#[test]
fn larger_sizes() {
    for options in [
        "--size 512 --lanes 32 --real",
        "--size 1024 --lanes 2 --inverse --real --norm backward",
        "--size 2048 --lanes 4 --arch iterative --in-format U12F0",
        "--size 8192 --lanes 8 --inverse --order bit-reversed --accuracy rms=1",
        "--size 65536",
    ] {
        assert_verifies_briefly(core(&format!("fft {options}")).as_ref(), &Settings::default());
    }
}

#[test]
fn random_formats_and_options() {
    random_designs("fft", 200, |_, rng| {
        let mut one_of = |words: [&str; 2]| words.choose(rng).unwrap().to_string();
        vec![one_of(["--real", "--order bit-reversed"]), one_of(["--norm forward", "--norm backward"])]
    });
}

#[test]
fn lanes_change_no_bit() {
    let [one, many] = [1, 16].map(|lanes| core(&format!("fft --size 128 --lanes {lanes}")));
    let codes = one.stimulus(Coverage::Samples(4096), 1);
    assert!(modelled(one.as_ref(), &codes) == modelled(many.as_ref(), &codes));
}

#[test]
fn the_default_output_format_is_enough_and_needed() {
    for (options, format) in [
        ("--size 8", "I3F15"),
        ("", "I5F15"),
        ("--real", "I4F15"),
        ("--real --inverse --size 32", "I4F15"),
        ("--norm forward", "I2F15"),
        ("--norm backward --size 4", "I3F15"),
        ("--norm backward --real --in-format U8F0", "I15F0"),
    ] {
        assert_default_output(&format!("fft {options}"), format);
    }
}

/// The limits are those of the best open core that we know, with room for back-pressure in the flip-flops.
#[test]
fn a_1024_point_fft_of_16_bits_is_small() {
    let core = core(
        "fft --size 1024 --in-format I1F15 --out-format I1F15 --norm forward --order bit-reversed --accuracy rms=0.6",
    );
    assert_verifies_briefly(core.as_ref(), &Settings::default());
    let area = Area::of(&core.circuit().unwrap().netlist);
    assert!(area.luts <= 3900 && area.ffs <= 4500 && area.dsps <= 16 && area.brams <= 8, "{area:?}");
}

#[test]
fn the_verilog_gives_the_same_bits_on_the_same_clocks() {
    for (options, with_verilator) in [
        ("--size 2 --lanes 2 --real", false),
        ("--size 32 --real --lanes 2", false),
        ("--size 16 --real --inverse --arch iterative", false),
        ("--size 16 --lanes 16 --inverse --order bit-reversed", false),
        ("--size 32 --out-format I1F7", true),
    ] {
        assert_verilog_agrees(&format!("fft {options}"), with_verilator);
    }
}

/// A cosine of one period, then a constant: bins 0 20 0, and 40 0 0.
#[test]
fn waveform_of_a_real_fft() {
    let samples = [10, 0, -10, 0, 10, 10, 10, 10];
    insta::assert_snapshot!(waveform(
        "fft --size 4 --real --norm backward --in-format I8F0",
        &samples,
        0.0,
        &[]
    ));
}
