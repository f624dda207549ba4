//! Emits instructions as a Cranelift function over the state's address. It returns 1 if a guard fails.

use cranelift_codegen::ir::{
    Block, InstBuilder, Value,
    condcodes::{CondCode, IntCC},
    types::{I32, I64},
};
use cranelift_frontend::FunctionBuilder;
use rustc_hash::FxHashMap;

use super::{
    Scheduled,
    reroll::{Loop, Piece, reroll},
    versioning::Node,
};
use crate::jit::{
    ir::{Condition, Instruction, Kind, Operand, Operator, Relation},
    machine_code::{FLAGS, advance, arguments, variable},
    state::{Layout, Slot},
};

struct Emitter<'a, 'f> {
    all: &'a [Instruction],
    code: &'a mut FunctionBuilder<'f>,
    state: Value,
    results: FxHashMap<usize, Value>,
    /// The address of each window in use, with the depth of the region that found it.
    windows: Vec<(i32, Value, usize)>,
    /// Where each open region ends.
    exits: Vec<Block>,
    /// In a loop, what each slot of its body counts from in this iteration, the last first; `None` if it stays put.
    pointers: Vec<Option<Value>>,
}

pub(super) fn emit(program: &Scheduled, versions: &[Node], code: &mut FunctionBuilder) {
    let state = arguments(code)[0];
    if !versions.is_empty() {
        let (whole, blocks) =
            (code.create_block(), Vec::from_iter(versions.iter().map(|_| code.create_block())));
        let prologue = code.ins().load(I64, FLAGS, state, Layout::PROLOGUE.offset);
        code.ins().brif(prologue, whole, [], blocks[0], []);
        for (node, block) in versions.iter().zip(&blocks) {
            code.switch_to_block(*block);
            match node {
                Node::Version(version) => emit_clock(&version.instructions, state, code),
                Node::Switch(slot, cases) => {
                    let control = code.ins().load(I64, FLAGS, state, slot.offset);
                    for &(value, child) in cases {
                        let (value, other) = (code.ins().iconst(I64, value), code.create_block());
                        let is_value = code.ins().icmp(IntCC::Equal, control, value);
                        code.ins().brif(is_value, blocks[child], [], other, []);
                        code.switch_to_block(other);
                    }
                    code.ins().jump(whole, []);
                }
            }
        }
        code.switch_to_block(whole);
    }
    emit_clock(&program.instructions, state, code);
}

fn emit_clock(all: &[Instruction], state: Value, code: &mut FunctionBuilder) {
    let (results, windows, exits, pointers) = Default::default();
    let mut emitter = Emitter { all, code, state, results, windows, exits, pointers };
    for piece in &reroll(all) {
        match piece {
            Piece::One(position) => emitter.instruction(*position),
            Piece::Loop(rolled) => emitter.emit_loop(rolled),
        }
    }
    emitter.finish_with(0);
}

impl Emitter<'_, '_> {
    fn finish_with(&mut self, result: i64) {
        let result = self.code.ins().iconst(I32, result);
        self.code.ins().return_(&[result]);
    }

    fn emit_loop(&mut self, &Loop { start, period, iterations, ref strides }: &Loop) {
        let body = &self.all[start..start + period];
        let (mut carried, mut pointers, mut slots) = (Vec::new(), Vec::new(), Vec::new());
        for earlier in body.iter().flat_map(Instruction::reads).filter(|&earlier| earlier < start) {
            if carried.iter().all(|&(known, _)| known != earlier) {
                let first = self.results[&earlier];
                carried.push((earlier, variable(self.code, first)));
            }
        }
        for (slot, &stride) in body.iter().flat_map(Instruction::slots).zip(strides) {
            let (first, known) =
                (self.window(slot), pointers.iter().position(|&(key, _)| key == (slot.window, stride)));
            slots.push((stride != 0).then(|| {
                known.unwrap_or_else(|| {
                    pointers.push(((slot.window, stride), variable(self.code, first)));
                    pointers.len() - 1
                })
            }));
        }
        let (count, [top, exit]) =
            (self.code.ins().iconst(I64, iterations as i64), [(); 2].map(|()| self.code.create_block()));
        let count = variable(self.code, count);
        self.code.ins().jump(top, []);

        self.code.switch_to_block(top);
        let before = Vec::from_iter(
            carried
                .iter()
                .map(|&(earlier, variable)| self.results.insert(earlier, self.code.use_var(variable))),
        );
        self.pointers =
            slots.iter().rev().map(|slot| slot.map(|number| self.code.use_var(pointers[number].1))).collect();
        (start..start + period).for_each(|position| self.instruction(position));
        for (&(earlier, variable), before) in carried.iter().zip(before) {
            self.code.def_var(variable, self.results[&(earlier + period)]);
            self.results.remove(&earlier);
            self.results.extend(before.map(|value| (earlier, value)));
        }
        pointers.iter().for_each(|&((_, stride), pointer)| _ = advance(self.code, pointer, stride.into()));
        let left = advance(self.code, count, -1);
        self.code.ins().brif(left, top, [], exit, []);

        self.code.switch_to_block(exit);
        for (position, last) in (start..start + period).zip(start + (iterations - 1) * period..) {
            if let Some(result) = self.results.remove(&position) {
                self.results.insert(last, result);
            }
        }
    }

    fn instruction(&mut self, position: usize) {
        let Instruction { kind, slot, operands } = &self.all[position];
        let place = slot.map(|slot| (self.base(slot), slot));
        let value = |operand: &Operand| match *operand {
            Operand::Constant(value) => self.code.ins().iconst(I64, value),
            Operand::Result(earlier) => self.results[&earlier],
            Operand::Slot(slot) => {
                let base = self.base(slot);
                self.code.ins().load(I64, FLAGS, base, slot.offset)
            }
        };
        let values = Vec::from_iter(operands.iter().map(value));
        let result = match (*kind, place, &values[..]) {
            (Kind::Load, Some(place), index) => self.load(place, index.first()),
            (Kind::Store, Some(place), [value, index @ ..]) => {
                return self.store(*value, place, index.first());
            }
            (Kind::Binary(operator), _, &[a, b]) => self.binary(operator, a, b),
            (Kind::Flag(condition), _, &[a, b]) => {
                let answer = self.compare(condition, a, b);
                self.code.ins().uextend(I64, answer)
            }
            (Kind::Select(condition), _, &[a, b, then, otherwise]) => {
                let answer = self.compare(condition, a, b);
                self.code.ins().select(answer, then, otherwise)
            }
            (Kind::Enter(condition, is_cold), _, &[a, b]) => {
                let exit = self.branch(condition, [a, b], is_cold);
                return self.exits.push(exit);
            }
            (Kind::Guard(condition), _, &[a, b]) => {
                let rest = self.branch(condition, [a, b], true);
                self.finish_with(1);
                return self.code.switch_to_block(rest);
            }
            (Kind::Leave, ..) => return self.leave(),
            _ => unreachable!("an instruction has the operands of its kind"),
        };
        self.results.insert(position, result);
    }

    /// Goes on in a block that runs if the condition is true, and returns the block for when it is not.
    fn branch(&mut self, condition: Condition, [a, b]: [Value; 2], is_cold: bool) -> Block {
        let (answer, body, exit) =
            (self.compare(condition, a, b), self.code.create_block(), self.code.create_block());
        if is_cold {
            self.code.set_cold_block(body);
        }
        self.code.ins().brif(answer, body, [], exit, []);
        self.code.switch_to_block(body);
        exit
    }

    fn leave(&mut self) {
        let exit = self.exits.pop().expect("a region is open");
        self.windows.retain(|(.., depth)| *depth <= self.exits.len());
        self.code.ins().jump(exit, []);
        self.code.switch_to_block(exit);
    }

    fn compare(&mut self, (relation, holds): Condition, a: Value, b: Value) -> Value {
        let condition = match relation {
            Relation::Equal => IntCC::Equal,
            Relation::Less => IntCC::SignedLessThan,
            Relation::LessUnsigned => IntCC::UnsignedLessThan,
        };
        self.code.ins().icmp(if holds { condition } else { condition.complement() }, a, b)
    }

    fn binary(&mut self, operator: Operator, a: Value, b: Value) -> Value {
        let ins = self.code.ins();
        match operator {
            Operator::Add => ins.iadd(a, b),
            Operator::Sub => ins.isub(a, b),
            Operator::Mul => ins.imul(a, b),
            Operator::And => ins.band(a, b),
            Operator::Or => ins.bor(a, b),
            Operator::Xor => ins.bxor(a, b),
            Operator::Left => ins.ishl(a, b),
            Operator::Right => ins.sshr(a, b),
            Operator::RightUnsigned => ins.ushr(a, b),
            Operator::MulHigh => ins.smulhi(a, b),
            Operator::MulHighUnsigned => ins.umulhi(a, b),
        }
    }

    fn indexed(&mut self, (base, slot): (Value, Slot), index: Option<&Value>) -> Value {
        let Some(&index) = index else { return base };
        let bits = self.code.ins().iconst(I64, i64::from(slot.bytes.ilog2()));
        let offset = self.code.ins().ishl(index, bits);
        self.code.ins().iadd(base, offset)
    }

    fn load(&mut self, place: (Value, Slot), index: Option<&Value>) -> Value {
        let (base, Slot { offset, bytes, .. }) = (self.indexed(place, index), place.1);
        match bytes {
            1 => self.code.ins().sload8(I64, FLAGS, base, offset),
            2 => self.code.ins().sload16(I64, FLAGS, base, offset),
            4 => self.code.ins().sload32(FLAGS, base, offset),
            _ => self.code.ins().load(I64, FLAGS, base, offset),
        }
    }

    fn store(&mut self, value: Value, place: (Value, Slot), index: Option<&Value>) {
        let (base, Slot { offset, bytes, .. }) = (self.indexed(place, index), place.1);
        match bytes {
            1 => self.code.ins().istore8(FLAGS, value, base, offset),
            2 => self.code.ins().istore16(FLAGS, value, base, offset),
            4 => self.code.ins().istore32(FLAGS, value, base, offset),
            _ => self.code.ins().store(FLAGS, value, base, offset),
        };
    }

    /// What the offset of the next slot counts from.
    fn base(&mut self, slot: Slot) -> Value {
        self.pointers.pop().flatten().unwrap_or_else(|| self.window(slot))
    }

    fn window(&mut self, slot: Slot) -> Value {
        let Some(window) = slot.window else { return self.state };
        if let Some(&(_, address, _)) = self.windows.iter().find(|(known, ..)| *known == window) {
            return address;
        }
        let start = self.code.ins().load(I64, FLAGS, self.state, window);
        let address = self.code.ins().iadd(self.state, start);
        self.windows.push((window, address, self.exits.len()));
        address
    }
}
