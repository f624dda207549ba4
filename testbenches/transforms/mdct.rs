//! Type IV, and the MDCT that is built on it.

use systolica::Settings;
use systolica_cores::Coverage;

use super::{assert_verifies_briefly, assert_verilog_agrees, modelled, random_designs, sweep};
use crate::{
    support::{assert_verifies, core},
    waveforms::waveform,
};

#[test]
fn every_type_4_to_256() {
    sweep("dct --type 4", 8);
    sweep("dct --type 4 --kind dst --arch iterative", 8);
    sweep("dct --type 4 --kind dst --inverse", 4);
}

#[test]
fn blocks_of_type_4() {
    for options in ["", "--size 4 --lanes 4 --kind dst", "--lanes 2 --arch iterative --inverse"] {
        assert_verifies(core(&format!("dct2d --type 4 {options}")).as_ref(), None, &Settings::default());
    }
}

#[test]
fn every_forward_mdct_to_256() {
    sweep("mdct", 8);
    sweep("mdct --window kbd --arch iterative", 6);
}

#[test]
fn every_inverse_mdct_to_256() {
    sweep("mdct --inverse --window kbd", 8);
    sweep("mdct --inverse --arch iterative", 6);
}

#[test]
fn larger_sizes() {
    for words in [
        "dct --type 4 --size 2048 --lanes 2",
        "mdct --size 1024 --window kbd --accuracy rms=1",
        "mdct --size 1024 --lanes 8 --inverse",
    ] {
        assert_verifies_briefly(core(words).as_ref(), &Settings::default());
    }
}

#[test]
fn random_formats_and_options() {
    random_designs("mdct", 100, |_, _| vec!["--window kbd".into()]);
}

#[test]
fn there_and_back_with_two_more_bits_is_within_one_lsb_a_frame_late() {
    for (size, window) in [(16, "sine"), (256, "kbd")] {
        let shape = format!("mdct --size {size} --window {window}");
        let forward = core(&format!("{shape} --out-format I7F17"));
        let inverse = core(&format!("{shape} --inverse --in-format I7F17 --out-format I1F15"));
        let signal = forward.stimulus(Coverage::Samples(1 << 16), 1);
        let back = modelled(inverse.as_ref(), &modelled(forward.as_ref(), &signal));
        let late = std::iter::repeat_n(&0, size).chain(&signal);
        assert!(back.iter().zip(late).all(|(back, sample)| (back - sample).abs() <= 1), "{shape}");
    }
}

#[test]
fn the_verilog_gives_the_same_bits_on_the_same_clocks() {
    for words in [
        "dct --type 4 --size 8 --lanes 8 --kind dst",
        "mdct --size 2",
        "mdct --size 16 --inverse",
        "mdct --size 16 --lanes 2 --arch iterative --window kbd",
    ] {
        assert_verilog_agrees(words, false);
    }
}

/// A frame of samples is in two frames of coefficients: −64.0 −26.5, and then 11.0 −26.5.
#[test]
fn waveform_of_one_frame_and_then_silence() {
    insta::assert_snapshot!(waveform("mdct --size 2 --lanes 2 --in-format I8F0", &[75, 0, 0, 0], 0.0, &[]));
}
