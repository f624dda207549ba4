//! Finds common subexpressions, the signals that always have an earlier one's value: other names for
//! it, the same logic in another cell, and registers that were copied to spread a load.

use rustc_hash::FxHashMap;
use systolica_netlist::{Clocking, Contents, Netlist, Op, Signal};

/// Copies of a register power up unlike. They are alike once this many clocks have flushed them.
pub(crate) const FLUSH_CLOCKS: u32 = 16;

/// A register may take a later node's value, and then can be matched only once that node has been.
const ROUNDS: usize = 3;

/// For each signal, the leader of its class, and the clocks from power-up until the two are equal.
pub(crate) struct EquivalenceClasses(Vec<(Signal, u32)>);

impl EquivalenceClasses {
    pub fn new(netlist: &Netlist) -> Self {
        let mut this = Self(netlist.signals().map(|(signal, _)| (signal, 0)).collect());
        (0..ROUNDS).for_each(|_| this.merge(netlist));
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
                    let key = (node.op.with_operands(|a| self.leader(a)), node.shape, parts);
                    let &mut (leader, others) = known.entry(key).or_insert((signal, clocks));
                    let clocks = clocks.max(others) + u32::from(node.op.is_clocked());
                    (leader != signal && clocks <= FLUSH_CLOCKS).then_some((leader, clocks))
                }
            };
            self.0[signal.index()] = class.unwrap_or((signal, 0));
        }
    }

    /// For each signal, whether it is the leader of its class and can reach one of `probes`.
    pub fn live(&self, netlist: &Netlist, probes: &[Signal]) -> Vec<bool> {
        let (mut live, mut pending) = (vec![false; self.0.len()], probes.to_vec());
        for memory in netlist.memories() {
            if let Contents::Ram(port) = memory.contents {
                pending.extend(port.operands());
            }
        }
        while let Some(signal) = pending.pop().map(|signal| self.leader(signal)) {
            if !std::mem::replace(&mut live[signal.index()], true) {
                pending.extend(netlist.node(signal).op.operands());
            }
        }
        live
    }

    /// The earliest signal with the same value.
    pub fn leader(&self, signal: Signal) -> Signal {
        self.0[signal.index()].0
    }

    pub fn is_leader(&self, signal: Signal) -> bool {
        self.leader(signal) == signal
    }
}
