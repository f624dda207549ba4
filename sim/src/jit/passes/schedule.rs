//! Schedules a clock's work so that the state can be updated in place.
//!
//! Stores behind one gate or enable run together with the logic that only they need, and are skipped
//! as one. A register that is read after it is overwritten is loaded just before that.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::jit::{
    ir::{Clock, Expression, Store, Test, Word, Words},
    state::{Layout, Slot},
};

/// Stores with one enable share a branch if no more than this many others lie between them.
const FARTHEST_JOINED: usize = 32;

#[derive(Clone, Copy)]
pub(super) enum Step {
    Compute(Word),
    Store(Store),
    /// Unless the test is true, skips to the matching `Leave`. The flag says that it rarely is.
    Enter(Test, bool),
    Leave,
    /// If the test is true, ends the clock with nothing changed.
    Guard(Test),
}

impl Step {
    pub fn reads(self, words: &Words) -> Vec<Word> {
        match self {
            Self::Compute(word) => words.get(word).operands().collect(),
            Self::Store(store) => [store.value].into_iter().chain(store.index).collect(),
            Self::Enter(test, _) | Self::Guard(test) => test.operands.to_vec(),
            Self::Leave => Vec::new(),
        }
    }
}

/// For each word, the position of the last step that reads it.
pub(super) fn last_reads(words: &Words, steps: &[Step]) -> Vec<usize> {
    let mut last_read = vec![0; words.len()];
    for (position, step) in steps.iter().enumerate() {
        step.reads(words).iter().for_each(|word| last_read[word.index()] = position);
    }
    last_read
}

enum Unit {
    Store(Store),
    /// A test, the region's number, and what is in it.
    Region(Test, usize, Vec<Unit>),
}

pub(super) fn schedule(clock: &Clock) -> Vec<Step> {
    // Grouping may put a RAM's write before one of its reads. That write then goes to the end.
    let mut late = FxHashSet::default();
    loop {
        let (steps, mut written, known) = (in_order(clock, &late), FxHashSet::default(), late.len());
        for step in &steps {
            match *step {
                Step::Store(Store { slot, index: Some(_), .. }) => _ = written.insert(slot),
                Step::Compute(word) => {
                    if let Expression::Element(first, _) = clock.words.get(word) {
                        late.extend(written.get(&first));
                    }
                }
                _ => {}
            }
        }
        if late.len() == known {
            return load_before_overwrite(&clock.words, steps);
        }
    }
}

fn in_order(clock: &Clock, late: &FxHashSet<Slot>) -> Vec<Step> {
    let (words, count) = (&clock.words, clock.words.len());
    let mut scheduler = Scheduler {
        words,
        parents: vec![0],
        regions: vec![None; count],
        done: vec![false; count],
        steps: Vec::new(),
    };
    let (late, stores): (Vec<_>, _) = clock.stores.iter().partition(|store| late.contains(&store.slot));
    let mut units = scheduler.group(stores, 0);
    let first_late = units.len();
    units.extend(scheduler.group([&late[..], &clock.slides].concat(), 0));
    // One late write may need a word that another overwrites.
    let early_reads = elements_read_by(words, &late);
    scheduler.used_in(early_reads.iter().copied(), 0);

    scheduler.used_in(clock.guard_fails.iter().flat_map(|test| test.operands), 0);
    scheduler.sink_words(&units, 0);
    for word in words.all().rev() {
        scheduler.regions[word.index()]
            .inspect(|&region| scheduler.used_in(words.get(word).operands(), region));
    }
    clock.guard_fails.inspect(|&test| scheduler.push(Step::Guard(test)));
    scheduler.lay_out(&units[..first_late], 0);
    early_reads.into_iter().for_each(|word| scheduler.compute(word));
    scheduler.lay_out(&units[first_late..], 0);
    scheduler.steps
}

/// The reads, of the memories that `stores` write, on which those stores depend.
fn elements_read_by(words: &Words, stores: &[Store]) -> Vec<Word> {
    let (mut pending, mut seen) =
        (Vec::from_iter(stores.iter().flat_map(Store::reads)), FxHashSet::default());
    let (written, mut elements) = (FxHashSet::from_iter(stores.iter().map(|store| store.slot)), Vec::new());
    while let Some(word) = pending.pop() {
        match words.get(word) {
            _ if !seen.insert(word) => {}
            Expression::Element(first, _) if written.contains(&first) => elements.push(word),
            expression => pending.extend(expression.operands()),
        }
    }
    elements
}

struct Scheduler<'a> {
    words: &'a Words,
    /// Of each region. Region 0 is the whole clock, and a parent comes before its children.
    parents: Vec<usize>,
    /// For each word that is needed, the smallest region that holds all its users.
    regions: Vec<Option<usize>>,
    done: Vec<bool>,
    steps: Vec<Step>,
}

impl Scheduler<'_> {
    /// Gathers the stores that have the same first test, in the place of the last of them.
    fn group(&mut self, stores: Vec<Store>, parent: usize) -> Vec<Unit> {
        let mut places: Vec<(Option<Test>, Vec<Store>)> = Vec::new();
        let mut latest = FxHashMap::default();
        for mut store in stores {
            let reach = if store.gate.is_some() { usize::MAX } else { FARTHEST_JOINED };
            let test = store.gate.take().or_else(|| store.enable.take());
            let earlier = test
                .and_then(|test| latest.insert(test, places.len()))
                .filter(|at| places.len() - at <= reach);
            let mut members = earlier.map_or_else(Vec::new, |at| std::mem::take(&mut places[at].1));
            members.push(store);
            places.push((test, members));
        }
        let unit = |(test, members): (Option<Test>, Vec<Store>)| {
            let first = *members.first()?;
            Some(test.map_or(Unit::Store(first), |test| {
                self.parents.push(parent);
                let region = self.parents.len() - 1;
                Unit::Region(test, region, self.group(members, region))
            }))
        };
        places.into_iter().filter_map(unit).collect()
    }

    fn used_in(&mut self, words: impl IntoIterator<Item = Word>, region: usize) {
        for word in words {
            let (mut a, mut b) = (self.regions[word.index()].unwrap_or(region), region);
            while a != b {
                (a, b) = (self.parents[a.max(b)], a.min(b));
            }
            self.regions[word.index()] = Some(a);
        }
    }

    fn sink_words(&mut self, units: &[Unit], region: usize) {
        for unit in units {
            match unit {
                Unit::Store(store) => self.used_in(Step::Store(*store).reads(self.words), region),
                Unit::Region(test, inner, units) => {
                    self.used_in(test.operands, region);
                    self.sink_words(units, *inner);
                }
            }
        }
    }

    fn is_ready(&self, word: Word) -> bool {
        // Loading again costs less than keeping a value in one of the few machine registers.
        self.done[word.index()]
            || matches!(self.words.get(word), Expression::Constant(_) | Expression::Load(_))
    }

    fn compute(&mut self, word: Word) {
        let mut pending = vec![word];
        while let Some(&word) = pending.last() {
            if self.is_ready(word) {
                pending.pop();
            } else if let Some(operand) =
                self.words.get(word).operands().find(|operand| !self.is_ready(*operand))
            {
                pending.push(operand);
            } else {
                self.done[word.index()] = true;
                self.steps.push(Step::Compute(word));
            }
        }
    }

    fn push(&mut self, step: Step) {
        step.reads(self.words).into_iter().for_each(|word| self.compute(word));
        self.steps.push(step);
    }

    fn lay_out(&mut self, units: &[Unit], region: usize) {
        for unit in units {
            match unit {
                Unit::Store(store) => self.push(Step::Store(*store)),
                Unit::Region(test, inner, units) => {
                    self.compute_shared(units, region);
                    let is_cold = matches!(units.last(), Some(Unit::Store(store)) if [Layout::INVALIDATED, Layout::PROLOGUE].contains(&store.slot))
                        || (self.words.is_range_test(*test) && !test.holds);
                    self.push(Step::Enter(*test, is_cold));
                    self.lay_out(units, *inner);
                    self.steps.push(Step::Leave);
                }
            }
        }
    }

    /// Computes what `units` need and the rest of `outer` does too, as that must run even if they do not.
    fn compute_shared(&mut self, units: &[Unit], outer: usize) {
        let mut seen = FxHashSet::default();
        for unit in units {
            let mut pending = match unit {
                Unit::Store(store) => Step::Store(*store).reads(self.words),
                Unit::Region(test, _, inner) => {
                    self.compute_shared(inner, outer);
                    test.operands.to_vec()
                }
            };
            while let Some(word) = pending.pop() {
                if self.regions[word.index()] == Some(outer) {
                    self.compute(word);
                } else if !self.is_ready(word) && seen.insert(word) {
                    pending.extend(self.words.get(word).operands());
                }
            }
        }
    }
}

/// Loads each register that is read after it is overwritten: before the store, and outside any region
/// that ends before the last of those reads.
fn load_before_overwrite(words: &Words, steps: Vec<Step>) -> Vec<Step> {
    let (last_read, mut ends, mut open) = (last_reads(words, &steps), FxHashMap::default(), Vec::new());
    for (position, step) in steps.iter().enumerate() {
        match step {
            Step::Enter(..) => open.push(position),
            Step::Leave => ends.extend(open.pop().map(|start| (start, position))),
            _ => {}
        }
    }
    // Sliding a window overwrites all that is in it.
    let mut overwritten_by = FxHashMap::<_, Vec<_>>::default();
    for word in words.all() {
        if let Expression::Load(slot) = words.get(word) {
            overwritten_by
                .entry(slot.window.map_or(slot, |start| Slot::at(start as usize)))
                .or_default()
                .push(word);
        }
    }
    let (mut loads, mut loaded) = (FxHashMap::<_, Vec<_>>::default(), FxHashSet::default());
    for (position, step) in steps.iter().enumerate() {
        match *step {
            Step::Enter(..) => open.push(position),
            Step::Leave => _ = open.pop(),
            Step::Store(Store { slot, index: None, .. }) => {
                let overwritten = overwritten_by.get(&slot).into_iter().flatten();
                for &old in
                    overwritten.filter(|old| last_read[old.index()] > position && loaded.insert(**old))
                {
                    let place =
                        open.iter().find(|start| ends[start] < last_read[old.index()]).unwrap_or(&position);
                    loads.entry(*place).or_default().push(Step::Compute(old));
                }
            }
            _ => {}
        }
    }
    let with_loads = |(position, step)| loads.remove(&position).into_iter().flatten().chain([step]);
    steps.into_iter().enumerate().flat_map(with_loads).collect()
}
