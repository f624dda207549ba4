//! Lowers a netlist to one clock's stores, given the values that some signals are assumed to have.
//! Those are propagated as constants, through registers too, and each gets a guard.

use systolica_netlist::{Binary, Clocking, Contents, Node, Op, Shape, Signal, WritePort};

use super::{Analysis, Assumptions, shift_registers::Link};
use crate::jit::{
    ir::{Clock, Expression, Operator, Relation, Store, Test, Value, Word},
    state::{Layout, Place, WORD},
};

struct Lowering<'a> {
    circuit: &'a Analysis,
    layout: &'a Layout,
    /// What a [version](super::versioning) knows of this one clock.
    known: &'a Assumptions,
    clock: Clock,
    values: Vec<Value>,
}

pub(super) fn lower(circuit: &Analysis, layout: &Layout, assumptions: &Assumptions, state: &[u8]) -> Clock {
    lower_knowing(
        circuit,
        layout,
        assumptions,
        &Assumptions::default(),
        Some(state).filter(|_| !assumptions.is_empty()),
    )
}

/// `assumptions` are all those of a program, and `known` holds at the start of this clock only.
pub(super) fn lower_version(
    circuit: &Analysis,
    layout: &Layout,
    assumptions: &Assumptions,
    known: &Assumptions,
) -> Clock {
    lower_knowing(circuit, layout, assumptions, known, None)
}

/// With a `state`, the registers that keep the value which they have there are assumed too.
fn lower_knowing(
    circuit: &Analysis,
    layout: &Layout,
    assumptions: &Assumptions,
    known: &Assumptions,
    state: Option<&[u8]>,
) -> Clock {
    let mut this = Lowering { circuit, layout, known, clock: Clock::default(), values: Vec::new() };
    let mut mismatches = this.clock.words.constant(0);
    for (signal, node) in circuit.netlist.signals() {
        let value = match layout.held[signal.index()] {
            _ if !circuit.classes.is_leader(signal) => this.value(circuit.classes.leader(signal)),
            None => this.logic(signal, node),
            Some(place) => {
                let held = this.clock.words.load(place, None, node.shape);
                let propagated = || {
                    let state = state.filter(|_| circuit.live[signal.index()])?;
                    this.constant_next(node).filter(|value| *value == place.read(state))
                };
                match assumptions.get(&signal).copied().or_else(propagated) {
                    Some(assumed) => {
                        let words = &mut this.clock.words;
                        if node.op == Op::Input {
                            let difference = words.with_constant(Operator::Xor, held.low, assumed as i64);
                            mismatches = words.binary(Operator::Or, mismatches, difference);
                        }
                        this.clock.assumed.push((place, assumed));
                        this.clock.assumptions.insert(signal, assumed);
                        words.number(assumed)
                    }
                    None => known.get(&signal).map_or(held, |value| this.clock.words.number(*value)),
                }
            }
        };
        this.values.push(value);
    }
    let zero = this.clock.words.constant(0);
    this.clock.guard_fails =
        (mismatches != zero).then(|| !this.clock.words.compare(Relation::Equal, mismatches, zero));
    this.all_stores();
    this.clock
}

impl Lowering<'_> {
    fn value(&self, signal: Signal) -> Value {
        self.values[signal.index()]
    }

    /// The one value that a register can take next, if that is known by now.
    fn constant_next(&self, node: &Node) -> Option<i128> {
        let Op::Register { next, .. } = node.op else { return None };
        self.clock
            .words
            .constant_value(*self.values.get(self.circuit.classes.leader(next).index())?)
            .map(|value| node.shape.wrap(value))
    }

    fn logic(&mut self, signal: Signal, node: &Node) -> Value {
        let (words, value) = (&mut self.clock.words, |signal: &Signal| self.values[signal.index()]);
        if let Some((key, &low)) = self.circuit.tables.key(signal).zip(self.layout.tables.get(&signal))
            && words.constant_value(value(&key)).is_none()
        {
            return words.load(Place { low, high: None }, Some(value(&key).low), node.shape);
        }
        let exact = match &node.op {
            Op::Const(constant) => words.number(*constant),
            Op::Wire(a) => value(a),
            Op::Shift(a, left) => words.shift_value(value(a), *left),
            Op::Not(a) => {
                let ones = words.number(if node.shape.signed || a.shape() != node.shape {
                    -1
                } else {
                    node.shape.max()
                });
                words.binary_value(Binary::Xor, value(a), ones)
            }
            Op::Binary(operator, a, b) => words.binary_value(*operator, value(a), value(b)),
            Op::Select(index, options) => {
                (1..).zip(&options[1..]).fold(value(&options[0]), |earlier, (k, option)| {
                    let (index, k) = (value(index).low, words.constant(k));
                    let is_reached = if words.range(index).1 <= 1 && words.value(k) == Some(1) {
                        words.is_set(index)
                    } else {
                        !words.compare(Relation::Less, index, k)
                    };
                    words.select_value(is_reached, value(option), earlier)
                })
            }
            Op::Concat(parts) => {
                parts.iter().rev().skip(1).fold(value(&parts[parts.len() - 1]), |high, part| {
                    let low = words.wrap_value(value(part), Shape::unsigned(part.width()));
                    let raised = words.shift_value(high, part.width() as i32);
                    words.binary_value(Binary::Add, raised, low)
                })
            }
            Op::Read { memory, address, .. } => return self.read(*memory, *address),
            Op::Input | Op::Register { .. } => unreachable!("these are held"),
        };
        words.wrap_value(exact, node.shape)
    }

    /// The word that `memory` holds at `address` when the clock begins.
    fn read(&mut self, memory: usize, address: Signal) -> Value {
        let (about, address) = (&self.circuit.netlist.memories()[memory], self.value(address).low);
        match (&about.contents, self.clock.words.value(address)) {
            (Contents::Rom(words), Some(address)) => self.clock.words.number(words[address as usize]),
            _ => self.clock.words.load(self.layout.memories[memory], Some(address), about.shape),
        }
    }

    fn test(&mut self, flag: Option<Signal>) -> Option<Test> {
        flag.map(|flag| self.clock.words.is_set(self.values[flag.index()].low))
    }

    fn store(&mut self, tests: [Option<Test>; 2], place: Place, index: Option<Word>, value: Value) {
        let words = &mut self.clock.words;
        if tests.iter().flatten().any(|test| words.decide(*test) == Some(false)) {
            return;
        }
        let [gate, enable] = tests.map(|test| test.filter(|test| words.decide(*test).is_none()));
        let high = place.high.map(|slot| (slot, words.high(value)));
        for (slot, value) in [(place.low, value.low)].into_iter().chain(high) {
            if index.is_some() || words.get(value) != Expression::Load(slot) {
                self.clock.stores.push(Store { gate, enable, slot, index, value });
            }
        }
    }

    fn all_stores(&mut self) {
        let (Analysis { netlist, probes, .. }, layout) = (self.circuit, self.layout);
        for window in &layout.windows {
            let words = &mut self.clock.words;
            let start = words.load(Place { low: window.start, high: None }, None, Shape::unsigned(32));
            let lower = words.with_constant(Operator::Sub, start.low, WORD as i64);
            let gate = self.test(window.gate);
            self.store([gate, None], Place { low: window.start, high: None }, None, lower.into());
        }
        self.clock.slides = std::mem::take(&mut self.clock.stores);

        let mut unread = vec![0; netlist.memories().len()];
        for node in netlist.nodes() {
            if let Op::Read { memory, .. } = node.op {
                unread[memory] += 1;
            }
        }
        let mut probes = probes.iter().rev().peekable();
        for (signal, node) in netlist.signals().rev() {
            if probes.next_if_eq(&&signal).is_some() && node.op != Op::Input {
                self.store([None; 2], layout.probed[&signal], None, self.value(signal));
            }
            match (&node.op, layout.held[signal.index()]) {
                (&Op::Register { next, clocking, .. }, Some(place)) => {
                    let next = self.clock.words.wrap_value(self.values[next.index()], node.shape);
                    self.update(signal, place, clocking, next);
                }
                (&Op::Read { memory, address, clocking }, Some(place)) => {
                    let (about, word) = (&netlist.memories()[memory], self.read(memory, address));
                    self.update(signal, place, clocking, word);
                    unread[memory] -= 1;
                    if let (Contents::Ram(port), 0) = (&about.contents, unread[memory]) {
                        self.write(layout.memories[memory], port);
                    }
                }
                _ => {}
            }
        }
        // Any logic may need a read port that has no clock.
        for (memory, first) in netlist.memories().iter().zip(&layout.memories) {
            if let (Contents::Ram(port), Some(_)) = (&memory.contents, netlist.imported()) {
                self.write(*first, port);
            }
        }
    }

    fn write(&mut self, first: Place, WritePort { address, data, clocking, .. }: &WritePort) {
        let tests = [self.test(clocking.gate), self.test(clocking.enable)];
        self.store(tests, first, Some(self.value(*address).low), self.value(*data));
    }

    fn update(&mut self, signal: Signal, place: Place, clocking: Clocking, next: Value) {
        if !self.circuit.live[signal.index()] {
            return;
        }
        let (gate, enable, old) = (self.test(clocking.gate), self.test(clocking.enable), self.value(signal));
        let words = &mut self.clock.words;
        let (link, taken) = (
            self.circuit.shift_registers.link(signal),
            enable.map_or(next, |enable| words.select_value(enable, next, old)),
        );
        let is_only_known = self.known.contains_key(&signal) && !self.clock.assumptions.contains_key(&signal);
        if words.constant_value(old).is_some() && !is_only_known {
            let (changes, one) = (!words.compare_values(Relation::Equal, taken, old), words.number(1));
            if link == Link::Unchained {
                self.store([gate, Some(changes)], place, None, next);
            }
            self.store([gate, Some(changes)], Place { low: Layout::INVALIDATED, high: None }, None, one);
        } else if link == Link::Unchained {
            self.store([gate, enable], place, None, next);
        }
        if link == Link::Head {
            self.store([gate, None], place.moved(-1), None, taken);
        }
    }
}
