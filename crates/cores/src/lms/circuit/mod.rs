//! The circuit: a row of cells, a tree that sums their terms, and the gain on its way back to them.
//!
//! Each sample starts a *pass*, in which every cell serves its taps, one a clock: it applies the
//! update that is due, then filters with the new weight. Gains wait in a queue for their pass, so
//! no gap in the stream can change a result.
//!
//! A wire's time is that of a pass's first slot, up to the accumulator; from there on it is counted
//! from the last slot. The loop, with `W` as in [`cell`]:
//!
//! ```text
//! clock   1        start - 1   start   W+1      W+2+M   + the tree   + error   lag passes on
//!         sample   arrives     pass    weight   term    sum          gain      the queue's head
//! ```

mod cell;
mod copies;
mod gains;
mod host;
mod line;
mod normaliser;
mod pass;
mod row;
mod sum;

use systolica_fixed::Format;
use systolica_netlist::{Binary, Builder, Shape, Signal};
use systolica_parts::{
    datapath::Wire,
    learning::{Arrival, Controls, Learner, Reports, learning_shell_with_ports},
    math::{Math, Wires},
};

use self::{gains::GainQueue, host::Host, pass::Pass, row::Row};
use super::{arithmetic::Parts, plan::Plan};
use crate::{Circuit, Error, PortOptions, learning::registers::Flag};

/// A pass takes at least this many clocks to find its error, so it may start that much before the
/// normalised step is ready.
const HEAD_START: u32 = 7;

pub(super) fn build(plan: &Plan, ports: &PortOptions) -> Result<Circuit, Error> {
    let (input, output) = (plan.input_side(), plan.side(plan.formats.output));
    learning_shell_with_ports(input, output, ports, &plan.learning(), |net, arrival| {
        body(net, plan, arrival).0
    })
}

/// Clocks from the start of a sample's pass until a pass can apply its update, as counted by
/// building the datapath. It does not depend on the plan's delay.
pub(super) fn loop_clocks(plan: &Plan) -> u32 {
    let net = &mut Builder::new();
    let mut stand_in = |width, signed| net.wire("stand_in", Shape { width, signed });
    let (words, flag) = (&plan.formats, stand_in(1, false));
    let lane = plan.input_side().format;
    let signal = stand_in(lane.width(), lane.is_signed());
    let controls = Controls {
        freeze: flag,
        step: stand_in(words.step.width(), false),
        index: stand_in(Shape::holding(0, plan.init.len() as i128 - 1).width, false),
        code: stand_in(words.weight.width(), true),
        read: flag,
        load: flag,
        pausing: flag,
    };
    let samples = vec![Wire { signal, frac: words.input.frac_bits(), time: 1 }; 2 * plan.parts];
    body(net, plan, Arrival { samples, valid: Wire::control(flag, 1), controls }).1
}

fn body(net: &mut Builder, plan: &Plan, Arrival { samples, valid, controls }: Arrival) -> (Learner, u32) {
    let (lane, math) = (plan.input_side().format, &mut Wires::new(net, plan.dsp));
    let in_own_format = |(sample, format): (Wire, Format)| match format == lane {
        true => sample,
        false => math.cast(Wire { frac: format.frac_bits(), ..sample }, format),
    };
    let samples = Vec::from_iter(samples.into_iter().zip(plan.lane_formats()).map(in_own_format));
    let (x, d) = samples.split_at(plan.parts);
    let x = Parts::of(x).map(|x| plan.operand(&mut Wires::new(net, plan.dsp), x));
    let step = Wire { signal: controls.step, frac: plan.formats.step.frac_bits(), time: 0 };
    let rate = valid.marking(net, |net| {
        plan.normaliser.as_ref().map(|normaliser| normaliser::rate(net, plan, normaliser, x, valid, step))
    });
    let start = rate.map_or(0, |rate| rate.time.saturating_sub(HEAD_START)).max(x.re.time + 1);

    let arrives = flag_at(net, valid, start - 1);
    let pass = Pass::new(net, plan, arrives, &controls);
    let (queue, host) = (GainQueue::new(net, plan, &pass), Host::new(net, plan, &controls));
    let row = pass.filters.marking(net, |net| Row::new(net, plan, &pass, x, queue.head, &host));
    let sums = pass.filters.marking(net, |net| sum::sums(net, plan, &pass, &row.terms, Parts::of(d)));
    let (weight, latency) = host.read(net, plan, &pass, &row);

    let rate = rate.map(|rate| pass.held(net, plan, "rate", rate));
    let ends = pass.ends(net, sums.re.0.time);
    let purpose = "Turns the sum into y and e, and into the gain that will update the weights.";
    let (gain, results, saturated) = net.cell("error", "error", purpose, |net| {
        let (ends, sums) = (
            ends.named(net, "valid"),
            sums.map_named("", |part, (sum, d)| {
                (sum.named(net, &format!("sum{part}")), d.named(net, &format!("d{part}")))
            }),
        );
        // The step stands still, so it needs no delay to meet the error.
        let rate = rate.unwrap_or(Wire { time: ends.time + 1, ..step }).named(net, "rate");
        ends.marking(net, |net| {
            let math = &mut Wires::new(net, plan.dsp);
            let gain = sums.map(|(sum, _)| plan.gain(math, sum, rate));
            let gain = gain.map_named("gain", |name, gain| {
                gain.map(|field, wire| wire.named(math.net, &format!("{name}_{field}")))
            });
            let results = sums.map(|(sum, d)| plan.results(math, sum, d));
            let span = format!("from the sum to the gain, and {} to e", results.re[1].time - ends.time);
            math.net.latency(gain.re.mantissa.time - ends.time, &span);
            (gain, results, math.saturated(ends))
        })
    });
    queue.fill(net, plan, &pass, gain);

    let last_slot = plan.slots as u32 - 1;
    let results = (0..2).flat_map(|lane| results.iter().map(move |pair| pair[lane])).collect::<Vec<_>>();
    let time = results.iter().map(|result| result.time).fold(0, u32::max);
    let results =
        results.iter().map(|result| Wire { time: time + last_slot, ..result.at(net, time) }).collect();
    let flags: Vec<_> = row.saturated.iter().copied().chain([saturated]).collect();
    let reports = Reports {
        flags: vec![(Flag::Saturated, any(net, "any_saturated", &flags, true).0)],
        iterations: None,
        exponent: None,
        weight,
        latency,
        pause: if last_slot == 0 { 0 } else { start + last_slot + 1 },
    };
    let settling = reports.pause + latency + time + 16;
    let loop_clocks =
        (gain.re.mantissa.time + last_slot).max(row.history_time + plan.slack()) - start - plan.slack();
    (Learner { results, clocks_per_sample: plan.clocks_per_sample, settling, reports }, loop_clocks)
}

/// A flag delayed until `time`, and low after a reset.
fn flag_at(net: &mut Builder, flag: Wire, time: u32) -> Wire {
    Wire::control(net.delay_with_reset(flag.signal, time - flag.time), time)
}

/// `value` while `keeps` is 1, else zero. A selection would become a register's own reset, and on
/// ECP5 registers with different resets cannot share a tile, which drives them from their multiplier.
fn masked(net: &mut Builder, keeps: Signal, value: Signal) -> Signal {
    let mask = net.resize(keeps, Shape::signed(1));
    net.binary(Binary::And, value, mask, value.shape())
}

/// The bitwise or of `signals` through a tree of registers, and the clocks that it takes.
fn any(net: &mut Builder, name: &str, signals: &[Signal], resets: bool) -> (Signal, u32) {
    if let [only] = signals {
        return (*only, 0);
    }
    let merge = |group: &[Signal]| {
        let merged = group[1..].iter().fold(group[0], |merged, signal| net.or(merged, *signal));
        if resets { net.register_with_reset(name, merged, 0) } else { net.register(name, merged) }
    };
    let level: Vec<_> = signals.chunks(4).map(merge).collect();
    let (merged, clocks) = any(net, name, &level, resets);
    (merged, clocks + 1)
}
