//! The parts of a run over which one matrix applies.

use systolica_engine::Schedule;
use systolica_golden::Matrix;

use crate::{interface::score::signals, separation::sources::SAMPLES_A_CHANNEL};

/// A period that is longer is cut into equal stretches.
const LONGEST_STRETCH: usize = 1 << 14;

/// Cuts `N` streams, the input first, where the matrix changes. By block, that is after every frame.
pub(crate) struct Stretches<const N: usize> {
    pub(super) schedule: Option<Schedule>,
    lanes: [usize; N],
    /// Frames so far.
    pub frames: u64,
    values: [Vec<f64>; N],
}

impl<const N: usize> Stretches<N> {
    pub fn new(schedule: Option<Schedule>, lanes: [usize; N]) -> Self {
        Self { schedule, lanes, frames: 0, values: [const { Vec::new() }; N] }
    }

    /// Whether the samples so far have only passed through.
    pub fn is_passing(&self) -> bool {
        self.schedule.is_some_and(|schedule| self.frames <= schedule.first_matrix() as u64)
    }

    /// Takes a frame of each stream, and gives any stretch that this ends.
    pub fn push(&mut self, frames: [&[f64]; N]) -> Option<[Matrix; N]> {
        self.values.iter_mut().zip(frames).for_each(|(values, frame)| values.extend(frame));
        self.frames += 1;
        let goes_on = self.schedule.is_some_and(|schedule| {
            let length = schedule.period().div_ceil(schedule.period().div_ceil(LONGEST_STRETCH));
            schedule.place(self.frames).is_none_or(|place| place % length != 0)
        });
        let stretch = (!goes_on).then(|| self.signals())?;
        self.values.iter_mut().for_each(Vec::clear);
        Some(stretch)
    }

    /// What there is of the stretch in which the run ends, if that is long enough to tell anything.
    pub fn last(&self) -> Option<[Matrix; N]> {
        Some(self.signals()).filter(|all| all[0].ncols() >= 4 * SAMPLES_A_CHANNEL * all[0].nrows())
    }

    fn signals(&self) -> [Matrix; N] {
        std::array::from_fn(|k| signals(&self.values[k], self.lanes[k]))
    }
}
