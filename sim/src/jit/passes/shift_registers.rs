//! Finds shift registers: chains in which each register repeats the one before, and needs no work at all.
//!
//! The chains behind one gate lie end to end in a window of memory that slides down a slot on each
//! clock. Only a chain's head is stored; sliding moves every older value on to the next register.

use rustc_hash::FxHashMap;
use systolica_netlist::{Netlist, Op, Signal};

use super::EquivalenceClasses;
use crate::jit::state::signed_bits;

/// Sliding a window costs about as much as copying this many registers.
const FEWEST_FOLLOWERS: usize = 4;

/// A register's place in a chain.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Link {
    Unchained,
    Head,
    Follower,
}

pub(crate) struct ShiftRegisters {
    /// Each gate with its chains, head first.
    pub windows: Vec<(Option<Signal>, Vec<Vec<Signal>>)>,
    links: Vec<Link>,
}

impl ShiftRegisters {
    pub fn new(netlist: &Netlist, classes: &EquivalenceClasses) -> Self {
        let gate_of = |signal: Signal| match netlist.node(signal).op {
            Op::Register { clocking, .. } | Op::Read { clocking, .. }
                if netlist.is_clocked(&netlist.node(signal).op)
                    && signed_bits(signal.shape()) <= 64
                    && classes.is_leader(signal) =>
            {
                Some(clocking.gate.map(|gate| classes.leader(gate)))
            }
            _ => None,
        };
        // A chain grows only at its end, and by later nodes, so none can close into a ring.
        let (mut chains, mut by_end) = (Vec::<(_, Vec<_>)>::new(), FxHashMap::<_, usize>::default());
        for (signal, node) in netlist.signals() {
            let Some(gate) = gate_of(signal) else { continue };
            let followed = match node.op {
                Op::Register { next, clocking, .. }
                    if clocking.enable.is_none() && node.shape.union(next.shape()) == node.shape =>
                {
                    Some(classes.leader(next))
                        .filter(|earlier| gate_of(*earlier) == Some(gate))
                        .and_then(|earlier| by_end.remove(&earlier))
                }
                _ => None,
            };
            let chain = followed.unwrap_or_else(|| {
                chains.push((gate, Vec::new()));
                chains.len() - 1
            });
            chains[chain].1.push(signal);
            by_end.insert(signal, chain);
        }

        let (mut windows, mut by_gate) = (Vec::<(_, Vec<Vec<_>>)>::new(), FxHashMap::default());
        for (gate, chain) in chains.into_iter().filter(|(_, chain)| is_worth_sliding(netlist, chain)) {
            let window = *by_gate.entry(gate).or_insert_with(|| {
                windows.push((gate, Vec::new()));
                windows.len() - 1
            });
            windows[window].1.push(chain);
        }
        windows.retain(|(_, chains)| {
            chains.iter().map(|chain| chain.len() - 1).sum::<usize>() >= FEWEST_FOLLOWERS
        });
        let mut links = vec![Link::Unchained; netlist.nodes().len()];
        for (k, signal) in
            windows.iter().flat_map(|(_, chains)| chains).flat_map(|chain| chain.iter().enumerate())
        {
            links[signal.index()] = if k == 0 { Link::Head } else { Link::Follower };
        }
        Self { windows, links }
    }

    pub fn link(&self, signal: Signal) -> Link {
        self.links[signal.index()]
    }
}

/// A head is stored on every clock, which a flag or a register with an enable is otherwise often spared.
fn is_worth_sliding(netlist: &Netlist, chain: &[Signal]) -> bool {
    let has_enable = matches!(netlist.node(chain[0]).op, Op::Register { clocking, .. } | Op::Read { clocking, .. } if clocking.enable.is_some());
    chain.len() > if has_enable || chain[0].width() == 1 { 2 } else { 1 }
}
