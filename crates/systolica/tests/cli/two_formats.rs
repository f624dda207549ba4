//! Raw codes whose `x` and `d` have a format each.

use crate::{Desk, measure::*};

const FILTER: &str = "lms --rule nlms --taps 3";

#[test]
fn a_capture_is_read_in_the_format_of_each_bus() {
    let desk = Desk::new();
    for (widths, fractions) in [([16, 16], [15, 12]), ([12, 16], [11, 15]), ([16, 12], [15, 9])] {
        let code = |row: &[f64], k: usize| (row[k] * f64::from(1 << fractions[k])).round() as i32;
        let codes = Vec::from_iter(echo(64).iter().map(|row| [code(row, 0), code(row, 1)]));
        let number = |row: &[i32; 2], k: usize| f64::from(row[k]) / f64::from(1 << fractions[k]);
        desk.write_table(
            "x.txt",
            &Table::from_iter(codes.iter().map(|row| vec![number(row, 0), number(row, 1)])),
        );
        let [x, d] = [0, 1].map(|k| format!("I{}F{}", widths[k] - fractions[k], fractions[k]));
        let filter = format!("{FILTER} --in-format {x} --desired-format {d}");
        let expected = desk.model(&format!("{filter} --input x.txt")).rows;

        for radix in ["HEX", "SIGNED", "UNSIGNED"] {
            let word = |row: &[i32; 2], k: usize| match (radix, row[k] & ((1 << widths[k]) - 1)) {
                ("HEX", bits) => format!("{bits:00$x}", widths[k] as usize / 4),
                ("UNSIGNED", bits) => bits.to_string(),
                _ => row[k].to_string(),
            };
            let line = |(n, row)| format!("{n},{},{}\n", word(row, 0), word(row, 1));
            let rows = String::from_iter(codes.iter().enumerate().map(line));
            let [x, d] =
                [("x", widths[0]), ("d", widths[1])].map(|(name, width)| format!("{name}[{}:0]", width - 1));
            let vivado = format!("Sample in Buffer,{x},{d}\nRadix - UNSIGNED,{radix},{radix}\n");
            let signal_tap = format!("Groups:\n{x} =,{radix}\n{d} =,{radix}\nData:\ntime unit: ns,{x},{d}\n");
            for header in [vivado, signal_tap] {
                desk.write("capture.csv", format!("{header}{rows}"));
                let run = desk.model(&format!("{filter} --input capture.csv --columns x,d"));
                assert_eq!(run.rows, expected, "{header}{}", run.notes);
            }
        }
    }
}

#[test]
fn a_memory_file_of_two_formats_reads_back_as_it_was() {
    let desk = Desk::new();
    for (x, d) in [("I1F15", "I4F12"), ("I1F11", "I2F16")] {
        let (x, d) = (format!("--in-format {x}"), format!("--desired-format {d}"));
        let both = format!("{x} {d}");
        desk.ok(&format!("stimulus {FILTER} {both} --output s.csv"));
        let filtered = desk.model(&format!("{FILTER} {both} --input s.csv")).rows;
        let transformed = desk.model("dct --float --columns 2 --input s.csv").rows;
        for name in ["s.mif", "s.coe"] {
            desk.ok(&format!("stimulus {FILTER} {both} --output {name}"));
            let shared = |name| desk.model(&format!("{FILTER} --in-format I5F16 --input {name}")).rows;
            assert!(shared(name) == shared("s.csv"), "{name}");
            for options in ["", &d, &both] {
                assert!(
                    desk.model(&format!("{FILTER} {options} --input {name}")).rows == filtered,
                    "{name} {options}"
                );
            }
            assert!(
                desk.model(&format!("dct --float --columns 2 --input {name}")).rows == transformed,
                "{name}"
            );
        }
    }
}
