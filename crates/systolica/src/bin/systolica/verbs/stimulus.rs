use std::path::{Path, PathBuf};

use systolica_cores::{Arrangement, Coverage};
use systolica_signal::{Sink, WriteOptions};

use crate::{
    Refusal, Verdict,
    args::{InputArgs, Target, VERB_OPTIONS},
    console,
    job::Job,
};

#[derive(clap::Args)]
#[group(skip)]
pub struct Args {
    #[command(flatten)]
    target: Target,
    /// File for the signal, of any kind that --input takes [default: - for standard output]
    #[arg(long, global = true, help_heading = VERB_OPTIONS, value_name = "FILE")]
    output: Option<PathBuf>,
}

pub fn run(args: &Args) -> Result<Verdict, Refusal> {
    let job = Job::open(&args.target, &InputArgs::default())?;
    job.check_outputs(&[("output", args.output.as_deref())])?;
    let side = job.core.input();
    let columns = match job.core.arrangement() {
        Arrangement::Blocks(size) => size,
        Arrangement::Channels { .. } => side.lanes,
        _ => 1,
    };
    let path = args.output.as_deref().unwrap_or(Path::new("-"));
    // Lanes of different formats have no one format as numbers.
    let as_codes =
        Sink::holds_codes(path) || job.core.input_formats().iter().all(|format| *format == side.format);
    let format = as_codes.then_some(side.format);
    let options = WriteOptions { columns, format, ..WriteOptions::default() };
    let mut sink = Sink::create_with_formats(path, options, &job.core.input_formats())?;
    for row in job.core.stimulus(Coverage::Typical, args.target.seed).chunks(columns) {
        if as_codes { sink.write_codes(row) } else { sink.write_row(&job.core.input_values(row)) }?;
    }
    console::notes(sink.finish()?);
    Ok(Verdict::Pass)
}
