//! Measures a candidate on one part of the signal.

use systolica_cores::{
    Core,
    learning::{Learnt, registers::Flag},
};
use systolica_verify::outputs::{self, learns_by_block};

use crate::{Error, Metric};

/// A learning curve is judged in this many stretches, so that its loud start cannot hide its floor.
const STRETCHES: usize = 4;
const FEWEST_SAMPLES: usize = 16;

/// Some input, and what floating point makes of it.
pub(crate) struct Trial {
    pub input: Vec<i128>,
    golden: Vec<f64>,
    /// For a core that iterates: the same with the iteration run to its very end, so that one round more is no loss.
    settled: Vec<f64>,
    /// Output values before this are run and not measured.
    start: usize,
    /// The power that the jitter of floating point's own weights puts into an output.
    jitter: f64,
    may_saturate: bool,
}

/// The parts of a signal.
pub(crate) struct Trials {
    pub seen: Trial,
    pub unseen: Trial,
    /// The signal as the user will run it, where that is not what `unseen` runs.
    pub whole: Option<Trial>,
}

impl Trials {
    /// `patient` is `core` with a far finer tolerance, if it has one.
    pub fn split(core: &dyn Core, patient: Option<&dyn Core>, signal: &[i128]) -> Result<Self, Error> {
        let side = core.input();
        let (frames, frame_len) = (signal.len() / side.frame_len(), side.frame_len());
        let trial = |input: Vec<i128>, first_frame| Trial::new(core, patient, input, first_frame);
        let this = if core.learning().is_none() {
            // Frames are independent, and alternate ones share out the loud and the quiet passages.
            if frames < 2 {
                return Err(Error::TooShort(2 * frame_len));
            }
            let [seen, unseen] = [0, 1].map(|first| {
                trial(signal.chunks(frame_len).skip(first).step_by(2).flatten().copied().collect(), 0)
            });
            Self { seen, unseen, whole: None }
        } else if signal.len() < FEWEST_SAMPLES * side.lanes {
            return Err(Error::TooShort(FEWEST_SAMPLES * side.lanes));
        } else if frames == 1 {
            // Each half is repeated to fill the block, so that the design under test stays the same.
            let (first, second) = signal.split_at(side.beats_per_frame / 2 * side.lanes);
            let [seen, unseen] =
                [first, second].map(|half| trial(half.iter().copied().cycle().take(frame_len).collect(), 0));
            Self { seen, unseen, whole: Some(trial(signal.to_vec(), 0)) }
        } else {
            let seen = trial(signal[..frames / 2 * frame_len].to_vec(), 0);
            Self { seen, unseen: trial(signal.to_vec(), frames / 2), whole: None }
        };
        for (half, trial) in [("first", &this.seen), ("second", &this.unseen)] {
            if !energy(&trial.golden[trial.start..]).is_normal() {
                return Err(Error::NoSignal(half));
            }
        }
        Ok(this)
    }
}

fn energy<'a>(values: impl IntoIterator<Item = &'a f64>) -> f64 {
    values.into_iter().map(|value| value * value).sum()
}

fn has_saturated(learnt: &Learnt) -> bool {
    learnt.status & Flag::Saturated.mask() != 0
}

fn decibels(ratio: f64) -> f64 {
    10.0 * ratio.log10()
}

impl Trial {
    fn new(core: &dyn Core, patient: Option<&dyn Core>, input: Vec<i128>, first_frame: usize) -> Self {
        let side = core.input();
        let settled = input.len() / side.frame_len() / 2;
        let follows_weights =
            core.learning().is_some() && core.error_lanes().is_none() && !learns_by_block(core);
        let (mut frame, mut weights) = (0, Vec::new());
        let golden = outputs::of_golden(core, &input, |golden| {
            frame += 1;
            if follows_weights && frame > settled && frame % 16 == 0 {
                weights.push(golden.weights());
            }
        });
        let count = weights.len() as f64;
        let variance = |k: usize| {
            let mean = weights.iter().map(|all| all[k]).sum::<f64>() / count;
            weights.iter().map(|all| (all[k] - mean).powi(2)).sum::<f64>() / count
        };
        let wander: f64 = (0..weights.first().map_or(0, Vec::len)).map(variance).sum();
        let power =
            core.input_values(&input).iter().map(|value| value.powi(2)).sum::<f64>() / input.len() as f64;
        let may_saturate = has_saturated(&outputs::of_model(core, &input).1);
        let settled =
            patient.map_or_else(|| golden.clone(), |patient| outputs::of_golden(patient, &input, |_| {}));
        Self {
            input,
            golden,
            settled,
            may_saturate,
            start: first_frame * core.output().frame_len(),
            jitter: wander * power,
        }
    }

    /// NaN if `core` saturates where the starting design did not.
    pub fn measure(&self, core: &dyn Core, metric: Metric) -> f64 {
        let (whole_model, learnt) = outputs::of_model(core, &self.input);
        if has_saturated(&learnt) && !self.may_saturate {
            return f64::NAN;
        }
        let golden = outputs::aligned(core, &whole_model, &self.golden);
        let (model, golden) = (&whole_model[self.start..], &golden[self.start..]);
        let errors = Vec::from_iter(model.iter().zip(golden).map(|(model, golden)| model - golden));
        let output = core.output();
        match (metric, core.error_lanes()) {
            (Metric::Sqnr, _) => decibels(energy(golden) / energy(&errors)),
            (Metric::Peak, _) => {
                errors.iter().fold(0.0, |peak, error| error.abs().max(peak)) / output.format.lsb()
            }
            (Metric::Loss, Some(lanes)) => {
                let stretch = (model.len() / output.lanes).div_ceil(STRETCHES) * output.lanes;
                // What rounding the output costs is not the internal widths' doing.
                let floor = output.format.lsb().powi(2) / 12.0 * lanes.len() as f64;
                let residual = |values: &[f64]| {
                    values.chunks(output.lanes).map(|beat| energy(&beat[lanes.clone()]) + floor).sum::<f64>()
                };
                let loss = |(model, golden)| decibels(residual(model) / residual(golden));
                model.chunks(stretch).zip(golden.chunks(stretch)).map(loss).fold(f64::MIN, f64::max)
            }
            (Metric::Loss, None) if learns_by_block(core) => {
                let settled = outputs::aligned(core, &whole_model, &self.settled);
                // T samples pin down the leak from each other channel no better than 1/T.
                let (floor, others) =
                    (1.0 / output.beats_per_frame as f64, (core.input().lanes - 1).max(1) as f64);
                let [model, golden] =
                    [model, golden].map(|values| {
                        let blocks = values
                            .chunks(output.frame_len())
                            .zip(settled[self.start..].chunks(output.frame_len()));
                        Vec::from_iter(blocks.flat_map(|(block, settled)| {
                            residuals(block, settled, output.lanes, floor, others)
                        }))
                    });
                model
                    .iter()
                    .zip(golden)
                    .map(|(model, golden)| decibels(model / golden))
                    .fold(f64::MIN, f64::max)
            }
            (Metric::Loss, None) => {
                let floor = self.jitter + output.format.lsb().powi(2) / 12.0;
                decibels(1.0 + energy(&errors) / errors.len() as f64 / floor)
            }
        }
    }
}

/// The error in each lane of `block`, as a share of its power. `settled` is floating point's answer,
/// whose own unknown error is `floor` from each other channel.
fn residuals(block: &[f64], settled: &[f64], lanes: usize, floor: f64, others: f64) -> Vec<f64> {
    let lane = |block: &[f64], lane: usize| Vec::from_iter(block[lane..].iter().step_by(lanes).copied());
    let dot = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
    let settled = Vec::from_iter((0..lanes).map(|k| lane(settled, k)));
    let residual = |k: usize| {
        let (own, wanted) = (lane(block, k), &settled[k]);
        let (power, wanted_power) = (energy(&own), energy(wanted));
        if power == 0.0 || wanted_power == 0.0 {
            return others * floor + f64::from(power != wanted_power);
        }
        let gain = dot(&own, wanted) / wanted_power;
        let stray = Vec::from_iter(own.iter().zip(wanted).map(|(own, wanted)| own - gain * wanted));
        let from = |other: &Vec<f64>| dot(&stray, other).powi(2) / energy(other).max(f64::MIN_POSITIVE);
        // A leak from another source may add to floating point's own in amplitude: allow one standard deviation.
        let leak = settled.iter().map(from).sum::<f64>() / power;
        others * floor + energy(&stray) / power + 2.0 * (leak * floor).sqrt()
    };
    (0..lanes).map(residual).collect()
}
