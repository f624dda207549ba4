//! Chooses the test bench's input, so that an event-driven simulator gets through it soon.

use systolica_cores::{Core, Coverage};
use systolica_verify::outputs::learns_by_block;

const SAMPLES: usize = 512;
/// Of frames so long that the corner cases pass this many values, only the last go into the file.
const MOST_WRITTEN: usize = 1 << 18;
/// A frame of more iterations is slow: at the defaults one takes up to 6000 clocks, a third of a second in Icarus.
const FEW_ITERATIONS: u32 = 40;
/// Limits on the search for a quick frame, so that `gen` stays quick itself.
const MOST_DRAWS: u64 = 16;
const MOST_VALUES: usize = 1 << 16;
const MOST_ITERATIONS: u32 = 1 << 12;

/// The core's own corner cases, unless one of them takes many iterations. Then there are two frames: one
/// that takes few, and the typical one that takes the fewest among many, which leaves real results in the registers.
pub(super) fn frames(core: &dyn Core, seed: u64) -> Vec<i128> {
    let (corners, length) = (core.stimulus(Coverage::Samples(SAMPLES), seed), core.input().frame_len());
    if core.learning().is_none() {
        let most = (MOST_WRITTEN / length).max(3) * length;
        return corners[corners.len().saturating_sub(most)..].to_vec();
    }
    if !learns_by_block(core) || corners.chunks(length).all(|frame| iterations(core, frame) <= FEW_ITERATIONS)
    {
        return corners;
    }
    let mut typical = typical_frames(core, seed).into_iter();
    let Some(last) = typical.next() else { return corners };

    // The most telling first: a corner case, a second typical frame, a constant, silence.
    let flat = [core.input().format.max_code(), 0].map(|code| vec![code; length]);
    let candidates = [corners[..length].to_vec()].into_iter().chain(typical.next()).chain(flat);
    let first = candidates.min_by_key(|frame| iterations(core, frame).max(FEW_ITERATIONS));
    first.into_iter().chain([last]).flatten().collect()
}

/// Typical frames from one seed after another, the quickest first.
fn typical_frames(core: &dyn Core, seed: u64) -> Vec<Vec<i128>> {
    let (length, mut counted) = (core.input().frame_len(), Vec::new());
    for draw in 0..MOST_DRAWS {
        let codes = core.stimulus(Coverage::Typical, seed.wrapping_add(draw));
        counted.extend(codes.chunks(length).map(|frame| (iterations(core, frame), frame.to_vec())));
        let spent: u32 = counted.iter().map(|(count, _)| count).sum();
        if spent >= MOST_ITERATIONS || counted.len() * length >= MOST_VALUES {
            break;
        }
    }
    counted.sort_by_key(|(count, _)| *count);
    counted.into_iter().map(|(_, frame)| frame).collect()
}

/// What the model takes for `frame`, from reset.
fn iterations(core: &dyn Core, frame: &[i128]) -> u32 {
    let mut model = core.model();
    model.process(frame, &mut vec![0; core.output().frame_len()]);
    model.learnt().map_or(0, |learnt| learnt.iterations)
}
