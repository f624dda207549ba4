//! `--continuous`: every sample goes through a multiply-add path, and the program only learns its matrix.
//!
//! ```text
//! samples   lead │ block 0 │ gap │ block 1 │ gap │ block 2 │ gap │
//! engine         │ takes   │ learns        │ learns        │ learns
//! output    the input            │ matrix 0      │ matrix 1      │
//! ```
//!
//! Only sample counts decide this. If the engine is late, the input waits.

use systolica_fixed::Format;
use systolica_parts::Pace;

use crate::{Hardware, Matrix, Program, Scaled, circuit::path_latency, matrix::Place, name};

/// The longest gap. A test of the core must run through several.
pub const MOST_GAP: usize = 1 << 20;
/// Samples before the first block, in which the program sets up its memory.
const LEAD: usize = 256;
/// The shell's handshake needs these clocks from one sample to the next.
const LEAST_INTERVAL: usize = 4;
/// From a block's last sample to the engine, and from the engine to the input's `tready`.
const HANDOVER_CLOCKS: u64 = 16;
/// Bits that a scaled sum keeps below the result's last, until the mean has been added.
pub(super) const GUARD_BITS: i32 = 4;
/// Bits that a result may have beyond a word.
const EXTRA_BITS: i32 = 6;

/// Which samples a continuous core learns from, and which each matrix applies to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Schedule {
    /// Samples before the first block.
    pub lead: usize,
    /// Samples in a block.
    pub samples: usize,
    /// Samples from the end of a block until its matrix applies, and the next block starts.
    pub gap: usize,
}

impl Schedule {
    /// From one matrix to the next.
    pub fn period(self) -> usize {
        self.samples + self.gap
    }

    /// The first sample, counted from 0, that does not merely pass through.
    pub fn first_matrix(self) -> usize {
        self.lead + self.period()
    }

    /// The place of a sample in its period; `None` for one of the lead.
    pub fn place(self, sample: u64) -> Option<usize> {
        Some((sample.checked_sub(self.lead as u64)? % self.period() as u64) as usize)
    }
}

/// `y = round(2^exponent · W·(x − mean))`, plus the mean if it is kept.
#[derive(Clone, Copy, Debug)]
pub(super) struct Path {
    pub schedule: Schedule,
    /// Multiply-accumulate cells; output `k` is from cell `k mod cells`.
    pub cells: usize,
    /// Fraction bits of a result.
    pub frac: i32,
    pub keeps_mean: bool,
}

/// What the program has given the path.
#[derive(Clone, Debug, Default)]
pub(super) struct Coefficients {
    pub matrix: Vec<i64>,
    pub mean: Vec<i64>,
    pub right_shift: u32,
}

impl Path {
    /// The mean, and a sample less the mean.
    pub fn centred_format(hardware: &Hardware) -> Format {
        let input = hardware.received_format();
        Format::signed(input.int_bits() + 1, input.frac_bits() + 1)
    }

    /// The farthest that a sum moves left, which would saturate anything but zero.
    pub fn left_shift(hardware: &Hardware) -> u32 {
        hardware.word + (EXTRA_BITS + GUARD_BITS + 2) as u32
    }

    pub fn sum_bits(hardware: &Hardware) -> u32 {
        hardware.word
            + Self::centred_format(hardware).width()
            + hardware.input.lanes.next_power_of_two().ilog2()
    }

    /// The right shift that leaves nothing but a sum's sign.
    pub fn longest_shift(hardware: &Hardware) -> u32 {
        Self::left_shift(hardware) + Self::sum_bits(hardware)
    }

    /// How far a sum moves back from there, for a matrix whose exponent is 0.
    fn unit_shift(self, hardware: &Hardware) -> i32 {
        let sum_frac = hardware.word as i32 - 1 + Self::centred_format(hardware).frac_bits();
        Self::left_shift(hardware) as i32 + sum_frac - self.frac - GUARD_BITS
    }

    /// The diagonal and the right shift that give the input, times the largest power of two up to 1 at which it fits.
    pub fn passing(self, hardware: &Hardware) -> (i64, u32) {
        let input = hardware.input.format;
        let room = hardware.output.format.int_bits() - input.int_bits() - i32::from(!input.is_signed());
        let right = self.unit_shift(hardware) - 1 - if self.keeps_mean { 0 } else { room.min(0) };
        (1 << (hardware.word - 2), right.clamp(0, Self::longest_shift(hardware) as i32) as u32)
    }

    /// Holds a scaled sum that, with any mean added, may still fit the output.
    pub fn term_format(self, hardware: &Hardware) -> Format {
        let mean_bits = if self.keeps_mean { Self::centred_format(hardware).int_bits() } else { i32::MIN };
        Format::signed(hardware.output.format.int_bits().max(mean_bits) + 1, self.frac + GUARD_BITS)
    }

    /// The clocks that a sample takes: each cell does one output at a time.
    pub fn interval(self, hardware: &Hardware) -> usize {
        (hardware.output.lanes.div_ceil(self.cells) * hardware.input.lanes).max(LEAST_INTERVAL)
    }

    pub fn pass_through(self, hardware: &Hardware) -> Coefficients {
        let ((diagonal, right_shift), channels) = (self.passing(hardware), hardware.input.lanes);
        let entry = |k: usize| if k / channels == k % channels { diagonal } else { 0 };
        let matrix = (0..hardware.output.lanes * channels).map(entry).collect();
        Coefficients { matrix, mean: vec![0; channels], right_shift }
    }

    /// One beat of the model. Returns whether an output saturated.
    pub fn apply(self, hardware: &Hardware, by: &Coefficients, sample: &[i64], output: &mut [i128]) -> bool {
        let (term_format, format, mut saturates) =
            (self.term_format(hardware), hardware.output.format, false);
        let to_term = term_format.frac_bits() - Self::centred_format(hardware).frac_bits();
        for (k, (row, y)) in by.matrix.chunks(sample.len()).zip(output).enumerate() {
            let centred = sample.iter().zip(&by.mean).map(|(x, mean)| i128::from(2 * x - mean));
            let sum: i128 = row.iter().zip(centred).map(|(&weight, x)| i128::from(weight) * x).sum();
            let term = (sum << Self::left_shift(hardware) >> by.right_shift)
                .clamp(term_format.min_code(), term_format.max_code());
            let mean = match (self.keeps_mean, to_term) {
                (false, _) => 0,
                (true, 0..) => i128::from(by.mean[k]) << to_term,
                (true, _) => i128::from(by.mean[k]) >> (-to_term).min(127),
            };
            let code =
                (term + mean + (1 << (GUARD_BITS - 1))) >> GUARD_BITS << (format.frac_bits() - self.frac);
            *y = code.clamp(format.min_code(), format.max_code());
            saturates |= *y != code;
        }
        saturates
    }
}

impl Program {
    /// A row for the input's mean, in the format that the multiply-add path takes.
    pub fn mean_row(&mut self) -> Matrix {
        let mean = self.matrix(
            1,
            self.hardware.input.lanes,
            self.frac(Path::centred_format(&self.hardware).frac_bits()),
        );
        name!(self, mean);
        mean
    }

    /// Gives the multiply-add path its next `matrix`, a row an output, and the [`mean`](Self::mean_row) to take off
    /// first. Its results need no more than `int_bits`. If it `keeps_mean`, it adds that back to them.
    ///
    /// This takes the place of [`Program::send`], and a program does it on every block.
    pub fn apply(&mut self, matrix: Scaled, mean: Matrix, int_bits: i32, keeps_mean: bool) {
        let (hardware, [right, limit]) = (self.hardware, [(); 2].map(|()| self.integers(1)));
        name!(self, right, limit);
        let (outputs, channels, format) =
            (hardware.output.lanes, hardware.input.lanes, hardware.output.format);
        let frac = format.frac_bits().min(self.frac(int_bits.min(format.int_bits())) + EXTRA_BITS);
        let schedule = Schedule { lead: LEAD, samples: self.clocks.receiving.0, gap: self.gap };
        let path = Path { schedule, cells: outputs, frac, keeps_mean };
        self.set(
            Matrix::new(Place::Matrix, 0, outputs, channels, self.frac(1)),
            matrix.mantissa.value().clipped(),
        );
        self.set(Matrix::new(Place::Mean, 0, 1, channels, Path::centred_format(&hardware).frac_bits()), mean);
        self.set(right, -matrix.exponent.value() + f64::from(path.unit_shift(&hardware)));
        self.set(limit, 0.0);
        self.keep_at_least(right, limit);
        self.set(limit, f64::from(Path::longest_shift(&hardware)));
        self.keep_at_most(right, limit);
        self.set(Matrix::register(Place::Scale, 0), right);
        self.path = Some(path);
    }

    /// The most clocks from a block's last sample until the engine is ready for the next block.
    pub fn learning_clocks(&self) -> u64 {
        self.clocks.pause() + self.hardware.input.lanes as u64 + HANDOVER_CLOCKS
    }

    /// Once the program is whole, its path gets the fewest cells that keep up with the sample rate, or else with the engine.
    pub(super) fn fit_path(&mut self) {
        let Some(mut path) = self.path else { return };
        let clocks = self.ports.clocks_per_beat(1).unwrap_or(self.engine_pace(path.schedule));
        let keeps_up = |&cells: &usize| Path { cells, ..path }.interval(&self.hardware) as u64 <= clocks;
        path.cells = (1..path.cells).find(keeps_up).unwrap_or(path.cells);
        self.path = Some(path);
    }

    /// `None` for a core that works by block.
    pub fn schedule(&self) -> Option<Schedule> {
        self.path.map(|path| path.schedule)
    }

    /// The fewest clocks a sample at which the engine is never late.
    fn engine_pace(&self, Schedule { lead, gap, .. }: Schedule) -> u64 {
        let start_up = self.clocks.start_up + HANDOVER_CLOCKS;
        self.learning_clocks().div_ceil(gap as u64).max(start_up.div_ceil(lead as u64))
    }

    pub(super) fn continuous_pace(&self, path: Path) -> Pace {
        Pace::steady(self.engine_pace(path.schedule).max(path.interval(&self.hardware) as u64))
    }

    pub(super) fn continuous_facts(&self) -> Vec<(&'static str, String)> {
        let Some(path @ Path { schedule, cells, .. }) = self.path else { return Vec::new() };
        let Schedule { lead, samples, gap } = schedule;
        let (period, first, clocks) = (schedule.period(), schedule.first_matrix(), self.learning_clocks());
        let (noun, interval) = (if cells == 1 { "cell" } else { "cells" }, path.interval(&self.hardware));
        let latency = path_latency(self, &path)
            .map(|clocks| ("Latency", format!("{clocks} clocks, from any beat in to its beat out")));
        let facts = [
            ("Multiply-add path", format!("{cells} {noun}, taking a sample every {interval} clocks")),
            (
                "Learning",
                format!(
                    "from the first {samples} of every {period} samples, from sample {lead} on; it takes up to {clocks} clocks, while the other {gap} pass"
                ),
            ),
            (
                "Matrices",
                format!(
                    "the input passes through until sample {first}; a new matrix applies every {period} from there"
                ),
            ),
        ];
        latency.into_iter().chain(facts).collect()
    }
}
