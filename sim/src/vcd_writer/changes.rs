//! The lines of a VCD for the variables that changed in a clock. Text is made in pieces of fixed size, which may
//! run past a line's end, as a branch on each variable would be mispredicted too often.

use std::io;

use systolica_netlist::Signal;
use vcd::IdCode;

use crate::{Simulator, simulator::ReadCache};

/// Holds a space, any code and a line feed.
const ENDING: usize = 8;
/// Holds all the pieces of a line for one word.
const ROOM: usize = 1 + 64 + ENDING;

type Writer = fn(&mut Group, &Simulator, bool, &mut [u8]) -> usize;

/// For each of [`Changes::groups`], the most bits in its signals, and the code that writes that many.
const SIZES: [(u32, Writer); 5] = [size::<1>(), size::<2>(), size::<3>(), size::<4>(), size::<8>()];

const fn size<const BYTES: usize>() -> (u32, Writer) {
    (8 * BYTES as u32, Group::write::<BYTES>)
}

#[derive(Default)]
pub(super) struct Changes {
    groups: [Group; SIZES.len()],
    buses: Vec<Bus>,
    /// Enough for every variable, and [`ROOM`] more.
    text: Vec<u8>,
    /// The id of the simulator that each [`ReadCache`] is for.
    attached: Option<u64>,
}

/// Variables that are each one signal of up to 64 bits.
#[derive(Default)]
struct Group {
    signals: Vec<Signal>,
    lines: Vec<Line>,
    written: Vec<i64>,
    cache: ReadCache,
}

/// Any other variable: each lane with the value last written.
struct Bus {
    lanes: Vec<(Signal, i128)>,
    line: Line,
}

/// What stands around a variable's digits.
#[derive(Clone, Copy)]
struct Line {
    width: u32,
    ending_length: u8,
    ending: [u8; ENDING],
}

impl Changes {
    pub fn add(&mut self, lanes: &[Signal], code: IdCode) {
        let width = lanes.iter().map(|lane| lane.width()).sum();
        let ending = format!("{}{code}\n", if width > 1 { " " } else { "" });
        let mut line = Line { width, ending_length: ending.len() as u8, ending: [0; ENDING] };
        line.ending[..ending.len()].copy_from_slice(ending.as_bytes());
        self.text.resize(self.text.len().max(ROOM) + 1 + width as usize + ending.len(), 0);
        if let (&[signal], Some(size)) = (lanes, SIZES.iter().position(|&(bits, _)| width <= bits)) {
            self.groups[size].signals.push(signal);
            self.groups[size].lines.push(line);
            self.groups[size].written.push(0);
        } else {
            self.buses.push(Bus { lanes: lanes.iter().map(|lane| (*lane, 0)).collect(), line });
        }
    }

    /// Prepares to read `simulator`, unless the last call did.
    pub fn attach(&mut self, simulator: &Simulator) -> io::Result<()> {
        if self.attached == Some(simulator.id) {
            return Ok(());
        }
        let words = self.groups.iter().flat_map(|group| &group.signals);
        let lanes = self.buses.iter().flat_map(|bus| &bus.lanes).map(|(lane, _)| lane);
        if !words.chain(lanes).all(|signal| simulator.can_read(*signal)) {
            let remedy = "the simulator must run the netlist that the VCD was made for, with `Probes::Named`";
            return Err(io::Error::new(io::ErrorKind::InvalidInput, remedy));
        }
        self.groups.iter_mut().for_each(|group| group.cache = ReadCache::default());
        self.attached = Some(simulator.id);
        Ok(())
    }

    /// For those that differ from the last call's, or with `is_first` for all. `simulator` is attached.
    pub fn text(&mut self, simulator: &Simulator, is_first: bool) -> &[u8] {
        let mut length = 0;
        for (group, (_, write)) in self.groups.iter_mut().zip(SIZES) {
            length += write(group, simulator, is_first, &mut self.text[length..]);
        }
        for bus in &mut self.buses {
            length += bus.write(simulator, is_first, &mut self.text[length..]);
        }
        &self.text[..length]
    }
}

// Each of these puts text at the start of `room`, and returns its length.

impl Group {
    fn write<const BYTES: usize>(&mut self, simulator: &Simulator, is_first: bool, room: &mut [u8]) -> usize {
        let (words, places) = simulator.words_of(&self.signals, &mut self.cache);
        let (chunks, mut length) = (places.chunks(64).zip(self.written.chunks_mut(64)), 0);
        for ((places, values), lines) in chunks.zip(self.lines.chunks(64)) {
            let mut changed = 0_u64;
            for (&place, value) in places.iter().zip(values.iter_mut()).rev() {
                let word = i64::from_ne_bytes(words[place as usize]);
                changed = 2 * changed + u64::from(std::mem::replace(value, word) != word);
            }
            if is_first {
                changed = u64::MAX >> (64 - places.len());
            }
            while changed != 0 {
                let number = changed.trailing_zeros() as usize;
                let (line, value) = (lines[number], values[number] as u64);
                let digits = |room: &mut [u8]| write_digits::<BYTES>(value, line.width.min(64), room);
                length += line.write(&mut room[length..][..ROOM], digits);
                changed &= changed - 1;
            }
        }
        length
    }
}

impl Bus {
    fn write(&mut self, simulator: &Simulator, mut has_changed: bool, room: &mut [u8]) -> usize {
        for (lane, written) in &mut self.lanes {
            has_changed |= std::mem::replace(written, simulator.get(*lane)) != *written;
        }
        let digits = |room: &mut [u8]| {
            let mut length = 0;
            for &(lane, value) in self.lanes.iter().rev() {
                if lane.width() > 64 {
                    length += write_digits::<8>((value >> 64) as u64, lane.width() - 64, &mut room[length..]);
                }
                length += write_digits::<8>(value as u64, lane.width().min(64), &mut room[length..]);
            }
            length
        };
        if has_changed { self.line.write(room, digits) } else { 0 }
    }
}

impl Line {
    #[inline(always)]
    fn write(self, room: &mut [u8], digits: impl FnOnce(&mut [u8]) -> usize) -> usize {
        let start = usize::from(self.width > 1);
        let end = start + digits(&mut room[start..]);
        // A scalar has no `b`, so there it goes where the ending will cover it.
        room[1 - start] = b'b';
        room[end..][..ENDING].copy_from_slice(&self.ending);
        end + usize::from(self.ending_length)
    }
}

/// The low `width` bits of `value`, which fit `BYTES`.
#[inline(always)]
fn write_digits<const BYTES: usize>(value: u64, width: u32, room: &mut [u8]) -> usize {
    let bytes = (value << (64 - width)).to_be_bytes();
    let digits: [_; BYTES] = std::array::from_fn(|k| DIGITS[usize::from(bytes[k])]);
    room[..8 * BYTES].copy_from_slice(digits.as_flattened());
    width as usize
}

/// Each byte in binary.
static DIGITS: [[u8; 8]; 256] = {
    let (mut table, mut k) = ([[0; 8]; 256], 0);
    while k < 8 * 256 {
        table[k / 8][k % 8] = b'0' + (((k / 8) >> (7 - k % 8)) & 1) as u8;
        k += 1;
    }
    table
};
