//! Expressions on 64-bit words, each with the range of its values. Equal ones are stored once.

use rustc_hash::FxHashMap;

use self::Expression::Constant;
use crate::jit::state::Slot;

/// An expression's number. Its operands have lower ones.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Word(u32);

impl Word {
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// All wrap to 64 bits. A shift is by a constant below 64.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Operator {
    Add,
    Sub,
    Mul,
    And,
    Or,
    Xor,
    Left,
    /// Copies the sign.
    Right,
    RightUnsigned,
    /// The high word of the product.
    MulHigh,
    MulHighUnsigned,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Relation {
    Equal,
    Less,
    LessUnsigned,
}

/// True when whether `relation` holds equals `holds`.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Test {
    pub relation: Relation,
    pub operands: [Word; 2],
    pub holds: bool,
}

impl std::ops::Not for Test {
    type Output = Self;

    fn not(self) -> Self {
        Self { holds: !self.holds, ..self }
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Expression {
    Constant(i64),
    /// What a slot held when the clock began.
    Load(Slot),
    /// Likewise for the slot that many places on.
    Element(Slot, Word),
    Binary(Operator, Word, Word),
    /// 1 or 0.
    Flag(Test),
    Select(Test, Word, Word),
}

impl Expression {
    pub fn operands(self) -> impl Iterator<Item = Word> {
        let (all, count) = match self {
            Self::Constant(_) | Self::Load(_) => ([Word(0); 4], 0),
            Self::Element(_, index) => ([index; 4], 1),
            Self::Binary(_, a, b) | Self::Flag(Test { operands: [a, b], .. }) => ([a, b, a, b], 2),
            Self::Select(Test { operands: [a, b], .. }, then, otherwise) => ([a, b, then, otherwise], 4),
        };
        all.into_iter().take(count)
    }
}

/// The lowest value and the highest.
pub(crate) type Range = (i128, i128);
pub(crate) const ANY: Range = (i64::MIN as i128, i64::MAX as i128);

/// All the expressions of a clock.
#[derive(Default)]
pub(crate) struct Words {
    all: Vec<(Expression, Range)>,
    known: FxHashMap<Expression, Word>,
}

impl Words {
    pub fn len(&self) -> usize {
        self.all.len()
    }

    pub fn all(&self) -> impl DoubleEndedIterator<Item = Word> + use<> {
        (0..self.all.len() as u32).map(Word)
    }

    pub fn get(&self, word: Word) -> Expression {
        self.all[word.index()].0
    }

    pub fn range(&self, word: Word) -> Range {
        self.all[word.index()].1
    }

    pub fn value(&self, word: Word) -> Option<i64> {
        if let Constant(value) = self.get(word) { Some(value) } else { None }
    }

    /// The caller knows that `expression` stays within `range`.
    pub fn add(&mut self, mut expression: Expression, range: Range) -> Word {
        if range.0 == range.1 {
            expression = Constant(range.0 as i64);
        }
        *self.known.entry(expression).or_insert_with(|| {
            self.all.push((expression, range));
            Word(self.all.len() as u32 - 1)
        })
    }

    pub fn replace(&mut self, word: Word, expression: Expression) {
        self.all[word.index()] = (expression, ANY);
    }

    pub fn constant(&mut self, value: i64) -> Word {
        self.add(Constant(value), (value.into(), value.into()))
    }
}
