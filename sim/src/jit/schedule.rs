//! Orders one clock's work so that registers can be updated in place.
//!
//! Registers go last to first, so most are read before they are overwritten. Those behind one gate
//! run together with the logic that only they need, and are skipped as one. A prologue does the rest.

use std::collections::{HashMap, HashSet};

use systolica_netlist::{Contents, Op, Signal, WritePort};

use super::{Analysis, chains::Link};

/// Register allocation slows down faster than a function grows.
const TASKS_PER_SEGMENT: usize = 1500;

#[derive(Clone, Copy)]
pub(super) enum Task {
    /// Evaluate a combinational node.
    Compute(Signal),
    /// Store a signal's value in this clock, for a probe or a later segment.
    Keep(Signal),
    /// Clock a register or read port.
    Update(Signal),
    /// Clock the write port of this memory.
    Write(usize, WritePort),
}

/// A run of tasks behind one gate.
pub(super) struct Segment {
    pub gate: Option<Signal>,
    pub tasks: Vec<Task>,
    /// Signals that an earlier segment computed or overwrote, so that their kept copy must be read.
    pub kept_before: HashSet<Signal>,
}

pub(super) struct Schedule {
    pub segments: Vec<Segment>,
    /// Each probe with the signal that has its value.
    pub probes: Vec<(Signal, Signal)>,
}

struct Group {
    gate: Option<Signal>,
    actions: Vec<Task>,
}

impl Schedule {
    pub fn new(circuit: &Analysis, inner: &[Signal]) -> Self {
        let lanes = circuit.netlist.ports().iter().flat_map(|port| port.lanes.iter().copied());

        let probes: Vec<_> =
            lanes.chain(inner.iter().copied()).map(|probe| (probe, circuit.ranges.source(probe))).collect();

        let mut groups = group_by_gate(circuit);
        let has_work = |task: &Task| !matches!(task, Task::Update(signal) if circuit.chains.link(*signal) == Link::Follower);
        groups.iter_mut().for_each(|group| group.actions.retain(has_work));
        let mut always: Vec<_> = probes.iter().map(|(_, source)| *source).collect();
        always.retain(|signal| circuit.netlist.node(*signal).op != Op::Input);
        always.extend(groups.iter().filter_map(|group| group.gate));
        always.extend(shared_logic(circuit, &groups));
        always.sort_by_key(|signal| signal.index());
        always.dedup();
        groups.insert(0, Group { gate: None, actions: always.into_iter().map(Task::Keep).collect() });

        let mut segments = linearise(circuit, &groups);
        keep_across_segments(circuit, &mut segments);
        Self { segments, probes }
    }

    /// The segments in runs, each small enough for one function.
    pub fn functions(&self) -> impl Iterator<Item = &[Segment]> {
        let mut tasks = 0;
        self.segments.chunk_by(move |last, next| {
            tasks += last.tasks.len();
            let fits = tasks + next.tasks.len() <= 2 * TASKS_PER_SEGMENT;
            tasks = if fits { tasks } else { 0 };
            fits
        })
    }
}

impl Task {
    /// The signals that the task reads, apart from its segment's gate.
    pub fn reads(self, circuit: &Analysis) -> Vec<Signal> {
        let signals: Vec<_> = match self {
            Self::Compute(signal) => circuit
                .tables
                .key(signal)
                .map_or_else(|| circuit.netlist.node(signal).op.operands(), |key| vec![key]),
            Self::Keep(signal) => vec![signal],
            Self::Update(signal) => match circuit.netlist.node(signal).op {
                Op::Register { next: data, clocking, .. } | Op::Read { address: data, clocking, .. } => {
                    [data].into_iter().chain(clocking.enable).collect()
                }
                _ => Vec::new(),
            },
            Self::Write(_, port) => {
                [port.address, port.data].into_iter().chain(port.clocking.enable).collect()
            }
        };
        signals.into_iter().map(|signal| circuit.ranges.source(signal)).collect()
    }
}

pub(super) fn is_logic(op: &Op) -> bool {
    !op.is_clocked() && !matches!(op, Op::Input | Op::Const(_))
}

/// A write follows its memory's reads: at once if they share its gate, else after everything.
fn group_by_gate(circuit: &Analysis) -> Vec<Group> {
    let gate_of = |gate: Option<Signal>| gate.map(|gate| circuit.ranges.source(gate));
    let mut reads: Vec<Vec<_>> = vec![Vec::new(); circuit.netlist.memories().len()];
    for (signal, node) in circuit.netlist.signals() {
        if let Op::Read { memory, clocking, .. } = node.op {
            reads[memory].push((signal, gate_of(clocking.gate)));
        }
    }
    let (mut groups, mut late, mut places) = (Vec::new(), Vec::new(), HashMap::new());
    for (signal, node) in circuit.netlist.signals().rev() {
        let (Op::Register { clocking, .. } | Op::Read { clocking, .. }) = node.op else { continue };
        let gate = gate_of(clocking.gate);
        let place = *places.entry(gate).or_insert_with(|| {
            groups.push(Group { gate, actions: Vec::new() });
            groups.len() - 1
        });
        groups[place].actions.push(Task::Update(signal));
        if let Op::Read { memory, .. } = node.op
            && let Contents::Ram(port) = circuit.netlist.memories()[memory].contents
            && reads[memory][0].0 == signal
        {
            let (write, gate) = (Task::Write(memory, port), gate_of(port.clocking.gate));
            if reads[memory].iter().all(|(_, other)| *other == gate) {
                groups[place].actions.push(write);
            } else {
                late.push(Group { gate, actions: vec![write] });
            }
        }
    }
    groups.into_iter().chain(late).collect()
}

/// The logic at the edge of what several groups need. It must run even if some of them are skipped.
fn shared_logic(circuit: &Analysis, groups: &[Group]) -> Vec<Signal> {
    let mut first_user = vec![None; circuit.netlist.nodes().len()];
    let mut shared = Vec::new();
    for (user, group) in groups.iter().enumerate() {
        let mut pending: Vec<_> = group.actions.iter().flat_map(|action| action.reads(circuit)).collect();
        while let Some(signal) = pending.pop() {
            match first_user[signal.index()] {
                _ if !is_logic(&circuit.netlist.node(signal).op) => {}
                Some(first) if first == user => {}
                Some(_) => shared.push(signal),
                None => {
                    first_user[signal.index()] = Some(user);
                    pending.extend(Task::Compute(signal).reads(circuit));
                }
            }
        }
    }
    shared
}

/// Puts each piece of logic just before its first user, and cuts the result into segments.
fn linearise(circuit: &Analysis, groups: &[Group]) -> Vec<Segment> {
    let mut computed = vec![false; circuit.netlist.nodes().len()];
    let mut segments = Vec::new();
    for group in groups {
        let mut tasks = Vec::new();
        let mut pending: Vec<_> = group.actions.iter().rev().copied().collect();
        while let Some(&task) = pending.last() {
            let is_missing =
                |signal: &Signal| is_logic(&circuit.netlist.node(*signal).op) && !computed[signal.index()];
            if let Some(operand) = task.reads(circuit).into_iter().find(is_missing) {
                pending.push(Task::Compute(operand));
                continue;
            }
            if let Task::Compute(signal) = task {
                computed[signal.index()] = true;
            }
            tasks.extend(pending.pop());
        }
        let segment =
            |tasks: &[Task]| Segment { gate: group.gate, tasks: tasks.to_vec(), kept_before: HashSet::new() };
        segments.extend(tasks.chunks(TASKS_PER_SEGMENT).map(segment));
    }
    segments
}

/// Keeps each value that a later segment reads: logic where it is computed, registers at the very start.
fn keep_across_segments(circuit: &Analysis, segments: &mut [Segment]) {
    let mut changed_in = vec![None; circuit.netlist.nodes().len()];
    let mut kept = HashSet::new();
    for current in 0..segments.len() {
        for position in 0..segments[current].tasks.len() {
            let task = segments[current].tasks[position];
            for signal in task.reads(circuit) {
                let Some(earlier) = changed_in[signal.index()].filter(|&earlier| earlier < current) else {
                    continue;
                };
                segments[current].kept_before.insert(signal);
                if kept.insert(signal) {
                    let keeper = if circuit.netlist.node(signal).op.is_clocked() { 0 } else { earlier };
                    segments[keeper].tasks.push(Task::Keep(signal));
                }
            }
            match task {
                // A head's old value stays where it is.
                Task::Update(signal) if circuit.chains.link(signal) == Link::Head => {}
                Task::Compute(signal) | Task::Update(signal) => changed_in[signal.index()] = Some(current),
                Task::Keep(signal) => _ = kept.insert(signal),
                Task::Write(..) => {}
            }
        }
    }
}
