use std::{fs, io::Write, path::PathBuf};

use clap::builder::{PossibleValue, PossibleValuesParser};
use systolica_signal::AtomicFile;
use systolica_verify::reproduce::EXPERIMENTS;

use crate::{Refusal, Verdict, console};

#[derive(clap::Args)]
pub struct Args {
    /// Whose experiments
    #[arg(value_parser = PossibleValuesParser::new(EXPERIMENTS.iter().map(|one| PossibleValue::new(one.name).help(one.summary))))]
    name: String,
    /// Folder for the curves, as CSV files named after the experiment
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Fixes all randomness
    #[arg(long, value_name = "N", default_value_t = 1)]
    seed: u64,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
}

pub fn run(args: &Args) -> Result<Verdict, Refusal> {
    let experiment =
        EXPERIMENTS.iter().find(|one| one.name == args.name).ok_or("there is no such experiment")?;
    if let Some(folder) = &args.out {
        fs::create_dir_all(folder).map_err(|error| {
            format!("cannot make the folder {}: {error}; choose another --out", folder.display())
        })?;
    }
    let findings = console::with_progress(|progress| (experiment.run)(args.seed, progress))?;
    for (folder, table) in
        args.out.iter().flat_map(|folder| findings.tables.iter().map(move |table| (folder, table)))
    {
        let path = folder.join(format!("{}_{}.csv", experiment.name, table.name));
        let mut file = AtomicFile::create(&path)?;
        file.write_all(table.to_csv().as_bytes())
            .map_err(|error| format!("cannot write {}: {error}", path.display()))?;
        file.commit()?;
    }
    if args.json {
        console::json(&findings.report.to_json())?;
    } else {
        console::result(format_args!("{}: {}\n{}", experiment.name, experiment.summary, findings.report))?;
    }
    Ok(if findings.report.pass() { Verdict::Pass } else { Verdict::Fail })
}
