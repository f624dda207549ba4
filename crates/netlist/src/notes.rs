//! What a circuit tells its reader: binary points, latencies, the meaning of a ROM's words, and names
//! for the inner steps of an operator. None of it changes what the circuit does.

use std::collections::{BTreeMap, HashMap, HashSet};

use crate::{Contents, Netlist, Node, Op, ScopeId, Signal};

/// What is known of one signal.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Note {
    /// Bits below its binary point.
    pub frac_bits: Option<i32>,
    /// Likewise for the constant in a product or a comparison, whose point is not the result's.
    pub constant_frac_bits: Option<i32>,
    /// Its part in computing the next named signal, such as `product`.
    pub role: Option<String>,
    /// Whether it delays a signal that has no final name yet.
    pub(crate) is_delay: bool,
}

/// What the words of a ROM mean.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Listing {
    /// The read port of the ROM. Several, on one address, are the parts of one wide word, the first highest.
    pub parts: Vec<Signal>,
    /// Stands above the words.
    pub heading: String,
    /// Stands beside each word.
    pub rows: Vec<String>,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Notes {
    pub signals: BTreeMap<usize, Note>,
    pub scopes: BTreeMap<ScopeId, String>,
    pub listings: Vec<Listing>,
}

/// `code / 2^frac_bits` in decimal, with enough digits to tell it from the next code.
pub fn real_value(code: i128, frac_bits: i32) -> String {
    let decimals = code.unsigned_abs().to_string().len().clamp(4, 15);
    let exact = code as f64 * 2f64.powi(-frac_bits);
    let value: f64 = format!("{exact:.decimals$e}").parse().unwrap_or(exact);
    if value == 0.0 || (1e-4..1e15).contains(&value.abs()) { value.to_string() } else { format!("{value:e}") }
}

impl Netlist {
    /// What the builder was told of `signal`.
    pub fn note(&self, signal: Signal) -> Option<&Note> {
        self.notes.signals.get(&signal.index())
    }

    /// What is said of a scope besides its purpose, a sentence a line.
    pub fn description(&self, scope: ScopeId) -> &str {
        self.notes.scopes.get(&scope).map_or("", String::as_str)
    }

    /// The ROMs whose words are explained.
    pub fn listings(&self) -> &[Listing] {
        &self.notes.listings
    }

    /// For each node with no name or only a role, the name of the first signal or RAM that it leads
    /// to, in its own scope or one just inside.
    pub fn destinations(&self) -> Vec<Option<&str>> {
        let named = self.signals().filter(|(signal, _)| !self.is_inner_step(*signal));
        let nodes =
            named.filter_map(|(_, node)| Some((node.name.as_deref()?, node.scope, node.op.operands())));
        let rams = self.memories.iter().filter_map(|memory| match &memory.contents {
            Contents::Ram(port) => Some((memory.name.as_str(), memory.scope, port.operands().collect())),
            Contents::Rom(_) => None,
        });
        let ports = self.ports.iter().map(|port| (port.name.as_str(), 0, port.lanes.clone()));
        let mut destinations = vec![None; self.nodes.len()];
        for (name, scope, mut pending) in nodes.chain(rams).chain(ports) {
            while let Some(signal) = pending.pop() {
                let (node, known) = (self.node(signal), &mut destinations[signal.index()]);
                let is_near = node.scope == scope || Some(node.scope) == self.scopes[scope].parent;
                if is_near && known.is_none() && self.is_inner_step(signal) {
                    *known = Some(name);
                    pending.extend(node.op.operands());
                }
            }
        }
        destinations
    }

    pub(crate) fn is_inner_step(&self, signal: Signal) -> bool {
        self.node(signal).name.is_none()
            || self.note(signal).is_some_and(|note| note.role.is_some() || note.is_delay)
    }

    /// The signal of which `signal` is only an unnamed slice or extension.
    pub(crate) fn unshifted(&self, mut signal: Signal) -> Signal {
        while let (&Op::Shift(source, _), None) = (&self.node(signal).op, &self.node(signal).name) {
            signal = source;
        }
        signal
    }

    /// Where a scope has a role more than once, tells its holders apart by what they lead to:
    /// `slope_product` and `decay_product`, not `product_6` and `product_7`. Their delays follow.
    pub(crate) fn name_by_role(&mut self) {
        let destinations = self.destinations();
        // A register that inverts a flag belongs with that flag: `y_overflowed` with `y_fits`.
        let destination = |(signal, node): (Signal, &Node)| {
            let inverted = match node.op {
                Op::Register { next, .. } => match self.node(next).op {
                    Op::Not(flag) => destinations[flag.index()],
                    _ => None,
                },
                _ => None,
            };
            inverted.or(destinations[signal.index()]).map(str::to_owned)
        };
        let destinations = Vec::from_iter(self.signals().map(destination));
        let (steps, others): (Vec<_>, Vec<_>) = (self.signals().filter(|(_, node)| node.name.is_some()))
            .map(|(signal, _)| signal)
            .partition(|signal| self.is_inner_step(*signal));
        let key =
            |signal: Signal| (self.node(signal).scope, self.node(signal).name.clone().unwrap_or_default());
        let mut taken: HashSet<_> = others.into_iter().map(key).collect();
        taken.extend(self.memories.iter().map(|memory| (memory.scope, memory.name.clone())));
        taken.extend(self.scopes.iter().filter_map(|scope| Some((scope.parent?, scope.name.clone()))));
        taken.extend(self.ports.iter().map(|port| (0, port.name.clone())));
        let role = |netlist: &Self, signal| netlist.note(signal).and_then(|note| note.role.clone());
        let mut leads = HashMap::<_, HashSet<_>>::new();
        for &step in &steps {
            leads
                .entry((self.node(step).scope, role(self, step)))
                .or_default()
                .insert(&destinations[step.index()]);
        }
        for step in steps {
            let qualified = |role: &str| match &destinations[step.index()] {
                Some(destination) => format!("{destination}_{role}"),
                None => role.to_owned(),
            };
            let scope = self.node(step).scope;
            let wanted = match role(self, step) {
                Some(role) if leads[&(scope, Some(role.clone()))].len() == 1 => role,
                Some(role) => qualified(&role),
                None => {
                    let source = self.unshifted(self.node(step).op.operands()[0]);
                    let unnamed = || qualified(&role(self, source).unwrap_or_else(|| "source".into()));
                    let port = || {
                        self.ports
                            .iter()
                            .find(|port| port.lanes == [source] && self.node(source).op == Op::Input)
                    };
                    let name = self.node(source).name.clone().or_else(|| Some(port()?.name.clone()));
                    one_clock_later(&name.unwrap_or_else(unnamed))
                }
            };
            self.nodes[step.index()].name = Some(fresh_name(&mut taken, scope, &wanted));
        }
    }
}

/// `x_d1` for `x`, and `x_d3` for `x_d2`.
pub(crate) fn one_clock_later(name: &str) -> String {
    let numbered = name.rsplit_once("_d").and_then(|(stem, count)| Some((stem, count.parse::<u64>().ok()?)));
    let (stem, clocks) = numbered.unwrap_or((name, 0));
    format!("{stem}_d{}", clocks.saturating_add(1))
}

pub(crate) fn fresh_name(taken: &mut HashSet<(ScopeId, String)>, scope: ScopeId, wanted: &str) -> String {
    let mut name = wanted.to_owned();
    let mut copy = 1;
    while !taken.insert((scope, name.clone())) {
        copy += 1;
        name = format!("{wanted}_{copy}");
    }
    name
}
