//! Reassociates a long adder tree into a running sum, so that every term's code is like the last one's
//! and can be rerolled.

use crate::jit::ir::{Clock, Expression, Operator, Word};

const FEWEST_TERMS: usize = 32;

/// The ranges of the sums no longer hold after this, so it comes last.
pub(super) fn reassociate_sums(clock: &mut Clock) {
    let (mut readers, words) = (clock.readers(), &mut clock.words);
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
