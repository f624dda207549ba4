//! The RAM in which a cell keeps each regressor until its gain is due.

use systolica_netlist::{Builder, Ram, Shape, Signal};
use systolica_parts::datapath::Wire;

use super::{copies::copy_of, masked, pass::Pass};
use crate::lms::{arithmetic::Parts, plan::Plan};

/// The ports of the cells' stores of regressors: each an enable and an address.
#[derive(Clone, Copy)]
pub(super) struct History {
    pub read: [Signal; 2],
    pub write: [Signal; 2],
}

impl History {
    /// The enable of the write is left for the caller to drive.
    pub fn new(net: &mut Builder, plan: &Plan, pass: &Pass) -> Self {
        let writes = net.wire("history_writes", Shape::BIT);
        let ports = [("history_read_at", pass.is_due.signal), ("history_write_at", writes)];
        let [read, write] = ports.map(|(name, enable)| {
            let address = net.state(name, Shape::holding(0, Self::depth(plan) as i128 - 1), 0);
            let next = net.increment(address);
            net.update(address, next, enable);
            [enable, address]
        });
        Self { read, write }
    }

    fn depth(plan: &Plan) -> usize {
        (plan.lag() * plan.slots).next_power_of_two().max(2)
    }
}

/// One cell's store.
#[derive(Clone, Copy)]
pub(super) struct Store {
    ports: History,
    rams: Parts<Ram>,
}

impl Store {
    pub fn new(net: &mut Builder, plan: &Plan, ports: History) -> Self {
        let shape = Shape::signed(plan.multiplicand().width());
        let parts = Parts::from_fn(plan.parts, |_| ());
        Self {
            ports,
            rams: parts.map_named("history", |name, ()| net.ram(name, shape, History::depth(plan))),
        }
    }

    /// The regressor whose gain is due, or zero unless the pass `updates`.
    pub fn oldest(self, net: &mut Builder, plan: &Plan, updates: Wire) -> Parts<Wire> {
        let updates = copy_of(net, "updates", updates);
        let (address, frac) = (net.name("read_at", self.ports.read[1]), plan.multiplicand().frac_bits());
        self.rams.map_named("", |part, ram| {
            let word = net.read(&format!("oldest{part}"), ram, address, None);
            let word = Wire { signal: masked(net, updates.signal, word), frac, time: updates.time };
            word.register(net, &format!("regressor{part}"))
        })
    }

    pub fn write(self, net: &mut Builder, regressor: Parts<Wire>) {
        let [enable, address] = self.ports.write;
        let (enable, address) = (net.name("stores", enable), net.name("write_at", address));
        self.rams
            .zip(regressor)
            .iter()
            .for_each(|(ram, part)| net.write_apart(ram, address, part.signal, enable));
    }
}
