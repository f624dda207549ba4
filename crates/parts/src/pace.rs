//! How fast a circuit takes its input at worst, and what a source that cannot wait needs of it.

/// How a circuit takes its input on the data that takes longest, while the sink is ready.
///
/// It can take a beat `cycles_per_beat` clocks after the one before, or sooner, except that after each
/// `burst` of beats, and after a reset, it may need `pause` clocks more.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Pace {
    /// Clocks from one beat of a burst to the next.
    pub cycles_per_beat: u64,
    /// Beats from one pause to the next. A frame is a whole number of bursts.
    pub burst: u64,
    /// The most further clocks after a burst; 0 for a core that never pauses.
    pub pause: u64,
    /// Beats that can wait out a pause in the circuit's own FIFO.
    pub fifo: u64,
    /// Whether the input also waits while the host reads or writes a weight.
    pub yields_to_host: bool,
}

impl Pace {
    /// A core that can take a beat every `cycles` clocks without end.
    pub fn steady(cycles: u64) -> Self {
        Self::pausing(1, cycles, 0)
    }

    /// A core that takes `burst` beats, `cycles_per_beat` apart, and then works for up to `pause` more clocks.
    pub fn pausing(burst: u64, cycles_per_beat: u64, pause: u64) -> Self {
        let (cycles_per_beat, pause) =
            if burst == 1 { (cycles_per_beat.saturating_add(pause), 0) } else { (cycles_per_beat, pause) };
        Self { cycles_per_beat, burst, pause, fifo: 0, yields_to_host: false }
    }

    /// The most clocks from one frame of `beats` to the next, if the input is always offered.
    pub fn cycles_per_frame(&self, beats: u64) -> u64 {
        beats
            .saturating_mul(self.cycles_per_beat)
            .saturating_add(self.pause.saturating_mul(beats / self.burst))
    }

    /// The fewest whole clocks between beats that it keeps up with on average, and so behind a FIFO.
    pub fn sustained(&self) -> u64 {
        self.cycles_per_frame(self.burst).div_ceil(self.burst)
    }

    /// The fewest clocks between beats at which none is ever refused, with no FIFO but the circuit's own.
    pub fn unrefused(&self) -> u64 {
        self.longest_wait().div_ceil(self.fifo.max(1)).max(self.sustained())
    }

    /// The most beats that wait at once, if they come every `cycles` clocks, which is at least [`Self::sustained`].
    ///
    /// At that rate a burst works off the backlog of the pause before it, so only one pause counts.
    pub fn backlog(&self, cycles: u64) -> u64 {
        self.longest_wait().div_ceil(cycles)
    }

    fn longest_wait(&self) -> u64 {
        self.cycles_per_beat.saturating_add(self.pause)
    }
}
