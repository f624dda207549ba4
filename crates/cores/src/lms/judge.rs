//! The model against the golden filter, by the power of the error that each leaves.

use super::{eye::Eye, plan::Plan, reference::Slicer};
use crate::{
    Claim,
    interface::score::{QUARTERS, Stretches, Worst, decibels, energy, largest, rounded},
    learning::{Judge, LOSS, Learnt, OUTPUT_LOSS},
};

/// A filter has diverged once its error is this many times what its first weights could give.
const DIVERGED: f64 = 4.0;

/// Samples over which the two errors are compared moment by moment.
const WINDOW: usize = 128;

pub(super) struct Residual<'a> {
    plan: &'a Plan,
    /// The energy that the model and the reference leave at the output port, above its floor; that the
    /// reference leaves before and after the port; the sum of the first two's dB over windows; their number.
    sums: Stretches,
    /// The first two of those in the window so far, and its samples.
    window: ([f64; 2], usize),
    /// The largest `x`, `d` and reference's error.
    peaks: [f64; 3],
    /// Whether the reference has given any `y` but zero.
    has_output: bool,
    slicer: Slicer,
    /// Of the reference.
    eye: Eye,
}

impl<'a> Residual<'a> {
    pub fn new(plan: &'a Plan) -> Self {
        Self {
            plan,
            sums: Stretches::default(),
            window: Default::default(),
            peaks: [0.0; 3],
            has_output: false,
            slicer: Slicer::new(plan),
            eye: Eye::default(),
        }
    }
}

impl Judge for Residual<'_> {
    fn observe(&mut self, input: &[f64], model: &[f64], golden: &[f64]) {
        let (parts, format) = (self.plan.parts, self.plan.formats.output);
        // An output cannot show an error that is far below its own rounding.
        let floor = format.lsb().powi(2) / 12.0;
        let (sums, (window, samples)) = (self.sums.next(6), &mut self.window);
        let beat = self.plan.real_beat(input);
        // Each is held to its own decision, as a `y` on a border may fall to either side.
        let [own, wanted] = [model, golden].map(|y| self.slicer.wanted(&beat, y));
        self.eye.observe(self.plan, &beat, &golden[parts..]);
        self.has_output |= golden[..parts].iter().any(|y| *y != 0.0);
        let loudest = largest(beat.x.iter().map(|x| x.abs()));
        for part in 0..parts {
            let (d, exact) = (wanted[part], golden[parts + part]);
            // A user may take `e`, or take `y` from `d`. At the port, `e` is what the rounded `y` leaves.
            let left = |d: f64, y: f64, e: f64| energy(&[d - y, e]) / 2.0 + floor;
            let y = rounded(golden[part], format);
            let is_clipped = (y - golden[part]).abs() > format.lsb();
            let e = rounded(if is_clipped { exact } else { d - y }, format);
            let energies = [
                left(own[part], model[part], model[parts + part]),
                left(d, y, e),
                exact * exact,
                left(d, y, e) - floor,
            ];
            sums.iter_mut().zip(energies).for_each(|(sum, energy)| *sum += energy);
            window.iter_mut().zip(energies).for_each(|(sum, energy)| *sum += energy);
            for (peak, value) in self.peaks.iter_mut().zip([loudest, d, exact]) {
                *peak = largest([*peak, value.abs()]);
            }
        }
        *samples += 1;
        if *samples == WINDOW {
            (sums[4], sums[5]) = (sums[4] + decibels(window[0] / window[1]), sums[5] + 1.0);
            self.window = Default::default();
        }
    }

    fn verdict(&self, model: &Learnt, golden: &[f64]) -> Claim {
        let mut worst = Worst::default();
        if self.unjudged().is_none() {
            for quarter in self.sums.parts(QUARTERS) {
                let gap = decibels(quarter[0] / quarter[1]);
                // A transient or a burst in `d` would hide the floor from the energy alone.
                worst.record(LOSS, gap.max(quarter[4] / quarter[5]));
                worst.record("curve_gap_db", gap.abs());
                worst.record(
                    OUTPUT_LOSS,
                    decibels(quarter[3].max(quarter[2]) / quarter[2].max(f64::MIN_POSITIVE)),
                );
            }
            let weight = self.plan.formats.weight;
            let misses = model.weights.iter().zip(golden).map(|(&code, exact)| weight.to_f64(code) - exact);
            if !model.weights.is_empty() {
                worst.record("weight_distance", energy(&Vec::from_iter(misses)).sqrt());
            }
        }
        worst.claim("the error's power in the worst quarter of the run")
    }

    fn unjudged(&self) -> Option<(u64, String)> {
        let [x, d, error] = self.peaks;
        let first_gain: f64 = self.plan.first_weights.iter().map(|weight| weight.abs()).sum();
        let reason = if x == 0.0 || d == 0.0 {
            "x or d is zero throughout, so there is nothing to learn"
        } else if self.plan.has_control && !self.has_output {
            "the weights are held at zero throughout, so there is nothing to compare"
        } else if error > DIVERGED * (d + first_gain * x) {
            "floating point diverges too; lower --step"
        } else if self.eye.closed_at.is_some() {
            "floating point loses the symbols too; train for longer, or try another --step or more --taps"
        } else {
            return None;
        };
        Some((self.sums.count(), reason.into()))
    }
}
