//! Versions a program on its busiest control registers, such as a processor's state. Those change too often to
//! specialise for, so each clock goes down a decision tree to a version in which they are constants.

use std::{cmp::Reverse, collections::BTreeMap};

use systolica_netlist::{Binary, Op, Signal};

use super::{Analysis, Assumptions, Scheduled, lower};
use crate::jit::{
    ir::{Clock, Expression},
    state::{Layout, Slot},
};

const WIDEST_CONTROL: u32 = 8;
/// The controls that are tried at the root, and the best of those, which are tried below it.
const TRIED_AT_ROOT: usize = 24;
const TRIED_BELOW: usize = 8;
/// A value that a control has on fewer than one in this many clocks gets no version.
const RAREST: usize = 200;
/// In instructions, a branch that is sometimes mispredicted.
const BRANCH_COST: usize = 12;
/// Each version must save one part in this many of all the work.
const LEAST_SAVING: usize = 250;
/// A tree with this many versions must have made half of the saving that is asked of it, or it is given up.
const FEW_VERSIONS: usize = 4;

/// When to version, and how far.
#[derive(Clone, Copy)]
pub(crate) struct Effort {
    /// About what it costs, in clocks. It is not done until the run has cost as much.
    pub first_clock: u64,
    pub samples: u64,
    pub most_versions: usize,
    /// The percentage of the instructions that must go. Below half, more code and more branches cost more than that.
    pub least_saving: usize,
}

/// Controls, each with its value on the same run of clocks.
pub(crate) type Samples = Vec<(Signal, Slot, Vec<i64>)>;

/// A node of the tree, by its number; the root is 0.
pub(crate) enum Node {
    Version(Box<Scheduled>),
    /// Where each value in a slot leads. For any other, the program runs as it was.
    Switch(Slot, Vec<(i64, usize)>),
}

/// A node while the tree grows.
#[derive(Default)]
struct Leaf {
    known: Assumptions,
    /// Those of the samples that reach it.
    clocks: Vec<usize>,
    cost: usize,
}

/// A way to divide a leaf, and the instructions that each new version saves over all the samples.
struct Split {
    control: usize,
    children: Vec<(i64, Leaf)>,
    saving: usize,
}

/// The narrow registers that steer the most logic, with no samples yet.
pub(crate) fn controls(circuit: &Analysis, layout: &Layout) -> Samples {
    let (netlist, leader) = (&circuit.netlist, |signal| circuit.classes.leader(signal).index());
    let mut steered = vec![0.0; netlist.nodes().len()];
    for (_, node) in netlist.signals().filter(|(signal, _)| circuit.live[signal.index()]) {
        match &node.op {
            Op::Select(index, _) => steered[leader(*index)] += 1.0,
            Op::Binary(Binary::And | Binary::Or, a, b) if node.shape.width == 1 => {
                [a, b].into_iter().for_each(|flag| steered[leader(*flag)] += 0.5);
            }
            _ => {}
        }
    }
    // An operand of a flag decides it about half of the time, unless it is the only one.
    for (signal, node) in netlist.signals().rev().filter(|(_, node)| !netlist.is_clocked(&node.op)) {
        let mut operands = node.op.operands();
        operands.retain(|operand| !matches!(netlist.node(*operand).op, Op::Const(_)));
        let share = steered[signal.index()] / operands.len() as f64;
        operands.into_iter().for_each(|operand| steered[leader(operand)] += share);
    }
    let held = netlist
        .signals()
        .filter_map(|(signal, _)| Some((signal, layout.held[signal.index()]?.low, Vec::new())));
    let mut controls = Vec::from_iter(held.filter(|(signal, slot, _)| {
        signal.width() <= WIDEST_CONTROL && slot.window.is_none() && steered[signal.index()] > 0.0
    }));
    controls.sort_by(|a, b| steered[b.0.index()].total_cmp(&steered[a.0.index()]));
    controls
}

struct Planner<'a> {
    circuit: &'a Analysis,
    layout: &'a Layout,
    program: &'a Clock,
    samples: Samples,
    /// Of the program as it was.
    whole_cost: usize,
}

/// The tree for `program`, and the instructions that a clock then usually runs.
/// `None` if that saves too little.
pub(crate) fn plan(
    (circuit, layout): (&Analysis, &Layout),
    program: &Scheduled,
    mut samples: Samples,
    Effort { most_versions: most, least_saving, .. }: Effort,
) -> Option<(Vec<Node>, usize)> {
    samples.retain(|(.., values)| values.iter().any(|value| *value != values[0]));
    samples.truncate(TRIED_AT_ROOT.min(most));
    let count = samples.first()?.2.len();
    let mut planner = Planner { circuit, layout, program: &program.clock, samples, whole_cost: 0 };
    planner.whole_cost = cost(&planner.version(&Assumptions::default()));
    let root = Leaf { clocks: (0..count).collect(), cost: planner.whole_cost, ..Leaf::default() };

    let mut splits = planner.splits(&root, 0..planner.samples.len());
    let tried = Vec::from_iter(splits.iter().take(TRIED_BELOW).map(|split| split.control));
    splits.truncate(1);
    let (mut leaves, mut switches) = (vec![(root, splits.pop())], BTreeMap::new());
    while leaves.len() - switches.len() < most {
        let versions = leaves.iter().enumerate().filter(|(number, _)| !switches.contains_key(number));
        let saved: usize = versions
            .map(|(_, (leaf, _))| leaf.clocks.len() * planner.whole_cost.saturating_sub(leaf.cost))
            .sum();
        if leaves.len() - switches.len() >= FEW_VERSIONS
            && 200 * saved < least_saving * count * planner.whole_cost
        {
            return None;
        }
        let best = leaves
            .iter_mut()
            .enumerate()
            .max_by_key(|(_, (_, split))| split.as_ref().map(|split| split.saving));
        let Some((number, split)) = best.and_then(|(number, (_, split))| Some((number, split.take()?)))
        else {
            break;
        };
        if split.saving * LEAST_SAVING < count * planner.whole_cost {
            break;
        }
        let mut cases = Vec::new();
        for (value, child) in split.children {
            cases.push((value, leaves.len()));
            let split = planner.splits(&child, tried.iter().copied()).into_iter().next();
            leaves.push((child, split));
        }
        switches.insert(number, Node::Switch(planner.samples[split.control].1, cases));
    }
    switches.first_key_value()?;

    let mut total = count * program.cost;
    let node = |(number, (leaf, _)): (usize, (Leaf, _))| {
        switches.remove(&number).unwrap_or_else(|| {
            let version = Scheduled::of(planner.version(&leaf.known), layout, Assumptions::default());
            total -= leaf.clocks.len() * program.cost.saturating_sub(version.cost);
            Node::Version(Box::new(version))
        })
    };
    let nodes = leaves.into_iter().enumerate().map(node).collect();
    (100 * total <= (100 - least_saving) * count * program.cost).then_some((nodes, total / count))
}

impl Planner<'_> {
    /// The program's clock where `known` holds, once its prologue is over.
    fn version(&self, known: &Assumptions) -> Clock {
        let mut clock = lower::lower_version(self.circuit, self.layout, &self.program.assumptions, known);
        clock.stores.retain(|store| !self.program.invariant.contains(&store.slot));
        clock
    }

    /// The splits of `leaf` on each of `controls` that save anything, the best first.
    fn splits(&self, leaf: &Leaf, controls: impl Iterator<Item = usize>) -> Vec<Split> {
        let mut splits = Vec::from_iter(controls.filter_map(|control| self.split(leaf, control)));
        splits.sort_by_key(|split| Reverse(split.saving));
        splits
    }

    fn split(&self, leaf: &Leaf, control: usize) -> Option<Split> {
        let (signal, _, values) =
            self.samples.get(control).filter(|(signal, ..)| !leaf.known.contains_key(signal))?;
        // Even a version with no work left would not save enough.
        (leaf.clocks.len() * leaf.cost * LEAST_SAVING > 8 * values.len() * self.whole_cost).then_some(())?;
        let mut by_value = BTreeMap::<_, Vec<_>>::new();
        leaf.clocks.iter().for_each(|clock| by_value.entry(values[*clock]).or_default().push(*clock));
        by_value.retain(|_, clocks| clocks.len() * RAREST >= values.len());
        (1..=TRIED_AT_ROOT / 2).contains(&by_value.len()).then_some(())?;

        let child = |(value, clocks): (i64, Vec<usize>)| {
            let known = leaf.known.clone().into_iter().chain([(*signal, value.into())]).collect();
            (value, Leaf { cost: cost(&self.version(&known)), known, clocks })
        };
        let mut children = Vec::from_iter(by_value.into_iter().map(child));
        children.sort_by_key(|(_, child)| Reverse(child.clocks.len()));
        let covered: usize = children.iter().map(|(_, child)| child.clocks.len()).sum();
        let work: usize =
            children.iter().map(|(_, child)| child.clocks.len() * (child.cost + BRANCH_COST)).sum();
        let saving = (leaf.clocks.len() * leaf.cost)
            .checked_sub(work + (leaf.clocks.len() - covered) * self.whole_cost)?;
        Some(Split { control, saving: saving / children.len().max(2).ilog2() as usize, children })
    }
}

/// Its stores and the operators that they need, which is quicker to count than its schedule.
fn cost(clock: &Clock) -> usize {
    let is_work = |(word, readers)| {
        readers > 0 && !matches!(clock.words.get(word), Expression::Constant(_) | Expression::Load(_))
    };
    clock.stores.len() + clock.words.all().zip(clock.readers()).filter(|entry| is_work(*entry)).count()
}
