//! Takes what a circuit has to tell its reader.

use super::identifier;
use crate::{Builder, Listing, Note, Op, Signal};

impl Builder {
    /// Adds a sentence to the comment that opens the current cell.
    pub fn describe(&mut self, sentence: &str) {
        *self.netlist.notes.scopes.entry(self.scope).or_default() += &format!("{sentence}\n");
    }

    /// States the current cell's latency over a `span` such as `from x to y`.
    pub fn latency(&mut self, clocks: u32, span: &str) {
        self.describe(&format!("Latency: {clocks} clock{} {span}.", if clocks == 1 { "" } else { "s" }));
    }

    /// States the binary point of `signal`, and so of the constants that it adds, selects or is reset to.
    /// The first statement stands.
    pub fn binary_point(&mut self, signal: Signal, frac_bits: i32) {
        if let Some(note) = self.note(signal) {
            note.frac_bits.get_or_insert(frac_bits);
        }
    }

    /// States the binary point of the constant in the product or comparison `signal`.
    pub fn constant_point(&mut self, signal: Signal, frac_bits: i32) {
        if let Some(note) = self.note(signal) {
            note.constant_frac_bits.get_or_insert(frac_bits);
        }
    }

    /// Marks `signal` as an inner step of an operator, to be known by `role` and the name of what it
    /// leads to. A signal that is named for anything but `role` keeps that name.
    pub fn role(&mut self, role: &str, signal: Signal) -> Signal {
        let signal = self.check(signal);
        let (source, role) = (self.netlist.unshifted(signal), identifier(role));
        let is_free = self.netlist.node(source).name.as_deref().is_none_or(|name| {
            name.strip_prefix(&role).is_some_and(|rest| rest.chars().all(|c| c == '_' || c.is_ascii_digit()))
        });
        if is_free && let Some(note) = self.note(source) {
            note.role.get_or_insert(role);
        }
        signal
    }

    /// Explains the words of a [ROM](Builder::rom), or of several that are one [`Listing`].
    pub fn list(&mut self, parts: &[Signal], heading: &str, rows: Vec<String>) {
        let parts = self.check_all(parts);
        self.netlist.notes.listings.push(Listing { parts, heading: heading.to_owned(), rows });
    }

    /// A constant is shared by all its readers, and another scope's signal is that scope's to explain.
    pub(super) fn note(&mut self, signal: Signal) -> Option<&mut Note> {
        let signal = self.check(signal);
        let node = self.netlist.node(signal);
        let is_own = node.scope == self.scope && !matches!(node.op, Op::Const(_));
        is_own.then(|| self.netlist.notes.signals.entry(signal.index()).or_default())
    }
}
