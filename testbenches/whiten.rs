//! `whiten`: circuit against model, and how white its output is.

use systolica::{Settings, files, learning::registers::Flag};
use systolica_golden::{
    Matrix,
    fastica::{centre, covariance},
};
use systolica_toolchain::Workspace;
use systolica_verify::Simulator;

use crate::{
    fastica::signals::{Run, at_level, gaussian, mixing},
    support::{assert_lints, assert_verifies, core, subject},
};

/// The bound that `verify` holds the covariance to.
const WHITE: f64 = 1.0 / 256.0;

#[test]
fn sizes_and_formats_verify() {
    for words in [
        "--channels 2 --samples 2",
        "--channels 3 --samples 77 --pes 1 --in-format U8F0 --out-format I3F5",
        "--channels 7 --samples 129 --pes 3 --in-format I2F0",
        "--channels 16 --samples 64 --pes 16 --out-format I8F30",
        "--channels 4 --samples 1100 --in-format U32F0 --dsp 25x18",
        "--channels 2 --samples 9000 --word-bits 21",
        "--channels 8 --samples 200 --word-bits 12",
        "--channels 3 --samples 50 --word-bits 17 --out-format I1F7",
        "--channels 3 --samples 50 --word-bits 20 --in-format U32F0",
    ] {
        assert_verifies(core(&format!("whiten {words}")).as_ref(), None, &Settings::default());
    }
}

#[test]
fn icarus_agrees_and_lint_is_clean() {
    let (core, workspace) = (core("whiten --channels 5 --samples 12 --pes 2"), Workspace::new().unwrap());
    workspace.write("core.v", files::verilog(&subject(core.as_ref(), "core"))).unwrap();
    assert_lints(&workspace, "core.v", &[]);
    let mut settings = Settings::default();
    settings.with = vec![Simulator::Icarus];
    assert_verifies(core.as_ref(), None, &settings);
}

#[test]
fn ill_conditioned_blocks_come_out_white_and_the_weights_say_how() {
    for (channels, condition, format) in
        [(2, 1.0, "I1F15"), (8, 100.0, "I1F15"), (16, 1e3, "I1F15"), (5, 1e5, "I1F31")]
    {
        let core = core(&format!("whiten --channels {channels} --samples 700 --in-format {format}"));
        let mixtures =
            at_level(mixing(channels, condition, 1) * gaussian(channels, 700, 9), 0.7).add_scalar(0.2);
        let lsb = core.input().format.lsb();
        let mixtures = mixtures.map(|value| (value / lsb).round() * lsb);
        let run = Run::new(core.as_ref(), &mixtures);
        assert_eq!(run.learnt.status, 0);
        assert!((covariance(&run.outputs) - Matrix::identity(channels, channels)).amax() < WHITE);
        // A weight's last bit is worth the condition number times as much at the output.
        let bound = WHITE + condition * channels as f64 * core.learning().unwrap().weight_format.lsb();
        assert!((run.weights(core.as_ref()) * centre(&mixtures) - run.outputs).amax() < bound);
    }
}

#[test]
fn the_longest_block_works() {
    let run = Run::new(
        core("whiten --channels 3 --samples 65536").as_ref(),
        &at_level(gaussian(3, 65536, 1), 0.99),
    );
    assert!((covariance(&run.outputs) - Matrix::identity(3, 3)).amax() < WHITE);
}

#[test]
fn a_spike_is_reported_if_it_saturates_and_a_wider_word_holds_it() {
    let mut signals = at_level(gaussian(2, 4000, 2), 0.01);
    signals[(0, 5)] = 0.99;
    let [narrow, wide] = [18, 19].map(|bits| {
        Run::new(core(&format!("whiten --channels 2 --samples 4000 --word-bits {bits}")).as_ref(), &signals)
    });
    assert!(narrow.has(Flag::Saturated) && !wide.has(Flag::Saturated) && wide.outputs.amax() > 32.0);
}
