//! Where each value lives in the compiled engine's state.

use systolica_netlist::{Netlist, Op, Shape};

use super::schedule::{Schedule, Task};

/// A place for one value, stored sign-extended.
#[derive(Clone, Copy)]
pub(super) struct Slot {
    pub offset: i32,
    /// 4, 8 or 16.
    pub bytes: u8,
}

impl Slot {
    pub fn nth(self, index: usize) -> Self {
        Self { offset: self.offset + index as i32 * i32::from(self.bytes), ..self }
    }

    #[inline]
    pub fn write(self, state: &mut [u8], value: i128) {
        let place = &mut state[self.offset as usize..];
        match self.bytes {
            8 => place[..8].copy_from_slice(&(value as i64).to_ne_bytes()),
            4 => place[..4].copy_from_slice(&(value as i32).to_ne_bytes()),
            _ => place[..16].copy_from_slice(&value.to_ne_bytes()),
        }
    }

    /// Reads a signal's slot, which unlike a memory's is never 4 bytes.
    #[inline]
    pub fn read(self, state: &[u8]) -> i128 {
        let place = &state[self.offset as usize..];
        match self.bytes {
            8 => place.first_chunk().map_or(0, |bytes| i64::from_ne_bytes(*bytes).into()),
            _ => place.first_chunk().map_or(0, |bytes| i128::from_ne_bytes(*bytes)),
        }
    }
}

/// The bits that `shape` takes with a sign.
pub(super) fn signed_bits(shape: Shape) -> u32 {
    shape.width + u32::from(!shape.signed)
}

pub(super) struct Layout {
    /// The present value of each input and clocked node.
    pub held: Vec<Option<Slot>>,
    /// The value in the last clock of each kept signal.
    pub kept: Vec<Option<Slot>>,
    /// Where to read each probe.
    pub probed: Vec<Option<Slot>>,
    /// Each memory's first word.
    pub memories: Vec<Slot>,
    pub bytes: usize,
}

impl Layout {
    /// `None` if the state is too large for 32-bit offsets.
    pub fn new(netlist: &Netlist, schedule: &Schedule) -> Option<Self> {
        let mut end = 0_usize;
        let mut allocate = |shape: Shape, least_bytes: u32, count: usize| {
            let bytes = signed_bits(shape).div_ceil(8).next_power_of_two().max(least_bytes) as usize;
            let offset = end.next_multiple_of(bytes);
            end = offset + bytes * count;
            Slot { offset: offset as i32, bytes: bytes as u8 }
        };
        let holds = |op: &Op| op.is_clocked() || *op == Op::Input;
        let held: Vec<_> =
            netlist.nodes().iter().map(|node| holds(&node.op).then(|| allocate(node.shape, 8, 1))).collect();
        let mut kept = vec![None; held.len()];
        for task in schedule.segments.iter().flat_map(|segment| &segment.tasks) {
            if let Task::Keep(signal) = task {
                kept[signal.index()].get_or_insert_with(|| allocate(signal.shape(), 8, 1));
            }
        }
        let mut probed = vec![None; held.len()];
        for (probe, source) in &schedule.probes {
            probed[probe.index()] = kept[source.index()].or(held[source.index()]);
        }
        let words = |depth: usize| depth.next_power_of_two().max(2);
        let memories =
            netlist.memories().iter().map(|memory| allocate(memory.shape, 4, words(memory.depth))).collect();
        i32::try_from(end).is_ok().then_some(Self { held, kept, probed, memories, bytes: end })
    }
}
