//! The interpreter: evaluates every node on every clock. It is the compiled engine's oracle, and
//! gives both engines their state at power-up.

use std::borrow::Cow;

use rand::RngExt;
use rand_chacha::ChaCha8Rng;
use systolica_netlist::{Clocking, Contents, Memory, Netlist, Op, Shape, Signal};

/// Random bits for the state at power-up, or `None` for zeros and a long reset.
pub(crate) struct PowerUp(pub Option<ChaCha8Rng>);

impl PowerUp {
    fn value(&mut self, shape: Shape) -> i128 {
        self.0.as_mut().map_or(0, |rng| shape.wrap(rng.random()))
    }
}

pub(crate) struct Interpreter<'a> {
    pub netlist: Cow<'a, Netlist>,
    /// Every signal during the last clock.
    values: Vec<i128>,
    /// Inputs and clocked signals for the next clock.
    next: Vec<i128>,
    pub memories: Vec<Vec<i128>>,
    /// Lanes that a bench drives and reads through `pin_words`, as it does the compiled engine's.
    pinned: Vec<Signal>,
    pub pin_words: Vec<[u8; 8]>,
}

impl<'a> Interpreter<'a> {
    /// Every register and RAM starts as `power_up` says.
    pub fn new(netlist: Cow<'a, Netlist>, power_up: &mut PowerUp) -> Self {
        let next = netlist
            .nodes()
            .iter()
            .map(|node| if node.op.is_clocked() { power_up.value(node.shape) } else { 0 })
            .collect();
        let words = |memory: &Memory| {
            let mut words = match &memory.contents {
                Contents::Rom(words) => words.clone(),
                Contents::Ram(_) => (0..memory.depth).map(|_| power_up.value(memory.shape)).collect(),
            };
            words.resize(memory.depth.next_power_of_two().max(2), 0);
            words
        };
        Self {
            values: vec![0; netlist.nodes().len()],
            next,
            memories: netlist.memories().iter().map(words).collect(),
            pinned: Vec::new(),
            pin_words: Vec::new(),
            netlist,
        }
    }

    /// A clock of the warm-up that every engine's power-up state comes from, with all gates open.
    /// It leaves each delay holding a past that its source really had.
    pub fn warm(&mut self, power_up: &mut PowerUp) {
        let inputs = self.netlist.nodes().iter().zip(&mut self.next).filter(|(node, _)| node.op == Op::Input);
        inputs.for_each(|(node, value)| *value = power_up.value(node.shape));
        self.tick_with(|clocking| Clocking { gate: None, ..clocking });
        if power_up.0.is_none() {
            self.apply_resets();
        }
    }

    pub fn pin(&mut self, lane: Signal) -> usize {
        self.pinned.push(lane);
        self.pin_words.push([0; 8]);
        self.pinned.len() - 1
    }

    /// Gives the pinned inputs back to [`Interpreter::set`].
    pub fn release_pins(&mut self) {
        self.pinned.clear();
        self.pin_words.clear();
    }

    pub fn set(&mut self, signal: Signal, value: i128) {
        self.next[signal.index()] = value;
    }

    pub fn get(&self, signal: Signal) -> i128 {
        self.values[signal.index()]
    }

    pub fn reset(&mut self) {
        self.tick();
        self.apply_resets();
    }

    fn apply_resets(&mut self) {
        for (node, next) in self.netlist.nodes().iter().zip(&mut self.next) {
            if let Op::Register { reset: Some(value), .. } = node.op {
                *next = value;
            }
        }
    }

    pub fn tick(&mut self) {
        for (lane, word) in self.pinned.iter().zip(&self.pin_words) {
            if self.netlist.node(*lane).op == Op::Input {
                self.next[lane.index()] = i64::from_ne_bytes(*word).into();
            }
        }
        self.tick_with(|clocking| clocking);
        for (lane, word) in self.pinned.iter().zip(&mut self.pin_words) {
            *word = (self.values[lane.index()] as i64).to_ne_bytes();
        }
    }

    /// Lets the logic settle on the state and inputs of the next clock, with no edge.
    pub fn settle(&mut self) {
        for (index, node) in self.netlist.nodes().iter().enumerate() {
            self.values[index] =
                node.op.evaluate(node.shape, |a| self.values[a.index()]).unwrap_or(self.next[index]);
        }
    }

    fn tick_with(&mut self, adjust: impl Fn(Clocking) -> Clocking) {
        self.settle();
        let value = |signal: Signal| self.values[signal.index()];
        let acts = |clocking: Clocking| adjust(clocking).conditions().all(|condition| value(condition) == 1);
        for (node, next) in self.netlist.nodes().iter().zip(&mut self.next) {
            match node.op {
                Op::Register { next: source, clocking, .. } if acts(clocking) => {
                    *next = node.shape.wrap(value(source))
                }
                Op::Read { memory, address, clocking } if acts(clocking) => {
                    *next = self.memories[memory][value(address) as usize]
                }
                _ => {}
            }
        }
        for (memory, words) in self.netlist.memories().iter().zip(&mut self.memories) {
            match memory.contents {
                Contents::Ram(port) if acts(port.clocking) => {
                    words[value(port.address) as usize] = value(port.data)
                }
                _ => {}
            }
        }
    }
}
