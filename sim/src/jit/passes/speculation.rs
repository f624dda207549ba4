//! Speculates that nothing saturates: a register gets the value that it would have then, and a cold
//! branch puts that right.

use crate::jit::ir::{Clock, Expression, Store, Test, Word};

pub(super) fn speculate_no_saturation(clock: &mut Clock) {
    // Each word as it is if its one range test holds, with that test.
    let (words, mut speculated) = (&mut clock.words, Vec::<Option<(Word, Test)>>::new());
    for word in words.all() {
        let expression = words.get(word);
        let mut tests = expression.operands().filter_map(|operand| Some(speculated[operand.index()]?.1));
        let only = tests.next().filter(|first| tests.all(|other| other == *first));
        let of = |word: Word| speculated[word.index()].map_or(word, |(speculated, _)| speculated);
        speculated.push(match (expression, only) {
            (Expression::Select(test, then, _), _) if words.is_range_test(test) && test.holds => {
                Some((then, test))
            }
            (Expression::Binary(operator, a, b), Some(test)) => {
                Some((words.binary(operator, of(a), of(b)), test))
            }
            (Expression::Select(own, then, otherwise), Some(test)) => {
                let own = Test { operands: own.operands.map(of), ..own };
                Some((words.select(own, of(then), of(otherwise)), test))
            }
            (Expression::Flag(own), Some(test)) => {
                Some((words.flag(Test { operands: own.operands.map(of), ..own }), test))
            }
            _ => None,
        });
    }
    let split = |store: Store| match speculated[store.value.index()] {
        Some((value, test)) if (store.gate, store.enable, store.index) == (None, None, None) => {
            vec![Store { value, ..store }, Store { enable: Some(!test), ..store }]
        }
        _ => vec![store],
    };
    clock.stores = clock.stores.iter().copied().flat_map(split).collect();
}
