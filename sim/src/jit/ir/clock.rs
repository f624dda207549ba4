//! One clock of a circuit, as stores of expressions to its state.

use rustc_hash::{FxHashMap, FxHashSet};
use systolica_netlist::Signal;

use super::{Test, Word, Words};
use crate::jit::state::{Place, Slot};

/// Stores `value` in `slot`, or `index` places on, if both tests are true.
#[derive(Clone, Copy)]
pub(crate) struct Store {
    pub gate: Option<Test>,
    pub enable: Option<Test>,
    pub slot: Slot,
    pub index: Option<Word>,
    pub value: Word,
}

impl Store {
    /// All that it depends on, its tests included.
    pub fn reads(&self) -> impl Iterator<Item = Word> {
        let tests = [self.gate, self.enable].into_iter().flatten().flat_map(|test| test.operands);
        tests.chain([self.value]).chain(self.index)
    }
}

#[derive(Default)]
pub(crate) struct Clock {
    pub words: Words,
    /// Last register first, so that most are read before they are overwritten.
    pub stores: Vec<Store>,
    /// To be done after all those.
    pub slides: Vec<Store>,
    /// What the state must hold for this to be right: the assumptions, and the registers that they make constant.
    pub assumed: Vec<(Place, i128)>,
    /// The same by signal.
    pub assumptions: FxHashMap<Signal, i128>,
    /// The slots that are stored only during the prologue.
    pub invariant: FxHashSet<Slot>,
    /// Whether an input breaks an assumption. Registers are checked as they change instead.
    pub guard_fails: Option<Test>,
    /// What [`PROLOGUE`](crate::jit::state::Layout::PROLOGUE) must start from.
    pub prologue_clocks: u32,
}

impl Clock {
    /// For each word, how often it is read by stores and by the words that they need.
    pub fn readers(&self) -> Vec<u32> {
        let mut readers = vec![0; self.words.len()];
        self.stores
            .iter()
            .chain(&self.slides)
            .flat_map(Store::reads)
            .for_each(|word| readers[word.index()] += 1);
        for word in self.words.all().rev() {
            if readers[word.index()] > 0 {
                self.words.get(word).operands().for_each(|operand| readers[operand.index()] += 1);
            }
        }
        readers
    }
}
