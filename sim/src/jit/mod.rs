//! The compiled engine: a circuit's state in one block of memory, and programs that each run a clock on it.
//!
//! One program is right in any state. Others are compiled as the run goes on, each for some control
//! signals at fixed values, and give way as soon as one of those changes.

mod chains;
mod classes;
mod codegen;
mod driver;
mod habits;
mod hope;
mod layout;
mod lower;
mod machine_code;
mod program;
mod schedule;
mod tables;
mod values;
mod words;

use std::collections::HashMap;

use systolica_netlist::{Netlist, Node, Op, Retimed, Signal};

use self::{
    chains::Chains,
    classes::Classes,
    habits::Habits,
    layout::{Layout, Place, TRAVEL},
    lower::lower,
    program::Program,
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

/// A netlist with all that is known about how to run it quickly.
struct Analysis {
    netlist: Netlist,
    classes: Classes,
    chains: Chains,
    tables: Tables,
    /// The signals that can be read after a clock: each the first of its class, in rising order.
    probes: Vec<Signal>,
}

pub(crate) struct Jit {
    state: Vec<u8>,
    /// The quickest first. The last is right in any state.
    programs: Vec<Program>,
    current: usize,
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

fn failed(error: impl ToString) -> CompileError {
    CompileError(error.to_string())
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
        let circuit = Analysis { netlist, classes, chains, tables, probes };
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
            programs: Vec::new(),
            current: 0,
            countdown: 1,
            attention_at: 1,
            windows_due_at: TRAVEL.into(),
            habits: Habits::new(&circuit, &layout, Pace::THRIFTY),
            probed,
            origins: origins.into_iter().filter_map(origin).collect(),
            resets: circuit.netlist.signals().filter_map(reset).collect(),
            circuit,
            layout,
        };
        this.add_program(&HashMap::new())?;
        Ok(this)
    }

    pub fn set_pace(&mut self, pace: Pace) {
        self.habits = Habits::new(&self.circuit, &self.layout, pace);
    }

    pub fn programs(&self) -> usize {
        self.programs.len()
    }

    fn add_program(&mut self, assumptions: &HashMap<Signal, i128>) -> Result<(), CompileError> {
        let program =
            Program::compile(lower(&self.circuit, &self.layout, assumptions, &self.state), &self.layout)?;
        self.state.resize(self.state.len().max(program.bytes), 0);
        if std::env::var("DUMP").is_ok() {
            eprintln!(
                "PROGRAM at {} assumes {} steps {}",
                self.attention_at,
                assumptions.len(),
                program.steps
            );
        } //DEBUG
        let special = &self.programs[..self.programs.len().saturating_sub(1)];
        self.programs.insert(special.partition_point(|other| other.steps < program.steps), program);
        self.choose(self.programs.len() - 1);
        Ok(())
    }

    /// Takes the quickest program that suits the state; `fallback` is one that does.
    fn choose(&mut self, fallback: usize) {
        let quicker = self.programs[..fallback].iter_mut().position(|program| program.suits(&self.state));
        self.current = quicker.unwrap_or(fallback);
    }

    #[inline(always)]
    pub fn tick(&mut self) {
        while !self.programs[self.current].run(&mut self.state) {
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
            driver.run(&self.programs[self.current], &mut self.state, stretch, allowed);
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
        self.choose(self.programs.len() - 1);
    }

    /// All that is not done on every clock.
    #[inline(never)]
    fn attend(&mut self) {
        let clock = self.attention_at - u64::from(self.countdown);
        if Layout::STALE.read(&self.state) != 0 {
            Layout::STALE.write(&mut self.state, 0);
            self.give_way();
        }
        if clock >= self.windows_due_at {
            self.layout.windows.iter().for_each(|window| window.move_back(&mut self.state));
            self.windows_due_at = clock + u64::from(TRAVEL);
            self.choose(self.current);
        }
        if let Some(assumptions) = self.habits.observe(clock, &self.state) {
            // The programs so far are still right without it.
            _ = self.add_program(&assumptions);
        }
        self.attention_at = self.windows_due_at.min(self.habits.due(clock));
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
        self.current = self.programs.len() - 1;
    }

    pub fn reset(&mut self) {
        self.tick();
        self.resets.iter().for_each(|&(register, value)| register.write(&mut self.state, value));
        self.current = self.programs.len() - 1;
    }

    #[inline]
    pub fn probed(&self, signal: Signal) -> Place {
        self.probed[signal.index()].expect("the signal is among the probes")
    }

    #[inline(always)]
    pub fn words(&mut self) -> &mut [[u8; 8]] {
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
