//! The sequencer. A sample starts a pass over the slots; so does the host, to reach a weight.
//!
//! The first sample's pass over three slots:
//!
//! ```text
//! clock      -1   0   1   2
//! arrives    1
//! slot       0    0   1   2
//! filters         1   1   1
//! first      1    1
//! goes_on         1   1
//! last                    1
//! is_blank   1    1   1
//! ```

use systolica_netlist::{Builder, Shape, Signal};
use systolica_parts::{datapath::Wire, learning::Controls};

use super::flag_at;
use crate::lms::plan::Plan;

/// What is going on in each clock. All have the time of the pass's start.
pub(super) struct Pass {
    pub time: u32,
    pub slot: Wire,
    /// In the first slot of a pass.
    pub first: Wire,
    /// In the last slot of a sample's pass.
    last: Wire,
    /// Throughout a sample's pass.
    pub filters: Wire,
    /// Throughout a sample's pass for which an update is waiting.
    pub is_due: Wire,
    /// As `is_due`, unless the weights are frozen.
    pub updates: Wire,
    /// Throughout the host's pass, which in an unfolded array may overlap a sample's.
    pub serves: Wire,
    /// Whenever the cells write their weights.
    pub writes: Wire,
    /// In slots whose input comes from the cell's own store: past the first slot and the first sample.
    pub recalls: Wire,
    /// Until the last slot of the first pass after a reset, while the weights' RAM holds rubbish.
    pub is_blank: Wire,
}

impl Pass {
    /// A pass starts a clock after `arrives`, or after a strobe of the host's.
    pub fn new(net: &mut Builder, plan: &Plan, arrives: Wire, controls: &Controls) -> Self {
        let time = arrives.time + 1;
        net.cell(
            "sequencer",
            "sequencer",
            "Steps the cells through their taps, once for each sample.",
            |net| {
                let inputs = [
                    ("arrives", arrives.signal),
                    ("read", controls.read),
                    ("load", controls.load),
                    ("freeze", controls.freeze),
                ];
                let [arrives, read, load, freeze] = inputs.map(|(name, signal)| net.name(name, signal));
                let (asks, learns) = (net.or(read, load), net.not(freeze));
                net.latency(1, "from arrives, read or load to the first slot of the pass");
                let asks = net.label("host_asks", asks);
                let is_warm = after(net, "samples_seen", arrives, plan.lag());
                let due = net.and(arrives, is_warm);
                let due = net.label("update_due", due);
                let update = net.and(due, learns);

                let (slot, last, goes_on, is_blank) = slots(net, plan, arrives, asks);
                let mut through_pass = |name, starts| {
                    let state = net.state(name, Shape::BIT, 0);
                    let stays = net.and(state, goes_on);
                    let next = net.or(starts, stays);
                    net.update(state, next, None);
                    state
                };
                let [filters, is_due, updates, serves] =
                    [("filters", arrives), ("is_due", due), ("updates", update), ("serves", asks)]
                        .map(|(name, starts)| through_pass(name, starts));
                let (writes, first, recalls) = if plan.slots == 1 {
                    (filters, net.number(1), net.number(0))
                } else {
                    let (writes, first) = (net.or(filters, serves), net.is(slot, 0));
                    let (later, has_inputs) = (net.not(first), net.state("has_inputs", Shape::BIT, 0));
                    let (one, ends) = (net.number(1), net.and(filters, last));
                    net.update(has_inputs, one, ends);
                    (net.label("writes", writes), net.label("first", first), net.and(later, has_inputs))
                };
                let last = net.and(filters, last);
                let (last, recalls) = (net.label("ends", last), net.label("recalls", recalls));
                let [slot, first, last, filters, is_due, updates, serves, writes, recalls, is_blank] =
                    [slot, first, last, filters, is_due, updates, serves, writes, recalls, is_blank]
                        .map(|signal| Wire::control(signal, time));
                Self { time, slot, first, last, filters, is_due, updates, serves, writes, recalls, is_blank }
            },
        )
    }

    /// 1 in the last slot of a sample's pass, as seen at `time`.
    pub fn ends(&self, net: &mut Builder, time: u32) -> Wire {
        flag_at(net, self.last, time)
    }

    /// A value that stands in the first slot, kept for the last.
    pub fn held(&self, net: &mut Builder, plan: &Plan, name: &str, value: Wire) -> Wire {
        if plan.slots == 1 {
            return value;
        }
        let first = self.first.at(net, value.time);
        value.with(net.hold(&format!("held_{name}"), value.signal, first.signal))
    }
}

/// A flag that rises once `event` has been 1 in `count` clocks since the reset.
pub(super) fn after(net: &mut Builder, name: &str, event: Signal, count: usize) -> Signal {
    // Counting up to a power of two makes the flag a bit of the counter.
    let top = count.next_power_of_two();
    let counter = net.state(name, Shape::holding(0, top as i128), (top - count) as i128);
    let is_full = net.bit(counter, top.ilog2());
    let (next, has_room) = (net.increment(counter), net.not(is_full));
    let counts = net.and(event, has_room);
    net.update(counter, next, counts);
    is_full
}

/// The slot's number, whether it is the last, whether the pass goes on, and [`Pass::is_blank`].
fn slots(net: &mut Builder, plan: &Plan, arrives: Signal, asks: Signal) -> (Signal, Signal, Signal, Signal) {
    let (zero, one) = (net.number(0), net.number(1));
    if plan.slots == 1 {
        return (zero, one, zero, zero);
    }
    let slot = net.state("slot", Shape::holding(0, plan.slots as i128 - 1), 0);
    let goes_on = net.state("goes_on", Shape::BIT, 0);
    let next = net.increment(slot);
    let next = net.mux(goes_on, next, zero);
    net.update(slot, next, None);
    let is_next_last = net.is(slot, plan.slots as i128 - 2);
    let is_next_last = net.and(goes_on, is_next_last);
    let is_next_last = net.label("is_next_last", is_next_last);
    let (starts, stays) = (net.or(arrives, asks), net.xor(goes_on, is_next_last));
    let next = net.or(starts, stays);
    net.update(goes_on, next, None);
    let is_blank = net.state("is_blank", Shape::BIT, 1);
    net.update(is_blank, zero, is_next_last);
    (slot, net.register_with_reset("is_last", is_next_last, 0), goes_on, is_blank)
}
