//! What several test benches need.

use std::time::Duration;

use clap::Parser;
use systolica::{Core, Design, Report, Settings, Simulator, Subject, Verdict};
use systolica_toolchain::{Tool, VERILATOR, Workspace};
use systolica_verify::Stimulus;

#[derive(Parser)]
#[command(no_binary_name = true)]
struct Words {
    #[command(subcommand)]
    design: Design,
}

/// A design from its command-line words, such as `dct --size 4`.
pub fn design(words: &str) -> Design {
    Words::try_parse_from(words.split_whitespace()).unwrap_or_else(|error| panic!("{words}: {error}")).design
}

pub fn core(words: &str) -> Box<dyn Core> {
    design(words).build().unwrap_or_else(|error| panic!("{words}: {error}"))
}

pub fn subject<'a>(core: &'a dyn Core, name: &str) -> Subject<'a> {
    Subject::new(core, name.parse().unwrap()).unwrap()
}

/// What `verify` says of `core`, which must have no path from an input to an output within a clock.
pub fn verified(core: &dyn Core, input: Option<&dyn Stimulus>, settings: &Settings) -> Report {
    let subject = subject(core, "core");
    assert_eq!(subject.circuit.netlist.combinational_path(), None);
    systolica::verify(&subject, input, settings).unwrap()
}

/// `core` must pass, with no frame left unjudged and no check skipped but a simulator that was not asked for.
pub fn assert_verifies(core: &dyn Core, input: Option<&dyn Stimulus>, settings: &Settings) -> Report {
    let report = verified(core, input, settings);
    let unasked = [Simulator::Icarus, Simulator::Verilator, Simulator::Gates].len() - settings.with.len()
        + usize::from(!settings.with_verilog);
    assert!(report.pass() && report.not_checked.len() == unasked, "{:?}\n{report}", core.design());
    let model = &report.checks[0].figures;
    assert!(
        model.get("frames_judged").is_none_or(|judged| *judged == model["frames"]),
        "{:?}\n{report}",
        core.design()
    );
    report
}

/// For a design that cannot do its task, or not as well as floating point: its model must get this
/// `verdict`, and every level below must still equal the model.
pub fn assert_model_is(
    verdict: Verdict,
    core: &dyn Core,
    input: Option<&dyn Stimulus>,
    settings: &Settings,
) -> Report {
    let report = verified(core, input, settings);
    let holds_below = report.checks.iter().all(|check| check.pass || check.name == "model");
    assert!(holds_below && report.verdict() == verdict, "{:?}\n{report}", core.design());
    report
}

/// What `tool` prints. It must be installed and succeed.
pub fn run(workspace: &Workspace, tool: Tool, arguments: &[&str]) -> String {
    let output = tool
        .command()
        .and_then(|mut command| workspace.run(command.args(arguments), Duration::from_secs(900)));
    output.unwrap_or_else(|error| panic!("{error}"))
}

/// Verilator must have nothing to say of `file` with every warning on, but those in `waived`.
pub fn assert_lints(workspace: &Workspace, file: &str, waived: &[&str]) {
    assert_eq!(run(workspace, VERILATOR, &[&["--lint-only", "-Wall", file], waived].concat()), "");
}
