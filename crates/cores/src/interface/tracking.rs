//! Judges a core that steps at every sample towards weights that no output shows directly.
//!
//! The run is cut into windows. For each, floating point finds the best fixed weights, and the model's
//! and the reference's outputs are measured by how far they stray from those weights' outputs.

use systolica_fixed::Format;
use systolica_golden::{Matrix, fastica::whitener};

use super::{
    learning::{LOSS, OUTPUT_LOSS},
    score::{QUARTERS, Stretches, Worst, decibels, largest, rounded, signals},
};

/// Samples in a window. The last has from a half to one and a half times as many.
const WINDOW: usize = 1 << 14;
/// The gain is fitted afresh to this many samples, so that an error of length is not one of direction.
const GAIN_SAMPLES: usize = 64;
/// A model that strays this many times as much as the reference may have found another optimum.
const PARTED: f64 = 1.05;
/// For each signal: the stray energy of the model, of the rounded reference and of the reference itself,
/// then the energy of the first two; then the dB between the first two strays, and a count.
const SUMS: usize = 7;

/// From a window's input and some outputs, the outputs of the best fixed weights that are nearest to those.
pub type Solver<'a> = Box<dyn Fn(&Matrix, &Matrix) -> Matrix + 'a>;

pub struct Tracking<'a> {
    solve: Solver<'a>,
    /// Of the input, and of the output.
    lanes: [usize; 2],
    /// Lanes that make up one output signal: 2 if it is complex.
    parts: usize,
    format: Format,
    /// The window's input, model and reference.
    window: [Vec<f64>; 3],
    sums: Stretches,
}

/// The weights, a column an output, that best give `outputs` from `input`.
pub fn fitted_weights(input: &Matrix, outputs: &Matrix) -> Matrix {
    let root = whitener(&(input * input.transpose()), 1e-14).matrix;
    &root * (&root * (input * outputs.transpose()))
}

impl<'a> Tracking<'a> {
    pub fn new(lanes: [usize; 2], parts: usize, format: Format, solve: Solver<'a>) -> Self {
        Self { solve, lanes, parts, format, window: Default::default(), sums: Stretches::default() }
    }

    pub fn observe(&mut self, input: &[f64], model: &[f64], golden: &[f64]) {
        self.window.iter_mut().zip([input, model, golden]).for_each(|(kept, new)| kept.extend(new));
        while self.samples() >= WINDOW + WINDOW / 2 {
            self.measure(WINDOW).iter().for_each(|item| self.sums.add(item));
            for (k, kept) in self.window.iter_mut().enumerate() {
                kept.drain(..WINDOW * self.lanes[k.min(1)]);
            }
        }
    }

    /// Records the loss of the worst output in the worst quarter. The outputs' power counts as a loss too,
    /// where it is further than `free_gain_db` from the reference's.
    pub fn record(&self, worst: &mut Worst, free_gain_db: f64) -> f64 {
        let mut sums = self.sums.clone();
        self.measure(self.samples()).iter().for_each(|item| sums.add(item));
        let mut power_gap = 0.0;
        for quarter in sums.parts(QUARTERS) {
            for &[model, reachable, exact, model_power, power, gaps, count] in quarter.as_chunks::<SUMS>().0 {
                power_gap = largest([power_gap, decibels(model_power / power).abs()]);
                // A transient would hide the floor from the energy alone.
                worst.record(LOSS, decibels(model / reachable).max(gaps / count));
                worst.record(OUTPUT_LOSS, decibels(reachable / exact));
            }
            worst.record(LOSS, power_gap - free_gain_db);
        }
        power_gap
    }

    fn samples(&self) -> usize {
        self.window[0].len() / self.lanes[0]
    }

    /// The sums of every few of the window's first `samples`.
    fn measure(&self, samples: usize) -> Vec<Vec<f64>> {
        if samples == 0 {
            return Vec::new();
        }
        let [input, model, golden] = [0, 1, 2].map(|k| {
            let lanes = self.lanes[k.min(1)];
            signals(&self.window[k][..samples * lanes], lanes)
        });
        let (reachable, best) = (golden.map(|y| rounded(y, self.format)), (self.solve)(&input, &golden));
        // An output cannot show an error that is far below its own rounding.
        let floor = self.format.lsb().powi(2) / 12.0;
        let stray = |outputs: &Matrix, best: &Matrix, floor: f64| {
            self.pieces(outputs, best, |y, best| {
                let along = y.dot(best).powi(2) / best.norm_squared().max(f64::MIN_POSITIVE);
                (y.norm_squared() - along).max(0.0) + floor * y.len() as f64
            })
        };
        let power = |y: &Matrix| self.pieces(y, y, |y, _| y.norm_squared() + 12.0 * floor * y.len() as f64);
        let (mut ours, theirs) = (stray(&model, &best, floor), stray(&reachable, &best, floor));
        if ours.row_iter().zip(theirs.row_iter()).any(|(ours, theirs)| ours.sum() > PARTED * theirs.sum()) {
            let own = stray(&model, &(self.solve)(&input, &model), floor);
            if own.sum() < ours.sum() {
                ours = own;
            }
        }
        let (gaps, ones) = (ours.zip_map(&theirs, |ours, theirs| decibels(ours / theirs)), ours.map(|_| 1.0));
        let all = [ours, theirs, stray(&golden, &best, 0.0), power(&model), power(&reachable), gaps, ones];
        let item = |piece: usize| {
            (0..all[0].nrows()).flat_map(|signal| all.each_ref().map(|sums| sums[(signal, piece)])).collect()
        };
        (0..all[0].ncols()).map(item).collect()
    }

    /// `measure` of each signal (row) in every few samples (column).
    fn pieces(&self, a: &Matrix, b: &Matrix, measure: impl Fn(&Matrix, &Matrix) -> f64) -> Matrix {
        Matrix::from_fn(a.nrows() / self.parts, a.ncols().div_ceil(GAIN_SAMPLES), |signal, piece| {
            let first = piece * GAIN_SAMPLES;
            let shape = (self.parts, GAIN_SAMPLES.min(a.ncols() - first));
            let [a, b] = [a, b].map(|all| all.view((signal * self.parts, first), shape).into_owned());
            measure(&a, &b)
        })
    }
}
