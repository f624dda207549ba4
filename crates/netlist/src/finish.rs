//! The checks and ordering that turn a builder's nodes into a netlist.

use crate::{Contents, Direction, Netlist, Op, Signal, Watch, signal::Owner};

/// Why a circuit cannot be built.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Error {
    /// A wire, state register or RAM was declared and never given its source.
    #[error("nothing drives {0}; give it a source with `drive`, `update` or `write`")]
    Undriven(String),
    /// These named signals depend on each other within one clock.
    #[error("combinational loop through {}; break it with a register", .0.join(", "))]
    Loop(Vec<String>),
    /// The builder was asked for something that a netlist cannot hold.
    #[error("in {place}: {reason}")]
    Invalid {
        /// The scope being built.
        place: String,
        /// What was wrong.
        reason: String,
    },
}

pub(crate) fn sort_and_prune(mut netlist: Netlist) -> Result<Netlist, Error> {
    let shown = netlist.signals().filter(|(_, node)| netlist.imported.is_some() && node.name.is_some());
    let (live_nodes, live_memories) = find_live(&netlist, shown.map(|(signal, _)| signal).collect());
    let mut order = topological_order(&netlist)?;
    order.retain(|&old| live_nodes[old]);

    let mut new_node = vec![0; netlist.nodes.len()];
    for (new, &old) in order.iter().enumerate() {
        new_node[old] = new as u32;
    }
    let nodes = order.iter().map(|&old| &netlist.nodes[old]).map(|node| (&node.op, node.shape, &node.name));
    let ports = netlist.ports.iter().map(|port| (&port.name, &port.lanes));
    let owner = Owner::hash_of((Vec::from_iter(nodes), Vec::from_iter(ports)));
    netlist.owner = owner;
    netlist.unmoved = order.iter().enumerate().map(|(new, &old)| new == old).collect();
    let renumber =
        |signal: &mut Signal| *signal = Signal { index: new_node[signal.index()], owner, ..*signal };
    let mut new_memory = vec![0; netlist.memories.len()];
    for (new, old) in (0..live_memories.len()).filter(|&old| live_memories[old]).enumerate() {
        new_memory[old] = new;
    }

    let mut old_nodes: Vec<_> = netlist.nodes.drain(..).map(Some).collect();
    netlist.nodes = order.iter().filter_map(|&old| old_nodes[old].take()).collect();
    for node in &mut netlist.nodes {
        node.op.operands_mut().into_iter().for_each(renumber);
        if let Op::Read { memory, .. } = &mut node.op {
            *memory = new_memory[*memory];
        }
    }
    let mut is_live = live_memories.iter();
    netlist.memories.retain(|_| is_live.next() == Some(&true));
    for memory in &mut netlist.memories {
        if let Contents::Ram(port) = &mut memory.contents {
            port.operands_mut().for_each(renumber);
        }
    }
    netlist.ports.iter_mut().flat_map(|port| &mut port.lanes).for_each(renumber);
    if let Some(imported) = &mut netlist.imported {
        imported.reset.iter_mut().for_each(|(input, _)| renumber(input));
        let mut is_live = live_memories.iter();
        imported.initial_words.retain(|_| is_live.next() == Some(&true));
    }
    for watch in &mut netlist.watches {
        watch.fits = watch.fits.filter(|fits| live_nodes[fits.index()]);
    }
    netlist.watches.retain(|watch| watch.signals().all(|signal| live_nodes[signal.index()]));
    netlist.watches.iter_mut().flat_map(Watch::signals_mut).for_each(renumber);
    let notes = &mut netlist.notes;
    let live_notes = std::mem::take(&mut notes.signals).into_iter().filter(|(old, _)| live_nodes[*old]);
    notes.signals = live_notes.map(|(old, note)| (new_node[old] as usize, note)).collect();
    for listing in &mut notes.listings {
        listing.parts.retain(|part| live_nodes[part.index()]);
        listing.parts.iter_mut().for_each(renumber);
    }
    if netlist.imported.is_none() {
        netlist.name_by_role();
    }
    Ok(netlist)
}

/// Which nodes and memories are inputs, or affect an output or one of `pending`.
pub(crate) fn find_live(netlist: &Netlist, mut pending: Vec<Signal>) -> (Vec<bool>, Vec<bool>) {
    let mut nodes = vec![false; netlist.nodes.len()];
    let mut memories = vec![false; netlist.memories.len()];
    pending.extend(netlist.ports.iter().flat_map(|port| &port.lanes));
    while let Some(signal) = pending.pop() {
        if std::mem::replace(&mut nodes[signal.index()], true) {
            continue;
        }
        let op = &netlist.node(signal).op;
        pending.extend(op.operands());
        if let Op::Read { memory, .. } = *op {
            memories[memory] = true;
            if let Contents::Ram(port) = &netlist.memories[memory].contents {
                pending.extend(port.operands());
            }
        }
    }
    (nodes, memories)
}

/// Operands before their combinational users, and otherwise the order of building.
fn topological_order(netlist: &Netlist) -> Result<Vec<usize>, Error> {
    #[derive(Clone, Copy, PartialEq)]
    enum Visit {
        New,
        Open,
        Done,
    }
    let needs = |signal: Signal| {
        let op = &netlist.node(signal).op;
        (signal, if netlist.is_clocked(op) { Vec::new() } else { op.operands() })
    };
    let mut visits = vec![Visit::New; netlist.nodes.len()];
    let mut order = Vec::with_capacity(visits.len());
    // An explicit stack, as a chain of logic may be deeper than the call stack allows.
    let mut stack = Vec::new();
    let roots = match netlist.imported {
        Some(_) => netlist.in_order_of_flow(),
        None => netlist.signals().map(|(signal, _)| signal).collect(),
    };
    for root in roots {
        if visits[root.index()] == Visit::New {
            stack.push(needs(root));
        }
        while let Some((signal, operands)) = stack.last_mut() {
            visits[signal.index()] = Visit::Open;
            match operands.pop().map(|operand| (operand, visits[operand.index()])) {
                Some((operand, Visit::New)) => stack.push(needs(operand)),
                Some((operand, Visit::Open)) => {
                    let ring =
                        stack.iter().map(|(signal, _)| *signal).skip_while(|signal| *signal != operand);
                    let named = ring.filter(|signal| netlist.node(*signal).name.is_some());
                    return Err(Error::Loop(named.map(|signal| netlist.path(signal)).collect()));
                }
                Some((_, Visit::Done)) => {}
                None => {
                    visits[signal.index()] = Visit::Done;
                    order.push(signal.index());
                    stack.pop();
                }
            }
        }
    }
    Ok(order)
}

impl Netlist {
    /// The name of an output that an input reaches with no register between, if there is one.
    pub fn combinational_path(&self) -> Option<&str> {
        let mut reached = Vec::with_capacity(self.nodes.len());
        for node in &self.nodes {
            let through = !self.is_clocked(&node.op) && node.op.operands().iter().any(|a| reached[a.index()]);
            reached.push(through || node.op == Op::Input);
        }
        let mut outputs = self.ports.iter().filter(|port| port.direction == Direction::Output);
        outputs
            .find(|port| port.lanes.iter().any(|lane| reached[lane.index()]))
            .map(|port| port.name.as_str())
    }
}
