//! Finds the signals that always have an earlier one's value: other names for it, the same logic in
//! another cell, and registers that were copied to spread a load.

use rustc_hash::FxHashMap;
use systolica_netlist::{Clocking, Contents, Netlist, Op, Signal};

/// Copies of a register power up unlike. They are alike once this many clocks have flushed them.
pub(crate) const SETTLING_CLOCKS: u32 = 16;

/// A register may take a later node's value, and then can be matched only once that node has been.
const PASSES: usize = 3;

/// For each signal, the first of its class, and the clocks from power-up until the two are equal.
pub(super) struct Classes(Vec<(Signal, u32)>);

impl Classes {
    pub fn new(netlist: &Netlist) -> Self {
        let mut this = Self(netlist.signals().map(|(signal, _)| (signal, 0)).collect());
        (0..PASSES).for_each(|_| this.merge(netlist));
        this
    }

    fn merge(&mut self, netlist: &Netlist) {
        let mut known = FxHashMap::default();
        for (signal, node) in netlist.signals() {
            let operands = node.op.operands();
            let clocks = operands.iter().map(|a| self.0[a.index()].1).max().unwrap_or(0);
            let class = match node.op {
                Op::Wire(a) | Op::Shift(a, 0) if node.shape.union(a.shape()) == node.shape => {
                    Some(self.0[a.index()])
                }
                Op::Input
                | Op::Read { .. }
                | Op::Register { clocking: Clocking { enable: Some(_), .. }, .. } => None,
                _ => {
                    let parts = if let Op::Concat(parts) = &node.op {
                        parts.iter().map(|part| part.shape()).collect()
                    } else {
                        Vec::new()
                    };
                    let key = (node.op.with_operands(|a| self.first(a)), node.shape, parts);
                    let &mut (first, others) = known.entry(key).or_insert((signal, clocks));
                    let clocks = clocks.max(others) + u32::from(node.op.is_clocked());
                    (first != signal && clocks <= SETTLING_CLOCKS).then_some((first, clocks))
                }
            };
            self.0[signal.index()] = class.unwrap_or((signal, 0));
        }
    }

    /// For each signal, whether it is the first of its class and can reach one of `probes`.
    pub fn needed(&self, netlist: &Netlist, probes: &[Signal]) -> Vec<bool> {
        let (mut needed, mut pending) = (vec![false; self.0.len()], probes.to_vec());
        for memory in netlist.memories() {
            if let Contents::Ram(port) = memory.contents {
                pending.extend(port.operands());
            }
        }
        while let Some(signal) = pending.pop().map(|signal| self.first(signal)) {
            if !std::mem::replace(&mut needed[signal.index()], true) {
                pending.extend(netlist.node(signal).op.operands());
            }
        }
        needed
    }

    /// The first signal with the same value.
    pub fn first(&self, signal: Signal) -> Signal {
        self.0[signal.index()].0
    }

    pub fn is_first(&self, signal: Signal) -> bool {
        self.first(signal) == signal
    }
}
