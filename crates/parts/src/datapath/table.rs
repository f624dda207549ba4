//! Functions given as tables, built as the least logic that computes them.

use std::collections::HashMap;

use systolica_netlist::{Builder, Shape, Signal};

/// Up to this many entries read better as a selection than as a ROM.
const LARGEST_SELECTION: usize = 4;

/// Drops the address bits on which `entries` do not depend, and returns the numbers of the rest.
pub fn reduce<T: Copy + PartialEq>(entries: &mut Vec<T>) -> Vec<u32> {
    let mut needed = Vec::new();
    for bit in (0..entries.len().ilog2()).rev() {
        let half = 1 << bit;
        if entries.chunks(2 * half).all(|pair| pair[..half] == pair[half..]) {
            *entries = entries.chunks(2 * half).flat_map(|pair| &pair[..half]).copied().collect();
        } else {
            needed.insert(0, bit);
        }
    }
    needed
}

/// `entries[address]`, a clock later. There is an entry for every address.
pub fn lookup(net: &mut Builder, name: &str, address: Signal, entries: &[i128]) -> Signal {
    let mut entries = entries.to_vec();
    let bits: Vec<_> = reduce(&mut entries).into_iter().map(|bit| net.bit(address, bit)).collect();
    let (low, high) = entries.iter().fold((0, 0), |(low, high), &entry| (entry.min(low), entry.max(high)));
    let shape = Shape::holding(low, high);
    if bits.is_empty() {
        return net.constant(shape, entries[0]);
    }
    let address = if bits.len() == address.width() as usize { address } else { net.concat(&bits) };
    let word = if entries.len() <= LARGEST_SELECTION {
        let options: Vec<_> = entries.iter().map(|&entry| net.constant(shape, entry)).collect();
        net.select(address, &options)
    } else if is_affine(&entries) {
        let parities: Vec<_> = (0..shape.width)
            .map(|k| parity(net, &format!("{name}_bit{k}"), &bits, |address| entries[address] >> k & 1))
            .collect();
        let word = net.concat(&parities);
        net.resize(word, shape)
    } else {
        return net.rom(name, shape, &entries, address);
    };
    net.register(name, word)
}

/// `column[address]` of each column, a clock later. Equal columns share a bit.
pub fn lookup_flags(net: &mut Builder, name: &str, address: Signal, columns: &[Vec<bool>]) -> Vec<Signal> {
    let mut flags = HashMap::new();
    let mut varying = Vec::new();
    for column in columns {
        if flags.insert(column, net.number(column[0].into())).is_none() && column.contains(&!column[0]) {
            varying.push(column);
        }
    }
    for group in varying.chunks(32) {
        let pack =
            |row: usize| group.iter().rev().fold(0, |high, column| high << 1 | i128::from(column[row]));
        let word = lookup(net, name, address, &(0..group[0].len()).map(pack).collect::<Vec<_>>());
        flags.extend((0..).zip(group).map(|(k, column)| (*column, net.bit(word, k))));
    }
    columns.iter().map(|column| flags[column]).collect()
}

/// Whether each bit of an entry is an exclusive or of address bits, as in a Gray code or a bit reversal.
fn is_affine(entries: &[i128]) -> bool {
    (1..entries.len()).all(|address| {
        let lowest = 1 << address.trailing_zeros();
        entries[address] == entries[address ^ lowest] ^ entries[lowest] ^ entries[0]
    })
}

fn parity(net: &mut Builder, name: &str, address_bits: &[Signal], value: impl Fn(usize) -> i128) -> Signal {
    let (mut sum, mut terms) = (net.number(0), 0);
    for (k, bit) in address_bits.iter().enumerate() {
        if value(1 << k) != value(0) {
            if terms > 1 {
                net.role("parity", sum);
            }
            (sum, terms) = (net.xor(sum, *bit), terms + 1);
        }
    }
    let sum = if value(0) == 1 { net.not(sum) } else { sum };
    if terms + value(0) > 1 { net.label(name, sum) } else { sum }
}
