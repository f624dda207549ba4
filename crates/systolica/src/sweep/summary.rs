//! The results of a sweep or of one shard: as JSON, JUnit and a plot.

use std::{
    collections::BTreeMap,
    fs,
    path::{Path, PathBuf},
};

use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use systolica_report::{Plot, Series, Style};
use systolica_verify::{Check, Report, Skipped, Verdict};

use super::{
    grid::{Axis, Plan, Shard, Verb},
    point::{Point, Status},
};
use crate::CallerError;

const SWEEP_VERSION: u32 = 1;

/// The results of a sweep or of one shard. Serialised, it is the sweep's JSON.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Summary {
    sweep_version: u32,
    /// Whether no point failed or was inconclusive.
    pub pass: bool,
    /// The worst of the points'. It follows from them, so it is not read back.
    #[serde(skip_deserializing, default = "Summary::unread")]
    pub verdict: Verdict,
    #[serde(flatten)]
    plan: Plan,
    shard: Shard,
    points: Vec<Point>,
}

impl Summary {
    pub(super) fn new(plan: Plan, shard: Shard, mut points: Vec<Point>) -> Result<Self, CallerError> {
        points.sort_by_key(|point| point.index);
        if shard == Shard::WHOLE
            && let Some(first) = points.first()
            && points.iter().all(|point| point.status == Status::Refused)
        {
            return Err(
                format!("no point of the sweep gives a core; at {}: {}", first.name(), first.detail).into()
            );
        }
        let verdicts = [(Status::Fail, Verdict::Fail), (Status::Inconclusive, Verdict::Inconclusive)];
        let worst =
            verdicts.into_iter().find(|(status, _)| points.iter().any(|point| point.status == *status));
        let verdict = worst.map_or(Verdict::Pass, |(_, verdict)| verdict);
        Ok(Self {
            sweep_version: SWEEP_VERSION,
            pass: verdict == Verdict::Pass,
            verdict,
            plan,
            shard,
            points,
        })
    }

    fn unread() -> Verdict {
        Verdict::Inconclusive
    }

    /// The options that were varied.
    pub fn axes(&self) -> &[Axis] {
        &self.plan.vary
    }

    /// In the grid's order.
    pub fn points(&self) -> &[Point] {
        &self.points
    }

    /// The name to keep the JSON under, by which [`merge`](Self::merge) finds a shard in a folder.
    pub fn file_name(&self) -> String {
        match self.shard {
            Shard::WHOLE => "sweep.json".into(),
            Shard { number, count } => format!("shard-{number}-of-{count}.json"),
        }
    }

    fn read(path: &Path) -> Result<Self, CallerError> {
        let refuse = |problem: String| {
            format!("--merge {}: {problem}; give the JSON or the --out folder of each shard", path.display())
        };
        let text = fs::read(path).map_err(|error| refuse(error.to_string()))?;
        let this: Self = serde_json::from_slice(&text)
            .map_err(|error| refuse(format!("not a sweep's results ({error})")))?;
        if this.sweep_version != SWEEP_VERSION || this.plan.len() == 0 {
            return Err(
                refuse(format!("this release cannot read its sweep_version {}", this.sweep_version)).into()
            );
        }
        Ok(this)
    }

    /// Joins shards, each given as its file or in a folder.
    pub fn merge(places: &[PathBuf]) -> Result<Self, CallerError> {
        let is_shard = |path: &PathBuf| {
            path.file_name()
                .and_then(|name| name.to_str())
                .is_some_and(|name| name.starts_with("shard-") && name.ends_with(".json"))
        };
        let mut paths = Vec::new();
        for place in places {
            match fs::read_dir(place) {
                Ok(entries) => paths.extend(entries.flatten().map(|entry| entry.path()).filter(is_shard)),
                Err(_) => paths.push(place.clone()),
            }
        }
        paths.sort();
        let first = paths
            .first()
            .ok_or("--merge found no shard-K-of-N.json; give the JSON or the --out folder of each shard")?;
        let (Self { plan, shard, .. }, mut points) = (Self::read(first)?, BTreeMap::new());
        for path in &paths {
            let other = Self::read(path)?;
            if other.plan != plan {
                let (first, path) = (first.display(), path.display());
                return Err(format!("{first} and {path} are of different sweeps; run every shard with the same options, input and build of Systolica").into());
            }
            points.extend(other.points.into_iter().map(|point| (point.index, point)));
        }
        if let Some(index) = (0..plan.len()).find(|index| !points.contains_key(index)) {
            let count = shard.count.max(1);
            return Err(format!(
                "the results of --shard {}/{count} are missing; run it, and add them to --merge",
                index % count + 1
            )
            .into());
        }
        Self::new(plan, Shard::WHOLE, points.into_values().collect())
    }

    /// A test case a point; a refused one is skipped.
    pub fn junit(&self) -> Result<String, CallerError> {
        let mut report = Report::default();
        for point in &self.points {
            match point.status {
                Status::Refused => {
                    report.not_checked.push(Skipped { name: point.name(), reason: point.detail.clone() })
                }
                Status::Inconclusive => report.leave_open(&point.name(), point.detail.clone()),
                status => report.checks.push(Check::new(
                    &point.name(),
                    status == Status::Pass,
                    point.detail.clone(),
                    json!({}),
                )),
            }
        }
        Ok(report.to_junit(self.plan.design.get("core").and_then(Value::as_str).unwrap_or("sweep"))?)
    }

    /// For `synth`, an SVG of area against throughput: in samples a second if every point has a clock.
    pub fn plot(&self) -> Result<Option<String>, CallerError> {
        let built = Vec::from_iter(self.points.iter().filter(|point| point.status == Status::Pass));
        if self.plan.verb != Verb::Synth || built.is_empty() {
            return Ok(None);
        }
        let (rate, x_label) = if built.iter().all(|point| point.figure("msamples_per_second").is_number()) {
            ("msamples_per_second", "million samples a second")
        } else {
            ("samples_per_clock", "samples a clock")
        };
        let panel = |(key, y_label): (&str, &str)| {
            let at = |point: &&Point| [rate, key].map(|key| point.figure(key).as_f64().unwrap_or(0.0)).into();
            let labels = Style::Labelled(built.iter().map(|point| point.name()).collect());
            let series = vec![Series::new("", 0, labels, built.iter().map(at))];
            Plot {
                title: format!("{y_label} against throughput"),
                x_label: x_label.into(),
                y_label: y_label.into(),
                series,
            }
        };
        Ok(Some(Plot::stack(&[("luts", "LUTs"), ("dsps", "DSP blocks")].map(panel), 380)?))
    }
}
