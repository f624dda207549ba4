//! The papers' experiments, rerun in theory, floating point, fixed point and the circuit.

mod blocks;
mod fastica;
mod joint_diag;
mod nnlms;
mod stiefel;
mod unit_norm;

use systolica_runner::{CallerError, Report};

/// Every experiment.
pub const EXPERIMENTS: &[Experiment] = &[
    Experiment {
        name: "nnlms",
        summary: "Non-negative LMS and its relatives identify a 10-tap plant",
        run: nnlms::run,
    },
    Experiment {
        name: "unit-norm",
        summary: "Unit-norm gradient rules extract a source and find eigenvectors",
        run: unit_norm::run,
    },
    Experiment {
        name: "fastica",
        summary: "FastICA's speed, its resistance to outliers, and the efficiency of each contrast",
        run: fastica::run,
    },
    Experiment {
        name: "stiefel",
        summary: "Geodesic descent finds principal, minor and independent components",
        run: stiefel::run,
    },
    Experiment {
        name: "joint-diag",
        summary: "Joint diagonalisation separates sources in Gaussian noise, against JADE",
        run: joint_diag::run,
    },
];

/// One paper's experiments.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Experiment {
    /// Its name on the command line.
    pub name: &'static str,
    /// What it shows, in a line.
    pub summary: &'static str,
    /// Runs it from a seed. The second argument hears of each step as it starts.
    pub run: fn(u64, &mut Progress) -> Result<Findings, CallerError>,
}

/// Hears of each step of a long job.
pub type Progress<'a> = dyn FnMut(&str) + 'a;

/// What an experiment found.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Findings {
    /// Each figure against its expected value.
    pub report: Report,
    /// The data behind the paper's figures.
    pub tables: Vec<Table>,
}

/// Curves over one axis.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Table {
    /// A file name without its extension.
    pub name: String,
    /// Each column's heading and values; the first column is the axis.
    pub columns: Vec<(String, Vec<f64>)>,
}

impl Table {
    /// The table as comma-separated text with a header.
    pub fn to_csv(&self) -> String {
        let line = |cell: &dyn Fn(&str, &[f64]) -> String| {
            Vec::from_iter(self.columns.iter().map(|(heading, values)| cell(heading, values))).join(",")
                + "\n"
        };
        let rows = self.columns.first().map_or(0, |(_, axis)| axis.len());
        let row = |k: usize| line(&|_, values| values.get(k).map(f64::to_string).unwrap_or_default());
        line(&|heading, _| heading.to_owned()) + &(0..rows).map(row).collect::<String>()
    }
}

fn decibels(power: f64) -> f64 {
    10.0 * power.log10()
}
