//! Marks the signals that a range profile follows.

use crate::{Builder, Signal, Turn, Watch};

/// A flag that marks real data, and the clock of a pipeline at which it stands.
#[derive(Clone, Copy)]
pub(super) struct Validity {
    valid: Signal,
    time: u32,
    gate: Option<Signal>,
}

impl Builder {
    /// Builds a pipeline whose data is real when `valid`, which stands at clock `time` of it, is 1.
    pub fn watching<T>(&mut self, valid: Signal, time: u32, build: impl FnOnce(&mut Self) -> T) -> T {
        let valid = self.check(valid);
        let outer = self.validity.replace(Validity { valid, time, gate: self.gate });
        let result = build(self);
        self.validity = outer;
        result
    }

    /// Builds a part whose inner signals mean nothing by themselves, such as the pieces of a product.
    pub fn unwatched<T>(&mut self, build: impl FnOnce(&mut Self) -> T) -> T {
        let outer = self.validity.take();
        let result = build(self);
        self.validity = outer;
        result
    }

    /// Marks a number that stands at clock `time`. Outside [`Builder::watching`] it does nothing.
    /// `fits` is as in [`Watch`].
    pub fn watch(&mut self, signal: Signal, frac_bits: i32, time: u32, fits: Option<Signal>) {
        let (signal, fits) = (self.check(signal), fits.map(|fits| self.check(fits)));
        if let Some(Validity { valid, time: start, gate }) = self.validity
            && self.constant_value(signal).is_none()
        {
            let delay = time.saturating_sub(start);
            self.netlist.watches.push(Watch { signal, frac_bits, fits, valid, delay, gate, turn: None });
        }
    }

    /// As [`Builder::watch`], for one of the things that `signal` carries.
    pub fn watch_turn(
        &mut self,
        signal: Signal,
        frac_bits: i32,
        time: u32,
        fits: Option<Signal>,
        turn: Turn,
    ) {
        let turn = Turn { selector: self.check(turn.selector), ..turn };
        let before = self.netlist.watches.len();
        self.watch(signal, frac_bits, time, fits);
        if let Some(watch) = self.netlist.watches.get_mut(before) {
            watch.turn = Some(turn);
        }
    }
}
