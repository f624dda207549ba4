//! The parts of a signal that candidates are searched and confirmed on.

use systolica_cores::{Core, learning::registers::Flag};
use systolica_verify::{Measured, measure, model_report};

use crate::{Error, Goal, Metric};

const FEWEST_SAMPLES: usize = 16;

/// Some input, and how the starting design fares on it.
pub(crate) struct Trial {
    input: Vec<i128>,
    /// Frames before this are run, and count only towards the loss.
    first_frame: u64,
    start: Measured,
}

/// The parts of a signal.
pub(crate) struct Trials {
    pub seen: Trial,
    pub unseen: Trial,
    /// The signal as the user will run it, where that is not what `unseen` runs.
    pub whole: Option<Trial>,
}

impl Trials {
    pub fn split(core: &dyn Core, signal: &[i128], metric: Metric) -> Result<Self, Error> {
        let side = core.input();
        let (frames, frame_len) = (signal.len() / side.frame_len(), side.frame_len());
        let trial = |input: Vec<i128>, first_frame| Trial::new(core, input, first_frame);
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
            if trial.start.figure(Metric::Sqnr).is_nan() {
                return Err(Error::NoSignal(half));
            } else if trial.start.figure(metric).is_nan() {
                return Err(Error::NotJudged(half));
            }
        }
        Ok(this)
    }
}

fn has_saturated(measured: &Measured) -> bool {
    measured.learnt.as_ref().is_some_and(|learnt| learnt.status & Flag::Saturated.mask() != 0)
}

fn measured(core: &dyn Core, input: &Vec<i128>, first_frame: u64) -> Measured {
    measure(core, input, first_frame).expect("frames in memory can be read")
}

impl Trial {
    pub fn new(core: &dyn Core, input: Vec<i128>, first_frame: usize) -> Self {
        let first_frame = first_frame as u64;
        Self { start: measured(core, &input, first_frame), input, first_frame }
    }

    /// The goal's figure for `core`, and whether it will do: `verify --goal` would pass its model, and it
    /// does not saturate, or for a loss draw more warnings, where the starting design did not.
    pub fn measure(&self, core: &dyn Core, goal: Goal) -> (f64, bool) {
        let measured = measured(core, &self.input, self.first_frame);
        let is_sound = has_saturated(&self.start) || !has_saturated(&measured);
        let [start, report] = [&self.start, &measured].map(|run| model_report(core, run, Some(goal)));
        let is_quiet =
            goal.metric != Metric::Loss || report.summary.warnings.len() <= start.summary.warnings.len();
        (measured.figure(goal.metric), is_sound && is_quiet && report.pass())
    }

    /// Whether `verify` would pass `core`'s model with this `goal`, if it passes the starting design's.
    pub fn still_passes(&self, start: &dyn Core, core: &dyn Core, goal: Option<Goal>) -> bool {
        !model_report(start, &self.start, goal).pass()
            || model_report(core, &measured(core, &self.input, 0), goal).pass()
    }
}
