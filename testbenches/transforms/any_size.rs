//! Sizes that are no power of two, and `--keep`.

use rand::RngExt;
use systolica::{Design, Settings};
use systolica_cores::Coverage;
use systolica_tune::Area;

use super::{assert_verifies_briefly, assert_verilog_agrees, modelled, random_designs};
use crate::{
    support::{assert_verifies, core},
    waveforms::waveform,
};

const VARIANTS: [&str; 6] =
    ["", "--inverse", "--kind dst", "--type 4", "--kind dst --inverse", "--type 4 --kind dst"];

#[test]
fn every_size_to_128() {
    for size in 2..=128_usize {
        // The counts of cells run through whole rows, single cells, and last cells with turns to spare.
        let cells = [size, 1, 2, size.div_ceil(2), size.div_ceil(3)][size % 5];
        let options = VARIANTS[size % 6];
        let core = core(&format!("dct --size {size} --pes {cells} {options}"));
        assert!(core.error_bound_lsb().unwrap() < 1.0);
        assert_eq!(
            core.circuit().unwrap().timing.unwrap().cycles_per_frame as usize,
            size * size.div_ceil(cells)
        );
        assert_verifies_briefly(core.as_ref(), &Settings::default());
        let model = systolica_verify::check_model(core.as_ref(), None, 1).unwrap().unwrap();
        assert!(model.pass, "{size} {options}: {}", model.detail);
    }
}

#[test]
fn the_first_outputs_of_a_row_and_of_a_network() {
    for (k, keep) in [1, 2, 3, 4, 5, 8, 9, 13, 16].into_iter().enumerate() {
        let shapes = [1, 2, 4, 16].map(|lanes| format!("--size 16 --lanes {lanes}"));
        let others = ["--size 32 --arch iterative --lanes 2", "--size 18", "--size 18 --arch iterative"];
        for shape in shapes.iter().map(String::as_str).chain(others) {
            for options in ["", VARIANTS[1 + k % 5]] {
                let core = core(&format!("dct {shape} --keep {keep} {options}"));
                assert_verifies_briefly(core.as_ref(), &Settings::default());
            }
        }
    }
}

#[test]
fn random_formats_and_options() {
    random_designs("dct", 100, |size, rng| {
        vec!["--type 4".into(), format!("--keep {}", rng.random_range(1..=size))]
    });
    for options in [
        "--size 3 --in-format U2F0 --out-format I2F1",
        "--size 5 --in-format I32F0 --constants logic",
        "--size 7 --pes 2 --coeff-bits 2 --guard-bits 0",
        "--size 12 --pes 3 --keep 11 --accuracy rms=0.3 --in-format U8F0",
        "--size 100 --keep 1 --accuracy rms=1 --dsp 9x12",
    ] {
        assert_verifies(core(&format!("dct {options}")).as_ref(), None, &Settings::default());
    }
}

#[test]
fn keep_drops_multipliers_from_a_network_and_changes_no_bit() {
    let shape = "dct --size 64 --guard-bits 8 --coeff-bits 22 --out-format I4F15 --dsp 64x64 --constants dsp";
    for lanes in [1, 4, 64] {
        let [all, some] = ["", "--keep 4"].map(|keep| core(&format!("{shape} --lanes {lanes} {keep}")));
        let [before, after] = [&all, &some].map(|core| core.circuit().unwrap().netlist.multipliers());
        // Two of the six stages make the first four frequencies, and the last has a scale.
        assert!(2 * after <= before, "{after} of {before} with {lanes} lanes");
        let codes = all.stimulus(Coverage::Samples(4096), 1);
        let first =
            Vec::from_iter(modelled(all.as_ref(), &codes).chunks(64).flat_map(|frame| frame[..4].to_vec()));
        assert_eq!(modelled(some.as_ref(), &codes), first);
    }
}

#[test]
fn a_cepstrum_at_a_million_samples_a_second_takes_two_dsp_blocks() {
    let core = core("dct --size 26 --keep 13 --sample-rate 1M");
    assert!(matches!(core.design(), Design::Dct(options) if options.pes == Some(1)));
    assert!(core.error_bound_lsb().unwrap() < 1.0);
    assert!(Area::of(&core.circuit().unwrap().netlist).dsps <= 2);
    assert_verifies(core.as_ref(), None, &Settings::default());
}

#[test]
fn the_verilog_gives_the_same_bits_on_the_same_clocks() {
    for options in
        ["--size 6", "--size 10 --pes 2 --keep 9", "--size 5 --pes 2", "--size 16 --lanes 2 --keep 3"]
    {
        assert_verilog_agrees(&format!("dct {options}"), false);
    }
}

/// One cell takes a sample every second clock. The ramp's first two coefficients are 34.6 and −14.1.
#[test]
fn waveform_of_a_row() {
    insta::assert_snapshot!(waveform(
        "dct --size 3 --keep 2 --pes 1 --in-format I8F0",
        &[10, 20, 30],
        0.0,
        &[]
    ));
}
