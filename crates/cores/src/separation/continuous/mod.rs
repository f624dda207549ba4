//! What the cores share under `--continuous`: the statistics that they carry from block to block, and how a
//! stream is judged. The engine has the schedule and the multiply-add path.

mod background;
mod columns;
mod covariance;
mod judge;
mod mixture;
mod reference;
mod scoreboard;
mod stretches;

use systolica_engine::Schedule;

pub(crate) use background::Background;
pub(crate) use covariance::RunningCovariance;
pub(crate) use judge::Stream;
pub(crate) use mixture::RunningMixture;
pub(crate) use reference::{Matrices, Reference};
pub(super) use scoreboard::Run;
pub(crate) use stretches::Stretches;

use super::{blocks, stimulus::slowest_blocks};
use crate::{Coverage, Side};

/// What is left of every statistic after a block, even in a pause.
const FADING: f64 = 31.0 / 32.0;
/// How far a stretch of a bursty signal may be from the statistics of the last few blocks, before that is warned of.
pub(crate) const MOST_LAG_DB: f64 = 10.0;
/// What a warning says if the outputs are not what they should be at the end of a run.
pub(crate) const HELD: &str = "the matrix is held while the input is far quieter than it was, and is forgotten slowly after a \
                               loud click, so reset the core after such a fall";
/// A stimulus with more values than this in a period has fewer periods.
const LONG_PERIOD: usize = 1 << 17;
/// Samples that show a new matrix at work.
const GLIMPSE: usize = 64;

/// Samples for `side`, in which each period is one of the [`blocks`] of a core that works by block.
pub(super) fn stimulus(side: Side, schedule: Schedule, coverage: Coverage, seed: u64) -> Vec<i128> {
    let (period, lanes) = (schedule.period(), side.lanes);
    let is_long = period * lanes > LONG_PERIOD;
    let draw = |beats_per_frame, coverage| blocks(Side { beats_per_frame, ..side }, false, coverage, seed);
    let mut periods = match coverage {
        // Two blocks, of one mixture.
        Coverage::Typical => draw(if is_long { period } else { 3 * period }, coverage),
        Coverage::Samples(values) if period * lanes > values => draw(period.div_ceil(2), Coverage::Typical),
        _ if is_long => draw(period, Coverage::Samples(0)),
        _ => draw(period, coverage),
    };
    let filler = draw((schedule.lead + GLIMPSE).div_ceil(2), Coverage::Typical);
    let (lead, glimpse) = filler.split_at(schedule.lead * lanes);
    periods.splice(0..0, lead.iter().copied());
    periods.extend(glimpse);
    periods
}

/// The slow period comes first, and the run ends soon after its matrix applies.
pub(super) fn slowest_stimulus(side: Side, schedule: Schedule, seed: u64) -> Vec<i128> {
    let periods = slowest_blocks(Side { beats_per_frame: schedule.period(), ..side }, seed);
    let slow = periods.chunks(periods.len() / 3).nth(1).expect("there are three");
    [&vec![0; schedule.lead * side.lanes], slow, &vec![0; GLIMPSE * side.lanes]].concat()
}

pub(super) fn long_gap_note(schedule: Schedule) -> Option<String> {
    let (Schedule { samples, gap, .. }, period) = (schedule, schedule.period());
    (gap > 2 * samples).then(|| {
        format!(
            "it learns from {samples} of every {period} samples, and the input passes through until sample {}; \
             more --pes or fewer --max-iterations allow a shorter --gap",
            schedule.first_matrix()
        )
    })
}
