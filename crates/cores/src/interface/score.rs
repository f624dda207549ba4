//! What judges and scoreboards keep their figures in. None of it grows with the input.

use std::collections::VecDeque;

use systolica_fixed::Format;
use systolica_golden::Matrix;

use super::learning::{LOSS, LOSS_LIMIT_DB, Learnt, STRAY_POWER, registers::Flag};
use crate::{Claim, Figure};

/// What is left of an output that correlates at 0.98 with the right one.
pub const STRAY_POWER_LIMIT: f64 = 0.04;
/// The figure for the largest entry of `WᵀW − I`.
pub const DRIFT: &str = "drift";
/// A run is judged in this many parts, so that its loud start cannot hide its floor.
pub const QUARTERS: usize = 4;
const MOST_BINS: usize = 256;

pub fn decibels(ratio: f64) -> f64 {
    10.0 * libm::log10(ratio)
}

pub fn energy<'a>(values: impl IntoIterator<Item = &'a f64>) -> f64 {
    values.into_iter().map(|value| value * value).sum()
}

/// The largest of `values` and 0. One that is not a number counts as infinite.
pub fn largest(values: impl IntoIterator<Item = f64>) -> f64 {
    values.into_iter().fold(0.0, |most, value| if value.is_nan() { f64::INFINITY } else { value.max(most) })
}

/// `value` as a port of this format gives it.
pub fn rounded(value: f64, format: Format) -> f64 {
    format.to_f64(format.clipped_code(value))
}

/// A frame with a row for each lane.
pub fn signals(frame: &[f64], lanes: usize) -> Matrix {
    Matrix::from_column_slice(lanes, frame.len() / lanes, frame)
}

pub fn has_saturated(learnt: &Learnt) -> bool {
    learnt.status & Flag::Saturated.mask() != 0
}

/// The worst value of each figure, and the frames that could not be judged.
#[derive(Clone, Default)]
pub struct Worst {
    figures: Vec<(&'static str, f64)>,
    /// All frames, and those that were not silent.
    frames: u64,
    with_signal: u64,
    left_out: Option<(u64, String)>,
}

impl Worst {
    pub fn record(&mut self, name: &'static str, value: f64) {
        let value = if value.is_nan() { f64::INFINITY } else { value };
        match self.figures.iter_mut().find(|(known, _)| *known == name) {
            Some((_, worst)) => *worst = worst.max(value),
            None => self.figures.push((name, value)),
        }
    }

    /// Counts a frame as not judged. The first reason is kept.
    pub fn leave_out(&mut self, reason: impl Into<String>) {
        self.left_out.get_or_insert_with(|| (0, reason.into())).0 += 1;
    }

    pub fn count(&mut self, has_signal: bool) {
        self.frames += 1;
        self.with_signal += u64::from(has_signal);
    }

    /// Silent frames show nothing of a core, so they count as judged only beside enough others that were.
    pub fn unjudged(&self) -> Option<(u64, String)> {
        let Some((count, reason)) = self.left_out.clone() else {
            let reason = "the input is silent in its format, so there is nothing to learn";
            return (self.with_signal == 0).then(|| (self.frames, reason.into()));
        };
        Some((count + if 2 * count >= self.with_signal { self.frames - self.with_signal } else { 0 }, reason))
    }

    /// Every limit of a judge is here, and none depends on the design.
    pub fn claim(&self, name: &'static str) -> Claim {
        let limit = |name| match name {
            LOSS => LOSS_LIMIT_DB,
            STRAY_POWER => STRAY_POWER_LIMIT,
            DRIFT => systolica_golden::stiefel::LOST_DRIFT,
            _ => f64::INFINITY,
        };
        let mut figures = Vec::from_iter(self.figures.iter().map(|&(name, value)| Figure {
            name,
            value,
            limit: limit(name),
        }));
        figures.sort_by_key(|figure| figure.name != LOSS);
        Claim { name, figures }
    }
}

/// Sums over a run whose length is not known until it ends.
#[derive(Clone, Default)]
pub struct Stretches {
    bins: Vec<Vec<f64>>,
    /// A bin holds two to this power of the items.
    span: u32,
    count: u64,
}

impl Stretches {
    /// The sums for the next item to be added to; there are `size` of them.
    pub fn next(&mut self, size: usize) -> &mut [f64] {
        if (self.count >> self.span) as usize == MOST_BINS {
            (self.bins, self.span) = (self.bins.chunks(2).map(total).collect(), self.span + 1);
        }
        let bin = (self.count >> self.span) as usize;
        self.bins.resize_with(bin + 1, || vec![0.0; size]);
        self.count += 1;
        &mut self.bins[bin]
    }

    pub fn add(&mut self, item: &[f64]) {
        self.next(item.len()).iter_mut().zip(item).for_each(|(sum, value)| *sum += value);
    }

    pub fn count(&self) -> u64 {
        self.count
    }

    /// The sums of each of `count` parts of about equal length, or of fewer if the run is very short.
    pub fn parts(&self, count: usize) -> Vec<Vec<f64>> {
        let (count, bins) = (count.min(self.bins.len()), self.bins.len());
        (0..count).map(|part| total(&self.bins[part * bins / count..(part + 1) * bins / count])).collect()
    }
}

fn total(bins: &[Vec<f64>]) -> Vec<f64> {
    (0..bins[0].len()).map(|k| bins.iter().map(|bin| bin[k]).sum()).collect()
}

/// The last samples of a run: its second half, or less if that is long.
pub struct Tail {
    lanes: usize,
    values: VecDeque<f64>,
    seen: usize,
}

impl Tail {
    const MOST_SAMPLES: usize = 8192;

    pub fn new(lanes: usize) -> Self {
        Self { lanes, values: VecDeque::new(), seen: 0 }
    }

    pub fn extend(&mut self, beats: &[f64]) {
        self.values.extend(beats);
        self.seen += beats.len() / self.lanes;
        let kept = self.seen.div_ceil(2).min(Self::MOST_SAMPLES) * self.lanes;
        self.values.drain(..self.values.len() - kept);
    }

    /// A row for each lane.
    pub fn signals(&self) -> Matrix {
        Matrix::from_iterator(self.lanes, self.values.len() / self.lanes, self.values.iter().copied())
    }
}
