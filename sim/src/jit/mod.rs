//! The compiled engine: a circuit's state in one block of memory, and programs that each run a clock on it.
//!
//! One program is right in any state. Others are compiled as the run goes on, each for some control
//! signals at fixed values, and give way as soon as one of those changes.

mod chains;
mod classes;
mod codegen;
mod driver;
mod factors;
mod habits;
mod hope;
mod instructions;
mod layout;
mod loops;
mod lower;
mod machine_code;
mod program;
mod repertoire;
mod schedule;
mod settling;
mod sums;
mod tables;
mod values;
mod words;

use systolica_netlist::{Netlist, Node, Op, Retimed, Signal};

use self::{
    chains::Chains,
    classes::Classes,
    habits::{Assumptions, Habits},
    layout::{Layout, Place, TRAVEL},
    repertoire::Repertoire,
    tables::Tables,
};
pub(crate) use self::{
    classes::SETTLING_CLOCKS,
    driver::{Driver, Event, Stretch, Wiring},
    habits::Pace,
};
use crate::{
    CompileError,
    interpreter::{Interpreter, PowerUp},
};

/// How often a slow program looks for a quicker one to give way to.
const RETRY_CLOCKS: u64 = 16;

/// A netlist with all that is known about how to run it quickly.
struct Analysis {
    netlist: Netlist,
    classes: Classes,
    chains: Chains,
    tables: Tables,
    /// The signals that can be read after a clock: each the first of its class, in rising order.
    probes: Vec<Signal>,
    /// For each signal, whether they depend on it.
    needed: Vec<bool>,
}

pub(crate) struct Jit {
    state: Vec<u8>,
    programs: Repertoire,
    /// Clocks until [`Jit::attend`] is due, and the number of the clock on which it is.
    countdown: u32,
    attention_at: u64,
    windows_due_at: u64,
    habits: Habits,
    circuit: Analysis,
    layout: Layout,
    /// Where to read each of the original netlist's probes.
    probed: Vec<Option<Place>>,
    /// As [`Retimed::origins`], earliest clock first.
    origins: Vec<(Place, Signal, i32)>,
    resets: Vec<(Place, i128)>,
}

fn failed(error: impl std::fmt::Display) -> CompileError {
    CompileError(format!("cannot compile the circuit for this machine ({error}); use --engine interp"))
}

fn lanes(netlist: &Netlist) -> impl Iterator<Item = Signal> {
    netlist.ports().iter().flat_map(|port| port.lanes.iter().copied())
}

/// The state with its windows placed and its tables filled.
fn first_state(circuit: &Analysis, layout: &Layout) -> Vec<u8> {
    let (mut state, mut scratch) = (vec![0; layout.bytes], vec![0; circuit.netlist.nodes().len()]);
    layout.windows.iter().for_each(|window| window.start.write(&mut state, window.highest as i64));
    for (signal, key) in circuit.tables.all() {
        let entries = tables::entries(&circuit.netlist, &circuit.classes, signal, key, &mut scratch);
        (0..)
            .zip(entries)
            .for_each(|(k, entry)| layout.tables[&signal].moved(k).write(&mut state, entry as i64));
    }
    state
}

impl Jit {
    pub fn compile(original: &Netlist, inner: &[Signal]) -> Result<Self, CompileError> {
        // Retiming loses the inner signals, so it is only for when none is watched.
        let Retimed { netlist, mut origins } = if inner.is_empty() {
            original.retimed()
        } else {
            let clocked = original.signals().filter(|(_, node)| node.op.is_clocked());
            Retimed {
                netlist: original.clone(),
                origins: clocked.map(|(signal, _)| (signal, signal, 0)).collect(),
            }
        };
        let classes = Classes::new(&netlist);
        let pairs = lanes(original).zip(lanes(&netlist)).chain(inner.iter().map(|&signal| (signal, signal)));
        let pairs = Vec::from_iter(pairs.map(|(old, new)| (old, classes.first(new))));
        let mut probes = Vec::from_iter(pairs.iter().map(|(_, new)| *new));
        probes.sort_by_key(|probe| probe.index());
        probes.dedup();
        let (chains, tables) = (Chains::new(&netlist, &classes), Tables::new(&netlist, &classes, &probes));
        let needed = classes.needed(&netlist, &probes);
        let circuit = Analysis { netlist, classes, chains, tables, probes, needed };
        let layout = Layout::new(&circuit).ok_or_else(|| failed("its state takes over 1 GiB"))?;

        let mut probed = vec![None; original.nodes().len()];
        pairs.iter().for_each(|(old, new)| probed[old.index()] = Some(layout.probed[new]));
        origins.sort_by_key(|&(.., clock)| clock);
        let origin =
            |(register, origin, clock): (Signal, _, _)| Some((layout.held[register.index()]?, origin, clock));
        let reset = |(signal, node): (Signal, &Node)| match node.op {
            Op::Register { reset, .. } => layout.held[signal.index()].zip(reset),
            _ => None,
        };
        let mut this = Self {
            state: first_state(&circuit, &layout),
            programs: Repertoire::default(),
            countdown: 1,
            attention_at: 1,
            windows_due_at: TRAVEL.into(),
            habits: Habits::new(
                &circuit,
                &layout,
                if inner.is_empty() { Pace::THRIFTY } else { Pace::WATCHED },
            ),
            probed,
            origins: origins.into_iter().filter_map(origin).collect(),
            resets: circuit.netlist.signals().filter_map(reset).collect(),
            circuit,
            layout,
        };
        this.learn(Assumptions::default())?;
        Ok(this)
    }

    pub fn set_pace(&mut self, pace: Pace) {
        self.habits = Habits::new(&self.circuit, &self.layout, pace);
    }

    pub fn compilations(&self) -> usize {
        self.programs.compilations
    }

    fn learn(&mut self, assumptions: Assumptions) -> Result<(), CompileError> {
        self.programs.learn((&self.circuit, &self.layout), assumptions, &mut self.state)
    }

    #[inline(always)]
    pub fn tick(&mut self) {
        while !self.programs.current().run(&mut self.state) {
            self.give_way();
        }
        self.countdown -= 1;
        if self.countdown == 0 || Layout::STALE.read(&self.state) != 0 {
            self.attend();
        }
    }

    /// Runs up to `most` clocks of `stretch`, and fewer if its input or its room runs out.
    pub fn cruise(&mut self, driver: &Driver, stretch: &mut Stretch, most: u64) {
        while stretch.can_go_on() && stretch.clocks() < most {
            let (before, allowed) = (stretch.clocks(), (most - stretch.clocks()).min(self.countdown.into()));
            driver.run(self.programs.current(), &mut self.state, stretch, allowed);
            self.countdown -= (stretch.clocks() - before) as u32;
            if self.countdown == 0 || Layout::STALE.read(&self.state) != 0 {
                self.attend();
            } else if stretch.clocks() == before {
                self.give_way();
            }
        }
    }

    /// Leaves a program that no longer suits the state.
    #[cold]
    fn give_way(&mut self) {
        self.habits.note_changes(&self.state);
        self.programs.take_general();
        self.programs.improve(&mut self.state);
    }

    /// All that is not done on every clock.
    #[inline(never)]
    fn attend(&mut self) {
        let clock = self.attention_at - u64::from(self.countdown);
        // Should what follows panic, the next clock comes here again, so no window slides out of its room.
        (self.attention_at, self.countdown) = (clock + 1, 1);
        if Layout::STALE.read(&self.state) != 0 {
            Layout::STALE.write(&mut self.state, 0);
            self.give_way();
        } else {
            self.programs.improve(&mut self.state);
        }
        if clock >= self.windows_due_at {
            self.layout.windows.iter().for_each(|window| window.move_back(&mut self.state));
            self.windows_due_at = clock + u64::from(TRAVEL);
        }
        if let Some(assumptions) = self.habits.observe(clock, &self.state) {
            // The programs so far are still right without it.
            _ = self.learn(assumptions);
        }
        let next_try = clock + if self.programs.is_slow() { RETRY_CLOCKS } else { TRAVEL.into() };
        self.attention_at = self.windows_due_at.min(self.habits.due(clock)).min(next_try);
        self.countdown = (self.attention_at - clock) as u32;
    }

    /// Takes the state that a `fresh` interpreter has after its warm-up.
    pub fn load(&mut self, mut fresh: Interpreter, power_up: &mut PowerUp) {
        let mut origins = self.origins.iter().peekable();
        for clock in -Retimed::REACH..=Retimed::REACH {
            if clock == 0 {
                for (first, words) in self.layout.memories.iter().zip(&fresh.memories) {
                    (0..)
                        .zip(words)
                        .for_each(|(address, word)| first.moved(address).write(&mut self.state, *word));
                }
            }
            fresh.warm(power_up);
            while let Some(&(register, origin, _)) = origins.next_if(|(.., when)| *when == clock) {
                register.write(&mut self.state, fresh.get(origin));
            }
        }
        self.programs.take_general();
    }

    pub fn reset(&mut self) {
        self.tick();
        self.resets.iter().for_each(|&(register, value)| register.write(&mut self.state, value));
        self.programs.take_general();
    }

    pub fn is_probed(&self, signal: Signal) -> bool {
        self.probed[signal.index()].is_some()
    }

    #[inline]
    pub fn probed(&self, signal: Signal) -> Place {
        self.probed[signal.index()]
            .expect("the signal is not probed; use `Probes::Named` or `Simulator::probing`")
    }

    pub fn words(&self) -> &[[u8; 8]] {
        self.state.as_chunks().0
    }

    #[inline(always)]
    pub fn words_mut(&mut self) -> &mut [[u8; 8]] {
        self.state.as_chunks_mut().0
    }

    #[inline]
    pub fn write(&mut self, place: Place, value: i128) {
        place.write(&mut self.state, value);
    }

    #[inline]
    pub fn read(&self, place: Place) -> i128 {
        place.read(&self.state)
    }
}
