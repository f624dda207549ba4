//! Tables of numbers into and out of the command, and figures on them.

use std::{fs, path::Path};

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::Desk;

pub type Table = Vec<Vec<f64>>;

/// What `model` gave.
pub struct Modelled {
    pub rows: Table,
    pub notes: String,
}

impl Modelled {
    pub fn warnings(&self) -> Vec<&str> {
        self.notes.lines().filter_map(|line| line.strip_prefix("warning: ")).collect()
    }

    /// The rows of a run that must be free of warnings.
    #[track_caller]
    pub fn sound(self) -> Table {
        assert!(self.warnings().is_empty(), "{}", self.notes);
        self.rows
    }
}

impl Desk {
    /// With these files of the `inputs` folder on it.
    pub fn with_inputs(names: &[&str]) -> Self {
        let (desk, folder) = (Self::new(), Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/cli/inputs"));
        names.iter().for_each(|name| desk.write(name, fs::read(folder.join(name)).unwrap()));
        desk
    }

    pub fn write_table(&self, name: &str, rows: &[Vec<f64>]) {
        let line =
            |row: &Vec<f64>| Vec::from_iter(row.iter().map(|value| format!("{value:e}"))).join(" ") + "\n";
        self.write(name, String::from_iter(rows.iter().map(line)));
    }

    /// An array of little-endian 32-bit integers.
    pub fn write_integers(&self, name: &str, rows: &[Vec<f64>]) {
        let shape = (rows.len(), rows[0].len());
        let header =
            format!("{:117}\n", format!("{{'descr': '<i4', 'fortran_order': False, 'shape': {shape:?}}}"));
        let values = rows.iter().flatten().flat_map(|value| (value.round() as i32).to_le_bytes());
        self.write(name, [b"\x93NUMPY\x01\x00\x76\x00", header.as_bytes(), &Vec::from_iter(values)].concat());
    }

    pub fn table(&self, name: &str) -> Table {
        parse(&self.read(name))
    }

    #[track_caller]
    pub fn model(&self, words: &str) -> Modelled {
        let run = self.run(&format!("model {words}"));
        assert_eq!(run.status, Some(0), "{words}\n{}", run.stderr);
        Modelled { rows: parse(&run.stdout), notes: run.stderr }
    }
}

fn parse(text: &str) -> Table {
    text.lines().map(|line| line.split(',').map(|value| value.parse().unwrap()).collect()).collect()
}

pub fn column(rows: &[Vec<f64>], index: usize) -> Vec<f64> {
    rows.iter().map(|row| row[index]).collect()
}

/// Each value times `gain`, plus `offset`.
pub fn rescaled(rows: &[Vec<f64>], gain: f64, offset: f64) -> Table {
    rows.iter().map(|row| row.iter().map(|value| value * gain + offset).collect()).collect()
}

pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

/// The cosine of the angle between two lines.
pub fn alignment(a: &[f64], b: &[f64]) -> f64 {
    dot(a, b).abs() / (dot(a, a) * dot(b, b)).sqrt()
}

/// For the source that is recovered worst, its correlation with the output that is most like it.
pub fn worst_correlation(outputs: &[Vec<f64>], sources: &[Vec<f64>]) -> f64 {
    assert_eq!(outputs.len(), sources.len());
    let centred = |rows: &[Vec<f64>], index| {
        let values = column(rows, index);
        let mean = values.iter().sum::<f64>() / values.len() as f64;
        Vec::from_iter(values.iter().map(|value| value - mean))
    };
    let best = |source| {
        (0..outputs[0].len())
            .map(|k| alignment(&centred(outputs, k), &centred(sources, source)))
            .fold(0.0, f64::max)
    };
    (0..sources[0].len()).map(best).fold(1.0, f64::min)
}

/// By how many dB `e` is below `d = y + e` over the second half of a filter's output.
pub fn reduction_db(rows: &[Vec<f64>]) -> f64 {
    let late = &rows[rows.len() / 2..];
    let (d, e) = (Vec::from_iter(late.iter().map(|row| row[0] + row[1])), column(late, 1));
    10.0 * (dot(&d, &d) / dot(&e, &e)).log10()
}

/// Two independent sources, one flat and one peaked, and a mixture of them within ±0.9.
pub fn mixture(rows: usize) -> [Table; 2] {
    let rng = &mut ChaCha8Rng::seed_from_u64(1);
    let mut draw = |power| rng.random_range(-1.0..1.0_f64).powi(power);
    let sources = Vec::from_iter((0..rows).map(|_| vec![draw(1), draw(5)]));
    let mixed = sources.iter().map(|s| vec![0.6 * s[0] + 0.3 * s[1], 0.35 * s[0] - 0.5 * s[1]]).collect();
    [sources, mixed]
}

/// White noise within ±0.9 and its echo through three positive taps, with noise 30 dB below that.
pub fn echo(rows: usize) -> Table {
    let rng = &mut ChaCha8Rng::seed_from_u64(1);
    let x = Vec::from_iter((0..rows + 2).map(|_| rng.random_range(-0.9..0.9)));
    let row = |x: &[f64]| vec![x[2], dot(x, &[0.125, 0.25, 0.5]) + rng.random_range(-0.016..0.016)];
    x.windows(3).map(row).collect()
}
