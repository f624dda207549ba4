//! Watches a running circuit for control signals that stand still, so that it can be compiled again
//! with them as constants: an idle bus, a stream that never stalls, one long instruction.

use rustc_hash::{FxHashMap, FxHashSet};
use systolica_netlist::{Op, Signal};

use super::{
    Analysis,
    layout::{Layout, Slot},
};

/// A wider signal is data, even if it chooses among things.
const WIDEST_CONTROL: u32 = 8;
/// The most that are remembered.
const MOST_PHASES: usize = 1024;

/// After a look that finds a new phase, the next waits for this part of the run so far.
const THINNING: u64 = 16;

/// When to look, in clocks. Compiling and running both grow with the circuit, so these suit any size.
#[derive(Clone, Copy)]
pub(crate) struct Pace {
    /// About what a compilation costs. None is done until the run has cost as much.
    compilation: u64,
    /// The length of the first look, which should see every flag that has a period.
    first_look: u64,
    /// The length of later ones, which should fit within a phase.
    look: u64,
    /// The least from one look to the next.
    interval: u64,
}

impl Pace {
    pub const THRIFTY: Self = Self { compilation: 20_000, first_look: 1100, look: 64, interval: 4001 };
    /// Reading inner signals takes most of a clock, so a quicker program repays its cost much later.
    pub const WATCHED: Self = Self { compilation: 500_000, interval: 100_003, ..Self::THRIFTY };
    pub const EAGER: Self = Self { compilation: 8, first_look: 3, look: 2, interval: 5 };
}

/// Signals, each with the value that a program takes it to have.
pub(super) type Assumptions = FxHashMap<Signal, i128>;

/// Signals that have not changed, each with its slot and its value.
type Still = Vec<(Signal, Slot, i64)>;

pub(super) struct Habits {
    pace: Pace,
    controls: Vec<(Signal, Slot)>,
    /// Those that have never been seen to change, and whether there is a program for just those.
    steady: Option<(Still, bool)>,
    /// Those that have not changed in the look under way, and the clock on which it ends.
    look: Option<(Still, u64)>,
    /// The other sets that looks have found and that have a program.
    phases: FxHashSet<Still>,
    interval: u64,
    next_look: u64,
    next_steady: u64,
}

impl Habits {
    pub fn new(circuit: &Analysis, layout: &Layout, pace: Pace) -> Self {
        let (netlist, first) = (&circuit.netlist, |signal| circuit.classes.first(signal));
        let (mut read, mut choosers) = (FxHashSet::default(), FxHashSet::default());
        for node in netlist.nodes() {
            read.extend(
                node.op.operands().into_iter().map(first).filter(|read| circuit.needed[read.index()]),
            );
            if let Op::Select(index, _) = node.op {
                choosers.insert(if let Op::Shift(whole, _) = netlist.node(first(index)).op {
                    first(whole)
                } else {
                    first(index)
                });
            }
        }
        let is_control = |signal: &Signal| {
            read.contains(signal)
                && (signal.width() == 1 || (signal.width() <= WIDEST_CONTROL && choosers.contains(signal)))
        };
        let held =
            netlist.signals().filter_map(|(signal, _)| Some((signal, layout.held[signal.index()]?.low)));
        Self {
            pace,
            controls: held.filter(|(signal, _)| is_control(signal)).collect(),
            steady: None,
            look: None,
            phases: FxHashSet::default(),
            interval: pace.interval,
            next_look: pace.compilation,
            next_steady: 0,
        }
    }

    /// The next clock after which [`Habits::observe`] has work.
    pub fn due(&self, clock: u64) -> u64 {
        if self.look.is_some() { clock + 1 } else { self.next_look }
    }

    /// Takes note of any signal that was thought steady and has changed.
    pub fn note_changes(&mut self, state: &[u8]) {
        if let Some((steady, has_program)) = &mut self.steady {
            let before = steady.len();
            steady.retain(|(_, slot, value)| slot.read(state) == *value);
            *has_program &= steady.len() == before;
        }
    }

    /// Looks at the state after `clock`, and returns any assumptions that are now worth a program.
    pub fn observe(&mut self, clock: u64, state: &[u8]) -> Option<Assumptions> {
        if clock >= self.next_look && self.look.is_none() {
            let length = if self.steady.is_some() { self.pace.look } else { self.pace.first_look };
            let all = self.controls.iter().map(|&(signal, slot)| (signal, slot, slot.read(state)));
            self.look = Some((all.collect(), clock + length));
        }
        self.look.as_mut()?.0.retain(|(_, slot, value)| slot.read(state) == *value);
        let (still, _) = self.look.take_if(|(_, end)| clock >= *end)?;
        let wanted = self.judge(clock, still);
        self.next_look = clock + self.interval;
        Some(wanted?.iter().map(|&(signal, _, value)| (signal, value.into())).collect())
    }

    fn judge(&mut self, clock: u64, still: Still) -> Option<Still> {
        let (steady, has_program) = self.steady.get_or_insert_with(|| (still.clone(), false));
        let (before, mut rest) = (steady.len(), still.iter().peekable());
        steady.retain(|entry| {
            while rest.next_if(|other| other.0.index() < entry.0.index()).is_some() {}
            rest.peek() == Some(&entry)
        });
        *has_program &= steady.len() == before;
        if !*has_program && clock >= self.next_steady {
            (*has_program, self.next_steady) = (true, clock + self.pace.compilation.max(clock));
            return Some(steady.clone());
        }

        // A phase must fix a good half of what the steady program leaves open.
        let is_phase = 2 * still.len() > steady.len() + self.controls.len();
        let is_new = is_phase && self.phases.len() < MOST_PHASES && self.phases.insert(still.clone());
        // Looks find the longest phases first, and thin out so that compiling is ever less of the run.
        self.interval = self.pace.interval.max(clock / if is_new { THINNING } else { 4 * THINNING });
        is_new.then_some(still)
    }
}
