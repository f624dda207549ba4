//! The multiply-add path of a continuous core: a systolic row of cells, each with its own rows of the matrix.
//!
//! A sample's channels pass along the row one a clock, once for each output that a cell gives. The first
//! channel, where a product takes `M` clocks; each cell is a clock behind the one before:
//!
//! ```text
//! clock    1       2      3         4       5         6           6+M       7+M   8+M
//! sample   valid   step   raw mean  mean    centred
//! cell 0                  address   raw     stored    x, weight   product   sum   result, after the last channel
//! ```

use systolica_netlist::{Binary, Builder, Shape, Signal};
use systolica_parts::datapath::{Multiplier, Wire};

use super::{
    Engine, Flow, and_not,
    array::{Term, accumulate, merged},
    latch,
    memory::Write,
    ports::{gathered, received},
    reports::Banks,
    rounding::{SHIFT_CLOCKS, shift_right},
};
use crate::{
    Hardware,
    continuous::{GUARD_BITS, Path},
    matrix::Place,
};

/// The clock of a sample's first step.
pub(super) const STEP_TIME: u32 = 2;

/// One channel of a sample a clock, from [`STEP_TIME`].
pub(super) struct Steps {
    /// As a program receives it.
    pub x: Wire,
    /// 1 on the steps of the first tile of outputs.
    pub is_first_use: Signal,
    term: Term,
    channel: Signal,
    /// Of the weight, in a bank of each cell.
    address: Signal,
    /// Whether the first cell's weight is on the matrix's diagonal.
    on_diagonal: Signal,
}

fn tiles(hardware: &Hardware, path: Path) -> usize {
    hardware.output.lanes.div_ceil(path.cells)
}

fn counter(net: &mut Builder, name: &str, count: usize) -> Signal {
    net.state(name, Shape::holding(0, count as i128 - 1), 0)
}

/// Makes `counter` go to 0 on `clears`, and else go up `by` on `counts`.
fn count(net: &mut Builder, counter: Signal, by: usize, [clears, counts]: [Signal; 2]) {
    let (by, zero) = (net.number(by as i128), net.number(0));
    let next = net.binary(Binary::Add, counter, by, counter.shape());
    let (next, changes) = (net.mux(clears, zero, next), net.or(clears, counts));
    net.update(counter, next, changes);
}

pub(super) fn steps(
    net: &mut Builder,
    hardware: &Hardware,
    path: Path,
    samples: &[Wire],
    valid: Wire,
) -> Steps {
    let (channels, tiles) = (samples.len(), tiles(hardware, path));
    net.cell(
        "steps",
        "steps",
        "Holds a sample, and steps through its channels for each tile of outputs.",
        |net| {
            net.latency(1, "from valid to the first step");
            let valid = net.name("valid", valid.signal);
            let running = net.state("running", Shape::BIT, 0);
            let (channel, address) =
                (counter(net, "channel", channels), counter(net, "address", tiles * channels));
            let last_row = (tiles - 1) * path.cells;
            let first_row = counter(net, "first_row", last_row + 1);
            let (first, at_end) = (net.is(channel, 0), net.is(channel, channels as i128 - 1));
            let (last, in_last_tile) = (net.and(running, at_end), net.is(first_row, last_row as i128));
            let (last, in_last_tile) = (net.label("last", last), net.label("in_last_tile", in_last_tile));
            let ends = net.and(last, in_last_tile);
            let ends = net.label("ends", ends);
            latch(net, running, valid, ends);
            count(net, channel, 1, [last, running]);
            count(net, address, 1, [ends, running]);
            count(net, first_row, path.cells, [ends, last]);

            let ring = Vec::from_iter(
                (0..channels).map(|k| net.state(&format!("ring{k}"), samples[k].signal.shape(), None)),
            );
            for (k, sample) in samples.iter().enumerate() {
                let sample = net.name(&format!("sample{k}"), sample.signal);
                let next = net.mux(valid, sample, ring[(k + 1) % channels]);
                net.update(ring[k], next, None);
            }
            let x = received(net, Wire { signal: ring[0], frac: samples[0].frac, time: STEP_TIME }, hardware);
            let (in_first_tile, on_diagonal) = (net.is(first_row, 0), net.eq(channel, first_row));
            let [is_first_use, on_diagonal] = [in_first_tile, on_diagonal].map(|flag| net.and(running, flag));
            Steps {
                x: x.named(net, "x"),
                is_first_use: net.name("is_first_use", is_first_use),
                term: Term { valid: running, first: net.name("first", first), last, in_last_tile },
                channel,
                address,
                on_diagonal: net.name("on_diagonal", on_diagonal),
            }
        },
    )
}

/// What a cell hands to the next. Against the clocks of the diagram, `x` is at 5, `address` at 2 and the rest at 4.
#[derive(Clone, Copy)]
struct Link {
    x: Signal,
    address: Signal,
    term: Term,
    has_matrix: Signal,
    on_diagonal: Signal,
}

/// The lanes of the output, and a flag that is 1 for each result that saturates.
pub(super) fn build(
    net: &mut Builder,
    hardware: &Hardware,
    path: Path,
    steps: &Steps,
    engine: &Engine,
    banks: Banks,
) -> (Vec<Wire>, Signal) {
    let purpose = "Takes the mean off each sample, multiplies it by the matrix, and scales the sums.";
    net.cell("path", "path", purpose, |net| {
        let (channels, outputs, centred) =
            (hardware.input.lanes, hardware.output.lanes, Path::centred_format(hardware));
        let (shape, new_mean) = (Shape::signed(centred.width()), engine.results_to(net, Place::Mean));
        let means = net.ram("means", shape, 2 * channels.next_power_of_two());
        let new_at = net.resize(engine.write.address, steps.channel.shape());
        let [write_at, read_at] = banks.addresses(net, [new_at, steps.channel]);
        let value = net.resize(new_mean.value, shape);
        net.write_apart(means, write_at, value, new_mean.valid);
        let mean_at = |net: &mut Builder, name: &str, address: Signal, has_matrix: Signal, time: u32| {
            let (raw, has_matrix, zero) = (
                net.read(&format!("{name}_raw"), means, address, None),
                net.delay(has_matrix, 1),
                net.number(0),
            );
            let signal = net.mux(has_matrix, raw, zero);
            Wire { signal, frac: centred.frac_bits(), time: time + 1 }.register(net, name)
        };
        let mean = mean_at(net, "mean", read_at, banks.is_filled, STEP_TIME);
        let x = steps.x.minus(net, mean).fit(net, centred.int_bits()).register(net, "centred");

        let (sums, first_sum) = row(net, hardware, path, steps, x, engine, banks);
        // A sample's sums come within its interval, so these hold for all of them.
        let [in_use, is_filled] =
            [banks.in_use, banks.is_filled].map(|flag| net.delay(flag, first_sum - 1 - STEP_TIME));
        let right = right_shift(net, hardware, path, engine, banks, [in_use, is_filled]);
        let rights = std::array::from_fn(|clock| net.delay(right, clock as u32));
        let (shifted, _) = shift_right(net, sums.value, Path::left_shift(hardware), rights);
        let term = Wire { signal: shifted, frac: path.frac + GUARD_BITS, time: first_sum + SHIFT_CLOCKS };
        let mut total = term.saturate(net, path.term_format(hardware)).0.register(net, "term");
        if path.keeps_mean {
            let (output, [in_use, is_filled]) =
                (counter(net, "output_channel", outputs), [in_use, is_filled].map(|flag| net.delay(flag, 1)));
            let at_end = net.is(output, outputs as i128 - 1);
            let ends = net.and(sums.valid, at_end);
            count(net, output, 1, [ends, sums.valid]);
            let address = net.concat(&[in_use, output]);
            let mean = mean_at(net, "kept_mean", address, is_filled, first_sum).floor(net, total.frac);
            total = total.plus(net, mean).register(net, "total");
        }
        let half = total.with(net.number(1 << (GUARD_BITS - 1)));
        let rounded = total.plus(net, half).floor(net, path.frac).register(net, "rounded");
        let format = hardware.output.format;
        let (code, fits) = rounded.floor(net, format.frac_bits()).saturate(net, format);
        let valid = net.delay_with_reset(sums.valid, code.time - first_sum);

        let last_output = (outputs - 1) / path.cells * channels + (outputs - 1) % path.cells;
        let time = code.time + 1 + last_output as u32;
        net.latency(time - STEP_TIME, "from a sample's first step until every lane has its output");
        let lanes = gathered(net, code.signal, valid, outputs).into_iter().map(|signal| Wire {
            signal,
            time,
            ..code
        });
        let overflows = and_not(net, valid, fits);
        (lanes.collect(), net.register_with_reset("overflows", overflows, 0))
    })
}

/// The shift of the bank that is `in_use`, a clock later, or that which passes the input through.
fn right_shift(
    net: &mut Builder,
    hardware: &Hardware,
    path: Path,
    engine: &Engine,
    banks: Banks,
    [in_use, is_filled]: [Signal; 2],
) -> Signal {
    let (shape, scale) =
        (Shape::holding(0, Path::longest_shift(hardware).into()), engine.results_to(net, Place::Scale));
    let [first, second] = [0, 1].map(|bank| {
        let (shift, is_spare) =
            (net.state(&format!("bank{bank}_shift"), shape, None), net.is(banks.in_use, 1 - bank));
        let writes = net.and(scale.valid, is_spare);
        net.update(shift, scale.value, writes);
        shift
    });
    let (learnt, passing) =
        (net.mux(in_use, second, first), net.constant(shape, path.passing(hardware).1.into()));
    let right = net.mux(is_filled, learnt, passing);
    net.register("right_shift", right)
}

/// The sums of all the cells in the order of the outputs, and the clock of the first.
fn row(
    net: &mut Builder,
    hardware: &Hardware,
    path: Path,
    steps: &Steps,
    x: Wire,
    engine: &Engine,
    banks: Banks,
) -> (Flow, u32) {
    let (channels, outputs, entry) =
        (hardware.input.lanes, hardware.output.lanes, engine.results_to(net, Place::Matrix));
    // The engine gives the matrix row by row, and the rows go to the cells in turn.
    let (owner, tile_start) =
        (counter(net, "owner", path.cells), counter(net, "tile_start", tiles(hardware, path) * channels));
    let (ends_row, is_last) = (net.and(entry.valid, engine.ends_row), net.is(owner, path.cells as i128 - 1));
    let ends_tile = net.and(ends_row, is_last);
    let (wraps, column) = (net.or(engine.start, ends_tile), counter(net, "column", channels));
    count(net, column, 1, [ends_row, entry.valid]);
    count(net, owner, 1, [wraps, ends_row]);
    count(net, tile_start, channels, [engine.start, ends_tile]);
    let new_at = net.binary(Binary::Add, tile_start, column, steps.address.shape());
    let [write_at, address] = banks.addresses(net, [new_at, steps.address]);
    let (write_at, written) = (net.register("write_at", write_at), net.register("written", entry.value));

    let [has_matrix, on_diagonal] = [banks.is_filled, steps.on_diagonal].map(|flag| net.delay(flag, 2));
    let (mut link, mut sums) =
        (Link { x: x.signal, address, term: steps.term.later(net, 2), has_matrix, on_diagonal }, Vec::new());
    let mut clocks = 0;
    for k in 0..path.cells {
        let is_its_row = net.is(owner, k as i128);
        let enable = net.and(entry.valid, is_its_row);
        let write = Write {
            address: write_at,
            value: written,
            enable: net.register(&format!("cell{k}_writes"), enable),
        };
        let sum;
        let has_tail = net.number((k <= (outputs - 1) % path.cells).into());
        let purpose = "Multiplies the passing channel by a weight from its own memory, and accumulates.";
        (link, sum, clocks) = net.cell("path_mac", &format!("cell{k}"), purpose, |net| {
            cell(net, hardware, path, link, write, has_tail)
        });
        sums.push(sum);
    }
    let (sums, merging) = merged(net, sums);
    (sums, x.time + channels as u32 - 1 + clocks + merging)
}

/// Its sum is zero except on the clock when it is valid. Also returns the clocks from the last `x` to that.
fn cell(
    net: &mut Builder,
    hardware: &Hardware,
    path: Path,
    link: Link,
    write: Write,
    has_tail: Signal,
) -> (Link, Flow, u32) {
    let [x, address, has_matrix, on_diagonal, has_tail, write_at, written, writes] = [
        ("x_in", link.x),
        ("address_in", link.address),
        ("has_matrix_in", link.has_matrix),
        ("on_diagonal_in", link.on_diagonal),
        ("has_tail", has_tail),
        ("write_address", write.address),
        ("write_value", write.value),
        ("write_enable", write.enable),
    ]
    .map(|(name, signal)| net.name(name, signal));
    let term = link.term.named(net);
    // The next cell's diagonal is a step later, unless that would be in another row.
    let is_spare = and_not(net, term.in_last_tile, has_tail);
    let stops = net.or(term.last, is_spare);
    let goes_on = and_not(net, on_diagonal, stops);
    let goes_on = net.register("diagonal_goes_on", goes_on);
    let term = term.unless_spare(net, has_tail).later(net, 1);
    let [x, address, has_matrix, on_diagonal] =
        [("x", x), ("address", address), ("has_matrix", has_matrix), ("on_diagonal", on_diagonal)]
            .map(|(name, signal)| net.register(name, signal));

    let ram = net.ram("weights", written.shape(), 1 << address.width());
    net.write_apart(ram, write_at, written, writes);
    let raw = net.read("raw", ram, address, None);
    let [diagonal, zero] =
        [path.passing(hardware).0, 0].map(|code| net.constant(written.shape(), code.into()));
    let (stored, passing) = (net.register("stored", raw), net.mux(on_diagonal, diagonal, zero));
    let weight = net.mux(has_matrix, stored, passing);
    let weight = net.register("weight", weight);
    let product = Multiplier(hardware.dsp).times(net, Wire::control(weight, 0), Wire::control(x, 0), 0);
    let summed = term.later(net, 1 + product.time);
    let (sum, is_complete) = (
        accumulate(net, Path::sum_bits(hardware), product.signal, summed),
        net.delay_with_reset(summed.last, 1),
    );
    let result = net.mux(is_complete, sum, zero);
    let result = Flow { value: result, valid: is_complete }.register(net, "result");
    net.latency(product.time + 3, "from the last x_in to result, and 1 to the next cell");
    (Link { x, address, term, has_matrix, on_diagonal: net.delay(goes_on, 1) }, result, product.time + 3)
}
