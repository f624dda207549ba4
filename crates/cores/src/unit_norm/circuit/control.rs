//! The flags that sequence the cells.

use systolica_netlist::{Binary, Builder, Shape, Signal};

use crate::unit_norm::{
    plan::Plan,
    scalars::{DITHER_BITS, DITHER_STRIDE},
};

#[derive(Clone, Copy)]
pub(super) struct Control {
    /// Clocks from a vector's arrival until it is in the multipliers.
    pub lead: u32,
    /// 1 on the first clock of that.
    pub first: Signal,
    /// 1 while the cells work on a vector, and their rings turn.
    pub running: Signal,
    /// While `running`: whether the weights that come round take their changes.
    pub learning: Signal,
}

/// A flag that is 1 from the clock after `starts` up to and including the clock of `ends`.
fn span(net: &mut Builder, flag: Signal, starts: Signal, ends: Signal) {
    let goes_on = net.not(ends);
    let stays = net.and(flag, goes_on);
    let next = net.or(starts, stays);
    net.update(flag, next, None);
}

/// `discards` is 1 when the updates under way must not be applied: on a freeze or a load.
pub(super) fn build(net: &mut Builder, plan: &Plan, valid: Signal, discards: Signal) -> Control {
    let purpose = "Counts the clocks of each vector, and says when its update may be applied.";
    net.cell("control", "control", purpose, |net| {
        let (valid, discards) = (net.name("valid", valid), net.name("discards", discards));
        let schedule = plan.schedule;
        if schedule.clocks_per_sample == 1 {
            net.latency(1, "from a vector or a discard to learning");
            let learning = primed(net, plan, valid, discards, None);
            return Control { lead: 0, first: valid, running: valid, learning };
        }
        net.latency(1, "from valid to running");
        let last = i128::from(schedule.clocks_per_sample - 1);
        let (running, clock) =
            (net.state("running", Shape::BIT, 0), net.state("clock", Shape::holding(0, last), 0));
        let (ends, next, zero) = (net.is(clock, last), net.increment(clock), net.number(0));
        let ends = net.name("ends", ends);
        let next = net.mux(ends, zero, next);
        net.update(clock, next, running);
        span(net, running, valid, ends);
        let learning = if schedule.overlaps() {
            primed(net, plan, ends, discards, Some(running))
        } else {
            let (learning, is_time, allowed) = (
                net.state("learning", Shape::BIT, 0),
                net.is(clock, i128::from(schedule.applied - 1)),
                net.not(discards),
            );
            let starts = net.and(is_time, allowed);
            span(net, learning, starts, ends);
            learning
        };
        Control { lead: 1, first: net.register_with_reset("first", valid, 0), running, learning }
    })
}

/// Whether the loop is full of updates: `D` vectors have ended since the last reset or discard.
/// It changes only between vectors, so that an update reaches all weights or none.
fn primed(net: &mut Builder, plan: &Plan, ends: Signal, discards: Signal, running: Option<Signal>) -> Signal {
    let needed = i128::from(plan.schedule.update_delay);
    let (count, zero) = (net.state("under_way", Shape::holding(0, needed), 0), net.number(0));
    let (is_full, more) = (net.is(count, needed), net.increment(count));
    let has_room = net.not(is_full);
    let grows = net.and(ends, has_room);
    let next = net.mux(grows, more, count);
    let next = net.mux(discards, zero, next);
    let next = net.label("next_under_way", next);
    net.update(count, next, None);
    let is_between = running.map(|running| {
        let is_idle = net.not(running);
        net.or(is_idle, ends)
    });
    let (learning, will_be_full) = (net.state("learning", Shape::BIT, 0), net.is(next, needed));
    net.update(learning, will_be_full, is_between);
    learning
}

/// Whether the update that `begins` announces is the one that lands on a rescue's step.
pub(super) fn rescue_is_due(net: &mut Builder, plan: &Plan, begins: Signal) -> Signal {
    let last = i128::from(plan.rescue_period - 1);
    let phase = net.state("rescue_phase", Shape::holding(0, last), i128::from(plan.schedule.update_delay));
    let (is_due, next, zero) = (net.is(phase, last), net.increment(phase), net.number(0));
    let is_due = net.label("is_rescue_step", is_due);
    let next = net.mux(is_due, zero, next);
    net.update(phase, next, begins);
    net.hold("rescue_due", is_due, begins)
}

/// A new fraction for each update that `begins` announces.
pub(super) fn dither(net: &mut Builder, begins: Signal) -> Signal {
    let (dither, stride) =
        (net.state("dither", Shape::unsigned(DITHER_BITS as u32), 0), net.number(DITHER_STRIDE));
    net.binary_point(dither, DITHER_BITS);
    let next = net.binary(Binary::Add, dither, stride, dither.shape());
    net.update(dither, next, begins);
    dither
}
