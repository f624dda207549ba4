//! The matrix engine: what the number of cells changes, and its waveforms.

use systolica_sim::{
    Engine, Probes, Simulator, Waveform,
    stream::{Bench, Traffic},
};

use crate::{
    fastica::signals::{Run, at_level, codes, mixing, sources},
    support::{core, subject},
};

#[test]
fn the_number_of_cells_changes_no_bit() {
    let mixtures = at_level(mixing(6, 20.0, 1) * sources(6, 300, 1), 0.9);
    let runs = [1, 2, 4, 6].map(|cells| {
        Run::new(
            core(&format!("fastica --channels 6 --samples 300 --max-iterations 5 --pes {cells}")).as_ref(),
            &mixtures,
        )
    });
    assert!(runs.iter().all(|run| run.outputs == runs[0].outputs && run.learnt == runs[0].learnt));
    assert!(runs.is_sorted_by(|fewer, more| fewer.clocks > more.clocks));
}

/// Prints the table in the manual.
#[test]
fn the_multipliers_are_busy_on_most_clocks_of_an_iteration() {
    let mixtures = at_level(mixing(8, 10.0, 1) * sources(8, 4096, 1), 0.9);
    for cells in 1..=8 {
        let [one, three] = [1, 3].map(|count| {
            let words = format!(
                "fastica --channels 8 --samples 4096 --pes {cells} --max-iterations {count} --tolerance 0"
            );
            Run::new(core(&words).as_ref(), &mixtures).clocks
        });
        // Only the two products over the block count as work.
        let (clocks, products) = ((three - one) / 2, 2 * 4096 * 8 * 8);
        let busy = f64::from(products) / (clocks * cells) as f64;
        println!(
            "{cells} cells: {clocks} clocks an iteration, {:.0} % busy; {one} for a block of one",
            100.0 * busy
        );
        assert!(busy > 0.7 || 8 % cells != 0);
    }
}

/// `signals` for `clocks`, from the first clock on which `trigger` is 1.
pub fn waveform(words: &str, trigger: &str, clocks: usize, signals: &[&str]) -> String {
    let core = core(words);
    let (subject, side) = (subject(core.as_ref(), "core"), core.input());
    let input = codes(core.as_ref(), &at_level(sources(side.lanes, side.beats_per_frame, 1), 100.0));
    let (netlist, mut beats) = (&subject.circuit.netlist, input.chunks(side.lanes));
    let simulator = Simulator::new(netlist, Engine::Jit, Probes::Named).unwrap();
    let mut bench = Bench::new(simulator, subject.framing(), Traffic::default()).unwrap();
    let (mut waveform, trigger, mut recorded) =
        (Waveform::new(netlist, signals).unwrap(), netlist.find(trigger).unwrap(), 0);
    while recorded < clocks {
        let clock = bench.monitor().clock();
        bench.step(|beat| beats.next().map(|codes| beat.copy_from_slice(codes)).is_some()).unwrap();
        if recorded > 0 || bench.simulator().get(trigger) == 1 {
            waveform.record(clock, bench.simulator());
            recorded += 1;
        }
    }
    format!("{words}\n\n{waveform}")
}

#[test]
fn waveform_of_a_block_coming_in() {
    let signals = [
        "s_axis_tready",
        "s_axis_tdata@s_axis_tready",
        "sequencer.address",
        "sequencer.start",
        "issue.steps",
        "write_value@write_enable",
        "done",
    ];
    insta::assert_snapshot!(waveform(
        "whiten --channels 2 --samples 3 --in-format I8F0",
        "done",
        32,
        &signals
    ));
}

#[test]
fn waveform_of_cells_finishing_in_turn() {
    let signals = [
        "array.cell0.last",
        "array.cell1.last",
        "array.cell2.last",
        "sum@sum_valid",
        "write_value@write_enable",
    ];
    let words = "whiten --channels 3 --samples 4 --in-format I8F0";
    insta::assert_snapshot!(waveform(words, "array.cell0.last", 18, &signals));
}

#[test]
fn waveform_of_sources_going_out() {
    let signals = [
        "converged",
        "iterations",
        "m_axis_tvalid",
        "m_axis_tlast@m_axis_tvalid",
        "m_axis_tdata@m_axis_tvalid",
    ];
    let words = "fastica --channels 2 --samples 4 --in-format I8F0 --out-format I4F4";
    insta::assert_snapshot!(waveform(words, "gather.valid", 14, &signals));
}
