//! The netlist's operators, on values of up to 128 bits, as expressions on a low word and a high word.

use systolica_netlist::{Binary, Shape};

use super::expression::{ANY, Expression, Operator, Operator::*, Relation, Test, Word, Words};
use crate::jit::state::{Place, Slot, signed_bits};

/// Without a high word, the low one is the whole value.
#[derive(Clone, Copy)]
pub(crate) struct Value {
    pub low: Word,
    high: Option<Word>,
}

impl From<Word> for Value {
    fn from(low: Word) -> Self {
        Self { low, high: None }
    }
}

impl Words {
    pub fn number(&mut self, value: i128) -> Value {
        let high = i64::try_from(value).is_err().then(|| self.constant((value >> 64) as i64));
        Value { low: self.constant(value as i64), high }
    }

    pub fn constant_value(&self, value: Value) -> Option<i128> {
        let low = self.value(value.low)?;
        value.high.map_or(Some(low.into()), |high| {
            Some(i128::from(self.value(high)?) << 64 | i128::from(low as u64))
        })
    }

    pub fn high(&mut self, value: Value) -> Word {
        value.high.unwrap_or_else(|| self.with_constant(Right, value.low, 63))
    }

    /// The value of `shape` at `place`, or `index` places on.
    pub fn load(&mut self, place: Place, index: Option<Word>, shape: Shape) -> Value {
        let of = |slot: Slot| index.map_or(Expression::Load(slot), |index| Expression::Element(slot, index));
        let high = place.high.map(|high| self.add(of(high), (shape.min() >> 64, shape.max() >> 64)));
        Value {
            low: self.add(of(place.low), if high.is_some() { ANY } else { (shape.min(), shape.max()) }),
            high,
        }
    }

    pub fn wrap_value(&mut self, value: Value, shape: Shape) -> Value {
        if signed_bits(shape) <= 64 {
            return self.wrap(value.low, shape.width, shape.signed).into();
        }
        if value.high.is_none() && (shape.signed || self.range(value.low).0 >= 0) {
            return value;
        }
        let high = self.high(value);
        let high = if shape.width == 64 {
            self.constant(0)
        } else {
            self.wrap(high, shape.width - 64, shape.signed)
        };
        Value { high: Some(high), ..value }
    }

    /// `value · 2^left`, rounded down.
    pub fn shift_value(&mut self, value: Value, left: i32) -> Value {
        let bits = i64::from(left.unsigned_abs().min(128));
        if left <= 0 {
            return match (value.high, bits) {
                (_, 0) => value,
                (None, _) => self.with_constant(Right, value.low, bits.min(63)).into(),
                (Some(high), 64..) => self.with_constant(Right, high, (bits - 64).min(63)).into(),
                (Some(high), _) => {
                    let parts = [
                        self.with_constant(RightUnsigned, value.low, bits),
                        self.with_constant(Left, high, 64 - bits),
                    ];
                    Value {
                        low: self.binary(Or, parts[0], parts[1]),
                        high: Some(self.with_constant(Right, high, bits)),
                    }
                }
            };
        }
        if bits >= 64 {
            let high =
                if bits < 128 { self.with_constant(Left, value.low, bits - 64) } else { self.constant(0) };
            return Value { low: self.constant(0), high: Some(high) };
        }
        let amount = self.constant(bits);
        let high = match value.high {
            None if self.exact_range(Left, value.low, amount).is_some() => None,
            None => Some(self.with_constant(Right, value.low, 64 - bits)),
            Some(high) => {
                let parts = [
                    self.binary(Left, high, amount),
                    self.with_constant(RightUnsigned, value.low, 64 - bits),
                ];
                Some(self.binary(Or, parts[0], parts[1]))
            }
        };
        Value { low: self.binary(Left, value.low, amount), high }
    }

    pub fn compare_values(&mut self, relation: Relation, a: Value, b: Value) -> Test {
        if a.high.is_none() && b.high.is_none() {
            return self.compare(relation, a.low, b.low);
        }
        let (a_high, b_high) = (self.high(a), self.high(b));
        let low_relation = if relation == Relation::Less { Relation::LessUnsigned } else { relation };
        let [tied, by_low, by_high] = [
            (Relation::Equal, a_high, b_high),
            (low_relation, a.low, b.low),
            (Relation::Less, a_high, b_high),
        ]
        .map(|(relation, a, b)| {
            let test = self.compare(relation, a, b);
            self.flag(test)
        });
        let decided_by_low = self.binary(And, tied, by_low);
        let answer = if relation == Relation::Less {
            self.binary(Or, by_high, decided_by_low)
        } else {
            decided_by_low
        };
        self.is_set(answer)
    }

    /// Exact to 128 bits. A high word that nothing reads is never computed.
    pub fn binary_value(&mut self, operator: Binary, a: Value, b: Value) -> Value {
        let operator = match operator {
            Binary::Add => Add,
            Binary::Sub => Sub,
            Binary::Mul => Mul,
            Binary::And => And,
            Binary::Or => Or,
            Binary::Xor => Xor,
            Binary::Eq | Binary::Lt => {
                let test = self.compare_values(
                    if operator == Binary::Eq { Relation::Equal } else { Relation::Less },
                    a,
                    b,
                );
                return self.flag(test).into();
            }
        };
        let (low, is_narrow) = (self.binary(operator, a.low, b.low), a.high.is_none() && b.high.is_none());
        if is_narrow && self.exact_range(operator, a.low, b.low).is_some() {
            return low.into();
        }
        let high = if is_narrow && operator == Mul {
            self.binary(MulHigh, a.low, b.low)
        } else {
            self.high_of(operator, a, b, low)
        };
        Value { low, high: Some(high) }
    }

    fn high_of(&mut self, operator: Operator, a: Value, b: Value, low: Word) -> Word {
        let (a_high, b_high) = (self.high(a), self.high(b));
        if operator == Mul {
            let crossed = [self.binary(Mul, a.low, b_high), self.binary(Mul, a_high, b.low)];
            let parts =
                [self.binary(Add, crossed[0], crossed[1]), self.binary(MulHighUnsigned, a.low, b.low)];
            return self.binary(Add, parts[0], parts[1]);
        }
        let high = self.binary(operator, a_high, b_high);
        let carries = match operator {
            Add => self.compare(Relation::LessUnsigned, low, a.low),
            Sub => self.compare(Relation::LessUnsigned, a.low, b.low),
            _ => return high,
        };
        let carry = self.flag(carries);
        self.binary(operator, high, carry)
    }

    pub fn select_value(&mut self, test: Test, then: Value, otherwise: Value) -> Value {
        if let Some(answer) = self.decide(test) {
            return if answer { then } else { otherwise };
        }
        let high = then.high.or(otherwise.high).map(|_| {
            let highs = [self.high(then), self.high(otherwise)];
            self.select(test, highs[0], highs[1])
        });
        Value { low: self.select(test, then.low, otherwise.low), high }
    }
}
