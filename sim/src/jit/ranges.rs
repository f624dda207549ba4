//! Which nodes never wrap, and which only repeat another's value.

use systolica_netlist::{Binary, Netlist, Op, Shape, Signal};

type Interval = (i128, i128);

pub(super) struct Ranges {
    wraps: Vec<bool>,
    sources: Vec<Signal>,
}

impl Ranges {
    pub fn new(netlist: &Netlist) -> Self {
        let mut intervals: Vec<Interval> = Vec::with_capacity(netlist.nodes().len());
        let mut this = Self { wraps: Vec::new(), sources: Vec::new() };
        for (signal, node) in netlist.signals() {
            let fits = |&(low, high): &Interval| node.shape.min() <= low && high <= node.shape.max();
            let exact = exact_interval(&node.op, node.shape, |a| intervals[a.index()]).filter(fits);
            intervals.push(exact.unwrap_or((node.shape.min(), node.shape.max())));
            this.wraps.push(exact.is_none());
            this.sources.push(match node.op {
                Op::Wire(source) | Op::Shift(source, 0) if exact.is_some() => this.source(source),
                _ => signal,
            });
        }
        this
    }

    /// Whether the exact result of `signal`'s operator may lie outside its shape.
    pub fn wraps(&self, signal: Signal) -> bool {
        self.wraps[signal.index()]
    }

    /// The first signal with the same value.
    pub fn source(&self, signal: Signal) -> Signal {
        self.sources[signal.index()]
    }
}

/// Bounds on the result before it wraps; `None` if they pass 128 bits.
fn exact_interval(op: &Op, shape: Shape, of: impl Fn(Signal) -> Interval) -> Option<Interval> {
    let corners = |a: Interval, b: Interval, operator: fn(i128, i128) -> Option<i128>| {
        let all = [operator(a.0, b.0)?, operator(a.0, b.1)?, operator(a.1, b.0)?, operator(a.1, b.1)?];
        Some((*all.iter().min()?, *all.iter().max()?))
    };
    match op {
        Op::Const(value) => Some((*value, *value)),
        Op::Wire(a) => Some(of(*a)),
        Op::Shift(a, left @ 0..127) => corners(of(*a), (1 << left, 1 << left), i128::checked_mul),
        Op::Shift(_, 127..) => None,
        Op::Shift(a, left) => {
            let right = left.unsigned_abs().min(127);
            Some((of(*a).0 >> right, of(*a).1 >> right))
        }
        Op::Not(a) => Some((!of(*a).1, !of(*a).0)),
        Op::Binary(Binary::Add, a, b) => corners(of(*a), of(*b), i128::checked_add),
        Op::Binary(Binary::Sub, a, b) => corners(of(*a), of(*b), i128::checked_sub),
        Op::Binary(Binary::Mul, a, b) => corners(of(*a), of(*b), i128::checked_mul),
        Op::Binary(Binary::And | Binary::Or | Binary::Xor, a, b) => {
            let both = Shape::holding(of(*a).0.min(of(*b).0), of(*a).1.max(of(*b).1));
            Some((both.min(), both.max()))
        }
        Op::Select(_, options) => {
            options.iter().map(|option| of(*option)).reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)))
        }
        Op::Binary(Binary::Eq | Binary::Lt, ..)
        | Op::Concat(_)
        | Op::Input
        | Op::Register { .. }
        | Op::Read { .. } => Some((shape.min(), shape.max())),
    }
}
