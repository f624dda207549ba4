//! Finds logic that is a function of one narrow signal, such as the decoding of a counter, so
//! that it can be one load from a table.

use std::collections::BTreeSet;

use systolica_netlist::{Netlist, Op, Signal};

use super::{layout::signed_bits, ranges::Ranges, schedule::is_logic};

/// A counter walks its tables in order, so even long ones seldom miss the cache.
const WIDEST_KEY: u32 = 12;
/// Less logic than this is as quick to compute as to look up.
const LEAST_OPERATORS: usize = 3;
/// Bounds the time that filling the tables can add to compiling.
const MOST_EVALUATIONS: usize = 1 << 24;

pub(super) struct Tables {
    /// For each node that is looked up, the signal that it is a function of.
    keys: Vec<Option<Signal>>,
}

impl Tables {
    pub fn new(netlist: &Netlist, ranges: &Ranges) -> Self {
        // Each node's earliest sole source, and the operators since.
        let mut cones: Vec<(Signal, usize)> = Vec::with_capacity(netlist.nodes().len());
        let (mut keys, mut budget) = (vec![None; netlist.nodes().len()], MOST_EVALUATIONS);
        for (signal, node) in netlist.signals() {
            let operands = if is_logic(&node.op) { node.op.operands() } else { Vec::new() };
            let sources = operands.iter().map(|operand| ranges.source(*operand));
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
                && operators >= LEAST_OPERATORS
                && signed_bits(node.shape) <= 64
                && let Some(left) = budget.checked_sub(operators.saturating_mul(1 << key.width()))
            {
                (keys[signal.index()], budget) = (Some(key), left);
            }
        }
        Self { keys }
    }

    pub fn key(&self, signal: Signal) -> Option<Signal> {
        self.keys[signal.index()]
    }
}

/// The value of `signal` for each value of `key`. `values` is scratch space for every node.
pub(super) fn entries(
    netlist: &Netlist,
    ranges: &Ranges,
    signal: Signal,
    key: Signal,
    values: &mut [i128],
) -> Vec<i128> {
    let (mut cone, mut pending) = (BTreeSet::new(), vec![signal]);
    while let Some(next) = pending.pop() {
        if next != key && cone.insert(next.index()) {
            pending
                .extend(netlist.node(next).op.operands().into_iter().map(|operand| ranges.source(operand)));
        }
    }
    let cone: Vec<_> = cone.into_iter().map(|index| (index, &netlist.nodes()[index])).collect();
    let entry = |value| {
        values[key.index()] = value;
        for (index, node) in &cone {
            values[*index] =
                node.op.evaluate(node.shape, |a| values[ranges.source(a).index()]).unwrap_or_default();
        }
        values[signal.index()]
    };
    (0..1 << key.width()).map(entry).collect()
}
