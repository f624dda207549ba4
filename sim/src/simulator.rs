//! A running circuit on either engine: the choice between them, power-up, and access to signals.

use std::{
    borrow::Cow,
    sync::atomic::{AtomicU64, Ordering},
};

use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;
use systolica_netlist::{Direction, Netlist, Op, Retimed, Signal};

use crate::{
    interpreter::{Interpreter, PowerUp},
    jit::{FLUSH_CLOCKS, Jit, Sampling},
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

/// The compiled engine cannot run here, or a probe is not of the circuit.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct CompileError(pub(crate) String);

enum Backend<'a> {
    Jit(Box<Jit>),
    Interpreter(Box<Interpreter<'a>>),
}

/// A port's lane of up to 63 bits, as its place among [`Simulator::pins`].
#[derive(Clone, Copy)]
pub(crate) struct Pin(pub usize);

/// The words that pins stand in. An input must be given a value within its shape, as the compiled
/// code may use it as an address.
pub(crate) struct Pins<'a>(&'a mut [[u8; 8]]);

impl Pins<'_> {
    #[inline(always)]
    pub fn drive(&mut self, pin: Pin, value: i64) {
        self.0[pin.0] = value.to_ne_bytes();
    }

    #[inline(always)]
    pub fn sense(&self, pin: Pin) -> i64 {
        i64::from_ne_bytes(self.0[pin.0])
    }
}

/// What [`Simulator::words_of`] keeps from one clock to the next.
#[derive(Default)]
pub(crate) struct ReadCache {
    places: Vec<u32>,
    words: Vec<[u8; 8]>,
}

static NEXT_ID: AtomicU64 = AtomicU64::new(0);

/// A running circuit. It starts as after a long reset with all inputs zero, unless
/// [`scramble`](Self::scramble)d. In an imported one, whatever has an initial value starts with that.
pub struct Simulator<'a> {
    netlist: &'a Netlist,
    backend: Backend<'a>,
    /// No two simulators have the same.
    pub(crate) id: u64,
}

impl<'a> Simulator<'a> {
    /// Prepares `netlist` to run.
    ///
    /// # Errors
    /// If Cranelift does not support this machine.
    pub fn new(netlist: &'a Netlist, engine: Engine, probes: Probes) -> Result<Self, CompileError> {
        let named = netlist.signals().filter(|(_, node)| probes == Probes::Named && node.name.is_some());
        Self::probing(netlist, engine, &Vec::from_iter(named.map(|(signal, _)| signal)))
    }

    /// As [`Simulator::new`], where [`Simulator::get`] can read the ports and `inner`.
    ///
    /// # Errors
    /// If Cranelift does not support this machine, or `netlist` does not [own](Netlist::owns) all of `inner`.
    pub fn probing(netlist: &'a Netlist, engine: Engine, inner: &[Signal]) -> Result<Self, CompileError> {
        if let Some(number) = inner.iter().position(|signal| !netlist.owns(*signal)) {
            return Err(CompileError(format!(
                "probe {number} is not of this netlist; take it from `find` or `signals`"
            )));
        }
        let backend = match engine {
            Engine::Jit => Backend::Jit(Box::new(Jit::compile(netlist, inner)?)),
            Engine::Interpreter => {
                Backend::Interpreter(Box::new(Interpreter::new(Cow::Borrowed(netlist), &mut PowerUp(None))))
            }
        };
        let mut simulator = Self { netlist, backend, id: NEXT_ID.fetch_add(1, Ordering::Relaxed) };
        simulator.power_up(PowerUp(None));
        Ok(simulator)
    }

    /// The circuit being run.
    pub fn netlist(&self) -> &'a Netlist {
        self.netlist
    }

    /// Has the compiled engine specialise after a few clocks and not thousands, so that a short test covers it.
    #[doc(hidden)]
    pub fn specialise_eagerly(&mut self) {
        if let Backend::Jit(jit) = &mut self.backend {
            jit.set_sampling(Sampling::EAGER);
        }
    }

    /// How often the circuit has been compiled: once for any state, and again for each specialisation.
    pub fn compilations(&self) -> usize {
        if let Backend::Jit(jit) = &self.backend { jit.compilations() } else { 0 }
    }

    /// Starts again as at power-up, in a state that has grown from random bits in every register and RAM.
    pub fn scramble(&mut self, seed: u64) {
        self.power_up(PowerUp(Some(ChaCha8Rng::seed_from_u64(seed))));
    }

    fn power_up(&mut self, mut power_up: PowerUp) {
        let mut fresh = Interpreter::new(Cow::Borrowed(self.netlist), &mut power_up);
        (0..FLUSH_CLOCKS).for_each(|_| fresh.warm(&mut power_up));
        match &mut self.backend {
            Backend::Jit(jit) => jit.load(fresh, &mut power_up),
            Backend::Interpreter(interpreter) => {
                (0..Retimed::REACH).for_each(|_| fresh.warm(&mut power_up));
                **interpreter = fresh;
            }
        }
        let inputs = self.netlist.ports().iter().filter(|port| port.direction == Direction::Input);
        inputs.flat_map(|port| &port.lanes).for_each(|lane| self.set(*lane, 0));
        if let Some((input, asserted)) = self.netlist.imported().and_then(|imported| imported.reset) {
            self.set(input, (!asserted).into());
        }
    }

    /// Sets an input lane for the next clocks. The value wraps to its shape.
    ///
    /// # Panics
    /// If `lane` is not an input of this netlist.
    pub fn set(&mut self, lane: Signal, value: i128) {
        let node = self.netlist.node(lane);
        assert!(node.op == Op::Input, "only inputs can be set");
        match &mut self.backend {
            Backend::Jit(jit) => jit.set(lane, node.shape.wrap(value)),
            Backend::Interpreter(interpreter) => interpreter.set(lane, node.shape.wrap(value)),
        }
    }

    pub(crate) fn compiled(&mut self) -> Option<&mut Jit> {
        if let Backend::Jit(jit) = &mut self.backend { Some(jit) } else { None }
    }

    /// Looks a lane up once, for use on every clock; `None` if it is too wide.
    pub(crate) fn pin(&mut self, lane: Signal) -> Option<Pin> {
        (lane.width() < 64).then(|| match &mut self.backend {
            Backend::Jit(jit) => Pin(jit.word_of(lane)),
            Backend::Interpreter(interpreter) => Pin(interpreter.pin(lane)),
        })
    }

    /// Ends the use of every [`Pin`].
    pub(crate) fn release_pins(&mut self) {
        if let Backend::Interpreter(interpreter) = &mut self.backend {
            interpreter.release_pins();
        }
    }

    #[inline(always)]
    pub(crate) fn pins(&mut self) -> Pins<'_> {
        Pins(match &mut self.backend {
            Backend::Jit(jit) => jit.words_mut(),
            Backend::Interpreter(interpreter) => &mut interpreter.pin_words,
        })
    }

    /// Runs one clock: the logic settles, then the edge comes.
    #[inline(always)]
    pub fn tick(&mut self) {
        match &mut self.backend {
            Backend::Jit(jit) => jit.tick(),
            Backend::Interpreter(interpreter) => interpreter.tick(),
        }
    }

    /// Runs one clock with reset high.
    pub fn reset(&mut self) {
        match &mut self.backend {
            Backend::Jit(jit) if let Some(imported) = self.netlist.imported() => {
                imported.reset.inspect(|&(input, asserted)| jit.set(input, asserted.into()));
                jit.tick();
                imported.reset.inspect(|&(input, asserted)| jit.set(input, (!asserted).into()));
            }
            Backend::Jit(jit) => jit.reset(),
            Backend::Interpreter(interpreter) => interpreter.reset(),
        }
    }

    /// The value that `signal` had during the last clock, just before its edge.
    ///
    /// # Panics
    /// If `signal` is not of this netlist. May panic if it is not among the [`Probes`].
    #[inline]
    pub fn get(&self, signal: Signal) -> i128 {
        assert!(
            self.netlist.owns(signal),
            "the signal is not of this netlist; take it from `port`, `find` or `signals`"
        );
        match &self.backend {
            Backend::Jit(jit) => jit.get(signal),
            Backend::Interpreter(interpreter) => interpreter.get(signal),
        }
    }

    /// Whether [`Simulator::get`] can read `signal`.
    pub(crate) fn can_read(&self, signal: Signal) -> bool {
        self.netlist.owns(signal)
            && match &self.backend {
                Backend::Jit(jit) => jit.is_probed(signal),
                Backend::Interpreter(_) => true,
            }
    }

    /// Some words, and where among them are the low 64 bits of each of `signals`.
    /// `cache` is for this simulator and these signals alone.
    pub(crate) fn words_of<'r>(
        &'r self,
        signals: &[Signal],
        cache: &'r mut ReadCache,
    ) -> (&'r [[u8; 8]], &'r [u32]) {
        let ReadCache { places, words } = cache;
        match &self.backend {
            Backend::Jit(jit) => {
                places.extend(signals[places.len()..].iter().map(|signal| jit.word_of(*signal) as u32));
                (jit.words(), places)
            }
            Backend::Interpreter(interpreter) => {
                places.extend(places.len() as u32..signals.len() as u32);
                *words =
                    signals.iter().map(|signal| (interpreter.get(*signal) as i64).to_ne_bytes()).collect();
                (words, places)
            }
        }
    }
}
