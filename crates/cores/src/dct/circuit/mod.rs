//! The transform as a circuit: frame buffers around a network of columns and shuffles.
//!
//! A column always finds a butterfly's two inputs at positions that differ in bit 0, and its
//! partner at bit 1. Those bits may number lanes or beats, which is how one design serves every
//! lane count.

mod column;
mod gains;
mod layout;
mod stages;

use systolica_netlist::Builder;

use self::{layout::Layout, stages::Axis};
use super::{Options, widths::Plan};
use crate::{
    Circuit, Error, Side,
    datapath::Wire,
    stream::{Body, Reorder, Stream, shell},
};

pub(super) fn build(plan: &Plan, options: &Options, input: Side, output: Side) -> Result<Circuit, Error> {
    let layout = Layout::new(&plan.transform, options.arch);
    let axis = Axis { plan, options, layout: &layout, number: 0 };
    shell(input, output, (options.size / options.lanes) as u32, |net, stream| {
        let overlapped = !layout.is_loop;
        let stream = stream.map(net, |net, _, lane| lane.cast(net, lane.signed_int_bits(), lane.frac));
        let load = Reorder { sources: &layout.loaded, overlapped, open: None };
        let stream = load.build(
            net,
            "input_order",
            "Collects a frame and sends it on in the network's order.",
            &stream,
        );
        let (stream, rest) = axis.build(net, &stream);
        let stream = round_output(net, plan, &stream);
        let unload = Reorder { sources: &layout.unloaded, overlapped, open: None };
        let output = unload.build(net, "output_order", "Puts the results back in natural order.", &stream);
        Body { output, rest, waiting: 0 }
    })
}

/// Undoes the network's gain, rounds to the output format and saturates if that is too narrow.
fn round_output(net: &mut Builder, plan: &Plan, stream: &Stream) -> Stream {
    stream.map(net, |net, k, lane| {
        net.cell(
            "quantiser",
            &format!("quantiser{k}"),
            "Rounds to the output format, ties to even, then clips to its range.",
            |net| {
                let x = lane.named(net, "x").scaled(-plan.transform.gain_bits());
                let register = |net: &mut Builder, wire: Wire, name, is_logic| {
                    if is_logic { wire.register(net, name) } else { wire }
                };
                let rounded =
                    x.round_half_even(net, plan.output.frac_bits()).fit(net, plan.full_output.int_bits());
                let rounded = register(net, rounded, "rounded", x.frac > rounded.frac);
                let clipped = rounded.saturate(net, plan.output);
                register(net, clipped, "clipped", plan.saturates()).named(net, "y")
            },
        )
    })
}
