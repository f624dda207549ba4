//! `sweep`: each point of a grid is a run of this command, whose result is kept as soon as it ends.

mod grid;
mod point;
mod summary;

use std::{
    num::NonZeroUsize,
    path::PathBuf,
    sync::{
        Mutex,
        atomic::{AtomicBool, Ordering},
    },
    thread,
};

use indicatif::{ProgressBar, ProgressStyle};

use self::{
    grid::{Axis, Grid, Shard},
    point::{Point, Store},
    summary::Summary,
};
use crate::{
    Refusal, Verdict,
    args::{InputArgs, Target, VERB_OPTIONS},
    console,
    job::refuse_overwriting,
    output_file::{OutputFile, make_folder},
    verbs::{synth, verify},
};

#[derive(clap::Args)]
#[group(skip)]
pub struct Args {
    #[command(flatten)]
    design: Target,
    #[command(flatten)]
    input: InputArgs,
    /// An option of the core, or seed, stall or target, and its values; give several for a grid
    #[arg(long, global = true, help_heading = VERB_OPTIONS, value_name = "OPTION=A,B,...")]
    vary: Vec<Axis>,
    /// What to run at each point [default: synth with --target or --estimate, else verify]
    #[arg(long, global = true, help_heading = VERB_OPTIONS, value_enum)]
    verb: Option<Verb>,
    /// As for verify
    #[arg(long, global = true, help_heading = VERB_OPTIONS, value_name = "LIST", value_enum, value_delimiter = ',')]
    with: Vec<verify::Level>,
    /// As for synth
    #[arg(long, global = true, help_heading = VERB_OPTIONS, value_enum)]
    target: Option<synth::Family>,
    /// As for synth
    #[arg(long, global = true, help_heading = VERB_OPTIONS)]
    estimate: bool,
    /// Run only every Nth point, starting with the Kth; K is 1 to N
    #[arg(long, global = true, help_heading = VERB_OPTIONS, value_name = "K/N", default_value = "1/1")]
    shard: Shard,
    /// Points to run at once [default: one a processor]
    #[arg(long, global = true, help_heading = VERB_OPTIONS, value_name = "N")]
    jobs: Option<NonZeroUsize>,
    /// Folder for the results; a sweep that is run again takes up those that are there
    #[arg(long, global = true, help_heading = VERB_OPTIONS, value_name = "DIR", default_value = "sweep")]
    out: PathBuf,
    /// Run every point, even one whose result is in the folder
    #[arg(long, global = true, help_heading = VERB_OPTIONS)]
    fresh: bool,
    /// Run nothing, and join the shards in these folders or JSON files; no core is needed
    #[arg(long, global = true, help_heading = VERB_OPTIONS, value_name = "PATH", num_args = 1.., conflicts_with_all = ["vary", "shard"])]
    merge: Vec<PathBuf>,
    /// Write the points as JUnit XML
    #[arg(long, global = true, help_heading = VERB_OPTIONS, value_name = "FILE")]
    junit: Option<PathBuf>,
    /// Print one JSON object
    #[arg(long, global = true, help_heading = VERB_OPTIONS)]
    json: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, clap::ValueEnum, serde::Serialize, serde::Deserialize)]
#[serde(rename_all = "lowercase")]
enum Verb {
    Verify,
    Synth,
}

pub fn run(args: &Args) -> Result<Verdict, Refusal> {
    let sources =
        Vec::from_iter(args.design.file.iter().chain(&args.input.input).chain(&args.merge).cloned());
    refuse_overwriting(&sources, &[("junit", args.junit.as_deref())])?;
    let junit = args.junit.as_ref().map(OutputFile::create).transpose()?;
    let summary = if args.merge.is_empty() { sweep(args)? } else { Summary::merge(&args.merge)? };

    make_folder(&args.out)?;
    let json = serde_json::to_value(&summary)?;
    OutputFile::create(args.out.join(summary.file_name()))?.finish(&format!("{json:#}\n"))?;
    if let Some(svg) = summary.plot()? {
        let path = args.out.join(summary.file_name()).with_extension("svg");
        OutputFile::create(&path)?.finish(&svg)?;
        console::note(format_args!("area against throughput is plotted in {}", path.display()));
    }
    junit.map(|file| file.finish(&summary.junit()?)).transpose()?;
    if args.json { console::json(&json) } else { console::result(summary.table()) }?;
    Ok(if summary.pass { Verdict::Pass } else { Verdict::Fail })
}

fn sweep(args: &Args) -> Result<Summary, Refusal> {
    let grid = Grid::new(args)?;
    let store = Store::open(&args.out, &grid)?;
    let (mut points, mut pending) = (Vec::new(), Vec::new());
    for index in args.shard.indices(grid.len()) {
        match store.find(index).filter(|_| !args.fresh) {
            Some(point) => points.push(point),
            None => pending.push(index),
        }
    }
    let total = points.len() + pending.len();
    if !points.is_empty() {
        console::note(format_args!(
            "{} of {total} points are taken from {}; --fresh runs them again",
            points.len(),
            args.out.display()
        ));
    }

    let style =
        ProgressStyle::with_template("{bar:40} {pos}/{len} {elapsed} {msg}").expect("the template is valid");
    let bar = ProgressBar::new(total as u64).with_style(style).with_position(points.len() as u64);
    bar.enable_steady_tick(std::time::Duration::from_millis(500));
    let jobs =
        args.jobs.or(thread::available_parallelism().ok()).map_or(1, NonZeroUsize::get).min(pending.len());
    let (queue, results, has_failed) =
        (Mutex::new(pending.into_iter()), Mutex::new(Vec::new()), AtomicBool::new(false));
    let next = || queue.lock().ok()?.next().filter(|_| !has_failed.load(Ordering::Relaxed));
    let work = || {
        while let Some(index) = next() {
            let result = Point::run(&grid, index, &args.out).and_then(|point| store.keep(point));
            has_failed.fetch_or(result.is_err(), Ordering::Relaxed);
            bar.inc(1);
            match &result {
                Ok(point) if bar.is_hidden() => {
                    console::note(format_args!("{}/{total} {point}", bar.position()))
                }
                Ok(point) => bar.set_message(point.to_string()),
                Err(_) => {}
            }
            results.lock().expect("no worker panics").push(result);
        }
    };
    thread::scope(|scope| (0..jobs).for_each(|_| _ = scope.spawn(work)));
    bar.finish_and_clear();
    for result in results.into_inner().expect("no worker panics") {
        points.push(result?);
    }
    Summary::new(grid.plan, args.shard, points)
}
