//! Where the network's elements stand in the stream.
//!
//! A stage rotates the bits of an element's index in the network. The loop follows that rotation
//! in full, so that every pass is alike. The pipeline only fetches the next butterfly bit, so its
//! delays double from stage to stage and add up to one frame.

use crate::dct::{Arch, transform::Transform};

pub(super) struct Layout {
    pub is_loop: bool,
    /// By stage and position bit, the bit of the network's index that it holds at the butterflies.
    index_bits: Vec<Vec<u32>>,
    /// The input that each position takes.
    pub loaded: Vec<usize>,
    /// The position of each output.
    pub unloaded: Vec<usize>,
}

impl Layout {
    pub fn new(transform: &Transform, arch: Arch) -> Self {
        let network = &transform.network;
        let stages = network.stages() as u32;
        let is_loop = arch == Arch::Iterative && stages > 1;
        let mut this = Self { is_loop, index_bits: Vec::new(), loaded: Vec::new(), unloaded: Vec::new() };
        let mut bits: Vec<_> =
            (0..stages).map(|k| if is_loop { (k + stages - 1) % stages } else { stages - 1 - k }).collect();
        for stage in 0..network.stages() {
            if stage > 0 {
                this.shuffle_into(stage, stages).for_each(|bit| bits.swap(0, bit as usize));
            }
            this.index_bits.push(bits.clone());
            bits.iter_mut().for_each(|bit| *bit = (*bit + 1) % stages);
            if this.exchanges(stage) {
                bits.swap(0, 1);
            }
        }
        let samples =
            (0..network.size).map(|position| network.sample_at[index(&this.index_bits[0], position)]);
        let coefficients = (0..network.size).map(|position| network.coefficient_at[index(&bits, position)]);
        let (mut first, mut last): (Vec<_>, Vec<_>) = (samples.collect(), coefficients.collect());
        if transform.inverse {
            (first, last) = (last, first);
        }
        this.loaded = first;
        this.unloaded = vec![0; network.size];
        last.iter().enumerate().for_each(|(position, &output)| this.unloaded[output] = position);
        this
    }

    /// The position bits that bit 0 is swapped with, in turn, on the way forward into `stage`.
    pub fn shuffle_into(&self, stage: usize, stages: u32) -> std::ops::Range<u32> {
        if self.is_loop { 2..stages } else { stage as u32..stage as u32 + 1 }
    }

    /// Whether the column of `stage` has the exchange between partners, which swaps position bits 0 and 1.
    pub fn exchanges(&self, stage: usize) -> bool {
        self.is_loop || stage > 0
    }

    /// The group of the butterfly at `position`. Bits 1 to `stage` are its place in that group.
    pub fn group(&self, stage: usize, position: usize) -> usize {
        index(&self.index_bits[stage], position & !1) >> stage
    }
}

fn index(index_bits: &[u32], position: usize) -> usize {
    index_bits.iter().enumerate().map(|(k, bit)| (position >> k & 1) << bit).sum()
}

/// A mask of position bits `from` to `to`, both included.
pub(super) fn bits(from: usize, to: usize) -> usize {
    (from..=to).map(|bit| 1 << bit).sum()
}
