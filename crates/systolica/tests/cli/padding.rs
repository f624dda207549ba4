//! What completes a last frame, and that it does not bias what is learnt.

use crate::{Desk, measure::*};

#[test]
fn a_file_that_is_a_row_short_of_whole_blocks_gives_its_own_directions() {
    let desk = Desk::with_inputs(&["short.csv"]);
    let source = |t: u32| vec![(f64::from(t * 37 % 101) - 50.0) / 29.0, (f64::from(t) * 0.21).sin().signum()];
    let sources = Vec::from_iter((0..65537).map(source));
    let mix = |s: &Vec<f64>| vec![(s[0] + 0.6 * s[1]) * 40.0 + 16000.0, (0.5 * s[0] + s[1]) * 40.0 - 12000.0];
    desk.write_table(
        "long.txt",
        &Vec::from_iter(sources.iter().map(|s| mix(s).iter().map(|x| x.round()).collect())),
    );
    for (input, direction) in [("long.txt", [0.7258, 0.6879]), ("short.csv --samples 128", [0.728, 0.686])] {
        desk.model(&format!("stiefel --input {input} --state w.csv")).sound();
        let first = &desk.table("w.csv")[0];
        assert!(alignment(first, &direction) > 0.5_f64.to_radians().cos(), "{input}: {first:?}");
    }
    let outputs = desk.model("fastica --input long.txt").sound();
    assert!(worst_correlation(&outputs[32769..], &sources[32769..]) > 0.999);
}

#[test]
fn a_short_last_block_learns_as_the_last_whole_block_of_rows_would() {
    let (desk, [_, mixed]) = (Desk::new(), mixture(512));
    let rows = rescaled(&mixed, 1000.0, 16000.0);
    for core in [
        "whiten",
        "fastica",
        "stiefel",
        "stiefel --cost mca",
        "stiefel --cost ica",
        "joint-diag",
        "fastica --online",
    ] {
        for own in [1, 100, 255] {
            desk.write_table("short.txt", &rows[..256 + own]);
            desk.write_table("whole.txt", &[&rows[..256], &rows[own..256 + own]].concat());
            let run = |file: &str| {
                let rows = desk.model(&format!("{core} --samples 256 --input {file} --state w.csv")).rows;
                (rows, desk.read("w.csv"))
            };
            let ((short, learnt), (whole, expected)) = (run("short.txt"), run("whole.txt"));
            assert_eq!(learnt, expected, "{core}, {own}");
            assert_eq!(short, [&whole[..256], &whole[512 - own..]].concat(), "{core}, {own}");
        }
    }
    desk.write_table("short.txt", &rows[..300]);
    let words = "fastica --samples 256 --input short.txt";
    assert_eq!(desk.ok(&format!("sim {words}")), desk.ok(&format!("model {words}")));
    assert_eq!(desk.model(&format!("{words} --float")).rows.len(), 300);
}

#[test]
fn a_file_shorter_than_a_block_is_separated_as_well_as_in_a_block_of_its_own_length() {
    let (desk, [sources, mixed]) = (Desk::new(), mixture(600));
    desk.write_table("x.txt", &rescaled(&mixed, 1000.0, 16000.0));
    for samples in [600, 601, 900, 4096] {
        let outputs = desk.model(&format!("fastica --samples {samples} --input x.txt")).sound();
        assert!(worst_correlation(&outputs, &sources) > 0.995, "{samples}");
    }
}

#[test]
fn zeros_do_not_move_an_online_subspace() {
    let (desk, [_, mixed]) = (Desk::new(), mixture(1030));
    desk.write_table("x.txt", &mixed);
    let learnt = |samples| {
        desk.model(&format!("stiefel --online --samples {samples} --input x.txt --state w.csv"));
        desk.table("w.csv").concat()
    };
    assert!(alignment(&learnt(1024), &learnt(1030)) > 1.0 - 1e-9);
}

#[test]
fn missing_matrices_and_part_of_one_do_not_move_the_diagonaliser() {
    let desk = Desk::new();
    let mixing = [[1.0, 0.4], [-0.3, 0.8]];
    let matrix =
        |d: [f64; 2]| mixing.map(|a| mixing.map(|b| a[0] * d[0] * b[0] + a[1] * d[1] * b[1]).to_vec());
    let rows = [[0.7, 0.2], [-0.3, 0.6], [0.5, -0.4]].map(matrix).concat();
    for (count, frame) in [(6, 4), (6, 64), (5, 3)] {
        desk.write_table("m.txt", &rows[..count]);
        let run = desk.model(&format!("joint-diag --matrices {frame} --input m.txt"));
        assert_eq!(run.warnings().len(), count % 2, "{}", run.notes);
        for row in &run.rows {
            let gains = [0, 1].map(|k| dot(row, &[mixing[0][k], mixing[1][k]]).abs());
            assert!(gains[0].min(gains[1]) < 0.01 * gains[0].max(gains[1]), "{count}, {frame}: {gains:?}");
        }
    }
}

#[test]
fn a_transform_is_padded_with_zeros_or_its_edge() {
    let desk = Desk::new();
    for (core, short, zero, edge) in [
        ("dct --size 4", "1\n2\n3\n4\n5\n6\n", "1\n2\n3\n4\n5\n6\n0\n0\n", "1\n2\n3\n4\n5\n6\n6\n6\n"),
        (
            "dct2d --size 4",
            "1 2 3\n4 5 6\n",
            "1 2 3 0\n4 5 6 0\n0 0 0 0\n0 0 0 0\n",
            "1 2 3 3\n4 5 6 6\n4 5 6 6\n4 5 6 6\n",
        ),
    ] {
        desk.write("short.txt", short);
        for (pad, whole) in [("", zero), ("--pad zero", zero), ("--pad edge", edge)] {
            desk.write("whole.txt", whole);
            let expected = desk.ok(&format!("model {core} --input whole.txt"));
            for verb in ["model", "sim"] {
                assert_eq!(desk.ok(&format!("{verb} {core} --input short.txt {pad}")), expected);
            }
        }
        desk.ok(&format!("verify {core} --input short.txt --pad edge --with none"));
    }
    let run = desk.run("model whiten --input whole.txt --pad zero");
    assert!(run.status == Some(2) && run.stderr.contains("--pad is for the transforms"), "{}", run.stderr);
}
