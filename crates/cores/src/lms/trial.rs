//! What a signal is like, and how the floating-point filter fares on it.

use super::{plan::Plan, reference};

/// Samples over which a level counts as the loudest.
const BLOCK: u64 = 256;
/// An error with this much more power than anything that causes it has run away.
const RUNAWAY: f64 = 4.0;
/// The weights are looked at once in so many samples.
const WEIGHT_PERIOD: u64 = 64;

/// Gives each row of a signal in turn, and may be called any number of times.
pub type Replay<'a, E> = &'a dyn Fn(&mut dyn FnMut(&[f64])) -> Result<(), E>;

/// The power of a real value of `x`, `d` or `e`.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Power {
    /// Over the whole signal.
    pub mean: f64,
    /// Over its second half.
    pub late: f64,
    /// Over its loudest block.
    pub loudest: f64,
    block: f64,
    /// The mean of each part.
    offsets: [f64; 2],
}

impl Power {
    fn add(&mut self, parts: &[f64], row: u64, rows: u64) {
        let power = parts.iter().map(|part| part * part).sum::<f64>() / parts.len() as f64;
        let power = if power.is_nan() { f64::INFINITY } else { power };
        self.mean += power / rows as f64;
        for (offset, part) in self.offsets.iter_mut().zip(parts) {
            *offset += part / (parts.len() as f64).sqrt() / rows as f64;
        }
        if row >= rows / 2 {
            self.late += power / rows.div_ceil(2) as f64;
        }
        self.block =
            if row.is_multiple_of(BLOCK) { 0.0 } else { self.block } + power / BLOCK.min(rows) as f64;
        self.loudest = self.loudest.max(self.block);
    }

    /// Zero for a constant, up to what summing loses.
    pub fn deviation(&self) -> f64 {
        let variance = self.mean - self.offsets.iter().map(|offset| offset * offset).sum::<f64>();
        if variance > 1e-12 * self.mean { variance.sqrt() } else { 0.0 }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Levels {
    pub rows: u64,
    pub x: Power,
    pub d: Power,
}

impl Levels {
    pub fn of<E>(plan: &Plan, replay: Replay<E>, rows: u64) -> Result<Self, E> {
        let (mut levels, mut row) = (Self { rows, x: Power::default(), d: Power::default() }, 0);
        replay(&mut |values| {
            let beat = plan.real_beat(values);
            // What a held sample's `d` holds is no part of the task, and a symbol has unit power.
            let d = match (beat.holds, beat.decides) {
                (true, _) => &[0.0],
                (false, true) => &[1.0, 0.0][..plan.parts],
                (false, false) => beat.d,
            };
            levels.x.add(beat.x, row, rows);
            levels.d.add(d, row, rows);
            row += 1;
        })?;
        Ok(levels)
    }

    /// About the length of the weights that turn `x` into `d`.
    pub fn path_gain(&self) -> f64 {
        (self.d.mean / self.x.mean).sqrt()
    }
}

#[derive(Clone, Copy)]
pub(super) struct Trial {
    /// The error's power as a share of that of `d`, over the second half.
    pub residue: f64,
    pub diverges: bool,
    /// Over the second half.
    pub largest_weight: f64,
}

impl Trial {
    pub fn run<E>(plan: &Plan, levels: &Levels, replay: Replay<E>) -> Result<Self, E> {
        Self::watched(plan, levels, replay, |_| ())
    }

    /// `look` sees the weights now and then in the second half, and at the end.
    pub fn watched<E>(
        plan: &Plan,
        levels: &Levels,
        replay: Replay<E>,
        mut look: impl FnMut(&[f64]),
    ) -> Result<Self, E> {
        let (mut filter, rows) = (reference::golden(plan), levels.rows);
        let first_gain: f64 = filter.weights().iter().map(|weight| weight.abs()).sum();
        let most = RUNAWAY * (levels.d.loudest + first_gain * first_gain * levels.x.loudest);
        let (mut error, mut largest_weight, mut row) = (Power::default(), 0.0, 0);
        replay(&mut |values| {
            let output = filter.process(values);
            error.add(if plan.real_beat(values).holds { &[0.0] } else { &output[plan.parts..] }, row, rows);
            if row >= rows / 2 && (rows - 1 - row).is_multiple_of(WEIGHT_PERIOD) {
                let weights = filter.weights();
                largest_weight = weights.iter().fold(largest_weight, |most, weight| weight.abs().max(most));
                look(&weights);
            }
            row += 1;
        })?;
        Ok(Self { residue: error.late / levels.d.late, diverges: error.loudest > most, largest_weight })
    }

    pub fn is_unstable(&self) -> bool {
        self.diverges || self.residue > 1.0
    }
}
