//! Where each value lives in the compiled engine's state.

use std::collections::HashMap;

use systolica_netlist::{Op, Shape, Signal};

use super::{
    Analysis,
    chains::Link,
    schedule::{Schedule, Task},
};

/// The bytes of a slot that is not wide, and so the step by which a window slides.
pub(super) const WORD: usize = 8;

/// A place for one value, stored sign-extended.
#[derive(Clone, Copy)]
pub(crate) struct Slot {
    pub(super) offset: i32,
    /// 8 or 16; in a memory or a table also 1, 2 or 4.
    pub(super) bytes: u8,
    /// If given, the offset counts from where this window now starts.
    pub(super) window: Option<u32>,
}

impl Slot {
    /// Its place when the state is seen as words.
    #[inline(always)]
    pub fn word(self) -> usize {
        self.offset as u32 as usize / WORD
    }

    /// The slot `count` places on.
    pub(super) fn moved(self, count: i32) -> Self {
        Self { offset: self.offset + count * i32::from(self.bytes), ..self }
    }

    /// Writes a slot that is in no window.
    pub(super) fn write(self, state: &mut [u8], value: i128) {
        let place = &mut state[self.offset as usize..][..self.bytes.into()];
        match self.bytes {
            1 => place[0] = value as u8,
            2 => place.copy_from_slice(&(value as i16).to_ne_bytes()),
            4 => place.copy_from_slice(&(value as i32).to_ne_bytes()),
            8 => place.copy_from_slice(&(value as i64).to_ne_bytes()),
            _ => place.copy_from_slice(&value.to_ne_bytes()),
        }
    }

    /// Reads a signal's slot that is in no window.
    #[inline(always)]
    pub(super) fn read(self, state: &[u8]) -> i128 {
        let place = &state[self.offset as usize..];
        match self.bytes {
            8 => place.first_chunk().map_or(0, |bytes| i64::from_ne_bytes(*bytes).into()),
            _ => place.first_chunk().map_or(0, |bytes| i128::from_ne_bytes(*bytes)),
        }
    }
}

/// Chains of registers that slide down together; see [`Chains`](super::Chains).
pub(super) struct Window {
    /// Holds the offset at which the window now starts, from `lowest` to `highest`.
    pub start: Slot,
    gate: Option<Slot>,
    lowest: usize,
    pub highest: usize,
    bytes: usize,
}

impl Window {
    /// Ends a clock. On reaching the bottom of its room the window is copied back to the top.
    #[inline]
    pub fn slide(&self, words: &mut [[u8; WORD]]) {
        if self.gate.is_some_and(|gate| words[gate.word()] == [0; WORD]) {
            return;
        }
        let mut start = u64::from_ne_bytes(words[self.start.word()]) as usize - WORD;
        if start < self.lowest {
            words.as_flattened_mut().copy_within(start..start + self.bytes, self.highest);
            start = self.highest;
        }
        words[self.start.word()] = (start as u64).to_ne_bytes();
    }
}

/// The bits that `shape` takes with a sign.
pub(super) fn signed_bits(shape: Shape) -> u32 {
    shape.width + u32::from(!shape.signed)
}

#[derive(Default)]
pub(super) struct Layout {
    /// The present value of each input and clocked node.
    pub held: Vec<Option<Slot>>,
    /// The value in the last clock of each kept signal.
    pub kept: Vec<Option<Slot>>,
    /// Where to read each probe.
    pub probed: Vec<Option<Slot>>,
    /// Each memory's first word.
    pub memories: Vec<Slot>,
    pub windows: Vec<Window>,
    /// For each node that is looked up, its key and its table's first entry.
    pub tables: HashMap<Signal, (Signal, Slot)>,
    pub bytes: usize,
}

impl Layout {
    /// `None` if the state is too large for 32-bit offsets.
    pub fn new(circuit: &Analysis, schedule: &Schedule) -> Option<Self> {
        let Analysis { netlist, chains, tables, .. } = circuit;
        let mut this = Self { kept: vec![None; netlist.nodes().len()], ..Self::default() };
        for (signal, node) in netlist.signals() {
            let is_fixed =
                (node.op.is_clocked() || node.op == Op::Input) && chains.link(signal) == Link::Alone;
            let slot = is_fixed.then(|| this.allocate(node.shape, WORD, 1));
            this.held.push(slot);
        }
        for task in schedule.segments.iter().flat_map(|segment| &segment.tasks) {
            if let Task::Keep(signal) = task
                && this.kept[signal.index()].is_none()
            {
                this.kept[signal.index()] = Some(this.allocate(signal.shape(), WORD, 1));
            }
        }
        this.probed = vec![None; this.held.len()];
        for (probe, source) in &schedule.probes {
            this.probed[probe.index()] = // An input is set and read in the one place, even if it is also kept as a gate.
                if netlist.node(*source).op == Op::Input { this.held[source.index()] } else { this.kept[source.index()] };
        }
        for (window, (gate, chains)) in (0..).zip(&chains.windows) {
            // A head's next value lands on the slot before it, so each chain starts with a spare one.
            let mut slot = Slot { offset: 0, bytes: WORD as u8, window: Some(window) };
            for chain in chains {
                chain.iter().zip(1..).for_each(|(signal, k)| this.held[signal.index()] = Some(slot.moved(k)));
                slot = slot.moved(chain.len() as i32 + 1);
            }
            let (bytes, start) = (slot.offset as usize, this.allocate(Shape::BIT, WORD, 1));
            // Room enough that copying back is rare, and little enough to stay in the cache.
            let travel = (bytes / WORD / 4).clamp(16, 256);
            let lowest = this.allocate(Shape::BIT, WORD, 1 + travel + bytes / WORD).offset as usize + WORD;
            let gate = gate.and_then(|gate| this.kept[gate.index()]);
            this.windows.push(Window { start, gate, lowest, highest: lowest + travel * WORD, bytes });
        }
        for task in schedule.segments.iter().flat_map(|segment| &segment.tasks) {
            if let Task::Compute(signal) = *task
                && let Some(key) = tables.key(signal)
            {
                let first = this.allocate(signal.shape(), 1, 1 << key.width());
                this.tables.insert(signal, (key, first));
            }
        }
        for memory in netlist.memories() {
            let first = this.allocate(memory.shape, 1, memory.depth.next_power_of_two().max(2));
            this.memories.push(first);
        }
        i32::try_from(this.bytes).is_ok().then_some(this)
    }

    /// Where a register is now.
    pub fn place_of(&self, register: Signal, state: &[u8]) -> Slot {
        let slot = self.held[register.index()].expect("registers have a slot");
        let start = slot.window.map_or(0, |window| self.windows[window as usize].start.read(state));
        Slot { offset: slot.offset + start as i32, window: None, ..slot }
    }

    fn allocate(&mut self, shape: Shape, least_bytes: usize, count: usize) -> Slot {
        let bytes = (signed_bits(shape).div_ceil(8).next_power_of_two() as usize).max(least_bytes);
        let offset = self.bytes.next_multiple_of(bytes);
        // Arrays are powers of two and are walked in step; a gap keeps them off the same cache sets.
        self.bytes = offset + bytes * count + if bytes * count >= 512 { 64 } else { 0 };
        Slot { offset: offset as u32 as i32, bytes: bytes as u8, window: None }
    }
}
