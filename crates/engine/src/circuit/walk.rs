//! Nested counters, and the addresses that follow them.

use systolica_netlist::{Binary, Builder, Shape, Signal};

use super::{
    and_not,
    microcode::{Fields, Route},
};
use crate::matrix::Place;

/// One counter an axis, outermost first.
pub(super) struct Walk {
    start: Signal,
    /// 1 when it starts or steps.
    pub moves: Signal,
    pub remaining: Vec<Signal>,
    pub is_last: Vec<Signal>,
    /// 1 on the step that ends each axis, and so all those inside it.
    pub ends: Vec<Signal>,
}

impl Walk {
    /// `lasts` are one less than the axes' lengths.
    pub fn new(net: &mut Builder, start: Signal, step: Signal, lasts: &[Signal]) -> Self {
        let moves = net.or(start, step);
        let moves = net.label("moves", moves);
        let mut walk = Self { start, moves, remaining: Vec::new(), is_last: Vec::new(), ends: Vec::new() };
        let mut advances = step;
        for (&last, axis) in lasts.iter().zip(["row", "column", "term"]).rev() {
            let remaining = net.state(&format!("{axis}s_left"), last.shape(), None);
            let is_last = net.state(&format!("is_last_{axis}"), Shape::BIT, None);
            let (restarts, changes) = (net.or(start, is_last), net.or(start, advances));
            let one = net.number(1);
            let fewer = net.binary(Binary::Sub, remaining, one, last.shape());
            let next = net.mux(restarts, last, fewer);
            net.update(remaining, next, changes);
            let (is_single, is_near) = (net.is(last, 0), net.is(remaining, 1));
            let next = net.mux(restarts, is_single, is_near);
            net.update(is_last, next, changes);
            advances = net.and(advances, is_last);
            walk.remaining.insert(0, remaining);
            walk.is_last.insert(0, is_last);
            walk.ends.insert(0, net.label(&format!("ends_{axis}s"), advances));
        }
        walk
    }

    /// The address of the current step.
    pub fn address(&self, net: &mut Builder, name: &str, route: &Route) -> Signal {
        self.address_by(net, name, route, &route.jumps)
    }

    fn address_by(&self, net: &mut Builder, name: &str, route: &Route, jumps: &[Signal]) -> Signal {
        let address = net.state(name, route.shape, None);
        let jump =
            (1..jumps.len()).fold(jumps[0], |outer, axis| net.mux(self.is_last[axis], outer, jumps[axis]));
        let first = net.binary(Binary::Add, route.base, route.offset, route.shape);
        let next = net.binary(Binary::Add, address, jump, route.shape);
        let next = net.mux(self.start, first, next);
        net.update(address, next, self.moves);
        address
    }
}

/// Where the current result goes.
pub(super) struct Destination {
    pub address: Signal,
    /// The cell that keeps it, if the cells do.
    pub cell: Signal,
    pub ends_row: Signal,
    /// A pulse on the clock after the last result.
    pub done: Signal,
}

pub(super) fn destination(
    net: &mut Builder,
    cells: usize,
    fields: &Fields,
    start: Signal,
    valid: Signal,
) -> Destination {
    net.cell("result_walk", "result_walk", "Finds the place of each result.", |net| {
        let walk = Walk::new(net, start, valid, &fields.last_entry);
        let cell = net.state("cell_index", Shape::holding(0, cells as i128 - 1), None);
        let (ends_tile, restarts) = (net.is(cell, cells as i128 - 1), net.or(start, walk.is_last[1]));
        let (wraps, zero, next) = (net.or(restarts, ends_tile), net.number(0), net.increment(cell));
        let next = net.mux(wraps, zero, next);
        net.update(cell, next, walk.moves);
        let is_in_cells = fields.to.is_at(net, Place::Cells);
        let stays = and_not(net, is_in_cells, ends_tile);
        let jumps = [fields.to.jumps[0], net.mux(stays, zero, fields.to.jumps[1])];
        Destination {
            address: walk.address_by(net, "address", &fields.to, &jumps),
            cell,
            ends_row: walk.is_last[1],
            done: net.register_with_reset("done", walk.ends[0], 0),
        }
    })
}
