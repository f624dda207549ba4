//! Registers. Yosys gives one that keeps its value as multiplexers that lead back to it. Those become
//! enables here, and a gate where many registers share one, so that the simulator can skip their logic.

use rustc_hash::FxHashMap;
use systolica_netlist::{Binary, Clocking, Signal};

use super::{
    Lowering,
    words::{Bit, Choice, LIMB, ONE, Words, ZERO, constant_value, shape},
};
use crate::{Unknown, flatten::Cell, json::Net};

/// An enable that this many registers share becomes their gate.
const FEWEST_GATED: usize = 4;
/// Bounds the recursion in [`Words::change`].
const DEEPEST_CHOICE: usize = 128;

/// A register takes `next` on the clocks where all `conditions` hold, the outermost first.
pub(super) struct Update {
    register: Signal,
    next: Signal,
    conditions: Vec<Signal>,
}

/// When a multiplexer tree changes a register, and to what; `None` if it never does.
type Change = Option<(Signal, Signal)>;

impl Lowering<'_, '_> {
    /// Makes the registers of `cell`, and gives its output.
    pub(super) fn declare_register(&mut self, number: usize, cell: &Cell) -> Vec<Bit> {
        let (mut limbs, mut held) = (Vec::new(), Vec::new());
        for nets in cell.output.chunks(LIMB) {
            let known = Vec::from_iter(nets.iter().map(|net| self.flat.initial.get(net).copied()));
            let bits = Vec::from_iter(known.iter().map(|bit| bit.map_or(self.words.unknown, Bit::Constant)));
            let has_value = self.unknown != Unknown::Random || known.iter().any(Option::is_some);
            let shape = shape(nets.len(), self.is_signed(nets));
            let register = self.words.net.import_register(shape, has_value.then(|| constant_value(&bits)));
            held.extend(self.words.bits(register, nets.len()));
            limbs.push(register);
        }
        self.registers.insert(number, limbs);
        self.overridden(cell, held)
    }

    /// `bits`, or what an asynchronous reset, load, set or clear puts in their place. That acts on the output
    /// at once, and on what is stored at the edge.
    fn overridden(&mut self, cell: &Cell, bits: Vec<Bit>) -> Vec<Bit> {
        let mut asserted = |port: &str| {
            let level = self.bits(cell.input(port));
            if cell.source.flag(&format!("{port}_POLARITY")) { level } else { self.words.invert(&level) }
        };
        match cell.kind {
            "$adff" => {
                let reset = asserted("ARST")[0];
                let value =
                    Vec::from_iter(cell.source.parameter("ARST_VALUE").bytes().rev().map(Net::of_digit));
                self.words.mux(reset, &self.bits(&value), &bits)
            }
            "$aldff" => {
                let load = asserted("ALOAD")[0];
                self.words.mux(load, &self.bits(cell.input("AD")), &bits)
            }
            "$dffsr" => {
                let (set, clear) = (asserted("SET"), asserted("CLR"));
                let (raised, kept) = (self.words.bitwise(Binary::Or, &bits, &set), self.words.invert(&clear));
                self.words.bitwise(Binary::And, &raised, &kept)
            }
            _ => bits,
        }
    }

    /// What the registers of `cell` do at an edge, if their clock `ticks`.
    pub(super) fn updates(&mut self, number: usize, cell: &Cell, ticks: bool) -> Vec<Update> {
        let output = self.bits(&cell.output);
        let next = self.overridden(cell, self.bits(if ticks { cell.input("D") } else { &cell.output }));
        let limbs = self.registers[&number].iter().zip(next.chunks(LIMB).zip(output.chunks(LIMB)));
        let update = |(register, (next, output)): (&Signal, (&[Bit], &[Bit]))| {
            let [next, output] = [next, output].map(|bits| self.words.congruent(bits));
            self.words.update(*register, next, output)
        };
        limbs.filter_map(update).collect()
    }
}

impl Words {
    /// `output` is the register as the design sees it, which differs only while an asynchronous input is asserted.
    fn update(&mut self, register: Signal, next: Signal, output: Signal) -> Option<Update> {
        // A reset or a load lies outside all the enables, and opens each of them.
        let outermost = self.choices.get(&next).copied();
        let forced = outermost.and_then(|Choice { condition, then, otherwise }| {
            let is_forced = |value| match self.choices.get(&output) {
                Some(asynchronous) => (asynchronous.condition, asynchronous.then) == (condition, value),
                None => self.net.constant_value(value).is_some(),
            };
            let (is_high, is_low) = (is_forced(then), output == register && is_forced(otherwise));
            (is_high || is_low).then(|| {
                if is_high {
                    (condition, then, otherwise)
                } else {
                    (self.net.not(condition), otherwise, then)
                }
            })
        });
        let kept = if forced.is_some() { output } else { register };
        let (mut rest, mut conditions) = (forced.map_or(next, |(.., rest)| rest), Vec::new());
        while let Some(&Choice { condition, then, otherwise }) =
            self.choices.get(&rest).filter(|_| rest != kept)
            && (then == kept || otherwise == kept)
        {
            conditions.push(if then == kept { self.net.not(condition) } else { condition });
            rest = if then == kept { otherwise } else { then };
        }
        let never = (self.flag(ZERO), rest);
        let (innermost, mut next) = self.change(rest, kept, 0, &mut FxHashMap::default()).unwrap_or(never);
        conditions.push(innermost);
        if let Some((is_forced, value, _)) = forced {
            conditions.iter_mut().for_each(|condition| *condition = self.net.or(is_forced, *condition));
            next = self.net.mux(is_forced, value, next);
        }
        conditions.retain(|condition| self.net.constant_value(*condition) != Some(1));
        let ever_changes = conditions.iter().all(|condition| self.net.constant_value(*condition).is_none());
        ever_changes.then_some(Update { register, next, conditions })
    }

    fn change(
        &mut self,
        next: Signal,
        kept: Signal,
        depth: usize,
        known: &mut FxHashMap<Signal, Change>,
    ) -> Change {
        let always = self.flag(ONE);
        let Choice { condition, then, otherwise } = match self.choices.get(&next) {
            _ if next == kept => return None,
            _ if known.contains_key(&next) => return known[&next],
            Some(choice) if depth < DEEPEST_CHOICE => *choice,
            _ => return Some((always, next)),
        };
        let change = match [then, otherwise].map(|branch| self.change(branch, kept, depth + 1, known)) {
            [None, None] => None,
            [Some((when, value)), None] => Some((self.net.and(condition, when), value)),
            [None, Some((when, value))] => {
                let other = self.net.not(condition);
                Some((self.net.and(other, when), value))
            }
            [Some(a), Some(b)] => {
                Some((self.net.mux(condition, a.0, b.0), self.net.mux(condition, a.1, b.1)))
            }
        };
        known.insert(next, change);
        change
    }

    pub fn clock_registers(&mut self, updates: Vec<Update>) {
        let mut sharers = FxHashMap::<Signal, usize>::default();
        updates
            .iter()
            .filter_map(|update| update.conditions.first())
            .for_each(|first| *sharers.entry(*first).or_default() += 1);
        for Update { register, next, conditions } in updates {
            let gate = conditions.first().copied().filter(|first| sharers[first] >= FEWEST_GATED);
            let enable = conditions.into_iter().skip(gate.iter().len()).reduce(|a, b| self.net.and(a, b));
            self.net.clock_register(register, next, Clocking { gate, enable });
        }
    }
}
