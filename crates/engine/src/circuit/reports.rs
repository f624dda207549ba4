//! What the engine shows the host.

use systolica_netlist::{Builder, Shape, Signal};
use systolica_parts::learning::{Reports, registers::Flag};

use super::{Engine, Flow, and_not, latch, memory::READ_CLOCKS, microcode::depth};
use crate::{Program, matrix::Place};

/// A continuous core has two banks of all that it learns. The engine writes one while the other is in use.
#[derive(Clone, Copy)]
pub(super) struct Banks {
    pub in_use: Signal,
    /// 1 on the clock before they change places.
    pub swaps: Signal,
    /// Whether the one in use has been written.
    pub is_filled: Signal,
}

impl Banks {
    /// The addresses of a word that is written and of one that is read, each of a RAM of two banks.
    pub fn addresses(self, net: &mut Builder, [written, read]: [Signal; 2]) -> [Signal; 2] {
        let spare = net.not(self.in_use);
        [net.concat(&[spare, written]), net.concat(&[self.in_use, read])]
    }
}

/// `overflows` is 1 for an output that saturated, and `index` is that of the weight that the host reads.
pub(super) fn build(
    net: &mut Builder,
    program: &Program,
    engine: &Engine,
    [overflows, index]: [Signal; 2],
    banks: Option<Banks>,
) -> Reports {
    let shown = |net: &mut Builder, name: &str, place: Place, shape: Shape| {
        let Flow { value, valid } = engine.results_to(net, place);
        if net.constant_value(valid) == Some(0) {
            return net.constant(shape, 0);
        }
        let register = net.state(name, shape, 0);
        net.update(register, value, valid);
        banks.map_or(register, |banks| {
            let in_use = net.state(&format!("{name}_in_use"), shape, 0);
            net.update(in_use, register, banks.swaps);
            in_use
        })
    };
    let mut inside = and_not(net, engine.overflows, engine.fields.clip);
    if let Some(banks) = banks {
        let is_pending = net.state("saturated_in_learning", Shape::BIT, 0);
        latch(net, is_pending, inside, banks.swaps);
        inside = net.and(is_pending, banks.swaps);
    }
    let saturated = net.or(inside, overflows);
    let saturated = net.register_with_reset("saturated", saturated, 0);
    let flag = |&flag: &Flag| match flag {
        Flag::Saturated => (flag, saturated),
        _ => (flag, shown(net, flag.name(), Place::Flag(flag), Shape::BIT)),
    };
    Reports {
        flags: program.hardware.flags.iter().map(flag).collect(),
        iterations: Some(shown(net, "iterations", Place::Iterations, Shape::unsigned(16))),
        exponent: Some(shown(net, "exponent", Place::Exponent, Shape::signed(16))),
        weight: window(net, program, engine, index, banks),
        latency: READ_CLOCKS,
        pause: 0,
    }
}

/// The published word at `index`, within [`READ_CLOCKS`]; zero until there is one.
fn window(
    net: &mut Builder,
    program: &Program,
    engine: &Engine,
    index: Signal,
    banks: Option<Banks>,
) -> Signal {
    let (hardware, words) = (program.hardware, depth(program, Place::Published));
    let purpose = "The weights that the host reads, apart from all that the program is working on.";
    net.cell("published", "published", purpose, |net| {
        net.latency(3, "from index to weight");
        let (written, shape) =
            (engine.results_to(net, Place::Published), Shape::signed(hardware.weight_format().width()));
        let addresses = [net.resize(engine.write.address, index.shape()), index];
        let [write_at, read_at] = banks.map_or(addresses, |banks| banks.addresses(net, addresses));
        let ram = net.ram("weights", shape, words.max(2).next_power_of_two() << u32::from(banks.is_some()));
        let value = net.shift(written.value, shape.width as i32 - hardware.word as i32, shape);
        let writes = net.label("writes_here", written.valid);
        net.write(ram, write_at, value, writes);
        let raw = net.read("raw", ram, read_at, None);
        let (weight, zero) = (net.register("stored", raw), net.number(0));

        let is_filled = banks.map(|banks| banks.is_filled).unwrap_or_else(|| {
            // The exponent is published last.
            let (is_filled, fills) =
                (net.state("is_filled", Shape::BIT, 0), engine.results_to(net, Place::Exponent));
            latch(net, is_filled, fills.valid, zero);
            is_filled
        });
        let is_readable = net.delay_with_reset(is_filled, 2);
        let weight = net.mux(is_readable, weight, zero);
        net.register("weight", weight)
    })
}
