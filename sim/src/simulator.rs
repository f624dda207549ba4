use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use systolica_netlist::{Contents, Netlist, Op, Signal};

use crate::{
    interpreter::Interpreter,
    jit::{Jit, Slot},
};

/// How a netlist is run. Both give the same bits.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Engine {
    /// Compiled to machine code.
    #[default]
    Jit,
    /// Interpreted: slower, and runs on any host.
    Interpreter,
}

/// Which signals [`Simulator::get`] can read.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Probes {
    /// The lanes of the ports, which is the faster choice.
    Ports,
    /// Those and every named signal.
    Named,
}

/// The compiled engine cannot run here.
#[derive(Debug, thiserror::Error)]
#[error("cannot compile the circuit for this machine ({0}); use --engine interp")]
pub struct CompileError(pub(crate) String);

enum Backend<'a> {
    Jit(Box<Jit>),
    Interpreter(Interpreter<'a>),
}

/// A lane of a port, looked up once for use on every clock.
#[derive(Clone, Copy)]
pub(crate) struct Pin {
    signal: Signal,
    slot: Option<Slot>,
}

/// A running circuit. Registers and RAMs start at zero unless [`scramble`](Self::scramble)d.
pub struct Simulator<'a> {
    netlist: &'a Netlist,
    backend: Backend<'a>,
}

impl<'a> Simulator<'a> {
    /// Prepares `netlist` to run.
    ///
    /// # Errors
    /// If Cranelift does not support this machine.
    pub fn new(netlist: &'a Netlist, engine: Engine, probes: Probes) -> Result<Self, CompileError> {
        let backend = match engine {
            Engine::Jit => Backend::Jit(Box::new(Jit::compile(netlist, probes)?)),
            Engine::Interpreter => Backend::Interpreter(Interpreter::new(netlist)),
        };
        let mut simulator = Self { netlist, backend };
        for (memory, about) in netlist.memories().iter().enumerate() {
            if let Contents::Rom(words) = &about.contents {
                words
                    .iter()
                    .enumerate()
                    .for_each(|(address, word)| simulator.set_word(memory, address, *word));
            }
        }
        Ok(simulator)
    }

    /// The circuit being run.
    pub fn netlist(&self) -> &'a Netlist {
        self.netlist
    }

    /// Fills every register and RAM with random bits, as at power-up.
    pub fn scramble(&mut self, seed: u64) {
        let mut rng = ChaCha8Rng::seed_from_u64(seed);
        for (signal, _) in self.netlist.signals().filter(|(_, node)| node.op.is_clocked()) {
            self.set(signal, rng.random());
        }
        for (memory, about) in self.netlist.memories().iter().enumerate() {
            if matches!(about.contents, Contents::Ram(_)) {
                (0..about.depth)
                    .for_each(|address| self.set_word(memory, address, about.shape.wrap(rng.random())));
            }
        }
    }

    /// Sets an input lane, or a register, for the next clock. The value wraps to its shape.
    pub fn set(&mut self, signal: Signal, value: i128) {
        let value = self.netlist.node(signal).shape.wrap(value);
        match &mut self.backend {
            Backend::Jit(jit) => jit.write(jit.held(signal), value),
            Backend::Interpreter(interpreter) => interpreter.set(signal, value),
        }
    }

    pub(crate) fn pin(&self, lane: Signal) -> Pin {
        Pin {
            signal: lane,
            slot: if let Backend::Jit(jit) = &self.backend { Some(jit.probed(lane)) } else { None },
        }
    }

    /// Sets an input pin. The value must be within its shape, as the compiled code may use it as an address.
    #[inline(always)]
    pub(crate) fn drive(&mut self, pin: Pin, value: i128) {
        match (&mut self.backend, pin.slot) {
            (Backend::Jit(jit), Some(slot)) => jit.write(slot, value),
            _ => self.set(pin.signal, value),
        }
    }

    #[inline(always)]
    pub(crate) fn sense(&self, pin: Pin) -> i128 {
        match (&self.backend, pin.slot) {
            (Backend::Jit(jit), Some(slot)) => jit.read(slot),
            _ => self.get(pin.signal),
        }
    }

    fn set_word(&mut self, memory: usize, address: usize, value: i128) {
        match &mut self.backend {
            Backend::Jit(jit) => jit.write(jit.word(memory, address), value),
            Backend::Interpreter(interpreter) => interpreter.set_word(memory, address, value),
        }
    }

    /// Runs one clock: the logic settles, then the edge comes.
    #[inline]
    pub fn tick(&mut self) {
        match &mut self.backend {
            Backend::Jit(jit) => jit.tick(),
            Backend::Interpreter(interpreter) => interpreter.tick(),
        }
    }

    /// Runs one clock with reset high.
    pub fn reset(&mut self) {
        self.tick();
        for (signal, node) in self.netlist.signals() {
            if let Op::Register { reset: Some(value), .. } = node.op {
                self.set(signal, value);
            }
        }
    }

    /// The value that `signal` had during the last clock, just before its edge.
    ///
    /// # Panics
    /// May panic if `signal` is not among the [`Probes`].
    #[inline]
    pub fn get(&self, signal: Signal) -> i128 {
        match &self.backend {
            Backend::Jit(jit) => jit.read(jit.probed(signal)),
            Backend::Interpreter(interpreter) => interpreter.get(signal),
        }
    }
}
