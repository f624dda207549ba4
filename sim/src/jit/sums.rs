//! Turns a long adder tree into a running sum, so that every term's code is like the last one's.

use super::{
    lower::Clock,
    schedule::Step,
    words::{Expression, Operator, Word},
};

const FEWEST_TERMS: usize = 32;

/// The ranges of the sums no longer hold after this, so it comes last.
pub(super) fn chain_long_sums(clock: &mut Clock) {
    let (words, mut readers) = (&mut clock.words, Vec::new());
    readers.resize(words.len(), 0);
    for store in clock.stores.iter().chain(&clock.slides) {
        let tests = [store.gate, store.enable].into_iter().flatten().flat_map(|test| test.operands);
        tests.chain(Step::Store(*store).reads(words)).for_each(|word| readers[word.index()] += 1);
    }
    for word in words.all().rev() {
        if readers[word.index()] > 0 {
            words.get(word).operands().for_each(|operand| readers[operand.index()] += 1);
        }
    }
    for root in words.all().rev() {
        let (mut sums, mut terms, mut pending) = (Vec::<Word>::new(), Vec::new(), vec![root]);
        while let Some(word) = pending.pop() {
            match words.get(word) {
                Expression::Binary(Operator::Add, a, b)
                    if readers[word.index()] == 1 || (word == root && readers[word.index()] > 0) =>
                {
                    sums.push(word);
                    pending.extend([a, b]);
                }
                _ => terms.push(word),
            }
        }
        sums.iter().for_each(|sum| readers[sum.index()] = 0);
        if terms.len() >= FEWEST_TERMS {
            // The first k sums come after the first k + 1 terms, so operands still come before their users.
            sums.sort();
            terms.sort();
            let mut so_far = terms[0];
            for (sum, term) in sums.into_iter().zip(&terms[1..]) {
                words.replace(sum, Expression::Binary(Operator::Add, so_far, *term));
                so_far = sum;
            }
        }
    }
}
