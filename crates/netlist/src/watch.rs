//! What a range profile must know of a signal: its binary point, and when it holds a real value.
//! None of it changes the circuit.

use crate::{Netlist, ScopeId, Signal};

/// A signal that carries a number.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Watch {
    /// The value.
    pub signal: Signal,
    /// Its bits below the binary point.
    pub frac_bits: i32,
    /// If it is the result of a saturation, a flag that is 1 when that changed nothing.
    pub fits: Option<Signal>,
    /// The value is real if this was 1, `delay` clocks before.
    pub valid: Signal,
    /// Counted in clocks on which `gate` is 1.
    pub delay: u32,
    /// The gate of the region that `valid` belongs to.
    pub gate: Option<Signal>,
    /// For a signal that carries several things in turn: which one is meant.
    pub turn: Option<Turn>,
}

/// One of the things that a shared signal carries.
#[derive(Clone, Debug)]
pub struct Turn {
    /// What it is.
    pub name: String,
    /// It is there while this has one of `values`.
    pub selector: Signal,
    /// In rising order.
    pub values: Vec<i128>,
}

impl Watch {
    /// Every signal that it needs.
    pub fn signals(&self) -> impl Iterator<Item = Signal> + use<> {
        let selector = self.turn.as_ref().map(|turn| turn.selector);
        [self.signal, self.valid].into_iter().chain(self.fits).chain(self.gate).chain(selector)
    }

    pub(crate) fn signals_mut(&mut self) -> impl Iterator<Item = &mut Signal> {
        let selector = self.turn.as_mut().map(|turn| &mut turn.selector);
        [&mut self.signal, &mut self.valid]
            .into_iter()
            .chain(&mut self.fits)
            .chain(&mut self.gate)
            .chain(selector)
    }
}

impl Netlist {
    /// The signals that carry numbers, in the order of building.
    pub fn watches(&self) -> &[Watch] {
        &self.watches
    }

    /// Each scope's name, with `*` for the number if it is one of several of its kind in its parent.
    /// Kinds that are themselves numbered, as a pipeline's stages are, stay apart.
    pub fn family_names(&self) -> Vec<String> {
        let mut counts = std::collections::HashMap::<(Option<ScopeId>, &str, &str), usize>::new();
        let key = |id: ScopeId| {
            let scope = &self.scopes[id];
            let stem = scope.name.trim_end_matches(|c: char| c.is_ascii_digit() || c == '_');
            (scope.parent, scope.kind.as_str(), stem)
        };
        (0..self.scopes.len()).for_each(|id| *counts.entry(key(id)).or_default() += 1);
        let name = |id| {
            if counts[&key(id)] > 1 && !key(id).1.ends_with(|c: char| c.is_ascii_digit()) {
                format!("{}*", key(id).2)
            } else {
                self.scopes[id].name.clone()
            }
        };
        (0..self.scopes.len()).map(name).collect()
    }
}
