//! Where each value lives in the compiled engine's state. All the programs for a circuit share it.

use rustc_hash::FxHashMap;
use systolica_netlist::{Op, Shape, Signal};

use super::{Analysis, chains::Link};

pub(super) const WORD: usize = 8;
/// The most clocks for which windows may slide before they are [moved back](Window::move_back).
pub(super) const TRAVEL: u32 = 128;

/// A place for up to 64 bits, stored sign-extended.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Slot {
    pub offset: i32,
    /// A word; in a memory or a table also 1, 2 or 4.
    pub bytes: u8,
    /// If given, the offset counts from where the window starts, which is in the word at this offset.
    pub window: Option<i32>,
}

impl Slot {
    pub const fn at(offset: usize) -> Self {
        Self { offset: offset as u32 as i32, bytes: WORD as u8, window: None }
    }

    /// The slot `count` places on.
    pub fn moved(self, count: i32) -> Self {
        Self { offset: self.offset + count * i32::from(self.bytes), ..self }
    }

    #[inline(always)]
    fn address(self, state: &[u8]) -> usize {
        let start = self.window.map_or(0, |start| word_at(state, start as usize));
        self.offset as usize + start as usize
    }

    /// Only for a whole word.
    #[inline(always)]
    pub fn read(self, state: &[u8]) -> i64 {
        word_at(state, self.address(state))
    }

    pub fn write(self, state: &mut [u8], value: i64) {
        let address = self.address(state);
        let place = &mut state[address..][..self.bytes.into()];
        match self.bytes {
            1 => place[0] = value as u8,
            2 => place.copy_from_slice(&(value as i16).to_ne_bytes()),
            4 => place.copy_from_slice(&(value as i32).to_ne_bytes()),
            _ => place.copy_from_slice(&value.to_ne_bytes()),
        }
    }
}

#[inline(always)]
fn word_at(state: &[u8], address: usize) -> i64 {
    i64::from_ne_bytes(state.as_chunks().0[address / WORD])
}

/// A place for one signal's value: a slot, and another for any bits past 64.
#[derive(Clone, Copy)]
pub(crate) struct Place {
    pub(super) low: Slot,
    pub(super) high: Option<Slot>,
}

impl Place {
    /// Where the low slot is when the state is seen as words.
    pub fn word(self) -> usize {
        self.low.offset as usize / WORD
    }

    pub(super) fn moved(self, count: i32) -> Self {
        Self { low: self.low.moved(count), high: self.high.map(|high| high.moved(count)) }
    }

    #[inline(always)]
    pub(super) fn read(self, state: &[u8]) -> i128 {
        let low = self.low.read(state);
        self.high.map_or(low.into(), |high| i128::from(high.read(state)) << 64 | i128::from(low as u64))
    }

    pub(super) fn write(self, state: &mut [u8], value: i128) {
        self.words(value).for_each(|(slot, word)| slot.write(state, word));
    }

    /// Each slot with its part of `value`.
    pub(super) fn words(self, value: i128) -> impl Iterator<Item = (Slot, i64)> {
        [(self.low, value as i64)].into_iter().chain(self.high.map(|high| (high, (value >> 64) as i64)))
    }
}

/// Chains of registers that slide down together; see [`Chains`](super::Chains).
pub(super) struct Window {
    /// Holds the offset at which the window now starts, which is `highest` or up to [`TRAVEL`] words below.
    pub start: Slot,
    pub gate: Option<Signal>,
    pub highest: usize,
    bytes: usize,
}

impl Window {
    pub fn move_back(&self, state: &mut [u8]) {
        let start = self.start.read(state) as usize;
        if start != self.highest {
            state.copy_within(start..start + self.bytes, self.highest);
            self.start.write(state, self.highest as i64);
        }
    }
}

/// The bits that `shape` takes with a sign.
pub(super) fn signed_bits(shape: Shape) -> u32 {
    shape.width + u32::from(!shape.signed)
}

#[derive(Default)]
pub(super) struct Layout {
    /// The present value of each input and clocked node that is the first of its class.
    pub held: Vec<Option<Place>>,
    /// Each signal that is probed, and its value in the last clock. An input is read where it is held.
    pub probed: FxHashMap<Signal, Place>,
    /// Each memory's first word.
    pub memories: Vec<Place>,
    pub windows: Vec<Window>,
    /// For each node that is looked up, its table's first entry.
    pub tables: FxHashMap<Signal, Slot>,
    pub bytes: usize,
}

impl Layout {
    /// Set to 1 by a program when a register leaves the value that it was compiled for.
    pub const STALE: Slot = Slot::at(0);
    /// The clocks for which the present program must still do [what settles](super::settling).
    pub const SETTLING: Slot = Slot::at(WORD);

    /// `None` if the state is too large for 32-bit offsets.
    pub fn new(circuit: &Analysis) -> Option<Self> {
        let Analysis { netlist, classes, chains, tables, probes, .. } = circuit;
        let mut this = Self { bytes: 2 * WORD, ..Self::default() };
        for (signal, node) in netlist.signals() {
            let is_held = (node.op.is_clocked() || node.op == Op::Input) && classes.is_first(signal);
            let place =
                (is_held && chains.link(signal) == Link::Alone).then(|| this.place(node.shape, WORD, 1));
            this.held.push(place);
        }
        for &probe in probes {
            let held = this.held[probe.index()].filter(|_| netlist.node(probe).op == Op::Input);
            let place = held.unwrap_or_else(|| this.place(probe.shape(), WORD, 1));
            this.probed.insert(probe, place);
        }
        for (gate, chains) in &chains.windows {
            // A head's next value lands on the slot before it, so each chain starts with a spare one.
            let start = this.slots(WORD, 1);
            let mut slot = Slot { window: Some(start.offset), ..Slot::at(0) };
            for chain in chains {
                for (signal, k) in chain.iter().zip(1..) {
                    this.held[signal.index()] = Some(Place { low: slot.moved(k), high: None });
                }
                slot = slot.moved(chain.len() as i32 + 1);
            }
            let bytes = slot.offset as usize;
            let highest =
                this.slots(WORD, TRAVEL as usize + bytes / WORD).moved(TRAVEL as i32).offset as usize;
            this.windows.push(Window { start, gate: *gate, highest, bytes });
        }
        for (signal, key) in tables.all() {
            let first = this.place(signal.shape(), 1, 1 << key.width());
            this.tables.insert(signal, first.low);
        }
        for memory in netlist.memories() {
            let first = this.place(memory.shape, 1, memory.depth.next_power_of_two().max(2));
            this.memories.push(first);
        }
        // Programs add scratch words of their own.
        this.bytes = this.bytes.next_multiple_of(WORD);
        (this.bytes < 1 << 30).then_some(this)
    }

    fn place(&mut self, shape: Shape, least_bytes: usize, count: usize) -> Place {
        let bytes = (signed_bits(shape).div_ceil(8).next_power_of_two() as usize).max(least_bytes);
        Place {
            low: self.slots(bytes.min(WORD), count),
            high: (bytes > WORD).then(|| self.slots(WORD, count)),
        }
    }

    fn slots(&mut self, bytes: usize, count: usize) -> Slot {
        let offset = self.bytes.next_multiple_of(bytes);
        // Arrays are powers of two and are walked in step; a gap keeps them off the same cache sets.
        self.bytes = offset + bytes * count + if bytes * count >= 512 { 64 } else { 0 };
        Slot { bytes: bytes as u8, ..Slot::at(offset) }
    }
}
