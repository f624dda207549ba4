//! Registers and memories.

use crate::{
    Builder, Clocking, Contents, Memory, Op, Shape, Signal, WritePort, notes::one_clock_later, signal::Owner,
};

/// A handle to a RAM, whose ports must be made in the scope that declared it.
#[derive(Clone, Copy, Debug)]
pub struct Ram {
    pub(super) memory: usize,
    owner: Owner,
}

impl Builder {
    /// `next`, a clock later. It has no reset, which is right for data.
    pub fn register(&mut self, name: &str, next: Signal) -> Signal {
        self.simple_register(name, next, None, None)
    }

    /// `next`, a clock later, or `reset` after a reset.
    pub fn register_with_reset(&mut self, name: &str, next: Signal, reset: i128) -> Signal {
        self.simple_register(name, next, None, Some(next.shape.wrap(reset)))
    }

    /// The value that `next` had when `enable` was last 1.
    pub fn hold(&mut self, name: &str, next: Signal, enable: Signal) -> Signal {
        self.simple_register(name, next, Some(enable), None)
    }

    /// `signal`, `clocks` later, through registers named after it. Delays of one signal share registers.
    pub fn delay(&mut self, signal: Signal, clocks: u32) -> Signal {
        self.delay_chain(signal, clocks, None)
    }

    /// As [`Builder::delay`], but a reset clears the whole chain, which is right for a valid flag.
    pub fn delay_with_reset(&mut self, signal: Signal, clocks: u32) -> Signal {
        self.delay_chain(signal, clocks, Some(0))
    }

    fn delay_chain(&mut self, signal: Signal, clocks: u32, reset: Option<i128>) -> Signal {
        let signal = self.check(signal);
        if clocks == 0 {
            return signal;
        }
        let source = self.netlist.unshifted(signal);
        let node = self.netlist.node(source);
        let awaits_name = node.scope == self.scope && self.netlist.is_inner_step(source);
        let (owner, name) = (&self.netlist.scopes[node.scope], node.name.as_deref().unwrap_or("delayed"));
        let mut name =
            if owner.parent == Some(self.scope) { format!("{}_{name}", owner.name) } else { name.to_owned() };
        (0..clocks).fold(signal, |tap, _| {
            name = one_clock_later(&name);
            let first_new = self.netlist.nodes.len();
            let later = self.simple_register(&name, tap, None, reset);
            if awaits_name
                && later.index() >= first_new
                && let Some(note) = self.note(later)
            {
                note.is_delay = true;
            }
            later
        })
    }

    fn simple_register(
        &mut self,
        name: &str,
        next: Signal,
        enable: Option<Signal>,
        reset: Option<i128>,
    ) -> Signal {
        let (next, enable) = (self.check(next), enable.map(|enable| self.check(enable)));
        if self.constant_value(next).is_some_and(|value| reset.is_none_or(|reset| reset == value)) {
            return next;
        }
        let clocking = self.clocking(enable);
        self.share(Op::Register { next, clocking, reset }, next.shape, Some(name))
    }

    /// A register that feeds back on itself: use it now and [`update`](Builder::update) it later.
    /// Without a reset value it powers up unknown.
    pub fn state(&mut self, name: &str, shape: Shape, reset: impl Into<Option<i128>>) -> Signal {
        let state = self.push(Op::Input, shape, Some(name));
        let reset = reset.into().map(|value| state.shape.wrap(value));
        self.netlist.nodes[state.index()].op =
            Op::Register { next: state, clocking: self.clocking(None), reset };
        self.undriven.insert(state.index);
        state
    }

    /// Makes a [`state`](Builder::state) take `next`, wrapped to its shape, whenever `enable` is 1.
    pub fn update(&mut self, state: Signal, next: Signal, enable: impl Into<Option<Signal>>) {
        let (state, next) = (self.check(state), self.check(next));
        let enable = self.clocking(enable.into()).enable;
        match &mut self.netlist.nodes[state.index()].op {
            Op::Register { next: source, clocking, .. } if self.undriven.remove(&state.index) => {
                (*source, clocking.enable) = (next, enable);
            }
            _ => {
                self.refuse(format!("{} is not a state that waits for its update", self.netlist.path(state)))
            }
        }
    }

    /// The word of `words` at `address`, a clock later. Addresses past the end read 0.
    pub fn rom(&mut self, name: &str, shape: Shape, words: &[i128], address: Signal) -> Signal {
        if !shape.is_valid()
            || address.shape.signed
            || address.width() > 24
            || words.len() > 1 << address.width()
        {
            self.refuse(format!("ROM {name} needs a valid shape and an unsigned address, up to 24 bits, that reaches every word"));
            return address;
        }
        let mut words: Vec<_> = words.iter().map(|&word| shape.wrap(word)).collect();
        words.resize(1 << address.width(), 0);
        let rom = self.add_memory(&format!("{name}_rom"), shape, words.len(), Contents::Rom(words));
        self.read(name, rom, address, None)
    }

    /// A RAM of `depth` words, with one [`write`](Builder::write) port and any number of
    /// [`read`](Builder::read) ports.
    pub fn ram(&mut self, name: &str, mut shape: Shape, depth: usize) -> Ram {
        if !shape.is_valid() || !(1..=1 << 24).contains(&depth) {
            self.refuse(format!("RAM {name} needs a valid shape and 1 to 2^24 words"));
            shape = Shape::BIT;
        }
        let ram = self.add_memory(name, shape, depth.clamp(1, 1 << 24), Contents::Rom(Vec::new()));
        self.unwritten.insert(ram.memory);
        ram
    }

    /// Writes `data` whenever `enable` is 1. A read of that word on the same clock gets the old one.
    pub fn write(&mut self, ram: Ram, address: Signal, data: Signal, enable: impl Into<Option<Signal>>) {
        self.add_write_port(ram, address, data, enable.into(), true);
    }

    /// As [`Builder::write`], with the promise that a read on the same clock and word is never used.
    pub fn write_apart(
        &mut self,
        ram: Ram,
        address: Signal,
        data: Signal,
        enable: impl Into<Option<Signal>>,
    ) {
        self.add_write_port(ram, address, data, enable.into(), false);
    }

    /// The word at `address`, a clock later; it holds while `enable` is 0.
    pub fn read(
        &mut self,
        name: &str,
        ram: Ram,
        address: Signal,
        enable: impl Into<Option<Signal>>,
    ) -> Signal {
        let memory = self.memory(ram);
        let address = self.address(memory, address);
        let op = Op::Read { memory, address, clocking: self.clocking(enable.into()) };
        self.push(op, self.netlist.memories[memory].shape, Some(name))
    }

    fn add_memory(&mut self, name: &str, shape: Shape, depth: usize, contents: Contents) -> Ram {
        let name = self.fresh_name(name);
        self.netlist.memories.push(Memory { name, scope: self.scope, shape, depth, contents });
        Ram { memory: self.netlist.memories.len() - 1, owner: self.netlist.owner }
    }

    /// The number of `ram` among the memories; as [`Builder::check`], a placeholder's if it is not one of them.
    pub(super) fn memory(&mut self, ram: Ram) -> usize {
        if ram.owner == self.netlist.owner {
            return ram.memory;
        }
        self.refuse("a RAM is from another builder; declare it with this one".into());
        self.ram("placeholder", Shape::BIT, 1).memory
    }

    fn add_write_port(
        &mut self,
        ram: Ram,
        address: Signal,
        data: Signal,
        enable: Option<Signal>,
        collisions_matter: bool,
    ) {
        let memory = self.memory(ram);
        if !self.unwritten.remove(&memory) {
            self.refuse(format!("RAM {} already has its one write port", self.netlist.memories[memory].name));
        }
        let address = self.address(memory, address);
        let data = self.resize(data, self.netlist.memories[memory].shape);
        let port = WritePort { address, data, clocking: self.clocking(enable), collisions_matter };
        self.netlist.memories[memory].contents = Contents::Ram(port);
    }

    /// `address` in exactly the bits that the memory's depth needs.
    pub(super) fn address(&mut self, memory: usize, address: Signal) -> Signal {
        let memory = &self.netlist.memories[memory];
        let shape = Shape::holding(0, memory.depth as i128 - 1);
        if memory.scope != self.scope || address.shape.union(shape) != shape {
            let (name, bits) = (&memory.name, shape.width);
            self.refuse(format!(
                "a port of {name} must be in its scope, with an unsigned address of up to {bits} bits"
            ));
        }
        self.resize(address, shape)
    }

    fn clocking(&mut self, enable: Option<Signal>) -> Clocking {
        let gate = self.gate.map(|gate| self.check(gate));
        let enable = enable.map(|enable| self.expect_bit(enable, "an enable"));
        Clocking { gate, enable: enable.filter(|enable| self.constant_value(*enable) != Some(1)) }
    }
}
