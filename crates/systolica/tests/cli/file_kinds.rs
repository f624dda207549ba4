//! Files as instruments and other programs write them, through the command.

use std::f64::consts::PI;
use std::fs::{self, File};
use std::path::Path;

use crate::Desk;

fn desk_with_samples() -> Desk {
    let desk = Desk::new();
    for entry in fs::read_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/cli/samples")).unwrap() {
        let entry = entry.unwrap();
        desk.write(entry.file_name().to_str().unwrap(), fs::read(entry.path()).unwrap());
    }
    desk
}

fn numbers(text: &str) -> Vec<f64> {
    text.lines().flat_map(|line| line.split(',')).map(|cell| cell.parse().unwrap()).collect()
}

fn dct(samples: [f64; 8]) -> [f64; 8] {
    let term = |k: usize, n: usize| samples[n] * (PI * (k * (2 * n + 1)) as f64 / 16.0).cos();
    let scale = |k| if k == 0 { 0.125_f64.sqrt() } else { 0.5 };
    std::array::from_fn(|k| scale(k) * (0..8).map(|n| term(k, n)).sum::<f64>())
}

/// Checks the start of what a transform prints: in floating point to `digits`, and in fixed point to `step` more.
#[track_caller]
fn assert_starts(desk: &Desk, words: &str, expected: &[f64], digits: f64, step: f64) {
    for (option, tolerance) in [("--float", digits), ("", digits + step)] {
        let found = numbers(&desk.ok(&format!("model {words} {option}")));
        let is_near = |(at, wanted): (usize, &f64)| (found[at] - wanted).abs() <= tolerance;
        assert!(expected.iter().enumerate().all(is_near), "{words} {option}: {found:?}");
    }
}

#[test]
fn an_ila_export_is_read_in_its_radix() {
    let desk = desk_with_samples();
    for (words, samples, step) in [
        ("ila_hex_digits.csv", [16, 18, 21, 24, 32, 25, 22, 17], 1.0 / 128.0),
        ("ila_binary.csv", [1, 2, 3, 5, 8, 13, 21, 17], 1.0 / 128.0),
        ("ila_hex_letters.csv", [16, 26, 255, 4094, 3968, 25, 22, 17], 1.0),
        ("ila_hex_letters.csv --in-format I12F0", [16, 26, 255, -2, -128, 25, 22, 17], 1.0),
    ] {
        for column in ["4", "adc"] {
            let words = format!("dct --columns {column} --input {words}");
            assert_starts(&desk, &words, &dct(samples.map(f64::from)), 1e-9, step);
        }
    }
}

#[test]
fn a_streamed_wav_is_read_by_name_and_on_standard_input() {
    let desk = desk_with_samples();
    let (sox, gstreamer) = ([0.9504, -0.3203, -0.3046], [0.0171, -0.9252, 0.4268]);
    for (name, start) in [("sox_24bit", sox), ("sox_3ch", sox), ("gstreamer", gstreamer)] {
        assert_starts(&desk, &format!("dct --columns 1 --input {name}.wav"), &start, 1e-4, 1.0 / 8192.0);
    }
    for name in ["sox_24bit.wav", "sox_3ch.wav", "gstreamer.wav", "ffmpeg.wav", "x.mat", "x.edf", "x.mif"] {
        let by_name = desk.ok(&format!("model dct --columns 1 --input {name}"));
        assert_eq!(numbers(&by_name).len(), if name.ends_with("wav") { 64 } else { 8 });
        let mut piped = desk.command("model dct --columns 1 --input -");
        let piped = piped.stdin(File::open(desk.0.path().join(name)).unwrap()).output().unwrap();
        assert_eq!(String::from_utf8(piped.stdout).unwrap(), by_name, "{name}");
    }
}

#[test]
fn every_kind_of_file_gives_its_samples() {
    let desk = desk_with_samples();
    let expected = dct([100.0, 200.0, 300.0, 400.0, -400.0, -300.0, -200.0, -100.0]);
    for name in ["x.mat", "x.edf", "rec.dat", "rec.hea", "x.cf32", "x.mem", "x.coe", "x.mif"] {
        assert_starts(&desk, &format!("dct --in-format I16F0 --input {name}"), &expected, 1e-9, 1.0);
    }
    // The µ-law codes 0 to 7 lie in the loudest segment, whose step is 1024.
    let expanded = dct(std::array::from_fn(|code| -32124.0 + 1024.0 * code as f64));
    assert_starts(&desk, "dct --in-format I16F0 --input mulaw.wav", &expanded, 1e-9, 1.0);
    assert_starts(
        &desk,
        "dct --input mulaw.wav",
        &expanded.map(|value| value / 32768.0),
        1e-9,
        1.0 / 32768.0,
    );
    let flat: [f64; 64] = std::array::from_fn(|at| if at == 0 { 800.0 } else { 0.0 });
    assert_starts(&desk, "dct2d --input grey.jpg", &flat, 1e-9, 1.0);
}

#[test]
fn results_come_back_from_memory_files_and_iq() {
    let desk = desk_with_samples();
    let inverse = |name: &str| {
        desk.ok(&format!("model dct --input x.mat --out-format I12F4 --output {name}"));
        desk.ok(&format!("model dct --inverse --in-format I12F4 --input {name}"))
    };
    let expected = inverse("y.csv");
    for name in ["y.mem", "y.coe", "y.mif", "y.cf32"] {
        assert_eq!(inverse(name), expected, "{name}");
    }
}
