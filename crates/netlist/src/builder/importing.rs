//! What only the importer builds. [`Imported`] says how such a circuit differs.

use super::Ram;
use crate::{Builder, Clocking, Contents, Direction, Imported, Op, Port, Scope, ScopeId, Shape, Signal};

#[doc(hidden)]
impl Builder {
    /// An empty imported circuit. Its logic has no names and lies at the top; see [`Builder::show`].
    pub fn importing(clock: &str) -> Self {
        let mut this = Self::new();
        this.netlist.imported = Some(Imported { clock: clock.to_owned(), ..Imported::default() });
        this
    }

    fn imported(&mut self) -> &mut Imported {
        self.netlist.imported.as_mut().expect("the builder is from `Builder::importing`")
    }

    /// An input port under any name, with a lane for each shape.
    pub fn import_input(&mut self, name: &str, shapes: &[Shape]) -> Vec<Signal> {
        let lanes = Vec::from_iter(shapes.iter().map(|shape| self.push(Op::Input, *shape, None)));
        self.netlist.ports.push(Port {
            name: one_word(name),
            direction: Direction::Input,
            lanes: lanes.clone(),
        });
        lanes
    }

    /// An output port under any name.
    pub fn import_output(&mut self, name: &str, lanes: &[Signal]) {
        let lanes = self.check_all(lanes);
        self.netlist.ports.push(Port { name: one_word(name), direction: Direction::Output, lanes });
    }

    /// Makes a one-bit input the reset, which `asserted` asserts.
    pub fn import_reset(&mut self, input: Signal, asserted: bool) {
        let input = self.expect_bit(input, "a reset");
        self.imported().reset = Some((input, asserted));
    }

    /// A register that keeps its value, unless it is [clocked](Builder::clock_register) later.
    pub fn import_register(&mut self, shape: Shape, initial: Option<i128>) -> Signal {
        let register = self.push(Op::Input, shape, None);
        let reset = initial.map(|value| register.shape.wrap(value));
        self.netlist.nodes[register.index()].op =
            Op::Register { next: register, clocking: Clocking::default(), reset };
        register
    }

    /// Makes `register` take `next`, wrapped to its shape, as `clocking` says.
    pub fn clock_register(&mut self, register: Signal, next: Signal, mut clocking: Clocking) {
        let (register, next) = (self.check(register), self.check(next));
        clocking.conditions_mut().for_each(|condition| *condition = self.expect_bit(*condition, "an enable"));
        match &mut self.netlist.nodes[register.index()].op {
            Op::Register { next: source, clocking: when, .. } => (*source, *when) = (next, clocking),
            _ => self.refuse("only a register can be clocked".into()),
        }
    }

    /// A memory of `depth` words that starts with `initial` and then zeros. It is a ROM unless it is
    /// [written](Builder::write).
    pub fn import_memory(&mut self, shape: Shape, depth: usize, initial: Option<Vec<i128>>) -> Ram {
        let ram = self.ram(&format!("memory{}", self.netlist.memories.len()), shape, depth);
        let memory = &self.netlist.memories[ram.memory];
        let (shape, depth) = (memory.shape, memory.depth);
        let initial = initial.map(|words| words.iter().take(depth).map(|word| shape.wrap(*word)).collect());
        let all = &mut self.imported().initial_words;
        all.resize(ram.memory, None);
        all.push(initial);
        ram
    }

    /// The word of `ram` at `address`, now.
    pub fn import_read(&mut self, ram: Ram, address: Signal) -> Signal {
        let memory = self.memory(ram);
        let address = self.address(memory, address);
        let op = Op::Read { memory, address, clocking: Clocking::default() };
        self.share(op, self.netlist.memories[memory].shape, None)
    }

    /// An instance `name` of the module `kind`, for [`Builder::show`].
    pub fn import_scope(&mut self, parent: ScopeId, name: &str, kind: &str) -> ScopeId {
        assert!(parent < self.netlist.scopes.len(), "the parent is a scope of this builder");
        let (name, kind) = (one_word(name), kind.to_owned());
        self.netlist.scopes.push(Scope {
            parent: Some(parent),
            name,
            kind,
            purpose: String::new(),
            keeps_registers: false,
        });
        self.netlist.scopes.len() - 1
    }

    /// Shows `signal` in waveforms, as `name` in `scope`.
    pub fn show(&mut self, scope: ScopeId, name: &str, signal: Signal) {
        assert!(scope < self.netlist.scopes.len(), "the scope is of this builder");
        let signal = self.check(signal);
        let shown = self.push(Op::Wire(signal), signal.shape, None);
        let node = &mut self.netlist.nodes[shown.index()];
        (node.scope, node.name) = (scope, Some(one_word(name)));
    }

    /// Makes a ROM of each imported memory that has no write port.
    pub(super) fn fill_roms(&mut self) {
        let Some(imported) = &mut self.netlist.imported else { return };
        imported.initial_words.resize(self.netlist.memories.len(), None);
        for index in self.unwritten.drain() {
            let memory = &mut self.netlist.memories[index];
            let mut words = imported.initial_words[index].take().unwrap_or_default();
            memory.depth = memory.depth.next_power_of_two().max(2);
            words.resize(memory.depth, 0);
            memory.contents = Contents::Rom(words);
        }
    }
}

/// A Verilog name as a VCD can hold it.
fn one_word(name: &str) -> String {
    let word = name.replace(|c: char| !c.is_ascii_graphic(), "_");
    if word.starts_with('$') { format!("_{word}") } else { word }
}
