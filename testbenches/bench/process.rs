//! Runs the contestants, each lap as a process of its own, and builds Verilator's.

use std::{
    fs,
    path::{Path, PathBuf},
    process::Command,
    time::Instant,
};

use systolica_verify::CallerError;
use tempfile::TempDir;

const VERILATOR_FLAGS: &str = "--cc --exe --build --prefix Vtop -O3 --x-initial fast --noassert -Wno-fatal \
    -CFLAGS -march=native -MAKEFLAGS OPT_FAST=-O3 -MAKEFLAGS OPT_GLOBAL=-O3 -MAKEFLAGS OBJCACHE=";
/// Laps that decide which Verilator is the faster.
const TRIALS: usize = 3;

/// What one run measured.
#[derive(Clone, Copy, Debug)]
pub struct Lap {
    pub clocks: u64,
    pub hash: u64,
    /// Of simulating alone, where the driver can tell; else of the process.
    pub seconds: f64,
    pub process_seconds: f64,
    pub megabytes: f64,
}

impl Lap {
    pub fn rate(self) -> f64 {
        self.clocks as f64 / self.seconds
    }
}

/// A program that Verilator has built, and the seconds that this took on one thread.
pub struct Verilated {
    pub program: PathBuf,
    pub build_seconds: f64,
}

pub struct Folder(TempDir);

impl Folder {
    pub fn new() -> Result<Self, CallerError> {
        Ok(Self(tempfile::tempdir()?))
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    /// Runs a command under GNU `time`. Gives what it printed, its seconds and its peak megabytes.
    pub fn run(
        &self,
        program: impl AsRef<Path>,
        arguments: &[String],
    ) -> Result<(String, f64, f64), CallerError> {
        let (program, started) = (program.as_ref(), Instant::now());
        let mut command = Command::new("time");
        command.args(["-f", "%M", "-o", "memory"]).arg(program).args(arguments).current_dir(&self.0);
        let output = command
            .env("XDG_CACHE_HOME", self.path("cache"))
            .output()
            .map_err(|error| format!("cannot run GNU time: {error}; install the package `time`"))?;
        let seconds = started.elapsed().as_secs_f64();
        if !output.status.success() {
            return Err(
                format!("{} failed: {}", program.display(), String::from_utf8_lossy(&output.stderr)).into()
            );
        }
        let kilobytes: f64 = fs::read_to_string(self.path("memory"))?.trim().parse()?;
        Ok((String::from_utf8(output.stdout)?, seconds, kilobytes / 1024.0))
    }

    /// For a driver that prints clocks, hash and perhaps seconds.
    pub fn lap(&self, program: impl AsRef<Path>, arguments: &[String]) -> Result<Lap, CallerError> {
        let (printed, process_seconds, megabytes) = self.run(program, arguments)?;
        // Or the next lap would pay for throwing it away.
        _ = fs::remove_file(self.path("trace.vcd"));
        let mut fields = printed.split_whitespace();
        let [clocks, hash] = [(); 2].map(|()| fields.next().unwrap_or_default().parse());
        let seconds = fields.next().and_then(|seconds| seconds.parse().ok()).unwrap_or(process_seconds);
        Ok(Lap { clocks: clocks?, hash: hash?, seconds, process_seconds, megabytes })
    }

    /// Builds `design` with each of `verilators`, and keeps the one whose best lap with the arguments `trial` is the best.
    pub fn fastest_verilator(
        &self,
        verilators: &[PathBuf],
        design: &[String],
        trial: &[String],
    ) -> Result<Verilated, CallerError> {
        let mut builds = Vec::new();
        for (number, verilator) in verilators.iter().enumerate() {
            let flags = format!("{VERILATOR_FLAGS} --Mdir built{number}");
            let arguments =
                Vec::from_iter(flags.split_whitespace().map(String::from).chain(design.iter().cloned()));
            let build_seconds = self.run(verilator, &arguments)?.1;
            builds.push((
                f64::INFINITY,
                verilator,
                Verilated { program: self.path(&format!("built{number}/Vtop")), build_seconds },
            ));
        }
        for _ in 0..if builds.len() > 1 { TRIALS } else { 0 } {
            for (best, _, built) in &mut builds {
                *best = best.min(self.lap(&built.program, trial)?.seconds);
            }
        }
        let (_, verilator, built) =
            builds.into_iter().min_by(|a, b| a.0.total_cmp(&b.0)).ok_or("no Verilator is named")?;
        eprintln!("  against {}", verilator.display());
        Ok(built)
    }
}

pub fn words(text: &str) -> Vec<String> {
    text.split_whitespace().map(String::from).collect()
}
