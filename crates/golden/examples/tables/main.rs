//! Runs the tables that are too long for the tests, and exits with 1 if a figure is missed.
//! Run it through `scripts/golden-tables`.

mod joint_diag;
#[path = "../../tests/non_negative/mod.rs"]
mod non_negative;
mod step_limits;

use std::process::ExitCode;

use systolica_golden::unit_norm::Rule;
use systolica_golden::{fastica, lms, stiefel, unit_norm};

/// A name, and a run that describes its misses.
type Row = (String, Box<dyn Fn() -> Vec<String>>);

fn row(name: String, run: impl Fn() -> Vec<String> + 'static) -> Row {
    (name, Box::new(run))
}

fn rows() -> Vec<Row> {
    let mut rows = Vec::new();
    for experiment in lms::experiments::Experiment::all() {
        rows.push(row(format!("lms/{}", experiment.name), move || experiment.simulate().misses()));
    }
    rows.push(row("lms/step-limits".into(), step_limits::misses));
    for rule in [Rule::Mod3, Rule::Mod2Rescue] {
        for delay in [0, 4, 8, 16, 32] {
            let experiment =
                unit_norm::experiments::Experiment::delayed_minimum_kurtosis(rule, delay).unwrap();
            rows.push(row(format!("unit_norm/{rule:?}/D{delay}"), move || experiment.simulate().misses()));
        }
    }
    for experiment in fastica::experiments::Experiment::all() {
        rows.push(row(format!("fastica/{}", experiment.name), move || experiment.simulate().misses()));
    }
    for experiment in stiefel::experiments::Experiment::all() {
        rows.push(row(format!("stiefel/{}", experiment.name), move || experiment.simulate().misses()));
    }
    for group in joint_diag::groups() {
        rows.push(row(format!("joint_diag/{group}"), move || joint_diag::misses(&group)));
    }
    rows
}

fn main() -> ExitCode {
    let (prefixes, mut rows): (Vec<_>, _) = (std::env::args().skip(1).collect(), rows());
    // A mistyped name must not pass for want of anything to check.
    if let Some(unknown) = prefixes.iter().find(|prefix| !rows.iter().any(|row| row.0.starts_with(*prefix))) {
        eprintln!("no row's name starts with `{unknown}`");
        return ExitCode::from(2);
    }
    rows.retain(|row| prefixes.is_empty() || prefixes.iter().any(|prefix| row.0.starts_with(prefix)));
    let mut passed = 0;
    for (name, run) in &rows {
        let misses = run();
        println!("{} {name}", if misses.is_empty() { "ok  " } else { "MISS" });
        misses.iter().for_each(|miss| println!("       {miss}"));
        passed += usize::from(misses.is_empty());
    }
    println!("{passed} of {} rows pass", rows.len());
    if passed == rows.len() { ExitCode::SUCCESS } else { ExitCode::FAILURE }
}
