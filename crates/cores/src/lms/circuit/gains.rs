//! The queue in which each gain waits for the pass that applies it.

use systolica_netlist::{Builder, Shape, Signal};
use systolica_parts::datapath::Wire;

use super::{flag_at, masked, pass::Pass};
use crate::lms::{
    arithmetic::{Gain, Parts},
    plan::Plan,
};

pub(super) struct GainQueue {
    /// The oldest gain, throughout a pass that applies it; else zero.
    pub head: Parts<Gain<Wire>>,
}

/// Each signal of a gain, with its name.
fn fields(gain: Parts<Gain<Wire>>) -> Vec<(String, Signal)> {
    let mut fields = Vec::new();
    for (part, suffix) in gain.iter().zip(["", "_im"]) {
        part.map(|name, wire| fields.push((format!("{name}{suffix}"), wire.signal)));
    }
    fields
}

impl GainQueue {
    /// The near end of the queue. Call [`GainQueue::fill`] once the gain is built.
    pub fn new(net: &mut Builder, plan: &Plan, pass: &Pass) -> Self {
        let (format, time) = (plan.formats.mantissa, pass.time + 1 + plan.slack());
        let part = |name: &str, _| {
            let signal = net.wire(name, Shape::signed(format.width()));
            let is_fine =
                (format != plan.formats.gain).then(|| net.wire(&format!("{name}_is_fine"), Shape::BIT));
            Gain {
                mantissa: Wire { signal, frac: format.frac_bits(), time },
                is_fine: is_fine.map(|flag| Wire::control(flag, time)),
            }
        };
        Self { head: Parts::from_fn(plan.parts, |k| k).map_named("gain", part) }
    }

    /// After a reset the queue is full of rubbish, which the first passes drop unused.
    pub fn fill(self, net: &mut Builder, plan: &Plan, pass: &Pass, gain: Parts<Gain<Wire>>) {
        let time = self.head.re.mantissa.time;
        let (pushes, pops) = (pass.ends(net, gain.re.mantissa.time), pass.ends(net, time));
        let updates = flag_at(net, pass.updates, time - 1);
        let purpose = "Gains wait here for their sample. A new one goes straight to the first free place.";
        let heads: Vec<_> = net.cell("gains", "gains", purpose, |net| {
            let (pushes, pops) = (net.name("pushes", pushes.signal), net.name("pops", pops.signal));
            net.latency(1, "from a new gain to the head, if the queue is empty");
            let updates = net.name("updates", updates.signal);
            let filled: Vec<_> =
                (0..plan.lag()).map(|k| net.state(&format!("filled{k}"), Shape::BIT, 1)).collect();
            let (changes, zero, one) = (net.xor(pushes, pops), net.number(0), net.number(1));
            let changes = net.label("count_changes", changes);
            let mut takes = Vec::new();
            for (k, &is_filled) in filled.iter().enumerate() {
                let ahead = k.checked_sub(1).map_or(one, |k| filled[k]);
                let next = net.mux(pushes, ahead, filled.get(k + 1).copied().unwrap_or(zero));
                net.update(is_filled, next, changes);
                let is_free = net.not(is_filled);
                let takes_one = net.or(pops, is_free);
                takes.push(net.label(&format!("place{k}_takes"), takes_one));
            }
            let queued = |(field, signal): (String, Signal)| {
                let new = net.name(&format!("new_{field}"), signal);
                let (mut place, mut next) = (new, new);
                for k in (0..plan.lag()).rev() {
                    next = filled.get(k + 1).map_or(new, |&is_filled| net.mux(is_filled, place, new));
                    place = net.hold(&format!("place{k}_{field}"), next, takes[k]);
                }
                // A twin of the first place, so that no logic lies on the long way to the cells.
                let next = net.role("next", next);
                let oldest = net.mux(takes[0], next, place);
                let due = masked(net, updates, oldest);
                net.register(&format!("head_{field}"), due)
            };
            fields(gain).into_iter().map(queued).collect()
        });
        fields(self.head).into_iter().zip(heads).for_each(|((_, wire), head)| net.drive(wire, head));
    }
}
