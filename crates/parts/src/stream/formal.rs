//! The stream parts on their own, built by the code that builds them in a core, for formal proofs.

use systolica_netlist::{Builder, Error, Netlist, Shape};

use super::{Stream, Tag, shell::skid_buffer};
use crate::datapath::Wire;

/// The buffer at a transform's output, for a beat of `width` bits.
pub fn buffer(width: u32) -> Result<Netlist, Error> {
    let mut net = Builder::new();
    let data = net.input("in_data", Shape::unsigned(width));
    let (valid, taken) = (net.input("in_valid", Shape::BIT), net.input("out_ready", Shape::BIT));
    let skid = skid_buffer(&mut net, &[data], valid, taken);
    net.output("in_ready", skid.ready);
    net.output("out_valid", skid.valid);
    net.output_bus("out_data", &skid.payload);
    net.finish()
}

/// The perfect shuffle of frames of `lanes` times `beats` elements, both powers of two, and its latency.
///
/// As in a core, a frame comes as one burst and `enable` stalls everything. `in_beat` is the number
/// of the beat that is due.
pub fn perfect_shuffle(width: u32, lanes: usize, beats: u32) -> Result<(Netlist, u32), Error> {
    let mut net = Builder::new();
    let data = net.input_bus("in_data", Shape::signed(width), lanes);
    let (valid, enable) = (net.input("in_valid", Shape::BIT), net.input("enable", Shape::BIT));
    let latency = net.gated(enable, |net| {
        let tag = Tag::counting(net, "beat", valid, beats, 0);
        let input = Stream { lanes: data.iter().map(|lane| Wire::control(*lane, 0)).collect(), tag };
        let position_bits = input.lane_bits() + beats.ilog2();
        let output = (1..position_bits).fold(input, |stream, bit| stream.swap_position_bits(net, bit));
        let out_valid = output.tag.at(net, output.time()).valid;
        net.output("in_beat", tag.beat);
        net.output("out_valid", out_valid);
        net.output_bus("out_data", &Vec::from_iter(output.lanes.iter().map(|lane| lane.signal)));
        output.time()
    });
    Ok((net.finish()?, latency))
}
