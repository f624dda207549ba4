//! Input that is read a frame at a time, so that memory does not grow with it.

use crate::CallerError;

/// Fills in the next frame's codes, or returns `false` at the end.
pub type FrameSource<'a> = Box<dyn FnMut(&mut [i128]) -> Result<bool, CallerError> + 'a>;

/// Input frames that can be read any number of times.
pub trait Stimulus {
    /// Starts at the first frame.
    fn frames(&self) -> Result<FrameSource<'_>, CallerError>;
}

/// Whole frames, end to end.
impl Stimulus for Vec<i128> {
    fn frames(&self) -> Result<FrameSource<'_>, CallerError> {
        let mut rest = &self[..];
        Ok(Box::new(move |frame| {
            Ok(rest.split_off(..frame.len()).map(|codes| frame.copy_from_slice(codes)).is_some())
        }))
    }
}

/// The first frames of another stimulus.
pub(crate) struct Head<'a>(pub &'a dyn Stimulus, pub u64);

impl Stimulus for Head<'_> {
    fn frames(&self) -> Result<FrameSource<'_>, CallerError> {
        let (mut source, mut left) = (self.0.frames()?, 0..self.1);
        Ok(Box::new(move |frame| Ok(left.next().is_some() && source(frame)?)))
    }
}

/// Cuts frames into beats, after `lead_in` beats of filler that a reset will discard.
pub(crate) struct Beats<'a> {
    source: FrameSource<'a>,
    frame: Vec<i128>,
    place: usize,
    lead_in: u64,
    /// Why the beats ended early, if they did.
    pub failure: Option<CallerError>,
}

impl<'a> Beats<'a> {
    pub fn new(source: FrameSource<'a>, frame_len: usize, lead_in: u64) -> Self {
        Self { source, frame: vec![0; frame_len], place: frame_len, lead_in, failure: None }
    }

    #[inline]
    pub fn next(&mut self, beat: &mut [i128]) -> bool {
        if self.lead_in > 0 {
            // Varied bits, so that anything that outlives the reset shows.
            for (lane, code) in (1_u64..).zip(beat) {
                *code = (self.lead_in.wrapping_mul(0x9e37_79b9_7f4a_7c15).wrapping_mul(lane) >> 24).into();
            }
            self.lead_in -= 1;
            return true;
        }
        if self.place == self.frame.len() {
            match (self.source)(&mut self.frame) {
                Ok(true) => self.place = 0,
                ended => {
                    self.failure = ended.err();
                    return false;
                }
            }
        }
        beat.iter_mut().zip(&self.frame[self.place..]).for_each(|(lane, code)| *lane = *code);
        self.place += beat.len();
        true
    }
}
