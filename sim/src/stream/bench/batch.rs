//! The bench's fast path while nothing stalls: the compiled engine's stream loop runs a batch of clocks
//! in one call, and the monitor then checks the transfers that it made.

use super::Bench;
use crate::{
    jit::{StreamLoop, StreamPins, Transfer},
    stream::Violation,
};

/// The most values in a batch's output, which should stay in the processor's first cache.
const MOST_VALUES: usize = 256;
const FEWEST_BEATS: usize = 16;

/// The output beats of a batch of clocks.
#[derive(Clone, Debug, Default)]
pub struct Taken {
    first_clock: u64,
    count: usize,
    transfers: Vec<Transfer>,
    codes: Vec<i128>,
}

impl Taken {
    /// Each beat's clock and lanes.
    #[inline]
    pub fn beats(&self) -> impl Iterator<Item = (u64, &[i128])> {
        self.transfers
            .iter()
            .map(|transfer| self.first_clock + transfer.offset)
            .zip(self.codes().chunks_exact(self.lanes()))
    }

    /// The lanes of all the beats, end to end.
    #[inline]
    pub fn codes(&self) -> &[i128] {
        &self.codes[..self.count * self.lanes()]
    }

    #[inline]
    fn lanes(&self) -> usize {
        self.codes.len().checked_div(self.transfers.len()).unwrap_or(1)
    }
}

impl Bench<'_> {
    /// Does what some calls of [`Bench::step`] would, if nothing stalls, resets or uses the registers.
    ///
    /// `input` has the beats that come next, and the result is how many of its values were used.
    /// It may run no clock at all, so call `step` in turn with it. After an error, `taken` has the beats before the fault.
    pub fn cruise(&mut self, input: &[i128], taken: &mut Taken) -> Result<usize, Violation> {
        (taken.first_clock, taken.count) = (self.monitor.clock(), 0);
        let (lanes, most) = (self.in_data.len(), self.monitor.longest_batch(self.source_done));
        let is_unstalled =
            self.threshold == 0 && self.beats_until_reset == 0 && !self.reset && !self.is_host_busy();
        let has_next_beat = if self.in_valid { input.len() >= lanes } else { self.source_done };
        if self.special.is_some()
            || !(is_unstalled && has_next_beat && most > 0 && self.simulator.compiled().is_some())
        {
            return Ok(0);
        }
        if self.stream_loop.is_none() {
            self.stream_loop = StreamLoop::compile(self.stream_pins()).ok();
        }
        self.drive_inputs();
        let Some((jit, stream_loop)) = self.simulator.compiled().zip(self.stream_loop.as_ref()) else {
            return Ok(0);
        };

        let room = (MOST_VALUES / self.out_data.len()).max(FEWEST_BEATS);
        taken.transfers.resize(room, Transfer::default());
        taken.codes.resize(room * self.out_data.len(), 0);
        let mut batch = stream_loop.batch(
            self.in_valid.then_some(input),
            self.place_in_packet,
            &mut taken.transfers,
            &mut taken.codes,
        );
        jit.run_batch(stream_loop, &mut batch, most);
        let done = batch.progress;

        let transfers = &taken.transfers[..done.taken as usize];
        for transfer in transfers {
            self.monitor.check_taken(transfer.offset, transfer.accepted, transfer.is_last != 0)?;
            taken.count += 1;
        }
        let last_transfer =
            done.after_accepted.checked_sub(1).max(transfers.last().map(|transfer| transfer.offset));
        self.monitor.end_batch(done.clocks, done.accepted, last_transfer);
        let used = done.accepted as usize * lanes;
        if used > 0 {
            self.in_data.copy_from_slice(&input[used - lanes..used]);
        }
        (self.place_in_packet, self.was_reset) = (done.place, false);
        Ok(used)
    }

    fn stream_pins(&self) -> StreamPins {
        let ports = &self.ports;
        StreamPins {
            in_data: ports.in_data.iter().map(|(pin, lane)| (pin.0, lane.shape)).collect(),
            in_valid: ports.in_valid.0,
            in_ready: ports.in_ready.0,
            in_last: ports.in_last.0,
            out_data: ports.out_data.iter().map(|pin| pin.0).collect(),
            out_valid: ports.out_valid.0,
            out_last: ports.out_last.0,
            beats_per_frame: self.framing.input_beats,
        }
    }
}
