//! Finds logic that is a function of one narrow signal, such as the decoding of a counter, so
//! that it can be one load from a table.

use std::collections::BTreeSet;

use rustc_hash::{FxHashMap, FxHashSet};
use systolica_netlist::{Contents, Netlist, Op, Signal};

use super::EquivalenceClasses;
use crate::jit::state::signed_bits;

/// A counter walks its tables in order, so even long ones seldom miss the cache.
const WIDEST_KEY: u32 = 12;
/// Less logic than this is as quick to compute as to look up.
const LEAST_OPERATORS: usize = 3;
/// Bounds the time that filling the tables can add to compiling.
const MOST_EVALUATIONS: usize = 1 << 24;

pub(crate) struct LookupTables {
    /// For each node that is looked up, the signal that it is a function of.
    keys: FxHashMap<Signal, Signal>,
}

impl LookupTables {
    pub fn new(netlist: &Netlist, classes: &EquivalenceClasses, probes: &[Signal]) -> Self {
        // Each node's earliest sole source, and the operators since.
        let mut cones: Vec<(Signal, usize)> = Vec::with_capacity(netlist.nodes().len());
        let (mut keys, mut budget) = (FxHashMap::default(), MOST_EVALUATIONS);
        for (signal, node) in netlist.signals() {
            let operands = if !node.op.is_clocked() { node.op.operands() } else { Vec::new() };
            let sources = operands.iter().map(|operand| classes.leader(*operand));
            let varying: Vec<_> = sources
                .filter(|source| !matches!(netlist.node(*source).op, Op::Const(_)))
                .map(|source| cones[source.index()])
                .collect();
            let key = varying.first().map(|(key, _)| *key).filter(|key| {
                !key.shape().signed
                    && key.width() <= WIDEST_KEY
                    && varying.iter().all(|(other, _)| other == key)
            });
            let operators =
                varying.iter().fold(operands.len().saturating_sub(1).max(1), |sum, (_, operators)| {
                    sum.saturating_add(*operators)
                });
            cones.push(key.map_or((signal, 0), |key| (key, operators)));

            if let Some(key) = key
                && classes.is_leader(signal)
                && operators >= LEAST_OPERATORS
                && signed_bits(node.shape) <= 64
                && let Some(left) = budget.checked_sub(operators.saturating_mul(1 << key.width()))
            {
                keys.insert(signal, key);
                budget = left;
            }
        }
        // Only the last node of a cone needs a table.
        let users =
            netlist.signals().filter(|(signal, _)| classes.is_leader(*signal) && !keys.contains_key(signal));
        let mut read =
            Vec::from_iter(users.flat_map(|(_, node)| node.op.operands()).chain(probes.iter().copied()));
        for memory in netlist.memories() {
            if let Contents::Ram(port) = memory.contents {
                read.extend(port.operands());
            }
        }
        let read = FxHashSet::<Signal>::from_iter(read.into_iter().map(|signal| classes.leader(signal)));
        keys.retain(|signal, _| read.contains(signal));
        Self { keys }
    }

    pub fn key(&self, signal: Signal) -> Option<Signal> {
        self.keys.get(&signal).copied()
    }

    /// Each node that is looked up, in order, with its key.
    pub fn all(&self) -> Vec<(Signal, Signal)> {
        let mut all = Vec::from_iter(self.keys.clone());
        all.sort_by_key(|(signal, _)| signal.index());
        all
    }
}

/// The value of `signal` for each value of `key`. `values` is scratch space for every node.
pub(super) fn entries(
    netlist: &Netlist,
    classes: &EquivalenceClasses,
    signal: Signal,
    key: Signal,
    values: &mut [i128],
) -> Vec<i128> {
    let (mut cone, mut pending) = (BTreeSet::new(), vec![signal]);
    while let Some(next) = pending.pop() {
        if next != key && cone.insert(next.index()) {
            pending
                .extend(netlist.node(next).op.operands().into_iter().map(|operand| classes.leader(operand)));
        }
    }
    let cone: Vec<_> = cone.into_iter().map(|index| (index, &netlist.nodes()[index])).collect();
    let entry = |value| {
        values[key.index()] = value;
        for (index, node) in &cone {
            values[*index] =
                node.op.evaluate(node.shape, |a| values[classes.leader(a).index()]).unwrap_or_default();
        }
        values[signal.index()]
    };
    (0..1 << key.width()).map(entry).collect()
}
