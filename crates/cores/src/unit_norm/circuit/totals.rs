//! The sums over all channels, and their way from the clock's time into the loop's.

use systolica_netlist::{Binary, Builder, Shape, Signal};
use systolica_parts::{datapath::Wire, math::Wires};

use crate::unit_norm::{channel::Sums, norm::Join, plan::Plan};

/// Terms that are added in one clock.
const FAN_IN: usize = 4;

/// `terms` joined, with a register between levels and none after the last.
fn tree(net: &mut Builder, plan: &Plan, name: &str, join: Join, terms: &[Wire]) -> Wire {
    // A comparison and a choice take as long as two adders.
    let fan_in = if join == Join::Sum { FAN_IN } else { FAN_IN / 2 };
    if let [only] = terms {
        *only
    } else if terms.len() <= fan_in {
        let halves: [_; 2] = terms.split_at(terms.len() / 2).into();
        let [left, right] = halves.map(|half| tree(net, plan, name, join, half));
        join.of(&mut Wires::new(net, plan.dsp), left, right).in_role(net, "subtotal")
    } else {
        let part = |group| tree(net, plan, name, join, group).register(net, &format!("{name}_part"));
        let parts: Vec<_> = terms.chunks(fan_in).map(part).collect();
        tree(net, plan, name, join, &parts)
    }
}

/// Joins the cells' terms, and then those of a turn of the rings. `first` marks time 0. The total is
/// right for its one clock only, and has no register yet.
pub(super) fn total(
    net: &mut Builder,
    plan: &Plan,
    name: &str,
    join: Join,
    terms: &[Wire],
    first: Signal,
) -> Wire {
    let (mut sum, folds) = (tree(net, plan, name, join, terms), plan.folds() as u32);
    if folds == 1 {
        return sum;
    }
    if terms.len() > 1 {
        sum = sum.register(net, &format!("{name}_of_cells"));
    }
    let growth = if join == Join::Sum { folds.next_power_of_two().ilog2() } else { 0 };
    let shape = Shape { width: sum.width() + growth, ..sum.signal.shape() };
    let (so_far, zero) = (net.state(&format!("{name}_so_far"), shape, None), net.constant(shape, 0));
    let restarts = net.delay_with_reset(first, sum.time);
    let kept = net.mux(restarts, zero, so_far);
    let next = match join {
        Join::Sum => net.binary(Binary::Add, kept, sum.signal, shape),
        Join::Largest => {
            let kept = sum.with(kept).in_role(net, "kept");
            join.of(&mut Wires::new(net, plan.dsp), kept, sum).signal
        }
    };
    net.update(so_far, next, None);
    Wire { time: sum.time + folds - 1, ..sum.with(next) }
}

/// The [`total`] of each sum, all at one time.
pub(super) fn add_up(net: &mut Builder, plan: &Plan, terms: &[Sums<Wire>], first: Signal) -> Sums<Wire> {
    let time = terms[0].all().map(|term| term.time).max().unwrap_or(0);
    let totals = Sums::combine(terms, |name, join, terms| {
        let terms = Vec::from_iter(terms.iter().map(|term| term.at(net, time)));
        total(net, plan, name, join, &terms, first)
    });
    let time = totals.all().map(|total| total.time).max().unwrap_or(0);
    totals.map(|name, total| match total.time == time {
        true => total,
        false => total.register(net, &format!("{name}_early")).at(net, time),
    })
}

/// `‖w + g‖` from the cells' terms of the second pass. It stands until the next vector's.
pub(super) fn stepped_length(net: &mut Builder, plan: &Plan, terms: &[Wire], first: Signal) -> Wire {
    let length = total(net, plan, "stepped", plan.norm.join(), terms, first);
    let done = net.delay_with_reset(first, length.time);
    Wire { time: length.time + 1, ..length.with(net.hold("stepped_length", length.signal, done)) }.noted(net)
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
