//! A signal that is weak beside an offset, another source or hum is kept, or the user is told.

use crate::{Desk, measure::*};

fn remedy(warning: &str) -> &str {
    warning.rsplit_once("give ").unwrap().1
}

/// Two blocks of 500 rows, with each value of the second changed.
fn with_second_block(rows: &[Vec<f64>], change: impl Fn(f64) -> f64) -> Table {
    let changed = rows[500..].iter().map(|row| row.iter().map(|&value| change(value)).collect());
    rows[..500].iter().cloned().chain(changed).collect()
}

#[test]
fn an_offset_that_jumps_between_blocks_costs_no_signal() {
    let (desk, [sources, mixed]) = (Desk::new(), mixture(1000));
    desk.write_table("x.txt", &with_second_block(&mixed, |value| value + 20000.0));
    let outputs = desk.model("fastica --samples 500 --input x.txt").sound();
    assert!(worst_correlation(&outputs[500..], &sources[500..]) > 0.99);
    for core in ["whiten", "stiefel", "stiefel --components 1", "joint-diag"] {
        let run = desk.model(&format!("{core} --samples 500 --input x.txt"));
        assert!(run.notes.contains("weakest direction of a block"), "{core}: {}", run.notes);
    }
}

#[test]
fn a_constant_or_silent_block_does_not_widen_the_word() {
    let (desk, [_, mixed]) = (Desk::new(), mixture(1000));
    for (gain, offset) in [(0.0, 0.0), (0.0, 0.3), (1e-7, 0.0)] {
        desk.write_table("x.txt", &with_second_block(&mixed, |value| gain * value + offset));
        let notes = desk.model("whiten --samples 500 --input x.txt").notes;
        assert!(notes.contains("format is I1F15") && !notes.contains("rounds away"), "{notes}");
    }
}

#[test]
fn a_weak_source_under_a_loud_one_is_kept() {
    let (desk, [sources, _]) = (Desk::new(), mixture(1000));
    let mix = |s: &Vec<f64>| vec![0.9 * s[0] + 3e-5 * s[1], 0.7 * s[0] - 3e-5 * s[1]];
    desk.write_table("x.txt", &Table::from_iter(sources.iter().map(mix)));
    for verb in ["fastica --input x.txt", "fastica --float --input x.txt"] {
        let outputs = desk.model(verb).sound();
        assert!(worst_correlation(&outputs, &sources) > 0.99, "{verb}");
        let coarse = desk.model(&format!("{verb} --in-format I1F15"));
        assert!(coarse.warnings()[0].contains("weakest principal direction of rows 1 to 1000"));
        assert_eq!(desk.model(&format!("{verb} {}", remedy(coarse.warnings()[0]))).sound(), outputs);
    }
    assert!(desk.model("stiefel --components 1 --input x.txt").notes.contains("format is I1F15"));
}

#[test]
fn the_files_own_rounding_of_a_derived_channel_is_no_direction() {
    let (desk, [_, mixed]) = (Desk::new(), mixture(1000));
    let spellings: [fn(f64) -> String; _] = [
        |x| format!("{x}"),
        |x| format!("{x:.5}"),
        |x| format!("{x:.4e}"),
        |x| format!("{}", x as f32),
        |x| format!("{}", f64::from(x as f32)),
        |x| format!("{}", (x * 30011.0).round() / 30011.0),
    ];
    for spell in spellings {
        let line = |x: &Vec<f64>| [x[0], x[1], x[0], 0.37 * x[0] - 0.61 * x[1]].map(spell).join(" ") + "\n";
        desk.write("x.txt", String::from_iter(mixed.iter().map(line)));
        let notes = desk.model("whiten --input x.txt").notes;
        assert!(
            notes.contains("format is I1F15") && !notes.contains("rounds away"),
            "{}: {notes}",
            spell(0.1234567891)
        );
    }
}

#[test]
fn a_filter_warns_when_rounding_buries_what_is_left_in_e() {
    let (desk, filter) = (Desk::new(), "lms --rule nlms --taps 2 --input x.txt");
    let times = || (0..8000).map(f64::from);
    let wanted = Table::from_iter(times().map(|t| vec![(0.011 * t).sin()]));
    let write = |level: f64, spell: fn(f64) -> String| {
        let row =
            |t: f64| [0.9 * (0.631 * t).sin(), 0.8 * (0.631 * t + 1.0).sin() + level * (0.011 * t).sin()];
        desk.write("x.txt", String::from_iter(times().map(|t| row(t).map(spell).join(" ") + "\n")));
    };
    write(1e-5, |x| x.to_string());
    let run = desk.model(filter);
    let rows = desk.model(&format!("{filter} {}", remedy(run.warnings()[0]))).sound();
    let errors = Table::from_iter(rows[4000..].iter().map(|row| vec![row[1]]));
    assert!(worst_correlation(&errors, &wanted[4000..]) > 0.99);

    write(1e-5, |x| ((x * 32768.0).round() / 32768.0).to_string());
    desk.model(filter).sound();
    write(0.0, |x| format!("{x:.5}"));
    desk.model(filter).sound();
    for level in [0.0, 1e-2] {
        write(level, |x| x.to_string());
        desk.model(filter).sound();
    }
}
