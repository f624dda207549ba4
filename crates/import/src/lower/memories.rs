//! Memories. The netlist's have one write port and no byte enables, so a memory becomes columns of bits that
//! are written together, and a column has a bank for each port that writes it.
//!
//! A column's word is the XOR of its banks' words, so a port stores its data XOR what the other banks hold.

use systolica_netlist::{Binary, Ram, Signal};

use super::{
    Lowering,
    words::{Bit, LIMB, Words, ZERO, constant_value, resized, shape},
};
use crate::{Unknown, flatten::Cell, json::Net};

const MOST_WORDS: usize = 1 << 24;

/// Neighbouring bits of every word, which each port writes all or none of.
pub(super) struct Column {
    bits: std::ops::Range<usize>,
    /// Each with the port that writes it. A ROM has one bank and no port.
    banks: Vec<(Option<usize>, Ram)>,
}

fn integer(value: i64, width: usize) -> Vec<Bit> {
    (0..width).map(|place| Bit::Constant(value >> place.min(63) & 1 == 1)).collect()
}

impl Lowering<'_, '_> {
    /// The columns of a `$mem`.
    pub(super) fn declare_memory(&mut self, cell: &Cell) -> Result<Vec<Column>, String> {
        let (width, depth) = (cell.source.integer("WIDTH") as usize, cell.source.integer("SIZE") as usize);
        if !(1..=MOST_WORDS).contains(&depth) {
            return Err(format!(
                "this memory has {depth} words, and the most is {MOST_WORDS}; make it smaller"
            ));
        }
        let enables = Vec::from_iter(
            cell.input("WR_EN").chunks(width.max(1)).map(|nets| self.flat.representatives(nets)),
        );
        let is_like_next = |a: &usize, b: &usize| enables.iter().all(|enables| enables[*a] == enables[*b]);
        let (places, contents) = (Vec::from_iter(0..width), cell.source.parameter("INIT").as_bytes());
        let column = |places: &[usize]| {
            let bits = places[0]..places[0] + places.len();
            // The contents are one number, with the highest bit of the last word first.
            let digits = |word: usize| {
                bits.clone().map(move |place| {
                    contents.len().checked_sub(1 + word * width + place).map_or(b'x', |at| contents[at])
                })
            };
            let word =
                |word: usize| constant_value(&self.bits(&Vec::from_iter(digits(word).map(Net::of_digit))));
            let last_known = (0..depth).rev().find(|word| digits(*word).any(|digit| digit != b'x'));
            let mut initial = match (self.unknown, last_known) {
                (Unknown::Random, None) => None,
                (Unknown::Ones, _) => Some(Vec::from_iter((0..depth).map(word))),
                (_, last) => Some(Vec::from_iter((0..last.map_or(0, |last| last + 1)).map(word))),
            };
            let mut ports = Vec::from_iter(
                (0..enables.len()).filter(|port| enables[*port][bits.start] != Net::ZERO).map(Some),
            );
            ports.extend(ports.is_empty().then_some(None));
            let bank = |port| {
                let words = initial.as_mut().map(std::mem::take);
                (port, self.words.net.import_memory(shape(bits.len(), false), depth, words))
            };
            Column { banks: ports.into_iter().map(bank).collect(), bits }
        };
        Ok(places.chunk_by(is_like_next).flat_map(|alike| alike.chunks(LIMB)).map(column).collect())
    }

    /// Gives a `$mem` its write ports. Those whose clock never ticks are not among the `ticking`.
    pub(super) fn write_memory(&mut self, cell: &Cell, ticking: &[bool]) {
        let (width, address_bits) =
            (cell.source.integer("WIDTH") as usize, cell.source.integer("ABITS") as usize);
        let [addresses, data, enables] =
            ["WR_ADDR", "WR_DATA", "WR_EN"].map(|port| self.bits(cell.input(port)));
        let address = |port: usize| &addresses[port * address_bits..][..address_bits];
        let words = &mut self.words;
        for Column { bits, banks } in &self.memories[&cell.output[0]] {
            let enable = |port: usize| if ticking[port] { enables[port * width + bits.start] } else { ZERO };
            for (number, &(port, bank)) in banks.iter().enumerate() {
                let Some(port) = port else { continue };
                let (index, is_inside) = words.index(cell, address(port));
                let mut writes = words.and(enable(port), is_inside);
                for later in banks[number + 1..].iter().filter_map(|(port, _)| *port) {
                    let is_same = words.equal(address(port), address(later));
                    let is_overwritten = words.and(is_same, enable(later));
                    let is_last = words.not(is_overwritten);
                    writes = words.and(writes, is_last);
                }
                let others = banks.iter().filter(|(other, _)| *other != Some(port));
                let word = words.xor_of_banks(others, index, data[port * width..][bits.clone()].to_vec());
                let (word, writes) = (words.congruent(&word), words.flag(writes));
                words.net.write(bank, index, word, writes);
            }
        }
    }

    /// The output of a `$memrd`.
    pub(super) fn read_memory(&mut self, cell: &Cell) -> Vec<Bit> {
        let (index, is_inside) = self.words.index(cell, &self.bits(cell.input("ADDR")));
        let (words, mut word) = (&mut self.words, Vec::new());
        let is_outside = words.not(is_inside);
        for Column { bits, banks } in self.memories.get(&cell.input("MEMORY")[0]).into_iter().flatten() {
            let part = words.xor_of_banks(banks.iter(), index, vec![ZERO; bits.len()]);
            word.extend(words.unknown_if(is_outside, &part));
        }
        resized(&word, cell.output.len(), false)
    }
}

impl Words {
    /// The number of the word at `address`, and whether the memory has such a word.
    fn index(&mut self, cell: &Cell, address: &[Bit]) -> (Signal, Bit) {
        let (first, depth) = (cell.source.integer("OFFSET"), cell.source.integer("SIZE"));
        let index_bits = (depth.unsigned_abs().next_power_of_two().ilog2() as usize).max(1);
        // Only a memory with negative addresses takes them with a sign.
        let address = resized(
            address,
            address.len().max(index_bits).max(first.unsigned_abs().next_power_of_two().ilog2() as usize) + 2,
            first < 0,
        );
        let index = if first == 0 {
            address
        } else {
            self.subtract(&address, &integer(first.into(), address.len()), false)
        };
        let is_whole = depth == 1 << index_bits;
        let is_inside = match is_whole {
            true => self.none(&index[index_bits..]),
            false => self.less(&index, &integer(depth.into(), index.len()), false),
        };
        (self.exact(&index[..index_bits], false), is_inside)
    }

    fn xor_of_banks<'a>(
        &mut self,
        banks: impl Iterator<Item = &'a (Option<usize>, Ram)>,
        index: Signal,
        word: Vec<Bit>,
    ) -> Vec<Bit> {
        banks.fold(word, |word, (_, bank)| {
            let stored = self.net.import_read(*bank, index);
            let stored = self.bits(stored, word.len());
            if word.iter().any(|bit| *bit != ZERO) {
                self.bitwise(Binary::Xor, &word, &stored)
            } else {
                stored
            }
        })
    }
}
