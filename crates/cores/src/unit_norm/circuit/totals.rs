//! The sums over all channels, and their way from the clock's time into the loop's.

use systolica_netlist::{Binary, Builder, Shape, Signal};
use systolica_parts::datapath::Wire;

use crate::unit_norm::{channel::Sums, plan::Plan};

/// Terms that are added in one clock.
const FAN_IN: usize = 4;

/// The sum of `terms`, with a register between levels and none after the last.
fn tree(net: &mut Builder, name: &str, terms: &[Wire]) -> Wire {
    match terms.len() {
        1 => terms[0],
        2..=FAN_IN => {
            let (left, right) = terms.split_at(terms.len() / 2);
            let (left, right) = (tree(net, name, left), tree(net, name, right));
            left.plus(net, right).in_role(net, "subtotal")
        }
        _ => {
            let part = |group| tree(net, name, group).register(net, &format!("{name}_part"));
            let parts: Vec<_> = terms.chunks(FAN_IN).map(part).collect();
            tree(net, name, &parts)
        }
    }
}

/// Adds the cells' terms, and then those of the clocks from `first` on. The totals come at one
/// time, are right for that clock only, and have no register yet.
pub(super) fn add_up(net: &mut Builder, plan: &Plan, terms: &[Sums<Wire>], first: Wire) -> Sums<Wire> {
    let (time, folds) = (terms[0].all().map(|term| term.time).max().unwrap_or(0), plan.folds() as u32);
    Sums::combine(terms, |name, terms| {
        let terms = Vec::from_iter(terms.iter().map(|term| term.at(net, time)));
        let mut sum = tree(net, name, &terms);
        if folds == 1 {
            return sum;
        }
        if terms.len() > 1 {
            sum = sum.register(net, &format!("{name}_of_cells"));
        }
        let shape = Shape { width: sum.width() + folds.next_power_of_two().ilog2(), ..sum.signal.shape() };
        let (so_far, zero) = (net.state(&format!("{name}_so_far"), shape, None), net.constant(shape, 0));
        let restarts = net.delay_with_reset(first.signal, sum.time);
        let kept = net.mux(restarts, zero, so_far);
        let next = net.binary(Binary::Add, kept, sum.signal, shape);
        net.update(so_far, next, None);
        Wire { time: sum.time + folds - 1, ..sum.with(next) }
    })
}

/// The newest totals, and those that the loop is due to work on.
///
/// The sums run on every clock, so that `y` comes out with no vector behind it; the loop runs only
/// while a vector is in the cells. After a gap in the input, totals therefore wait in a short line.
/// `done` marks the clock on which `totals` are right, and `wanted` the clock before the loop needs them.
pub(super) fn hand_over(
    net: &mut Builder,
    plan: &Plan,
    totals: Sums<Wire>,
    [done, wanted]: [Signal; 2],
) -> [Sums<Wire>; 2] {
    let newest =
        totals.map(|name, sum| Wire { time: sum.time + 1, ..sum.with(net.hold(name, sum.signal, done)) });
    if !plan.schedule.overlaps() {
        return [newest; 2];
    }
    let most = (plan.schedule.totals - 1).div_ceil(plan.folds() as u32);
    let waiting = net.state("waiting", Shape::holding(0, most.into()), 0);
    let more = net.binary(Binary::Add, waiting, done, waiting.shape());
    let next = net.binary(Binary::Sub, more, wanted, waiting.shape());
    net.update(waiting, next, None);
    let due = newest.map(|name, sum| {
        let mut line = vec![sum.signal];
        for age in 1..=most as usize {
            line.push(net.hold(&format!("{name}_older{age}"), line[age - 1], done));
        }
        let due = net.select(waiting, &line);
        sum.with(net.label(&format!("{name}_due"), due))
    });
    [newest, due]
}
