use std::{io::Write, path::PathBuf};

use systolica::{Settings, Simulator, files};
use systolica_signal::AtomicFile;
use systolica_sim::Engine;
use systolica_verify::Stimulus;

use crate::{
    Refusal, Verdict,
    args::{InputArgs, Target, VERB_OPTIONS, probability},
    console,
    job::Job,
};

#[derive(clap::Args)]
#[group(skip)]
pub struct Args {
    #[command(flatten)]
    target: Target,
    #[command(flatten)]
    input: InputArgs,
    /// Outside simulators that must run the Verilog [default: Icarus, if it is installed]
    #[arg(long, global = true, help_heading = VERB_OPTIONS, value_name = "LIST", value_enum, value_delimiter = ',')]
    with: Vec<Level>,
    /// What runs the circuit
    #[arg(long, global = true, help_heading = VERB_OPTIONS, value_enum, default_value = "jit")]
    engine: EngineName,
    /// The probability of a stall, in the runs that have them
    #[arg(long, global = true, help_heading = VERB_OPTIONS, value_name = "P", default_value_t = Settings::default().stall, value_parser = probability)]
    stall: f64,
    /// Write the checks as JUnit XML
    #[arg(long, global = true, help_heading = VERB_OPTIONS, value_name = "FILE")]
    junit: Option<PathBuf>,
    /// Print one JSON object
    #[arg(long, global = true, help_heading = VERB_OPTIONS)]
    json: bool,
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Level {
    Icarus,
    Verilator,
    /// The netlist that Yosys synthesises, in Icarus
    Gates,
    /// No outside simulator
    None,
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum EngineName {
    Jit,
    Interp,
}

pub fn run(args: &Args) -> Result<Verdict, Refusal> {
    let job = Job::open(&args.target, &args.input)?;
    job.check_outputs(&[("junit", args.junit.as_deref())])?;
    let junit = args.junit.as_ref().map(AtomicFile::create).transpose()?;
    job.input.as_ref().map(|input| input.check_range()).transpose()?;

    let mut settings = Settings::default();
    settings.seed = args.target.seed;
    settings.engine = if args.engine == EngineName::Jit { Engine::Jit } else { Engine::Interpreter };
    settings.stall = args.stall;
    settings.icarus_if_installed = !args.with.contains(&Level::None);
    settings.waveform_folder = Some(PathBuf::new());
    let simulators = [
        (Level::Icarus, Simulator::Icarus),
        (Level::Verilator, Simulator::Verilator),
        (Level::Gates, Simulator::Gates),
    ];
    settings.with = simulators
        .iter()
        .filter(|(level, _)| args.with.contains(level))
        .map(|(_, simulator)| *simulator)
        .collect();

    let subject = job.subject(true)?;
    if subject.stored_verilog.as_ref().is_some_and(|stored| *stored != files::verilog(&subject).as_bytes()) {
        console::note(
            "the Verilog on disk is not what `gen` writes today; only an outside simulator checks it",
        );
    }
    let report =
        systolica::verify(&subject, job.input.as_ref().map(|input| input as &dyn Stimulus), &settings)?;
    if let Some(mut file) = junit {
        file.write_all(report.to_junit(subject.top.as_str())?.as_bytes())
            .map_err(|error| format!("cannot write the --junit file: {error}"))?;
        file.commit()?;
    }
    let core = subject.core;
    if args.json {
        console::json(&report.to_json())?;
    } else {
        console::result(format_args!(
            "{}: {}, {} to {}\n{report}",
            subject.top,
            core.title(),
            core.input().format,
            core.output().format
        ))?;
    }
    Ok(if report.pass() { Verdict::Pass } else { Verdict::Fail })
}
