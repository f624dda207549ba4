//! Running one point, and keeping its result for a sweep that resumes.

use std::{
    env, fmt, fs,
    path::{Path, PathBuf},
    process::{Command, Stdio},
};

use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};

use super::grid::{Call, Grid};
use crate::{
    Refusal,
    design_text::toml_text,
    output_file::{OutputFile, make_folder},
};

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Status {
    Pass,
    Fail,
    /// These options give no core, as more lanes than points do.
    Refused,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Point {
    pub index: usize,
    /// The varied options, as they were typed.
    pub options: Map<String, Value>,
    pub status: Status,
    /// Why it failed or was refused.
    pub detail: String,
    /// What the verb's `--json` printed.
    pub result: Value,
}

impl Point {
    /// A failed check leaves its waveform in `folder`. Any trouble but the core's own is an error.
    pub fn run(grid: &Grid, index: usize, folder: &Path) -> Result<Self, Refusal> {
        let (call, scratch) = (grid.call(index)?, tempfile::tempdir()?);
        let design = std::path::absolute(scratch.path().join("design.toml"))?;
        fs::write(&design, toml_text(&call.design)?)?;
        let mut command = Command::new(env::current_exe()?);
        command.args(&call.words).arg("--json").arg(&design).current_dir(folder).stdin(Stdio::null());
        grid.input().inspect(|input| _ = command.arg("--input").arg(input));
        let output = command
            .output()
            .map_err(|error| format!("cannot start a point of the sweep: {error}; try fewer --jobs"))?;

        let stderr = String::from_utf8_lossy(&output.stderr);
        let error = stderr.strip_prefix("error: ").or(stderr.split_once("\nerror: ").map(|(_, error)| error));
        let (error, result) =
            (error.unwrap_or_default().trim(), serde_json::from_slice::<Value>(&output.stdout).ok());
        let options = grid
            .plan
            .choices(index)
            .into_iter()
            .map(|(option, value)| (option.into(), value.into()))
            .collect();
        let point = Self { index, options, status: Status::Pass, detail: String::new(), result: Value::Null };
        // A verb puts the design's path before a complaint about its options.
        match (output.status.code(), result, error.strip_prefix(&format!("{}: ", design.display()))) {
            (Some(0), Some(result), _) => Ok(Self { result, ..point }),
            (Some(1), Some(result), _) => {
                let checks = result["checks"].as_array().into_iter().flatten();
                let failed = checks.filter(|check| check["pass"] == false).map(|check| {
                    format!(
                        "{}: {}",
                        check["name"].as_str().unwrap_or_default(),
                        check["detail"].as_str().unwrap_or_default()
                    )
                });
                let detail = failed.chain([error.to_owned()]).next().unwrap_or_default();
                Ok(Self { status: Status::Fail, detail, result, ..point })
            }
            (Some(2), _, Some(reason)) => {
                // The user has not seen the file that its line is in.
                let reason = reason
                    .split_once(": ")
                    .filter(|(place, _)| place.starts_with("line "))
                    .map_or(reason, |(_, rest)| rest);
                Ok(Self { status: Status::Refused, detail: reason.into(), ..point })
            }
            _ if error.is_empty() => {
                Err(format!("{} ended with {}; run the sweep again to resume", point.name(), output.status)
                    .into())
            }
            _ => Err(format!("at {}: {error}", point.name()).into()),
        }
    }

    pub fn name(&self) -> String {
        let settings = self
            .options
            .iter()
            .map(|(option, value)| format!("{option}={}", value.as_str().unwrap_or_default()));
        Vec::from_iter(settings).join(" ")
    }

    pub fn verdict(&self) -> &'static str {
        match self.status {
            Status::Pass => "ok",
            Status::Fail => "FAIL",
            Status::Refused => "refused",
        }
    }
}

impl fmt::Display for Point {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}: {}", self.name(), self.verdict())
    }
}

/// A file for each point that has ended.
pub struct Store<'a> {
    folder: PathBuf,
    grid: &'a Grid,
    /// Tells builds of this command apart, so that no result outlives the code that gave it.
    build: String,
}

#[derive(Serialize, Deserialize)]
struct Record {
    build: String,
    call: Call,
    point: Point,
}

impl<'a> Store<'a> {
    pub fn open(out: &Path, grid: &'a Grid) -> Result<Self, Refusal> {
        let (folder, program) = (out.join("points"), fs::metadata(env::current_exe()?)?);
        make_folder(&folder)?;
        let built = program.modified()?.duration_since(std::time::UNIX_EPOCH).unwrap_or_default();
        Ok(Self { folder, grid, build: format!("{} bytes, {} s", program.len(), built.as_secs()) })
    }

    fn place(&self, index: usize) -> Result<(PathBuf, Call), Refusal> {
        let call = self.grid.call(index)?;
        Ok((self.folder.join(format!("{:08x}.json", crc32fast::hash(&serde_json::to_vec(&call)?))), call))
    }

    /// The result of the same call, even from a sweep over another grid.
    pub fn find(&self, index: usize) -> Option<Point> {
        let (path, call) = self.place(index).ok()?;
        let record: Record = serde_json::from_slice(&fs::read(path).ok()?).ok()?;
        let options = self
            .grid
            .plan
            .choices(index)
            .into_iter()
            .map(|(option, value)| (option.into(), value.into()))
            .collect();
        (record.build == self.build && record.call == call).then_some(Point {
            index,
            options,
            ..record.point
        })
    }

    pub fn keep(&self, point: Point) -> Result<Point, Refusal> {
        let (path, call) = self.place(point.index)?;
        let record = Record { build: self.build.clone(), call, point };
        OutputFile::create(path)?.finish(&serde_json::to_string(&record)?)?;
        Ok(record.point)
    }
}
