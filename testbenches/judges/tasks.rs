//! For each core that learns: a signal whose truth is known, and the residual that is left of it.
//!
//! Half way through, each signal's plant or mixture changes.

use systolica_golden::{
    Matrix,
    fastica::{centre, covariance, match_signals},
};
use systolica_verify::outputs;

use crate::{
    fastica::signals::{at_level, codes, gaussian, mixing, sources},
    support::core,
};

/// What is left wrong in some outputs, a row a lane: each figure is a power, and less is better.
type Residuals = Box<dyn Fn(&Matrix) -> Vec<f64>>;

pub struct Task {
    pub words: String,
    /// Options that each walk one word length down from its default.
    pub walks: Vec<Vec<String>>,
    /// Options of a model that has its step halved, or goes the wrong way.
    pub wrong_options: Vec<&'static str>,
    pub codes: Vec<i128>,
    lanes: usize,
    residuals: Residuals,
    /// Floating point's.
    own: Vec<f64>,
}

impl Task {
    fn new(words: &str, input: Matrix, walks: Vec<Vec<String>>, residuals: Residuals) -> Self {
        let core = core(words);
        let (codes, lanes) = (codes(&*core, &input), core.output().lanes);
        let own = residuals(&rows(&outputs::of_golden(&*core, &codes, |_| {}), lanes));
        Self { words: words.into(), walks, wrong_options: Vec::new(), codes, lanes, residuals, own }
    }

    fn or_wrongly(self, wrong_options: &[&'static str]) -> Self {
        Self { wrong_options: wrong_options.to_vec(), ..self }
    }

    /// The most dB by which a residual of `outputs` is above floating point's.
    pub fn loss_db(&self, outputs: &[f64]) -> f64 {
        let pairs = (self.residuals)(&rows(outputs, self.lanes)).into_iter().zip(&self.own);
        pairs
            .map(|(ours, theirs)| (10.0 * (ours / theirs).log10()).min(f64::INFINITY))
            .fold(f64::MIN, f64::max)
    }
}

pub fn rows(values: &[f64], lanes: usize) -> Matrix {
    Matrix::from_column_slice(lanes, values.len() / lanes, values)
}

fn walk(option: &str, lengths: impl DoubleEndedIterator<Item = u32>) -> Vec<String> {
    lengths.rev().map(|bits| format!("--{option}{bits}")).collect()
}

/// `signals` through one matrix and then, from half way, through another.
fn mixed(signals: &Matrix, matrices: [Matrix; 2]) -> Matrix {
    let values =
        matrices.iter().zip(halves(signals)).flat_map(|(matrix, half)| (matrix * half).as_slice().to_vec());
    Matrix::from_vec(matrices[0].nrows(), signals.ncols(), values.collect())
}

fn halves(signals: &Matrix) -> [Matrix; 2] {
    [0, 1].map(|half| signals.columns(half * signals.ncols() / 2, signals.ncols() / 2).into_owned())
}

/// The share of each true source that the outputs leave unexplained.
fn interference(truth: &Matrix, outputs: &Matrix) -> Vec<f64> {
    match_signals(truth, outputs).iter().map(|pair| 1.0 - pair.correlation.powi(2)).collect()
}

fn filter(words: &str, taps: [[f64; 4]; 2]) -> Task {
    let (samples, noise) = (16_000, gaussian(2, 16_000, 3));
    let x = |t: usize| noise[(0, t)] / 8.0;
    let d = |t: usize| {
        (0..4.min(t + 1)).map(|k| taps[2 * t / samples][k] * x(t - k)).sum::<f64>() + noise[(1, t)] / 4000.0
    };
    let input = Matrix::from_fn(2, samples, |lane, t| if lane == 0 { x(t) } else { d(t) });
    let desired = input.row(1).into_owned();
    // What `y` leaves of `d`, in each quarter.
    let residuals = move |outputs: &Matrix| {
        let error = &desired - outputs.row(0);
        (0..4).map(|quarter| error.columns(quarter * samples / 4, samples / 4).norm_squared()).collect()
    };
    let walks =
        vec![walk("operand-bits ", 12..=18), walk("weight-format I3F", 8..=22), walk("gain-bits ", 18..=24)];
    Task::new(words, input, walks, Box::new(residuals))
}

fn combiner() -> Task {
    // Of the three sources, the binary one has the least kurtosis.
    let truth = sources(5, 32_000, 2).select_rows(&[1, 2, 2]);
    let truth = Matrix::from_fn(3, 32_000, |row, t| truth[(row, (t + row / 2 * 777) % 32_000)]);
    let turn = |seed| mixing(3, 1.0, seed);
    let input = mixed(&truth, [turn(1), turn(2)]).map(|x| x.clamp(-7.9, 7.9));
    let residuals = move |outputs: &Matrix| {
        let quarter = |signals: &Matrix, k: usize| signals.view((0, k * 8000), (1, 8000)).into_owned();
        (0..4).flat_map(|k| interference(&quarter(&truth, k), &quarter(outputs, k))).collect()
    };
    let walks = vec![walk("operand-bits ", 12..=18), walk("operand-bits 12 --weight-bits ", 12..=24)];
    Task::new("unit-norm --channels 3 --rule normalized --step 0.0005", input, walks, Box::new(residuals))
        .or_wrongly(&["--step 0", "--step 0.00025", "--objective max"])
}

fn separation(words: &str) -> Task {
    let truth = sources(3, 4000, 5);
    let input = at_level(mixed(&truth, [mixing(3, 3.0, 1), mixing(3, 3.0, 2)]), 0.1);
    let residuals = move |outputs: &Matrix| {
        halves(&truth)
            .iter()
            .zip(halves(outputs))
            .flat_map(|(truth, outputs)| interference(truth, &outputs))
            .collect()
    };
    Task::new(
        &format!("{words} --channels 3 --samples 2000"),
        input,
        vec![walk("word-bits ", 12..=18)],
        Box::new(residuals),
    )
}

/// Gaussian channels whose rms falls to a third from each axis to the next.
fn spread(samples: usize, peak: f64) -> Matrix {
    let signals = gaussian(3, samples, 4).map_with_location(|axis, _, x| x / 3_f64.powi(axis as i32));
    at_level(mixed(&signals, [mixing(3, 1.0, 3), mixing(3, 1.0, 4)]), peak)
}

/// The power that the best use of the first few outputs leaves of the input, in each of `parts` stretches.
fn components(words: &str, input: Matrix, parts: usize) -> Task {
    let whole = input.clone();
    let residuals = move |outputs: &Matrix| {
        let length = whole.ncols() / parts;
        let left = |part: usize, count: usize| {
            let x = centre(&whole.columns(part * length, length).into_owned());
            let y = centre(&outputs.view((0, part * length), (count, length)).into_owned());
            let inverse = (&y * y.transpose()).pseudo_inverse(1e-18).unwrap();
            (&x - &x * y.transpose() * inverse * &y).norm_squared()
        };
        (0..parts).flat_map(|part| [left(part, 1), left(part, 2)]).collect()
    };
    Task::new(
        &format!("{words} --channels 3 --components 2 --samples 1000"),
        input,
        vec![walk("word-bits ", 12..=24)],
        Box::new(residuals),
    )
}

fn whitening() -> Task {
    let input = spread(2000, 0.02);
    let whole = input.clone();
    // The condition number of the covariance of what the outputs hold of the input.
    let residuals = move |outputs: &Matrix| {
        let condition = |(x, y): (&Matrix, Matrix)| {
            let x = centre(x);
            let fit = &y * x.transpose() * (&x * x.transpose()).try_inverse().unwrap() * &x;
            let values = covariance(&fit).symmetric_eigenvalues();
            values.max().max(1.0) / values.min().clamp(0.0, 1.0)
        };
        halves(&whole).iter().zip(halves(outputs)).map(condition).collect()
    };
    Task::new(
        "whiten --channels 3 --samples 1000",
        input,
        vec![walk("word-bits ", 12..=18)],
        Box::new(residuals),
    )
}

pub fn tasks() -> Vec<Task> {
    vec![
        filter("lms --rule nlms --taps 4 --step 0.004", [[0.5, -0.3, 0.2, 0.1], [-0.2, 0.4, 0.3, -0.1]])
            .or_wrongly(&["--step 1e-8", "--step 0.002"]),
        filter("lms --rule nnlms --taps 4 --step 0.5", [[0.5, 0.3, 0.2, 0.4], [0.2, 0.4, 0.5, 0.3]])
            .or_wrongly(&["--step 1e-8", "--step 0.25"]),
        combiner(),
        whitening(),
        separation("fastica").or_wrongly(&["--step 0.5", "--step 0.001"]),
        separation("stiefel --cost ica").or_wrongly(&["--step 0.004", "--super-gaussian 3"]),
        separation("joint-diag").or_wrongly(&["--step 0.0625", "--step 0.0001"]),
        components("stiefel", spread(2000, 0.01), 2).or_wrongly(&["--cost mca", "--step 0.0002"]),
        components("stiefel --online --step 16", spread(8000, 0.02), 4).or_wrongly(&[
            "--cost mca",
            "--step 8",
            "--step 0.02",
        ]),
    ]
}
