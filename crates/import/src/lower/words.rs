//! Between Yosys's vectors of bits, which have any length, and the netlist's signals.
//!
//! Verilog spells an extension out as copies of a sign bit, or as zeros. Those are found again here, so
//! that the simulator sees narrow numbers and knows their ranges.

use rustc_hash::FxHashMap;
use systolica_netlist::{Binary, Builder, Shape, Signal};

/// Wider vectors are cut into signals of this many bits.
pub(super) const LIMB: usize = 64;
/// The most bits that a signal of either sign can have.
pub(super) const WIDEST: usize = 127;

/// The multiplexers that [`Words::given`] looks at.
const MOST_SEARCHED: usize = 48;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Bit {
    Constant(bool),
    Of(Signal, u32),
}

pub(super) const ZERO: Bit = Bit::Constant(false);
pub(super) const ONE: Bit = Bit::Constant(true);

/// `condition ? then : otherwise`.
#[derive(Clone, Copy)]
pub(super) struct Choice {
    pub condition: Signal,
    pub then: Signal,
    pub otherwise: Signal,
}

/// A builder that takes and gives vectors of bits, the lowest first.
pub(super) struct Words {
    pub net: Builder,
    /// What an X becomes.
    pub unknown: Bit,
    /// Each multiplexer so far, in which registers look for their enables.
    pub choices: FxHashMap<Signal, Choice>,
}

/// `bits` cut or extended to `width`.
pub(super) fn resized(bits: &[Bit], width: usize, signed: bool) -> Vec<Bit> {
    let fill = *bits.last().filter(|_| signed).unwrap_or(&ZERO);
    (0..width).map(|place| *bits.get(place).unwrap_or(&fill)).collect()
}

/// `bits` without the extension on top, and whether what is left has a sign.
pub(super) fn trimmed(mut bits: &[Bit], signed: bool) -> (&[Bit], bool) {
    let signed = signed && bits.last().is_some_and(|top| *top != ZERO);
    while let [.., below, top] = bits
        && *top == if signed { *below } else { ZERO }
    {
        bits = &bits[..bits.len() - 1];
    }
    (bits, signed)
}

/// Whether `a` and then `b` can be part of one slice or constant.
pub(super) fn are_adjacent(a: &Bit, b: &Bit) -> bool {
    match (*a, *b) {
        (Bit::Of(a, low), Bit::Of(b, high)) => a == b && high == low + 1,
        (Bit::Constant(_), Bit::Constant(_)) => true,
        _ => false,
    }
}

/// A full limb has a sign, as the simulator would need two words for it otherwise.
pub(super) fn shape(width: usize, signed: bool) -> Shape {
    Shape { width: width as u32, signed: width > 1 && (signed || width == LIMB) }
}

pub(super) fn constant_value(bits: &[Bit]) -> i128 {
    bits.iter().rev().fold(0, |high, bit| high << 1 | i128::from(*bit == ONE))
}

impl Words {
    /// The low `width` bits of the value of `signal`.
    pub fn bits(&self, signal: Signal, width: usize) -> Vec<Bit> {
        let constant = self.net.constant_value(signal);
        let bit = |place: u32| {
            constant.map_or(Bit::Of(signal, place), |value| Bit::Constant(value >> place & 1 == 1))
        };
        resized(&Vec::from_iter((0..signal.width()).take(width).map(bit)), width, signal.shape().signed)
    }

    pub fn bit(&self, signal: Signal) -> Bit {
        self.bits(signal, 1)[0]
    }

    pub fn flag(&mut self, bit: Bit) -> Signal {
        self.exact(&[bit], false)
    }

    /// The number that up to [`WIDEST`] `bits` stand for.
    pub fn exact(&mut self, bits: &[Bit], signed: bool) -> Signal {
        let (mut rest, signed) = trimmed(if bits.is_empty() { &[ZERO] } else { bits }, signed);
        let mut parts = Vec::new();
        while let Some(run) = rest.chunk_by(are_adjacent).next() {
            let copies = rest[run.len()..].iter().take_while(|bit| **bit == run[run.len() - 1]).count();
            rest = &rest[run.len() + copies..];
            let shape = Shape { width: (run.len() + copies) as u32, signed: signed && rest.is_empty() };
            parts.push(match run[0] {
                Bit::Constant(_) => self.net.constant(shape, constant_value(run)),
                Bit::Of(signal, low) if copies == 0 => self.net.shift(signal, -(low as i32), shape),
                Bit::Of(signal, low) => {
                    let narrow = self.net.shift(signal, -(low as i32), Shape::signed(run.len() as u32));
                    self.net.resize(narrow, shape)
                }
            });
        }
        self.net.concat(&parts)
    }

    /// The cheapest signal whose low bits are `bits`, for an operator that never looks at the higher ones.
    pub fn congruent(&mut self, bits: &[Bit]) -> Signal {
        match *bits {
            [] | [_] | [.., ZERO] => self.exact(bits, false),
            [.., below, top] if below == top && top != ONE => self.exact(bits, true),
            [Bit::Of(signal, 0), ..]
                if bits.is_sorted_by(are_adjacent) && signal.width() as usize <= bits.len().max(LIMB) =>
            {
                signal
            }
            [.., Bit::Of(signal, top)] if signal.shape().signed && top + 1 == signal.width() => {
                self.exact(bits, true)
            }
            _ => self.exact(bits, bits.len() == LIMB),
        }
    }

    /// `operator` on vectors of one length, of up to [`WIDEST`] bits.
    pub fn modular(&mut self, operator: Binary, a: &[Bit], b: &[Bit], signed: bool) -> Vec<Bit> {
        let (x, y) = (self.congruent(a), self.congruent(b));
        let both = x.shape().union(y.shape());
        let needed = match operator {
            Binary::Add => Shape { width: both.width + 1, ..both },
            Binary::Sub => Shape::signed(both.width + 1),
            Binary::Mul => Shape { width: x.width() + y.width(), ..both },
            _ => both,
        };
        // Whoever reads the result wraps it, and often need not.
        let is_exact = a.len() > 1 && (needed.width as usize) < a.len().max(LIMB);
        let shape = if is_exact { needed } else { shape(a.len(), signed || both.signed) };
        let result = self.net.binary(operator, x, y, shape);
        self.bits(result, a.len())
    }

    pub fn bitwise(&mut self, operator: Binary, a: &[Bit], b: &[Bit]) -> Vec<Bit> {
        a.chunks(LIMB).zip(b.chunks(LIMB)).flat_map(|(a, b)| self.modular(operator, a, b, false)).collect()
    }

    pub fn invert(&mut self, bits: &[Bit]) -> Vec<Bit> {
        let limb = |limb: &[Bit]| {
            let (signal, width) = (self.congruent(limb), limb.len());
            // Zeros above a narrower number become ones.
            let is_whole = signal.shape().signed || signal.width() as usize >= width;
            let signal =
                if is_whole { signal } else { self.net.resize(signal, Shape::signed(signal.width() + 1)) };
            let inverse = self.net.not(signal);
            self.bits(inverse, width)
        };
        bits.chunks(LIMB).flat_map(limb).collect()
    }

    pub fn not(&mut self, bit: Bit) -> Bit {
        self.invert(&[bit])[0]
    }

    pub fn and(&mut self, a: Bit, b: Bit) -> Bit {
        self.bitwise(Binary::And, &[a], &[b])[0]
    }

    pub fn or(&mut self, a: Bit, b: Bit) -> Bit {
        self.bitwise(Binary::Or, &[a], &[b])[0]
    }

    /// `condition ? then : otherwise`.
    pub fn mux(&mut self, condition: Bit, then: &[Bit], otherwise: &[Bit]) -> Vec<Bit> {
        if let Bit::Constant(holds) = condition {
            return if holds { then } else { otherwise }.to_vec();
        }
        let condition = self.flag(condition);
        let limb = |(then, otherwise): (&[Bit], &[Bit])| {
            if then == otherwise {
                return then.to_vec();
            }
            let [a, b] = [then, otherwise].map(|bits| self.congruent(bits));
            let [a, b] = [(a, true), (b, false)]
                .map(|(arm, holds)| self.given(arm, (condition, holds), &mut { MOST_SEARCHED }));
            let chosen = self.choose(condition, a, b);
            self.bits(chosen, then.len())
        };
        then.chunks(LIMB).zip(otherwise.chunks(LIMB)).flat_map(limb).collect()
    }

    fn choose(&mut self, condition: Signal, then: Signal, otherwise: Signal) -> Signal {
        let chosen = self.net.mux(condition, then, otherwise);
        // An earlier signal is what the builder has folded it to.
        if chosen.index() > condition.index().max(then.index()).max(otherwise.index()) {
            self.choices.insert(chosen, Choice { condition, then, otherwise });
        }
        chosen
    }

    /// `signal` without the multiplexers that a known condition decides, among the first `budget`. Yosys
    /// repeats every condition around a blocking assignment, with an X for when it does not hold.
    fn given(&mut self, signal: Signal, known: (Signal, bool), budget: &mut usize) -> Signal {
        let Some(&Choice { condition, then, otherwise }) = self.choices.get(&signal).filter(|_| *budget > 0)
        else {
            return signal;
        };
        *budget -= 1;
        if condition == known.0 {
            return self.given(if known.1 { then } else { otherwise }, known, budget);
        }
        let [a, b] = [then, otherwise].map(|arm| self.given(arm, known, budget));
        if (a, b) == (then, otherwise) { signal } else { self.choose(condition, a, b) }
    }

    /// `value`, or an X where `condition` holds.
    pub fn unknown_if(&mut self, condition: Bit, value: &[Bit]) -> Vec<Bit> {
        self.mux(condition, &vec![self.unknown; value.len()], value)
    }
}
