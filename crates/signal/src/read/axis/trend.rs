//! Whether a column rises in even steps, as far as its digits can tell.

use crate::Result;
use crate::read::Table;

/// How far a time may stray beyond its rounding, in steps.
const JITTER: f64 = 0.02;
/// Fewer rises than this may be chance, in a column that no name marks as an axis.
const MIN_UNNAMED_RISES: u64 = 7;
/// A column rises steadily if it does so this often, and stays within this share of its span of a straight line.
const STEADY: (u64, f64) = (20, 0.2);

/// A number, with the power of ten of its last digit.
#[derive(Clone, Copy)]
pub(in crate::read) struct Printed {
    pub(in crate::read) value: f64,
    last_digit: i32,
}

impl Printed {
    /// `text` spells `value`, or at least its end.
    pub(in crate::read) fn new(value: f64, text: &str) -> Self {
        let (mantissa, exponent) = text.split_once(['e', 'E', 'd', 'D']).unwrap_or((text, "0"));
        let decimals = mantissa.split_once(['.', ',']).map_or(0, |(_, decimals)| decimals.len());
        Self { value, last_digit: exponent.parse::<i32>().unwrap_or(0).saturating_sub(decimals as i32) }
    }

    /// A binary number, which may have been rounded as text before it was stored.
    pub(in crate::read) fn stored(value: f64) -> Self {
        let shortest = Self::new(value, &format!("{value:e}"));
        Self { value, last_digit: shortest.last_digit.min(0) }
    }
}

/// What one pass over a column finds.
#[derive(Default)]
pub(super) struct Trend {
    /// Whether the values are negated, so that a counter which counts down rises.
    pub(super) is_reversed: bool,
    rows: u64,
    first: f64,
    last: f64,
    rises: u64,
    falls: u64,
    /// Falls from 255 to 0, as in the sample counter of an OpenBCI board.
    wraps: u64,
    risen: f64,
    /// The shortest and the longest step that is not a fall.
    step_range: Option<(f64, f64)>,
    /// Trailing zeros may be left out, so the longest number shows how all were rounded.
    most_decimals: i32,
    most_digits: i32,
    exceeds_f32: bool,
}

pub(super) struct Steps {
    pub(super) mean: f64,
    /// The step furthest from the mean, if rounding does not explain them all.
    pub(super) odd: Option<Step>,
    pub(super) are_mostly_alike: bool,
    pub(super) are_steady: bool,
}

#[derive(Clone, Copy)]
pub(super) struct Step {
    pub(super) size: f64,
    /// The row that it leads to, from 1.
    pub(super) row: u64,
}

impl Trend {
    pub(super) fn new(is_reversed: bool) -> Self {
        Self { is_reversed, ..Self::default() }
    }

    fn oriented(&self, value: f64) -> f64 {
        if self.is_reversed { -value } else { value }
    }

    pub(super) fn add(&mut self, Printed { value, last_digit }: Printed) {
        let value = self.oriented(value);
        let step = value - self.last;
        if self.rows == 0 {
            self.first = value;
        } else if step < 0.0 {
            self.falls += 1;
            self.wraps += u64::from(
                step == -255.0
                    && (self.last == 0.0 || value == 0.0)
                    && self.oriented(self.last + value) > 0.0,
            );
        } else {
            self.rises += u64::from(step > 0.0);
            self.risen += step;
            let (shortest, longest) = self.step_range.unwrap_or((step, step));
            self.step_range = Some((shortest.min(step), longest.max(step)));
        }
        if value != 0.0 {
            self.most_decimals = self.most_decimals.max(last_digit.saturating_neg());
            self.most_digits = self.most_digits.max((decade(value) + 1).saturating_sub(last_digit));
        }
        self.exceeds_f32 |= f64::from(value as f32) != value;
        (self.rows, self.last) = (self.rows + 1, value);
    }

    pub(super) fn has_fallen(&self) -> bool {
        self.falls > self.wraps
    }

    /// A column with an axis's name may start again, as a counter of eight bits or a second capture does.
    pub(super) fn may_be_axis(&self, is_named: bool) -> bool {
        let mostly_rises = self.rises >= 2 && self.rises >= 6 * self.falls;
        let steadily = self.falls == 0 || self.step_range.is_some_and(|(_, most)| most <= 8.0 * self.mean());
        if is_named {
            mostly_rises && (steadily || self.rises >= 50 * self.falls)
        } else {
            self.rises >= MIN_UNNAMED_RISES
        }
    }

    /// Reads the column again, unless its steps are plainly even. A counter may wrap round.
    pub(super) fn steps(&self, table: &dyn Table, column: usize, is_counter: bool) -> Result<Steps> {
        let is_counter = is_counter || self.wraps > 0;
        let (mean, (shortest, longest)) = (self.mean(), self.step_range.unwrap_or_default());
        if longest - shortest <= JITTER * mean && (self.falls == 0 || is_counter) {
            return Ok(Steps { mean, odd: None, are_mostly_alike: true, are_steady: true });
        }
        let end_rounding = self.rounding(self.first).max(self.rounding(self.last));
        let (mut rows, mut values) = (table.rows()?, vec![0.0; table.width()]);
        let (mut previous, mut origin) = (self.first, self.first);
        let (mut worst, mut strays, mut unlike, mut gaps) = (Step { size: mean, row: 0 }, false, 0, 0);
        let mut are_steady = self.rises >= STEADY.0;
        rows.read(&mut values)?;
        for row in 2..=self.rows {
            rows.read(&mut values)?;
            let value = rows.cell(column).map_or(previous, |cell| self.oriented(cell.value));
            let size = value - std::mem::replace(&mut previous, value);
            if size < 0.0 && is_counter {
                origin += size - mean;
                continue;
            }
            let expected = origin + mean * (row - 1) as f64;
            strays |= (value - expected).abs() > (self.rounding(value) + end_rounding) / 2.0 + JITTER * mean;
            are_steady &= (value - expected).abs() <= STEADY.1 * self.risen;
            unlike += u64::from((size - mean).abs() > 0.5 * mean);
            gaps += u64::from((size - mean).abs() > 0.7 * mean);
            if (size - mean).abs() > (worst.size - mean).abs() {
                worst = Step { size, row };
            }
        }
        // Where a step is one unit of the last digit, rounding could explain a lost row, but not so rare a one.
        let has_lost_rows = mean > 0.9 * end_rounding && (1..=(self.rows / 100).max(3)).contains(&gaps);
        let are_mostly_alike = 10 * unlike <= self.rows;
        Ok(Steps { mean, odd: (strays || has_lost_rows).then_some(worst), are_mostly_alike, are_steady })
    }

    fn mean(&self) -> f64 {
        self.risen / (self.rows - 1 - self.falls) as f64
    }

    /// The step to which `value` may have been rounded: by decimal places, by significant digits or as a float.
    fn rounding(&self, value: f64) -> f64 {
        let by_digits = (decade(value) + 1).saturating_sub(self.most_digits);
        let as_float = value.abs() * if self.exceeds_f32 { 2.0 * f64::EPSILON } else { f32::EPSILON.into() };
        10_f64.powi(by_digits.max(-self.most_decimals)).max(as_float)
    }
}

fn decade(value: f64) -> i32 {
    value.abs().max(f64::MIN_POSITIVE).log10().floor() as i32
}
