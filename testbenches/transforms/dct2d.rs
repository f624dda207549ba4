//! The block transform, the IEEE 1180 test, and the netlist that Yosys makes.

use systolica::{Settings, Simulator};
use systolica_cores::Coverage;

use super::modelled;
use crate::support::{assert_verifies, core, design};

#[test]
fn every_size_lane_count_direction_and_architecture() {
    for bits in 2..=5 {
        for lane_bits in 0..=bits {
            for (k, options) in
                ["", "--inverse", "--arch iterative", "--arch iterative --inverse"].iter().enumerate()
            {
                let kind = ["dct", "dst"][(k + lane_bits) % 2];
                let core = core(&format!(
                    "dct2d --size {} --lanes {} --kind {kind} {options}",
                    1 << bits,
                    1 << lane_bits
                ));
                let brief = core.stimulus(Coverage::Samples(8192), 1);
                assert!(core.error_bound_lsb().unwrap() < 1.0);
                assert_verifies(core.as_ref(), (bits > 3).then_some(&brief as _), &Settings::default());
            }
        }
    }
}

#[test]
fn word_lengths_by_hand_and_by_goal() {
    for options in [
        "--guard-bits 9 --column-guard-bits 0",
        "--guard-bits 0 --column-guard-bits 7 --lanes 2",
        "--inverse --kind dst --in-format I32F0 --size 4",
        "--accuracy rms=0.5 --in-format I1F15 --out-format U3F9 --size 16",
    ] {
        let core = core(&format!("dct2d {options}"));
        assert_verifies(core.as_ref(), None, &Settings::default());
        assert_eq!(core.design().build().unwrap().design(), core.design());
    }
}

#[test]
fn ieee1180_passes_through_the_circuit_and_no_width_can_be_cut() {
    const INVERSE: &str = "dct2d --inverse --in-format I12F0 --out-format I9F0 --accuracy ieee1180";
    for lanes in [1, 8] {
        let report =
            assert_verifies(core(&format!("{INVERSE} --lanes {lanes}")).as_ref(), None, &Settings::default());
        let figures = &report.checks.iter().find(|check| check.name == "ieee1180").unwrap().figures;
        for (name, limit) in [
            ("peak_error", 1.0),
            ("pixel_mean_square", 0.06),
            ("overall_mean_square", 0.02),
            ("pixel_mean", 0.015),
            ("overall_mean", 0.0015),
        ] {
            assert_eq!(figures[&format!("{name}_limit")], limit);
            assert!((f64::MIN_POSITIVE..=limit).contains(&figures[name].as_f64().unwrap()), "{name}");
        }
    }
    let systolica::Design::Dct2d(chosen) = core(INVERSE).design() else { panic!("not a dct2d") };
    let widths = [chosen.transform.guard_bits, chosen.column_guard_bits, chosen.transform.coeff_bits]
        .map(Option::unwrap);
    for cut in 0..3 {
        let [rows, columns, coefficients] = [0, 1, 2].map(|k| widths[k] - u32::from(k == cut));
        let words = format!(
            "{INVERSE} --guard-bits {rows} --column-guard-bits {columns} --coeff-bits {coefficients}"
        );
        assert!(design(&words).build().is_err(), "{words}");
    }
}

#[test]
fn a_level_shift_centres_pixels_and_its_inverse_clamps_them() {
    for (options, level, first, others) in [
        ("", 128, 0, 0),
        ("--lanes 8", 0, -1024, 0),
        ("--in-format U12F0 --arch iterative", 2049, 8, 0),
        ("--inverse", 0, 128, 128),
        ("--inverse --out-format U12F2 --lanes 2", 0, 8192, 8192),
    ] {
        let core = core(&format!("dct2d --level-shift {options}"));
        let block = modelled(core.as_ref(), &[level; 64]);
        assert_eq!((block[0], &block[1..]), (first, &[others; 63][..]), "{options}");
        assert_verifies(core.as_ref(), None, &Settings::default());
    }
    let flat = |mean| [&[mean][..], &[0; 63]].concat();
    let pixels =
        modelled(core("dct2d --level-shift --inverse").as_ref(), &[flat(2000), flat(-2000)].concat());
    assert_eq!(pixels, [[255; 64], [0; 64]].concat());
}

#[test]
fn a_level_shift_passes_ieee1180_with_the_words_that_pass_unclamped() {
    let [plain, shifted] =
        ["", "--level-shift"].map(|shift| core(&format!("dct2d --inverse --accuracy ieee1180 {shift}")));
    let report = assert_verifies(shifted.as_ref(), None, &Settings::default());
    assert!(report.checks.iter().any(|check| check.name == "ieee1180"));
    let words = |core: &dyn systolica::Core| {
        core.facts().into_iter().find(|(name, _)| *name == "Inner words").unwrap()
    };
    assert_eq!(words(shifted.as_ref()), words(plain.as_ref()));
}

#[test]
fn the_verilog_and_its_gates_give_the_same_bits() {
    for (options, simulator) in
        [("--size 4 --lanes 2 --arch iterative --inverse", Simulator::Icarus), ("--size 4", Simulator::Gates)]
    {
        let mut settings = Settings::default();
        settings.with = vec![simulator];
        let report = assert_verifies(core(&format!("dct2d {options}")).as_ref(), None, &settings);
        assert!(report.checks.iter().any(|check| check.name == simulator.name()));
    }
}
