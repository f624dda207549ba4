//! Finds the stores that only repeat themselves once a program has run for a few clocks, such as
//! those of an idle unit, and skips them from then on.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::{
    layout::{Layout, Slot, WORD},
    lower::{Clock, Store},
    words::{Expression, Operator, Relation, Word},
};

/// Each pass follows the stillness through one more register.
const MOST_PASSES: usize = 16;
/// What takes longer than this is left to run on every clock.
const MOST_CLOCKS: u32 = 24;

/// The clocks after which something stands still; `None` if that is not known.
type Rest = Option<u32>;

/// `inputs` may change at any time.
pub(super) fn skip_what_settles(clock: &mut Clock, inputs: &[Slot]) {
    let rests = rests(clock, inputs);
    // A sliding window needs every one of its stores.
    let settles = |store: &Store| rest_of(store, &rests).filter(|_| store.slot.window.is_none());
    let Some(longest) = clock.stores.iter().filter_map(settles).max() else { return };
    let (settling, mut stores): (Vec<Store>, Vec<_>) =
        clock.stores.iter().partition(|store| settles(store).is_some());

    let words = &mut clock.words;
    let (left, zero) =
        (words.add(Expression::Load(Layout::SETTLING), (0, u32::MAX.into())), words.constant(0));
    let gate = Some(!words.compare(Relation::Equal, left, zero));
    // They come last, so that all the others have read what they overwrite.
    for store in settling {
        let both = store.gate.zip(store.enable).map(|tests| {
            let [a, b] = [tests.0, tests.1].map(|test| words.flag(test));
            let both = words.binary(Operator::And, a, b);
            words.is_set(both)
        });
        stores.push(Store { gate, enable: both.or(store.gate).or(store.enable), ..store });
    }
    let value = words.with_constant(Operator::Sub, left, 1);
    stores.push(Store { gate, enable: None, slot: Layout::SETTLING, index: None, value });
    (clock.stores, clock.settling_clocks) = (stores, longest + 1);
}

fn latest(mut words: impl Iterator<Item = Word>, rests: &[Rest]) -> Rest {
    words.try_fold(0, |latest, word| Some(latest.max(rests[word.index()]?)))
}

fn rest_of(store: &Store, rests: &[Rest]) -> Rest {
    latest(store.reads(), rests)
}

/// For each word.
fn rests(clock: &Clock, inputs: &[Slot]) -> Vec<Rest> {
    let (words, mut alone, mut heads) = (&clock.words, FxHashMap::default(), BTreeMap::new());
    for store in &clock.stores {
        match store.slot.window {
            None => alone.insert(store.slot, Some(store)).map(drop),
            Some(window) => heads.insert((window, store.slot.offset), store).map(drop),
        };
    }
    alone.extend(inputs.iter().map(|&slot| (slot, None)));
    let rest_of_slot = |slot: Slot, rests: &[Rest]| {
        let (store, delay) = match slot.window {
            None if !alone.contains_key(&slot) => return Some(0),
            None => (alone[&slot]?, 1),
            Some(window) => match heads.range((window, i32::MIN)..(window, slot.offset)).next_back() {
                None => return Some(0),
                Some((_, &head)) => (head, (slot.offset - head.slot.offset) as u32 / WORD as u32),
            },
        };
        // A head whose enable is off keeps its value.
        let is_kept = store.gate.is_none()
            && words.get(store.value) == Expression::Load(store.slot.moved(1))
            && store.slot.window.is_some();
        let rest = if is_kept { 0 } else { rest_of(store, rests)? };
        Some(rest + delay).filter(|clocks| *clocks <= MOST_CLOCKS)
    };

    let mut rests = vec![None; words.len()];
    for _ in 0..MOST_PASSES {
        let mut has_found_more = false;
        for word in words.all() {
            if rests[word.index()].is_none() {
                let expression = words.get(word);
                let rest = latest(expression.operands(), &rests).and_then(|operands| match expression {
                    Expression::Load(slot) | Expression::Element(slot, _) => {
                        Some(operands.max(rest_of_slot(slot, &rests)?))
                    }
                    _ => Some(operands),
                });
                (rests[word.index()], has_found_more) = (rest, has_found_more || rest.is_some());
            }
        }
        if !has_found_more {
            break;
        }
    }
    rests
}
