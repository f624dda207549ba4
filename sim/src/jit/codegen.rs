//! Steps as a Cranelift function over the state's address. It returns 1 if it refuses to run.

use std::collections::HashMap;

use cranelift_codegen::ir::{
    Block, InstBuilder, Value,
    condcodes::{CondCode, IntCC},
    types::{I32, I64},
};
use cranelift_frontend::FunctionBuilder;

use super::{
    layout::Slot,
    lower::Store,
    machine_code::{FLAGS, arguments},
    schedule::Step,
    words::{Expression, Operator, Relation, Test, Word, Words},
};

/// Where a word that a later function reads is kept, and which function computes it.
pub(super) type Kept = HashMap<Word, (Slot, usize)>;

struct Emitter<'a, 'f> {
    words: &'a Words,
    kept: &'a Kept,
    /// This function's number.
    number: usize,
    code: &'a mut FunctionBuilder<'f>,
    state: Value,
    values: HashMap<Word, Value>,
    /// The address of each window in use, with the depth of the region that found it.
    windows: Vec<(i32, Value, usize)>,
    /// Where each open region ends.
    exits: Vec<Block>,
}

pub(super) fn emit(words: &Words, kept: &Kept, number: usize, steps: &[Step], code: &mut FunctionBuilder) {
    let state = arguments(code)[0];
    let mut emitter = Emitter {
        words,
        kept,
        number,
        code,
        state,
        values: HashMap::new(),
        windows: Vec::new(),
        exits: Vec::new(),
    };
    steps.iter().for_each(|step| emitter.step(*step));
    emitter.finish_with(0);
}

impl Emitter<'_, '_> {
    fn finish_with(&mut self, result: i64) {
        let result = self.code.ins().iconst(I32, result);
        self.code.ins().return_(&[result]);
    }

    fn step(&mut self, step: Step) {
        match step {
            Step::Compute(word) => {
                let value = self.compute(word);
                self.values.insert(word, value);
                if let Some(&(slot, _)) = self.kept.get(&word) {
                    self.code.ins().store(FLAGS, value, self.state, slot.offset);
                }
            }
            Step::Store(Store { slot, index, value, .. }) => {
                let (value, base) = (self.value(value), self.base(slot, index));
                match slot.bytes {
                    1 => self.code.ins().istore8(FLAGS, value, base, slot.offset),
                    2 => self.code.ins().istore16(FLAGS, value, base, slot.offset),
                    4 => self.code.ins().istore32(FLAGS, value, base, slot.offset),
                    _ => self.code.ins().store(FLAGS, value, base, slot.offset),
                };
            }
            Step::Enter(test, is_rare) => {
                let exit = self.branch(test, is_rare);
                self.exits.push(exit);
            }
            Step::Leave => {
                let exit = self.exits.pop().expect("a region is open");
                self.windows.retain(|(.., depth)| *depth <= self.exits.len());
                self.code.ins().jump(exit, []);
                self.code.switch_to_block(exit);
            }
            Step::Refuse(test) => {
                let rest = self.branch(test, true);
                self.finish_with(1);
                self.code.switch_to_block(rest);
            }
        }
    }

    /// Goes on in a block that runs if `test` is true, and returns the block for when it is not.
    fn branch(&mut self, test: Test, is_rare: bool) -> Block {
        let (answer, body, exit) = (self.test(test), self.code.create_block(), self.code.create_block());
        if is_rare {
            self.code.set_cold_block(body);
        }
        self.code.ins().brif(answer, body, [], exit, []);
        self.code.switch_to_block(body);
        exit
    }

    fn test(&mut self, Test { relation, operands, holds }: Test) -> Value {
        let condition = match relation {
            Relation::Equal => IntCC::Equal,
            Relation::Less => IntCC::SignedLessThan,
            Relation::LessUnsigned => IntCC::UnsignedLessThan,
        };
        let [a, b] = operands.map(|word| self.value(word));
        self.code.ins().icmp(if holds { condition } else { condition.complement() }, a, b)
    }

    fn value(&mut self, word: Word) -> Value {
        match (self.values.get(&word), self.kept.get(&word)) {
            (Some(&value), _) => value,
            (_, Some(&(slot, function))) if function < self.number => self.load(slot, None),
            _ => self.compute(word),
        }
    }

    fn compute(&mut self, word: Word) -> Value {
        match self.words.get(word) {
            Expression::Constant(value) => self.code.ins().iconst(I64, value),
            Expression::Load(slot) => self.load(slot, None),
            Expression::Element(first, index) => self.load(first, Some(index)),
            Expression::Binary(operator, a, b) => {
                let (a, b) = (self.value(a), self.value(b));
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
            Expression::Flag(test) => {
                let answer = self.test(test);
                self.code.ins().uextend(I64, answer)
            }
            Expression::Select(test, then, otherwise) => {
                let (then, otherwise, answer) = (self.value(then), self.value(otherwise), self.test(test));
                self.code.ins().select(answer, then, otherwise)
            }
        }
    }

    fn load(&mut self, slot: Slot, index: Option<Word>) -> Value {
        let base = self.base(slot, index);
        match slot.bytes {
            1 => self.code.ins().sload8(I64, FLAGS, base, slot.offset),
            2 => self.code.ins().sload16(I64, FLAGS, base, slot.offset),
            4 => self.code.ins().sload32(FLAGS, base, slot.offset),
            _ => self.code.ins().load(I64, FLAGS, base, slot.offset),
        }
    }

    /// What a slot's offset counts from.
    fn base(&mut self, slot: Slot, index: Option<Word>) -> Value {
        if let Some(index) = index {
            let (index, bits) =
                (self.value(index), self.code.ins().iconst(I64, i64::from(slot.bytes.ilog2())));
            let offset = self.code.ins().ishl(index, bits);
            return self.code.ins().iadd(self.state, offset);
        }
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
