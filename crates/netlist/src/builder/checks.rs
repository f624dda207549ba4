//! What the builder asks of the handles that it is given, and how it keeps a mistake for later.
//!
//! Compiled simulators trust a handle's shape to bound an address, so every public method passes
//! each handle through [`Builder::check`] before it looks the node up or stores the handle.

use crate::{Builder, Error, Op, Shape, Signal};

impl Builder {
    /// The shape is compared too, so that safety does not rest on owners being distinct.
    pub(super) fn owns(&self, signal: Signal) -> bool {
        self.netlist.owns(signal)
            && self.netlist.nodes.get(signal.index()).is_some_and(|node| node.shape == signal.shape)
    }

    /// `signal` if it is of this builder. Any other is refused, and building goes on with a placeholder.
    pub(super) fn check(&mut self, signal: Signal) -> Signal {
        if self.owns(signal) {
            return signal;
        }
        self.refuse(format!(
            "a {}-bit signal is from another builder or a finished netlist; make it with this builder",
            signal.width()
        ));
        self.push(Op::Input, signal.shape, None)
    }

    pub(super) fn check_all(&mut self, signals: &[Signal]) -> Vec<Signal> {
        signals.iter().map(|signal| self.check(*signal)).collect()
    }

    /// As [`Builder::check`], for a signal that must be one bit.
    pub(super) fn expect_bit(&mut self, signal: Signal, role: &str) -> Signal {
        let signal = self.check(signal);
        if signal.shape != Shape::BIT {
            self.refuse(format!("{role} must be one unsigned bit, and {} is not", self.netlist.path(signal)));
        }
        signal
    }

    pub(super) fn refuse(&mut self, reason: String) {
        let place = self.netlist.path_in(self.scope, "");
        let place = if place.is_empty() { "the top level" } else { place.trim_end_matches('.') };
        self.first_error.get_or_insert(Error::Invalid { place: place.to_owned(), reason });
    }
}
