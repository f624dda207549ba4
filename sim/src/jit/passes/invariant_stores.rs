//! Finds the stores that are invariant once a program has run for a few clocks, such as those of an
//! idle unit. They are done during that prologue, and skipped from then on.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use crate::jit::{
    ir::{Clock, Expression, Operator, Relation, Store, Word},
    state::{Layout, Slot, WORD},
};

/// Each round follows invariance through one more register.
const MOST_ROUNDS: usize = 16;
/// What takes longer than this is left to run on every clock.
const MOST_CLOCKS: u32 = 24;

/// The clocks after which something is invariant; `None` if that is not known.
type InvariantAfter = Option<u32>;

/// `inputs` may change at any time.
pub(super) fn skip_invariant_stores(clock: &mut Clock, inputs: &[Slot]) {
    let clocks_of = words_invariant_after(clock, inputs);
    // A sliding window needs every one of its stores.
    let invariant_after =
        |store: &Store| store_invariant_after(store, &clocks_of).filter(|_| store.slot.window.is_none());
    let Some(longest) = clock.stores.iter().filter_map(invariant_after).max() else { return };
    let (invariant, mut stores): (Vec<Store>, Vec<_>) =
        clock.stores.iter().partition(|store| invariant_after(store).is_some());

    clock.invariant = invariant.iter().map(|store| store.slot).collect();
    stores.iter().for_each(|store| _ = clock.invariant.remove(&store.slot));

    let words = &mut clock.words;
    let (left, zero) =
        (words.add(Expression::Load(Layout::PROLOGUE), (0, u32::MAX.into())), words.constant(0));
    let gate = Some(!words.compare(Relation::Equal, left, zero));
    // They come last, so that all the others have read what they overwrite.
    for store in invariant {
        let both = store.gate.zip(store.enable).map(|tests| {
            let [a, b] = [tests.0, tests.1].map(|test| words.flag(test));
            let both = words.binary(Operator::And, a, b);
            words.is_set(both)
        });
        stores.push(Store { gate, enable: both.or(store.gate).or(store.enable), ..store });
    }
    let value = words.with_constant(Operator::Sub, left, 1);
    stores.push(Store { gate, enable: None, slot: Layout::PROLOGUE, index: None, value });
    (clock.stores, clock.prologue_clocks) = (stores, longest + 1);
}

fn latest(mut words: impl Iterator<Item = Word>, clocks_of: &[InvariantAfter]) -> InvariantAfter {
    words.try_fold(0, |latest, word| Some(latest.max(clocks_of[word.index()]?)))
}

fn store_invariant_after(store: &Store, clocks_of: &[InvariantAfter]) -> InvariantAfter {
    latest(store.reads(), clocks_of)
}

fn words_invariant_after(clock: &Clock, inputs: &[Slot]) -> Vec<InvariantAfter> {
    let (words, mut unchained, mut heads) = (&clock.words, FxHashMap::default(), BTreeMap::new());
    for store in &clock.stores {
        match store.slot.window {
            None => unchained.insert(store.slot, Some(store)).map(drop),
            Some(window) => heads.insert((window, store.slot.offset), store).map(drop),
        };
    }
    unchained.extend(inputs.iter().map(|&slot| (slot, None)));
    let slot_invariant_after = |slot: Slot, clocks_of: &[InvariantAfter]| {
        let (store, delay) = match slot.window {
            None if !unchained.contains_key(&slot) => return Some(0),
            None => (unchained[&slot]?, 1),
            Some(window) => match heads.range((window, i32::MIN)..(window, slot.offset)).next_back() {
                None => return Some(0),
                Some((_, &head)) => (head, (slot.offset - head.slot.offset) as u32 / WORD as u32),
            },
        };
        // A head whose enable is off keeps its value.
        let is_kept = store.gate.is_none()
            && words.get(store.value) == Expression::Load(store.slot.moved(1))
            && store.slot.window.is_some();
        let after = if is_kept { 0 } else { store_invariant_after(store, clocks_of)? };
        Some(after + delay).filter(|clocks| *clocks <= MOST_CLOCKS)
    };

    let mut clocks_of = vec![None; words.len()];
    for _ in 0..MOST_ROUNDS {
        let mut has_found_more = false;
        for word in words.all() {
            if clocks_of[word.index()].is_none() {
                let expression = words.get(word);
                let after = latest(expression.operands(), &clocks_of).and_then(|operands| match expression {
                    Expression::Load(slot) | Expression::Element(slot, _) => {
                        Some(operands.max(slot_invariant_after(slot, &clocks_of)?))
                    }
                    _ => Some(operands),
                });
                (clocks_of[word.index()], has_found_more) = (after, has_found_more || after.is_some());
            }
        }
        if !has_found_more {
            break;
        }
    }
    clocks_of
}
