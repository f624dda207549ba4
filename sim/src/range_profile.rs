//! The range profile: how much of its range each number in a circuit uses, and how often it saturates.

use std::collections::HashMap;

use systolica_netlist::{Netlist, Op, Shape, Signal};

use crate::Simulator;

/// What one signal held, or one signal in each of several like cells.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Extent {
    /// Its dotted path; `*` stands for the numbers of like cells or signals.
    pub name: String,
    /// Its width and signedness.
    pub shape: Shape,
    /// Its bits below the binary point.
    pub frac_bits: i32,
    /// The lowest code seen, or 0 if that is lower.
    pub lowest: i128,
    /// The highest, or 0 if that is higher.
    pub highest: i128,
    /// Values seen.
    pub count: u64,
    /// How many of them were limited to the range; `None` if nothing limits this signal.
    pub saturations: Option<u64>,
}

impl Extent {
    /// One that has seen nothing.
    pub fn new(name: String, shape: Shape, frac_bits: i32) -> Self {
        Self { name, shape, frac_bits, lowest: 0, highest: 0, count: 0, saturations: None }
    }

    /// Takes in one value.
    pub fn include(&mut self, code: i128) {
        (self.lowest, self.highest, self.count) =
            (self.lowest.min(code), self.highest.max(code), self.count + 1);
    }

    /// High bits that every value seen could have done without.
    pub fn spare_bits(&self) -> u32 {
        let lowest = self.lowest.min(-i128::from(self.shape.signed));
        self.shape.width.saturating_sub(Shape::holding(lowest, self.highest).width)
    }
}

/// Follows a netlist's [watches](Netlist::watches) clock by clock.
pub struct Profile<'a> {
    netlist: &'a Netlist,
    flags: Vec<Flag>,
    extents: Vec<Extent>,
}

/// A valid flag's past, the newest in the lowest bit, and the watches that go by it, each with its extent.
struct Flag {
    valid: Signal,
    gate: Option<Signal>,
    past: u128,
    watches: Vec<(usize, usize)>,
}

impl<'a> Profile<'a> {
    /// A profile of no clocks.
    pub fn new(netlist: &'a Netlist) -> Self {
        let (mut this, namer) =
            (Self { netlist, flags: Vec::new(), extents: Vec::new() }, Namer::new(netlist));
        let (mut flags, mut extents) = (HashMap::new(), HashMap::new());
        for (number, watch) in netlist.watches().iter().enumerate() {
            let name = watch.turn.as_ref().map_or_else(|| namer.path(watch.signal), |turn| turn.name.clone());
            let shape = watch.signal.shape();
            let stem = name.trim_end_matches(|c: char| c.is_ascii_digit() || c == '_').to_owned();
            let extent = *extents.entry((stem.clone(), shape, watch.frac_bits)).or_insert_with(|| {
                this.extents.push(Extent::new(name.clone(), shape, watch.frac_bits));
                this.extents.len() - 1
            });
            if this.extents[extent].name != name {
                this.extents[extent].name = stem + "*";
            }
            if watch.fits.is_some() {
                this.extents[extent].saturations = Some(0);
            }
            let flag = *flags.entry((watch.valid, watch.gate)).or_insert_with(|| {
                this.flags.push(Flag { valid: watch.valid, gate: watch.gate, past: 0, watches: Vec::new() });
                this.flags.len() - 1
            });
            this.flags[flag].watches.push((number, extent));
        }
        this
    }

    /// The signals that the simulator must [probe](Simulator::probing).
    pub fn probes(&self) -> Vec<Signal> {
        self.netlist.watches().iter().flat_map(|watch| watch.signals()).collect()
    }

    /// Takes in the clock that `simulator` has just run, which must not be one of reset.
    ///
    /// # Panics
    /// As [`Simulator::get`] does, if it runs another circuit or lacks the [probes](Profile::probes).
    pub fn record(&mut self, simulator: &Simulator) {
        let is_high = |flag: Signal| simulator.get(flag) != 0;
        for flag in self.flags.iter_mut().filter(|flag| flag.gate.is_none_or(is_high)) {
            flag.past = flag.past << 1 | u128::from(is_high(flag.valid));
            for &(number, extent) in flag.watches.iter().take_while(|_| flag.past != 0) {
                let (watch, extent) = (&self.netlist.watches()[number], &mut self.extents[extent]);
                if flag.past.unbounded_shr(watch.delay) & 1 == 0
                    || watch
                        .turn
                        .as_ref()
                        .is_some_and(|turn| turn.values.binary_search(&simulator.get(turn.selector)).is_err())
                {
                    continue;
                }
                extent.include(simulator.get(watch.signal));
                if let (Some(fits), Some(count)) = (watch.fits, &mut extent.saturations) {
                    *count += u64::from(!is_high(fits));
                }
            }
        }
    }

    /// What was seen, in the order in which the signals were built.
    pub fn finish(self) -> Vec<Extent> {
        self.extents
    }
}

struct Namer<'a> {
    netlist: &'a Netlist,
    families: Vec<String>,
    /// For each node, the first that takes it as data.
    first_user: Vec<Option<Signal>>,
}

impl<'a> Namer<'a> {
    fn new(netlist: &'a Netlist) -> Self {
        let mut first_user = vec![None; netlist.nodes().len()];
        for (signal, node) in netlist.signals().rev().filter(|(signal, _)| signal.width() > 1) {
            let data =
                if let Op::Select(_, options) = &node.op { options.clone() } else { node.op.operands() };
            data.iter().for_each(|operand| first_user[operand.index()] = Some(signal));
        }
        Self { netlist, families: netlist.family_names(), first_user }
    }

    /// Logic with no name of its own goes by that of the signal that it leads to.
    fn path(&self, signal: Signal) -> String {
        let onward = std::iter::successors(Some(signal), |signal| self.first_user[signal.index()]);
        let mut nodes = onward.map(|signal| self.netlist.node(signal));
        let node = nodes.find(|node| node.name.is_some()).unwrap_or(self.netlist.node(signal));
        let scopes = std::iter::successors(Some(node.scope), |&scope| self.netlist.scopes()[scope].parent);
        let name = node.name.clone().unwrap_or_else(|| "result".into());
        scopes
            .filter(|&scope| scope != 0)
            .fold(name, |path, scope| format!("{}.{path}", self.families[scope]))
    }
}
