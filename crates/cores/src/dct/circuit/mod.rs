//! The transform as a circuit: frame buffers around a network of columns and shuffles.
//!
//! A column always finds a butterfly's two inputs at positions that differ in bit 0, and its
//! partner at bit 1. Those bits may number lanes or beats, which is how one design serves every
//! lane count.

mod column;
mod gains;
mod layout;
mod stages;

use systolica_netlist::{Builder, Shape};
use systolica_parts::{
    datapath::Wire,
    stream::{Body, Reorder, Stream, shell_with_ports, throttle},
};

use self::{layout::Layout, stages::Axis};
use super::{Options, plan::Plan};
use crate::{Circuit, Error, Side};

pub(super) fn build(plan: &Plan, options: &Options, input: Side, output: Side) -> Result<Circuit, Error> {
    let layout = Layout::new(&plan.transform, options.arch);
    let rows = Axis { plan, options, layout: &layout, number: 0 };
    shell_with_ports(input, output, &options.ports, (options.size / options.lanes) as u32, |net, stream| {
        let stream = stream.map(net, |net, _, lane| lane.cast(net, lane.signed_int_bits(), lane.frac));
        let load = Reorder { sources: &layout.loaded, overlapped: !layout.is_loop, open: None };
        let stream = load.build(
            net,
            "input_order",
            "Collects the samples and sends them on in the network's order.",
            &stream,
        );
        let (stream, rest) = rows.build(net, &stream);
        if plan.transform.axes == 2 {
            return along_columns(net, Axis { number: 1, ..rows }, &stream, rest);
        }
        let unload = Reorder { sources: &layout.unloaded, overlapped: !layout.is_loop, open: None };
        Body { output: finish(net, plan, &stream, &unload), rest, waiting: 0 }
    })
}

/// The second pass over a block whose rows are done. Each transposition also does the reordering
/// that the networks on either side of it need.
fn along_columns(net: &mut Builder, columns: Axis, stream: &Stream, row_rest: u32) -> Body {
    let Axis { plan, layout, options, .. } = columns;
    let (size, burst) = (options.size, stream.tag.beats);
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
    Body { output: finish(net, plan, &stream, &unload), rest, waiting: 2 * (size as u32 - 1) * rest }
}

fn finish(net: &mut Builder, plan: &Plan, stream: &Stream, unload: &Reorder) -> Stream {
    let stream = net.watching(stream.tag.valid, stream.tag.time, |net| round_output(net, plan, stream));
    unload.build(net, "output_order", "Puts the results back in natural order.", &stream)
}

/// Undoes the network's gain, rounds to the output format and saturates if that is too narrow.
fn round_output(net: &mut Builder, plan: &Plan, stream: &Stream) -> Stream {
    let rounds = match plan.transform.gain_bits() {
        0 => "Rounds".into(),
        bits => format!("Divides by {}, the network's gain, and rounds", 1 << bits),
    };
    let clips = if plan.saturates() { ", then clips to its range" } else { "" };
    let purpose = format!("{rounds} to the output format, ties to even{clips}.");
    stream.map(net, |net, k, lane| {
        net.cell("quantiser", &format!("quantiser{k}"), &purpose, |net| {
            let x = lane.named(net, "x").scaled(-plan.transform.gain_bits());
            let register = |net: &mut Builder, wire: Wire, name, is_logic| {
                if is_logic { wire.register(net, name) } else { wire }
            };
            let rounded =
                x.round_half_even(net, plan.output.frac_bits()).fit(net, plan.full_output.int_bits());
            let rounded = register(net, rounded, "rounded", x.frac > rounded.frac);
            let (clipped, _) = rounded.saturate(net, plan.output);
            let y = register(net, clipped, "clipped", plan.saturates()).named(net, "y");
            net.latency(y.time - x.time, "from x to y");
            y
        })
    })
}
