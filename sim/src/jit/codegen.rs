//! Some segments as one Cranelift function over the state's address.
//!
//! A value is an `i64`, or an `i128` where its shape needs more, and is always sign-extended.

use std::collections::HashMap;

use cranelift_codegen::{
    ir::{
        InstBuilder, MemFlagsData, Type, Value,
        condcodes::IntCC,
        types::{I64, I128},
    },
    isa::TargetFrontendConfig,
};
use cranelift_frontend::FunctionBuilder;
use systolica_netlist::{Binary, Op, Shape, Signal};

use super::{
    Analysis,
    layout::{Layout, Slot, signed_bits},
    schedule::{Segment, Task},
};

const FLAGS: MemFlagsData = MemFlagsData::new().with_notrap();

struct Emitter<'a, 'f> {
    circuit: &'a Analysis<'a>,
    layout: &'a Layout,
    segment: &'a Segment,
    code: &'a mut FunctionBuilder<'f>,
    state: Value,
    /// Logic computed so far, and the old values of registers already overwritten.
    values: HashMap<Signal, Value>,
    /// The address of each window that has been used.
    windows: HashMap<u32, Value>,
}

pub(super) fn emit(
    circuit: &Analysis,
    layout: &Layout,
    segments: &[Segment],
    mut code: FunctionBuilder,
    target: TargetFrontendConfig,
) {
    let entry = code.create_block();
    code.append_block_params_for_function_params(entry);
    code.switch_to_block(entry);
    let state = code.block_params(entry)[0];
    for segment in segments {
        Emitter {
            circuit,
            layout,
            segment,
            code: &mut code,
            state,
            values: HashMap::new(),
            windows: HashMap::new(),
        }
        .run_all();
    }
    code.ins().return_(&[]);
    code.seal_all_blocks();
    code.finalize(target);
}

fn type_of(shape: Shape) -> Type {
    if signed_bits(shape) <= 64 { I64 } else { I128 }
}

impl Emitter<'_, '_> {
    fn run_all(&mut self) {
        let (segment, circuit) = (self.segment, self.circuit);
        let exit = segment.gate.and_then(|gate| self.layout.kept[gate.index()]).map(|gate| {
            let (open, body, exit) =
                (self.load(self.state, gate), self.code.create_block(), self.code.create_block());
            self.code.ins().brif(open, body, [], exit, []);
            self.code.switch_to_block(body);
            exit
        });
        let reads = |(position, task): (usize, &Task)| {
            task.reads(circuit).into_iter().map(move |signal| (signal, position))
        };
        let last_read: HashMap<_, _> = segment.tasks.iter().enumerate().flat_map(reads).collect();
        for (position, task) in segment.tasks.iter().enumerate() {
            self.run(*task, |signal| last_read.get(&signal).is_some_and(|&last| last > position));
        }
        if let Some(exit) = exit {
            self.code.ins().jump(exit, []);
            self.code.switch_to_block(exit);
        }
    }

    fn run(&mut self, task: Task, is_read_later: impl Fn(Signal) -> bool) {
        let layout = self.layout;
        match task {
            Task::Compute(signal) => {
                let value = self.compute(signal);
                self.values.insert(signal, value);
            }
            Task::Keep(signal) => {
                let value = self.value(signal, type_of(signal.shape()));
                self.store(self.state, layout.kept[signal.index()].expect("kept signals have a slot"), value);
            }
            Task::Update(signal) => {
                let (slot, ty) =
                    (layout.held[signal.index()].expect("registers have a slot"), type_of(signal.shape()));
                let (value, enable) = self.next_value(signal);
                let value = self.enabled(enable, value, |this| this.value(signal, ty));
                if slot.window.is_none() && is_read_later(signal) {
                    let old = self.value(signal, ty);
                    self.values.insert(signal, old);
                }
                let base = self.base(slot);
                self.store(base, if slot.window.is_some() { slot.moved(-1) } else { slot }, value);
            }
            Task::Write(memory, port) => {
                let word = self.word(layout.memories[memory], port.address);
                let data = self.value(port.data, type_of(port.data.shape()));
                let data =
                    self.enabled(port.clocking.enable, data, |this| this.load(word, layout.memories[memory]));
                self.store(word, layout.memories[memory], data);
            }
        }
    }

    fn next_value(&mut self, signal: Signal) -> (Value, Option<Signal>) {
        let shape = signal.shape();
        match self.circuit.netlist.node(signal).op {
            Op::Register { next, clocking, .. } => {
                let value = self.value(next, type_of(shape));
                let fits = shape.union(next.shape()) == shape;
                (if fits { value } else { self.wrap(value, shape) }, clocking.enable)
            }
            Op::Read { memory, address, clocking } => {
                let word = self.word(self.layout.memories[memory], address);
                (self.load(word, self.layout.memories[memory]), clocking.enable)
            }
            _ => unreachable!("only clocked nodes are updated"),
        }
    }

    fn compute(&mut self, signal: Signal) -> Value {
        if let Some(&(key, first)) = self.layout.tables.get(&signal) {
            let entry = self.word(first, key);
            return self.load(entry, first);
        }
        let ty = type_of(signal.shape());
        let exact = match self.circuit.netlist.node(signal).op {
            Op::Wire(a) | Op::Shift(a, 0) => self.value(a, ty),
            Op::Shift(_, left) if left >= ty.bits() as i32 => self.constant(0, ty),
            Op::Shift(a, left @ 1..) => {
                let a = self.value(a, ty);
                self.shift_left(a, left as u32)
            }
            Op::Shift(a, left) => {
                let own = type_of(a.shape());
                let a = self.value(a, own);
                let shifted = self.shift_right(a, left.unsigned_abs().min(own.bits() - 1));
                self.convert(shifted, ty)
            }
            Op::Not(a) if a.shape() == Shape::BIT => {
                let (a, one) = (self.value(a, ty), self.constant(1, ty));
                return self.code.ins().bxor(a, one);
            }
            Op::Not(a) => {
                let a = self.value(a, ty);
                self.code.ins().bnot(a)
            }
            Op::Binary(operator, a, b) => self.binary(operator, a, b, ty),
            Op::Select(index, ref options) => self.select(index, options, ty),
            Op::Concat(ref parts) => self.concat(parts, ty),
            _ => unreachable!("only logic is computed"),
        };
        if self.circuit.ranges.wraps(signal) { self.wrap(exact, signal.shape()) } else { exact }
    }

    fn binary(&mut self, operator: Binary, a: Signal, b: Signal, result: Type) -> Value {
        let compares = matches!(operator, Binary::Eq | Binary::Lt);
        let ty = if compares { type_of(a.shape().union(b.shape())) } else { result };
        let (a, b) = (self.value(a, ty), self.value(b, ty));
        let ins = self.code.ins();
        let value = match operator {
            Binary::Add => ins.iadd(a, b),
            Binary::Sub => ins.isub(a, b),
            Binary::Mul => ins.imul(a, b),
            Binary::And => ins.band(a, b),
            Binary::Or => ins.bor(a, b),
            Binary::Xor => ins.bxor(a, b),
            Binary::Eq => ins.icmp(IntCC::Equal, a, b),
            Binary::Lt => ins.icmp(IntCC::SignedLessThan, a, b),
        };
        if compares { self.code.ins().uextend(result, value) } else { value }
    }

    fn select(&mut self, index: Signal, options: &[Signal], ty: Type) -> Value {
        if let [otherwise, then] = *options {
            let then = self.value(then, ty);
            return self.enabled(Some(index), then, |this| this.value(otherwise, ty));
        }
        let index = self.value(index, I64);
        let mut chosen = self.value(options[0], ty);
        for (k, option) in options.iter().enumerate().skip(1) {
            let option = self.value(*option, ty);
            let threshold = self.constant(k as i128, I64);
            let reached = self.code.ins().icmp(IntCC::SignedGreaterThanOrEqual, index, threshold);
            chosen = self.code.ins().select(reached, option, chosen);
        }
        chosen
    }

    fn concat(&mut self, parts: &[Signal], ty: Type) -> Value {
        let mut high = self.value(parts[parts.len() - 1], ty);
        for part in parts.iter().rev().skip(1) {
            let mut low = self.value(*part, ty);
            if part.shape().signed {
                low = self.wrap(low, Shape::unsigned(part.width()));
            }
            high = self.shift_left(high, part.width());
            high = self.code.ins().bor(high, low);
        }
        high
    }

    fn value(&mut self, signal: Signal, ty: Type) -> Value {
        let (Analysis { netlist, ranges, .. }, layout) = (self.circuit, self.layout);
        let signal = ranges.source(signal);
        if let Op::Const(constant) = netlist.node(signal).op {
            return self.constant(constant, ty);
        }
        // Loading again costs less than keeping a value in one of the few machine registers.
        let value = self.values.get(&signal).copied().unwrap_or_else(|| {
            let slots = if self.segment.kept_before.contains(&signal) { &layout.kept } else { &layout.held };
            let slot = slots[signal.index()].expect("the schedule keeps what is read");
            let base = self.base(slot);
            self.load(base, slot)
        });
        self.convert(value, ty)
    }

    fn constant(&mut self, value: i128, ty: Type) -> Value {
        let low = self.code.ins().iconst(I64, value as i64);
        if ty == I64 {
            return low;
        }
        let high = self.code.ins().iconst(I64, (value >> 64) as i64);
        self.code.ins().iconcat(low, high)
    }

    fn convert(&mut self, value: Value, ty: Type) -> Value {
        match self.code.func.dfg.value_type(value) {
            own if own == ty => value,
            I64 => self.code.ins().sextend(ty, value),
            _ => self.code.ins().ireduce(ty, value),
        }
    }

    fn shift_left(&mut self, value: Value, bits: u32) -> Value {
        let bits = self.constant(bits.into(), I64);
        self.code.ins().ishl(value, bits)
    }

    fn shift_right(&mut self, value: Value, bits: u32) -> Value {
        let bits = self.constant(bits.into(), I64);
        self.code.ins().sshr(value, bits)
    }

    fn wrap(&mut self, value: Value, shape: Shape) -> Value {
        let ty = self.code.func.dfg.value_type(value);
        if !shape.signed {
            let mask = self.constant(shape.max(), ty);
            return self.code.ins().band(value, mask);
        }
        let spare = ty.bits() - shape.width;
        let raised = self.shift_left(value, spare);
        self.shift_right(raised, spare)
    }

    /// The state's address, moved on by `address` words the size of `first`.
    fn word(&mut self, first: Slot, address: Signal) -> Value {
        let address = self.value(address, I64);
        let offset = self.shift_left(address, first.bytes.ilog2());
        self.code.ins().iadd(self.state, offset)
    }

    fn load(&mut self, base: Value, slot: Slot) -> Value {
        match slot.bytes {
            1 => self.code.ins().sload8(I64, FLAGS, base, slot.offset),
            2 => self.code.ins().sload16(I64, FLAGS, base, slot.offset),
            4 => self.code.ins().sload32(FLAGS, base, slot.offset),
            8 => self.code.ins().load(I64, FLAGS, base, slot.offset),
            _ => self.code.ins().load(I128, FLAGS, base, slot.offset),
        }
    }

    /// What a slot's offset counts from.
    fn base(&mut self, slot: Slot) -> Value {
        let Some(window) = slot.window else { return self.state };
        if !self.windows.contains_key(&window) {
            let start = self.load(self.state, self.layout.windows[window as usize].start);
            let address = self.code.ins().iadd(self.state, start);
            self.windows.insert(window, address);
        }
        self.windows[&window]
    }

    fn enabled(&mut self, enable: Option<Signal>, new: Value, old: impl FnOnce(&mut Self) -> Value) -> Value {
        let Some(enable) = enable else { return new };
        let (old, enable) = (old(self), self.value(enable, I64));
        self.code.ins().select(enable, new, old)
    }

    fn store(&mut self, base: Value, slot: Slot, value: Value) {
        match slot.bytes {
            1 => self.code.ins().istore8(FLAGS, value, base, slot.offset),
            2 => self.code.ins().istore16(FLAGS, value, base, slot.offset),
            4 => self.code.ins().istore32(FLAGS, value, base, slot.offset),
            _ => self.code.ins().store(FLAGS, value, base, slot.offset),
        };
    }
}
