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
    let options = WriteOptions { columns, format: Some(side.format), ..WriteOptions::default() };
    let mut sink = Sink::create(args.output.as_deref().unwrap_or(Path::new("-")), options)?;
    job.core
        .stimulus(Coverage::Typical, args.target.seed)
        .chunks(columns)
        .try_for_each(|row| sink.write_codes(row))?;
    sink.finish()?.into_iter().for_each(console::note);
    Ok(Verdict::Pass)
}
