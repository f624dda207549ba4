//! Short-circuit evaluation: finds flags that are all 0 unless one register, their strobe, is 1, such
//! as the outputs of a decoder, and skips their logic while it is not.

use rustc_hash::FxHashMap;

use crate::jit::ir::{Clock, Expression, Operator, Store, Word, Words};

/// Less logic than this costs less than a branch that is mispredicted now and then.
const FEWEST_SKIPPED: usize = 24;
const MOST_STROBES: usize = 4;

pub(super) fn short_circuit_flags(clock: &mut Clock) {
    let strobes = strobes(&clock.words);
    let mut by_strobe = FxHashMap::<Word, Vec<usize>>::default();
    for (number, store) in clock.stores.iter().enumerate() {
        if (store.gate, store.enable, store.index) == (None, None, None) {
            strobes[store.value.index()]
                .iter()
                .for_each(|strobe| by_strobe.entry(*strobe).or_default().push(number));
        }
    }
    let mut candidates = Vec::from_iter(by_strobe.into_iter().filter(|(_, members)| members.len() > 1));
    candidates.sort_by_key(|(strobe, members)| (std::cmp::Reverse(members.len()), *strobe));

    let (readers, mut gates) = (clock.readers(), vec![None; clock.stores.len()]);
    for (strobe, mut members) in candidates {
        members.retain(|member| gates[*member].is_none());
        let values = members.iter().map(|member| clock.stores[*member].value);
        if only_read_by(&clock.words, &readers, values) >= FEWEST_SKIPPED {
            let gate = Some(clock.words.is_set(strobe));
            members.iter().for_each(|member| gates[*member] = gate);
        }
    }
    let zero = clock.words.constant(0);
    let split = |(store, gate): (&Store, Option<_>)| {
        gate.map(|_| Store { value: zero, ..*store })
            .into_iter()
            .chain([Store { gate: gate.or(store.gate), ..*store }])
    };
    clock.stores = clock.stores.iter().zip(gates).flat_map(split).collect();
}

/// For each word, some one-bit registers, any of which makes it 0 by being 0.
fn strobes(words: &Words) -> Vec<Vec<Word>> {
    let mut all: Vec<Vec<Word>> = Vec::with_capacity(words.len());
    for word in words.all() {
        let of = |word: Word| all[word.index()].iter().copied();
        all.push(match words.get(word) {
            Expression::Load(_) if words.range(word) == (0, 1) => vec![word],
            Expression::Binary(Operator::And, a, b) => of(a)
                .chain(of(b).filter(|strobe| !all[a.index()].contains(strobe)))
                .take(MOST_STROBES)
                .collect(),
            Expression::Binary(Operator::Or, a, b) => {
                of(a).filter(|strobe| all[b.index()].contains(strobe)).collect()
            }
            _ => Vec::new(),
        });
    }
    all
}

/// How many computed words nothing would need, were it not for `values`.
fn only_read_by(words: &Words, readers: &[u32], values: impl Iterator<Item = Word>) -> usize {
    let (mut pending, mut lost, mut count) = (Vec::from_iter(values), FxHashMap::<Word, u32>::default(), 0);
    while let Some(word) = pending.pop() {
        let lost = lost.entry(word).or_default();
        *lost += 1;
        if *lost == readers[word.index()] {
            let before = pending.len();
            pending.extend(words.get(word).operands());
            count += usize::from(pending.len() > before);
        }
    }
    count
}
