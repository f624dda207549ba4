//! Input files that suit a command line.

use std::path::Path;

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use systolica::Format;
use systolica_signal::{Sink, WriteOptions};

/// Writes about `rows` rows that the core among `words` can work on, as the kind of file that `path` names.
pub fn write(path: &Path, words: &[&str], rows: usize) {
    let value = |option: &str| words.iter().skip_while(|word| **word != option).nth(1).copied();
    let number = |option: &str| value(option).and_then(|text| text.parse::<usize>().ok());
    let parts = if words.contains(&"--complex") { 2 } else { 1 };
    let picked =
        value("--columns").and_then(|list| list.split([',', '-']).filter_map(|k| k.parse().ok()).max());
    let channels = picked.or(number("--channels").map(|count| count * parts)).unwrap_or(3 * parts);
    let rng = &mut ChaCha8Rng::seed_from_u64(1);

    let is_picture = words.contains(&"dct2d");
    let table = match number("--matrices") {
        _ if is_picture => picture(rows.min(64)),
        _ if words.contains(&"fft") && !words.contains(&"--real") => mixture(rows, picked.unwrap_or(2), rng),
        _ if ["dct", "fft", "mdct"].iter().any(|core| words.contains(core)) => {
            mixture(rows, picked.unwrap_or(1), rng)
        }
        _ if words.contains(&"lms") => echo(rows, parts, rng),
        Some(count) => matrices(count, channels, rng),
        None => mixture(rows, channels, rng),
    };
    let format = Some(if is_picture { Format::unsigned(8, 0) } else { Format::signed(1, 15) });
    let mut sink =
        Sink::create(path, WriteOptions { columns: table[0].len(), format, ..Default::default() }).unwrap();
    table.iter().for_each(|row| sink.write_row(row).unwrap());
    sink.finish().unwrap();
}

fn picture(size: usize) -> Vec<Vec<f64>> {
    (0..size).map(|y| (0..size).map(|x| ((x * x + 3 * y) % 256) as f64).collect()).collect()
}

/// Each source is loudest in its own channel, so that they can be told apart. A row's sum stays under 1.
fn gain(channel: usize, source: usize, channels: usize) -> f64 {
    if channel == source { 0.6 } else { 0.35 * ((1 + channel + 3 * source) as f64).cos() / channels as f64 }
}

/// Independent sources, flat and peaked in turn, mixed.
fn mixture(rows: usize, channels: usize, rng: &mut ChaCha8Rng) -> Vec<Vec<f64>> {
    let mut row = || {
        let mut source = |k: usize| rng.random_range(-1.0..1.0_f64).powi(1 + 4 * (k as i32 % 2));
        let sources: Vec<_> = (0..channels).map(&mut source).collect();
        (0..channels).map(|c| (0..channels).map(|k| gain(c, k, channels) * sources[k]).sum()).collect()
    };
    (0..rows).map(|_| row()).collect()
}

/// Noise, and that noise through a short filter with no negative tap.
fn echo(rows: usize, parts: usize, rng: &mut ChaCha8Rng) -> Vec<Vec<f64>> {
    let x: Vec<_> = (0..(rows + 2) * parts).map(|_| rng.random_range(-0.7..0.7)).collect();
    let d = |at: usize| 0.5 * x[at] + 0.25 * x[at - parts] + 0.125 * x[at - 2 * parts];
    let row = |t: usize| {
        (t * parts..(t + 1) * parts).map(|at| x[at]).chain((t * parts..(t + 1) * parts).map(d)).collect()
    };
    (2..rows + 2).map(row).collect()
}

/// Symmetric matrices that one matrix makes diagonal, one below the other.
fn matrices(count: usize, size: usize, rng: &mut ChaCha8Rng) -> Vec<Vec<f64>> {
    let mut matrix = || {
        let diagonal: Vec<_> = (0..size).map(|_| rng.random_range(-1.0..1.0)).collect();
        let entry = |i, j| (0..size).map(|k| gain(i, k, size) * gain(j, k, size) * diagonal[k]).sum();
        Vec::from_iter((0..size).map(|i| Vec::from_iter((0..size).map(|j| entry(i, j)))))
    };
    (0..count).flat_map(|_| matrix()).collect()
}
