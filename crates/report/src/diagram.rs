//! A block diagram of a netlist's top level.

use std::collections::{BTreeMap, BTreeSet, HashSet};

use maud::{Markup, html};
use systolica_netlist::{Binary, Contents, Direction, Netlist, Op, ScopeId, Signal};

const WIDTH: usize = 860;
const BOX_LEFT: usize = 110;
const BOX_WIDTH: usize = WIDTH - 2 * BOX_LEFT;
const BOX_HEIGHT: usize = 42;
const PITCH: usize = 60;
/// Arrows that pass other blocks keep to these many lanes on each side.
const LANES: usize = 11;

/// Like cells of the top level, or the ports at one end.
#[derive(Default)]
struct Block {
    name: String,
    purpose: String,
    cells: usize,
    multipliers: usize,
    register_bits: u64,
    memory_bits: u64,
}

impl Block {
    fn contents(&self) -> String {
        let counts = [
            (self.cells as u64 * u64::from(self.cells > 1), "cells"),
            (self.multipliers as u64, "×"),
            (self.register_bits, "FF"),
            (self.memory_bits, "memory bits"),
        ];
        let words = counts.iter().filter(|(count, _)| *count > 0).map(|(count, unit)| match *unit {
            "×" => format!("{count} multiplier{}", if *count == 1 { "" } else { "s" }),
            _ => format!("{count} {unit}"),
        });
        Vec::from_iter(words).join(", ")
    }
}

/// The blocks from input to output, and for each scope the block that it is in; `None` at the top.
fn gather(netlist: &Netlist) -> (Vec<Block>, Vec<Option<usize>>) {
    let end =
        |name: &str, purpose: &str| Block { name: name.into(), purpose: purpose.into(), ..Block::default() };
    let (mut blocks, mut places) = (vec![end("s_axis", "The input stream.")], Vec::<Option<usize>>::new());
    for (scope, name) in netlist.scopes().iter().zip(netlist.family_names()) {
        places.push(match scope.parent {
            Some(0) => {
                let place = blocks.iter().position(|block| block.name == name).unwrap_or_else(|| {
                    blocks.push(end(&name, &scope.purpose));
                    blocks.len() - 1
                });
                blocks[place].cells += 1;
                Some(place)
            }
            parent => parent.and_then(|parent| places[parent]),
        });
    }
    for (node, place) in netlist.nodes().iter().filter_map(|node| Some((node, places[node.scope]?))) {
        blocks[place].multipliers += usize::from(matches!(node.op, Op::Binary(Binary::Mul, ..)));
        blocks[place].register_bits +=
            if matches!(node.op, Op::Register { .. }) { node.shape.width.into() } else { 0 };
    }
    for (memory, place) in
        netlist.memories().iter().filter_map(|memory| Some((memory, places[memory.scope]?)))
    {
        blocks[place].memory_bits += memory.depth as u64 * u64::from(memory.shape.width);
    }
    blocks.push(end("m_axis", "The output stream."));
    (blocks, places)
}

/// From which block to which data flows, followed through the top level's own logic.
fn arrows(netlist: &Netlist, places: &[Option<usize>], last: usize) -> BTreeSet<(usize, usize)> {
    let lanes = |name: &str, direction| {
        netlist
            .port(name)
            .filter(|port| port.direction == direction)
            .map(|port| port.lanes.clone())
            .unwrap_or_default()
    };
    let inputs = HashSet::<Signal>::from_iter(lanes("s_axis_tdata", Direction::Input));
    let mut read = BTreeMap::from([(last, lanes("m_axis_tdata", Direction::Output))]);
    let mut note = |scope: ScopeId, operands: Vec<Signal>| {
        places[scope].inspect(|&place| read.entry(place).or_default().extend(operands));
    };
    netlist.nodes().iter().for_each(|node| note(node.scope, data_operands(&node.op)));
    for memory in netlist.memories() {
        if let Contents::Ram(port) = memory.contents {
            note(memory.scope, vec![port.data, port.address]);
        }
    }
    let mut arrows = BTreeSet::new();
    for (to, mut pending) in read {
        let mut seen = HashSet::new();
        while let Some(signal) = pending.pop() {
            let node = netlist.node(signal);
            match places[node.scope].or(inputs.contains(&signal).then_some(0)) {
                _ if signal.width() == 1 || matches!(node.op, Op::Const(_)) || !seen.insert(signal) => {}
                Some(from) => arrows.extend((from != to).then_some((from, to))),
                None => pending.extend(data_operands(&node.op)),
            }
        }
    }
    arrows
}

fn data_operands(op: &Op) -> Vec<Signal> {
    if let Op::Select(_, options) = op { options.clone() } else { op.operands() }
}

pub(crate) fn blocks(netlist: &Netlist) -> Markup {
    let (blocks, places) = gather(netlist);
    let arrows = arrows(netlist, &places, blocks.len() - 1);
    let is_linked = |block: &usize| arrows.iter().any(|&(from, to)| from == *block || to == *block);
    let shown = Vec::from_iter((0..blocks.len()).filter(is_linked));
    let row = |block: usize| shown.partition_point(|&other| other < block);
    let mut links = Vec::from_iter(arrows.iter().map(|&(from, to)| (row(from), row(to))));
    links.sort_by_key(|(from, to)| from.abs_diff(*to));

    // Each side has lanes, each with the rows that it already runs between and the row that feeds it.
    let mut sides = [const { Vec::<Vec<(usize, usize, usize)>>::new() }; 2];
    let path = |(from, to): (usize, usize)| {
        if to == from + 1 {
            return format!("M{} {}V{}", WIDTH / 2, from * PITCH + BOX_HEIGHT + 1, to * PITCH);
        }
        let (lanes, low, high) = (&mut sides[usize::from(to > from)], from.min(to), from.max(to));
        let is_free =
            |lane: &Vec<_>| lane.iter().all(|&(a, b, source)| source == from || b < low || a > high);
        let lane = lanes.iter().position(is_free).unwrap_or(lanes.len());
        lanes.resize(lanes.len().max(lane + 1), Vec::new());
        lanes[lane].push((low, high, from));
        let reach = 16 + 9 * (lane % LANES);
        let (edge, outside) = if to > from {
            (BOX_LEFT + BOX_WIDTH, BOX_LEFT + BOX_WIDTH + reach)
        } else {
            (BOX_LEFT, BOX_LEFT - reach)
        };
        format!("M{edge} {}H{outside}V{}H{edge}", from * PITCH + 30, to * PITCH + 13)
    };
    let (paths, height) = (Vec::from_iter(links.into_iter().map(path)), shown.len() * PITCH - 14);
    html! {
        svg width=(WIDTH) height=(height) viewBox={ "0 0 " (WIDTH) " " (height) } font-family="sans-serif" font-size="12" role="img" aria-label="Block diagram" {
            marker #tip viewBox="0 0 8 8" refX="8" refY="4" markerWidth="7" markerHeight="7" orient="auto" {
                path d="M0 0L8 4L0 8z" fill="#57606a" {}
            }
            @for path in paths { path d=(path) fill="none" stroke="#57606a" marker-end="url(#tip)" {} }
            @for (row, block) in shown.iter().map(|&block| &blocks[block]).enumerate() {
                g transform={ "translate(" (BOX_LEFT) " " (row * PITCH + 1) ")" } {
                    rect width=(BOX_WIDTH) height=(BOX_HEIGHT) rx="5" stroke="#0072b2" fill=(if block.cells == 0 { "#fff" } else { "#eaf4fb" }) {}
                    text x="10" y="17" font-size="14" font-weight="bold" { (block.name) }
                    text x=(BOX_WIDTH - 10) y="17" text-anchor="end" fill="#57606a" { (block.contents()) }
                    text x="10" y="34" { (block.purpose) }
                }
            }
        }
    }
}
