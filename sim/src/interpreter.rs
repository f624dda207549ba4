//! The netlist's meaning, executed with no cleverness.

use systolica_netlist::{Clocking, Contents, Netlist, Op, Signal};

pub(crate) struct Interpreter<'a> {
    netlist: &'a Netlist,
    /// Every signal during the last clock.
    values: Vec<i128>,
    /// Inputs and clocked signals for the next clock.
    next: Vec<i128>,
    memories: Vec<Vec<i128>>,
}

impl<'a> Interpreter<'a> {
    pub fn new(netlist: &'a Netlist) -> Self {
        let values = vec![0; netlist.nodes().len()];
        let memories = netlist
            .memories()
            .iter()
            .map(|memory| vec![0; memory.depth.next_power_of_two().max(2)])
            .collect();
        Self { netlist, next: values.clone(), values, memories }
    }

    pub fn set(&mut self, signal: Signal, value: i128) {
        self.next[signal.index()] = value;
    }

    pub fn set_word(&mut self, memory: usize, address: usize, value: i128) {
        self.memories[memory][address] = value;
    }

    pub fn get(&self, signal: Signal) -> i128 {
        self.values[signal.index()]
    }

    pub fn tick(&mut self) {
        for (index, node) in self.netlist.nodes().iter().enumerate() {
            self.values[index] =
                node.op.evaluate(node.shape, |a| self.values[a.index()]).unwrap_or(self.next[index]);
        }
        let value = |signal: Signal| self.values[signal.index()];
        let acts = |clocking: Clocking| clocking.conditions().all(|condition| value(condition) == 1);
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
