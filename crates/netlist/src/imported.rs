//! What sets a circuit that was read from Verilog apart from one that was built here.

use crate::{Netlist, Node, Op, Signal};

/// An imported circuit is only for simulating. It differs from a built one in four ways:
///
/// - A register's `reset` is its value at power-up. Any reset of the design's own is ordinary logic.
/// - A read port has no clock: it gives the word that the memory holds now.
/// - A RAM may have contents at power-up.
/// - A named signal is kept even if it affects no output.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Imported {
    /// The name of its clock port.
    pub clock: String,
    /// The input that a simulator's reset drives, and the value that asserts it.
    pub reset: Option<(Signal, bool)>,
    /// For each RAM that has contents at power-up, its first words. The rest are 0.
    pub initial_words: Vec<Option<Vec<i128>>>,
}

impl Netlist {
    /// `None` unless the circuit was read from Verilog.
    pub fn imported(&self) -> Option<&Imported> {
        self.imported.as_ref()
    }

    /// As [`Op::is_clocked`], and right for an [imported](Imported) circuit too.
    #[inline]
    pub fn is_clocked(&self, op: &Op) -> bool {
        if self.imported.is_some() { matches!(op, Op::Register { .. }) } else { op.is_clocked() }
    }

    /// Every signal after all that it reads, through registers too, but for feedback. That is the order in
    /// which a core is built, and which a simulator's passes rely on to find pipelines.
    pub(crate) fn in_order_of_flow(&self) -> Vec<Signal> {
        let (mut is_seen, mut order) = (vec![false; self.nodes.len()], Vec::new());
        let lanes = self.ports.iter().flat_map(|port| port.lanes.iter().copied());
        for root in lanes.chain(self.signals().map(|(signal, _)| signal)) {
            let mut stack = vec![(root, false)];
            while let Some((signal, has_operands)) = stack.pop() {
                if has_operands {
                    order.push(signal);
                } else if !std::mem::replace(&mut is_seen[signal.index()], true) {
                    stack.push((signal, true));
                    stack.extend(self.sources(self.node(signal)).into_iter().map(|source| (source, false)));
                }
            }
        }
        order
    }

    /// The operands of `node`, and for a read port those of the write port too.
    fn sources(&self, node: &Node) -> Vec<Signal> {
        let mut sources = node.op.operands();
        if let Op::Read { memory, .. } = node.op
            && let crate::Contents::Ram(port) = &self.memories[memory].contents
        {
            sources.extend(port.operands());
        }
        sources
    }
}
