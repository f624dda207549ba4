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
            .map(|node| if netlist.is_clocked(&node.op) { power_up.value(node.shape) } else { 0 })
            .collect();
        let words = |(index, memory): (usize, &Memory)| {
            let mut words = match (&memory.contents, initial_words(&netlist, index)) {
                (Contents::Rom(words), _) | (_, Some(words)) => words.clone(),
                (Contents::Ram(_), None) => (0..memory.depth).map(|_| power_up.value(memory.shape)).collect(),
            };
            words.resize(memory.depth.next_power_of_two().max(2), 0);
            words
        };
        Self {
            values: vec![0; netlist.nodes().len()],
            next,
            memories: netlist.memories().iter().enumerate().map(words).collect(),
            pinned: Vec::new(),
            pin_words: Vec::new(),
            netlist,
        }
    }

    /// A clock of the warm-up that every engine's power-up state comes from, with all gates open.
    /// It leaves each delay holding a past that its source really had. What has an initial value keeps it.
    pub fn warm(&mut self, power_up: &mut PowerUp) {
        let inputs = self.netlist.nodes().iter().zip(&mut self.next).filter(|(node, _)| node.op == Op::Input);
        inputs.for_each(|(node, value)| *value = power_up.value(node.shape));
        self.drive_reset(false);
        self.tick_with(true);
        if power_up.0.is_none() || self.netlist.imported().is_some() {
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
        self.drive_reset(true);
        self.tick();
        self.drive_reset(false);
        if self.netlist.imported().is_none() {
            self.apply_resets();
        }
    }

    /// Only an imported circuit has its reset as an input.
    fn drive_reset(&mut self, is_asserted: bool) {
        if let Some((input, asserted)) = self.netlist.imported().and_then(|imported| imported.reset) {
            self.set(input, (asserted == is_asserted).into());
        }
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
        self.tick_with(false);
        for (lane, word) in self.pinned.iter().zip(&mut self.pin_words) {
            *word = (self.values[lane.index()] as i64).to_ne_bytes();
        }
    }

    /// Lets the logic settle on the state and inputs of the next clock, with no edge.
    pub fn settle(&mut self) {
        for (index, node) in self.netlist.nodes().iter().enumerate() {
            self.values[index] = match node.op {
                Op::Read { memory, address, .. } if !self.netlist.is_clocked(&node.op) => {
                    self.memories[memory][self.values[address.index()] as usize]
                }
                _ => node.op.evaluate(node.shape, |a| self.values[a.index()]).unwrap_or(self.next[index]),
            };
        }
    }

    fn tick_with(&mut self, is_warming: bool) {
        self.settle();
        let value = |signal: Signal| self.values[signal.index()];
        let acts = |Clocking { gate, enable }| {
            gate.filter(|_| !is_warming).into_iter().chain(enable).all(|condition| value(condition) == 1)
        };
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
        for (index, (memory, words)) in self.netlist.memories().iter().zip(&mut self.memories).enumerate() {
            match memory.contents {
                _ if is_warming && initial_words(&self.netlist, index).is_some() => {}
                Contents::Ram(port) if acts(port.clocking) => {
                    words[value(port.address) as usize] = value(port.data)
                }
                _ => {}
            }
        }
    }
}

fn initial_words(netlist: &Netlist, memory: usize) -> Option<&Vec<i128>> {
    netlist.imported()?.initial_words[memory].as_ref()
}
