//! The top level of a continuous core: every sample goes through the multiply-add path, and those of a
//! block go to the engine too.

use systolica_netlist::{Builder, Shape, Signal};
use systolica_parts::{
    Circuit, Error,
    learning::{Arrival, Learner, learning_shell_that_waits},
};

use super::{Inputs, and_not, engine, latch, memory::READ_CLOCKS, path, reports, reports::Banks};
use crate::{Program, Schedule, continuous::Path, matrix::Place};

pub(crate) fn continuous(program: &Program, path: &Path) -> Result<Circuit, Error> {
    let mut circuit = in_shell(program, path)?;
    // A source that is faster than the pace waits for as long as the data need.
    (circuit.timing, circuit.pace) = (None, Some(program.continuous_pace(*path)));
    circuit.patience += program.patience();
    Ok(circuit)
}

/// Clocks from any sample to its output.
pub(crate) fn path_latency(program: &Program, path: &Path) -> Option<u64> {
    Some(in_shell(program, path).ok()?.timing?.latency_cycles)
}

/// With the timing that it has while the engine is not late.
fn in_shell(program: &Program, path: &Path) -> Result<Circuit, Error> {
    let hardware = &program.hardware;
    let body = |net: &mut Builder, Arrival { samples, valid, controls }: Arrival, removed: Signal| {
        let engine_is_ready = net.wire("engine_is_ready", Shape::BIT);
        let position = position(net, path.schedule, valid.signal, engine_is_ready);
        let steps = path::steps(net, hardware, *path, &samples, valid);

        let has_input = net.and(steps.is_first_use, position.in_block);
        let has_input = net.register_with_reset("has_input", has_input, 0);
        let value = steps.x.at(net, path::STEP_TIME + READ_CLOCKS).signal;
        let [has_room, is_short] = [1, 0].map(|value| net.number(value));
        let engine = engine(net, program, Inputs { controls, removed, has_input, has_room, value, is_short });
        let receives = engine.fields.a.is_at(net, Place::Input);
        let starts_receiving = net.and(engine.start, receives);
        net.drive(engine_is_ready, starts_receiving);

        let (results, overflows) = path::build(net, hardware, *path, &steps, &engine, position.banks);
        let reports =
            reports::build(net, program, &engine, [overflows, controls.index], Some(position.banks));
        net.describe("A multiply-add path applies the latest matrix to every sample, and a matrix engine learns the next.");
        net.describe("The program is listed in its sequencer. If it is late for a block, the input waits.");
        (
            Learner { results, clocks_per_sample: path.interval(hardware) as u32, settling: 0, reports },
            position.may_take,
        )
    };
    learning_shell_that_waits(hardware.input, hardware.output, &program.ports, &program.learning(), body)
}

/// Where the last sample stands in the schedule, from a clock after its `valid`.
struct Position {
    in_block: Signal,
    banks: Banks,
    /// Whether the next sample may come, from two clocks after that `valid`.
    may_take: Signal,
}

fn position(net: &mut Builder, schedule: Schedule, valid: Signal, engine_is_ready: Signal) -> Position {
    let purpose = "Counts samples, to choose those of each block and the one from which its matrix applies.";
    net.cell("schedule", "schedule", purpose, |net| {
        net.latency(1, "from valid to in_block and bank_in_use, and 2 to may_take");
        let (valid, engine_is_ready) =
            (net.name("valid", valid), net.name("engine_is_ready", engine_is_ready));
        // The samples of the lead are numbered from the end of a period on.
        let (period, last) = (schedule.period() as i128, schedule.first_matrix() as i128 - 1);
        let place = net.state("next_place", Shape::holding(0, last), period);
        let (ends_period, ends_lead, samples) =
            (net.is(place, period - 1), net.is(place, last), net.number(schedule.samples as i128));
        let tests = [
            ("at_start", net.is(place, 0)),
            ("at_end", net.or(ends_period, ends_lead)),
            ("next_in_block", net.lt(place, samples)),
        ];
        let [at_start, at_end, next_in_block] =
            tests.map(|(name, test)| net.register_with_reset(name, test, 0));
        let (next, zero, one) = (net.increment(place), net.number(0), net.number(1));
        let next = net.mux(at_end, zero, next);
        net.update(place, next, valid);

        let swaps = net.and(valid, at_start);
        let swaps = net.name("swaps", swaps);
        let [in_block, in_use, has_had_block, is_filled, engine_waits] =
            ["in_block", "bank_in_use", "has_had_block", "has_matrix", "engine_waits"]
                .map(|name| net.state(name, Shape::BIT, 0));
        let spare = net.not(in_use);
        net.update(in_block, next_in_block, valid);
        for (state, next) in [(in_use, spare), (has_had_block, one), (is_filled, has_had_block)] {
            net.update(state, next, swaps);
        }
        latch(net, engine_waits, engine_is_ready, swaps);
        let is_late = and_not(net, at_start, engine_waits);
        let may_take = net.not(is_late);
        Position {
            in_block,
            banks: Banks { in_use, swaps, is_filled },
            may_take: net.name("may_take", may_take),
        }
    })
}
