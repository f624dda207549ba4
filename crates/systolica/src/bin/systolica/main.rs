//! The `systolica` command.

mod args;
mod console;
mod examples;
mod job;
mod output_file;
mod overlap;
mod stand_in;
mod state;
mod table;
mod verbs;

use std::process::ExitCode;

use clap::FromArgMatches;

use crate::args::{Cli, Verb};

/// Why the command stops with exit status 2.
type Refusal = systolica_verify::CallerError;

/// How a verb that ran to its end came out.
#[derive(Clone, Copy, PartialEq)]
enum Verdict {
    Pass,
    Fail,
}

fn main() -> ExitCode {
    let cli = Cli::from_arg_matches(&args::command().get_matches()).unwrap_or_else(|error| error.exit());
    let result = match cli.verb {
        Verb::List(args) => verbs::list::run(&args),
        Verb::Gen(args) => verbs::generate::run(&args),
        Verb::Model(args) => verbs::model::run(&args),
        Verb::Sim(args) => verbs::sim::run(&args),
        Verb::Verify(args) => verbs::verify::run(&args),
        Verb::Run(args) => verbs::run::run(&args),
        Verb::Synth(args) => verbs::synth::run(&args),
        Verb::Tune(args) => verbs::tune::run(&args),
        Verb::Sweep(args) => verbs::sweep::run(&args),
        Verb::Reproduce(args) => verbs::reproduce::run(&args),
        Verb::Stimulus(args) => verbs::stimulus::run(&args),
        Verb::Completions(args) => verbs::completions::run(&args),
    };
    match result {
        Ok(Verdict::Pass) => ExitCode::SUCCESS,
        Ok(Verdict::Fail) => ExitCode::from(1),
        // Whoever read our output has all that they wanted.
        Err(error) if error.downcast_ref().is_some_and(systolica_signal::Error::is_closed_pipe) => {
            ExitCode::SUCCESS
        }
        Err(error) => {
            console::error(error);
            ExitCode::from(2)
        }
    }
}
