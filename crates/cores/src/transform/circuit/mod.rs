//! The transform as a circuit: frame buffers around a network of columns and shuffles.
//!
//! A column finds a butterfly's two inputs at positions that differ in one bit, and its partner at bit 1.
//! Those bits may number lanes or beats, which is how one design serves every lane count.
//! A complex value has one position, and two neighbouring wires of a stream.

mod butterfly;
mod column;
mod complex;
mod ends;
mod gains;
mod layout;
mod products;
mod row;
mod schedule;
mod stages;
mod store;
mod twiddles;
mod window;

use systolica_netlist::{Builder, Shape};
use systolica_parts::stream::{Body, Reorder, Stream, shell_with_ports, throttle};

use self::{layout::Layout, stages::Axis};
use super::plan::Plan;
use crate::{Circuit, Error};

pub(super) fn build(plan: &Plan) -> Result<Circuit, Error> {
    let (request, [input, output]) = (&plan.request, plan.sides());
    if let Some(cells) = request.cells {
        return shell_with_ports(input, output, &request.ports, 1, |net, stream| {
            let stream = ends::signed(net, plan, &stream);
            let (stream, rest) = row::build(net, plan, cells, &stream);
            Body { output: ends::quantise(net, plan, &stream), rest, waiting: 0 }
        });
    }
    let layout = Layout::new(request, &plan.transform);
    let rows = Axis { plan, layout: &layout, number: 0 };
    let burst = input.beats_per_frame.min(request.size / request.lanes) as u32;
    shell_with_ports(input, output, &request.ports, burst, |net, stream| {
        let stream = ends::signed(net, plan, &stream);
        let stream = ends::completed(net, plan, stream);
        let filling = stream.tag.beats - burst;
        let stream = load(net, rows, stream);
        let (stream, rest) = rows.build(net, &stream);
        if plan.transform.axes == 2 {
            return along_columns(net, Axis { number: 1, ..rows }, &stream, rest);
        }
        Body { output: unload(net, rows, stream), rest: filling + rest, waiting: 0 }
    })
}

fn is_in_order(sources: &[usize]) -> bool {
    sources.iter().copied().eq(0..sources.len())
}

/// A network with shuffles needs whole bursts, and so a buffer even for samples that are in its order.
fn load(net: &mut Builder, Axis { plan, layout, .. }: Axis, stream: Stream) -> Stream {
    if layout.is_in_place && is_in_order(&layout.loaded) {
        return stream;
    }
    let sources = window::samples_to_fold(plan, &layout.loaded);
    let buffer = Reorder { sources: &sources, overlapped: !layout.is_loop, open: None };
    let purpose = "Collects the samples and sends them on in the network's order.";
    complex::moved(net, &stream, plan.parts(), |net, stream| {
        buffer.build(net, "input_order", purpose, &stream)
    })
}

fn unload(net: &mut Builder, Axis { plan, layout, .. }: Axis, stream: Stream) -> Stream {
    let (mut stream, sources) = window::overlap_and_add(net, plan, stream, &layout.unloaded);
    let parts = plan.request.values()[1].parts;
    if parts < plan.parts() {
        stream.lanes = stream.lanes.into_iter().step_by(2).collect();
    }
    let mut stream = ends::quantise(net, plan, &stream);
    if !(plan.transform.is_fourier() && is_in_order(&sources)) {
        let buffer = Reorder { sources: &sources, overlapped: !layout.is_loop, open: None };
        stream = complex::moved(net, &stream, parts, |net, stream| in_order(net, &buffer, &stream));
    }
    ends::truncated(net, plan, stream)
}

fn in_order(net: &mut Builder, buffer: &Reorder, stream: &Stream) -> Stream {
    buffer.build(net, "output_order", "Puts the results back in natural order.", stream)
}

impl Plan {
    /// The wires of a value inside the network.
    fn parts(&self) -> usize {
        1 + usize::from(self.transform.is_fourier())
    }
}

/// The second pass over a block whose rows are done. Each transposition also does the reordering
/// that the networks on either side of it need.
fn along_columns(net: &mut Builder, columns: Axis, stream: &Stream, row_rest: u32) -> Body {
    let Axis { plan, layout, .. } = columns;
    let (size, burst) = (plan.request.size, stream.tag.beats);
    let transposed = |row: &dyn Fn(usize) -> usize| -> Vec<_> {
        (0..size * size)
            .map(|position| row(position % size) * size + layout.unloaded[position / size])
            .collect()
    };
    let stream = stream.map(net, |net, k, lane| {
        if lane.frac <= plan.fracs[1] {
            return lane.fit(net, plan.transposed_int_bits());
        }
        net.cell(
            "rounder",
            &format!("rounder{k}"),
            "Drops the guard bits that the columns do not need; ties go to even.",
            |net| {
                net.latency(1, "from x to y");
                lane.named(net, "x")
                    .round_half_even(net, plan.fracs[1])
                    .fit(net, plan.transposed_int_bits())
                    .register(net, "y")
            },
        )
    });
    let open = layout.is_loop.then(|| net.wire("columns_open", Shape::BIT));
    let transposer =
        Reorder { sources: &transposed(&|position| layout.loaded[position]), overlapped: true, open };
    let mut stream =
        transposer.build(net, "transposer", "Collects a block's rows and sends on its columns.", &stream);
    let tag = stream.tag.regrouped(net, burst);
    stream.tag = tag;
    let (stream, column_rest) = columns.build(net, &stream);

    // Both loops keep the slower one's pace, so that the transposer never overflows.
    let rest = row_rest.max(column_rest);
    if let Some(open) = open {
        let is_open = throttle(net, tag, rest);
        net.drive(open, is_open);
    }
    let unload = Reorder { sources: &transposed(&|column| column), overlapped: true, open: None };
    let stream = ends::quantise(net, plan, &stream);
    Body { output: in_order(net, &unload, &stream), rest, waiting: 2 * (size as u32 - 1) * rest }
}
