//! One design, set up for each of the three simulators. Every run is a process of its own.

use std::{env, fs, path::Path, process::Command, time::Instant};

use systolica::{Core, Subject, files};
use systolica_verify::CallerError;
use tempfile::TempDir;

use crate::driver::stimulus;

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

pub struct Contest<'a> {
    core: &'a dyn Core,
    words: &'a [String],
    folder: TempDir,
    /// Seconds from the design's options to its Verilog.
    pub generate_seconds: f64,
}

impl<'a> Contest<'a> {
    /// `words` name the core on a command line.
    pub fn new(core: &'a dyn Core, words: &'a [String], icarus_clocks: u64) -> Result<Self, CallerError> {
        let (folder, stimulus) = (tempfile::tempdir()?, stimulus(core));
        let write = |name: &str, contents: &[u8]| fs::write(folder.path().join(name), contents);
        let started = Instant::now();
        let fresh = core.design().build()?;
        write("core.v", files::verilog(&Subject::new(fresh.as_ref(), "core".parse()?)?).as_bytes())?;
        let generate_seconds = started.elapsed().as_secs_f64();

        let (input, output) = (core.input(), core.output());
        let lane_bytes = input.lane_bits() as usize / 8;
        let bytes =
            Vec::from_iter(stimulus.iter().flat_map(|code| code.to_le_bytes().into_iter().take(lane_bytes)));
        let hex = |beat: &[u8]| String::from_iter(beat.iter().rev().map(|byte| format!("{byte:02x}"))) + "\n";
        write("stimulus.bin", &bytes)?;
        write("stimulus.hex", String::from_iter(bytes.chunks(input.lanes * lane_bytes).map(hex)).as_bytes())?;
        let mut shape = vec![
            ("IN_BEAT_BYTES", input.lanes * lane_bytes),
            ("OUT_LANES", output.lanes),
            ("OUT_LANE_BYTES", output.lane_bits() as usize / 8),
            ("STIMULUS_BEATS", stimulus.len() / input.lanes),
            ("MOST_CLOCKS", icarus_clocks as usize),
        ];
        shape.extend(core.learning().map(|_| ("HAS_REGISTERS", 1)));
        for (name, mark) in [("shape.h", '#'), ("shape.vh", '`')] {
            write(
                name,
                String::from_iter(shape.iter().map(|(name, value)| format!("{mark}define {name} {value}\n")))
                    .as_bytes(),
            )?;
        }
        write("driver.cpp", include_bytes!("driver.cpp"))?;
        write("driver.v", include_bytes!("driver.v"))?;

        let columns = match core.arrangement() {
            systolica_cores::Arrangement::Blocks(size) => size,
            systolica_cores::Arrangement::Frames => 1,
            _ => input.lanes,
        };
        let row = |codes: &[i128]| {
            Vec::from_iter(codes.iter().map(|&code| input.format.to_f64(code).to_string())).join(",") + "\n"
        };
        write(
            "frame.csv",
            String::from_iter(stimulus[..input.frame_len()].chunks(columns).map(row)).as_bytes(),
        )?;
        Ok(Self { core, words, folder, generate_seconds })
    }

    /// Runs a command under GNU `time`, which knows its peak memory.
    fn run(
        &self,
        program: impl AsRef<Path>,
        arguments: &[String],
    ) -> Result<(String, f64, f64), CallerError> {
        let (program, started) = (program.as_ref(), Instant::now());
        let mut command = Command::new("time");
        command.args(["-f", "%M", "-o", "memory"]).arg(program).args(arguments).current_dir(&self.folder);
        let output = command
            .output()
            .map_err(|error| format!("cannot run GNU time: {error}; install the package `time`"))?;
        let seconds = started.elapsed().as_secs_f64();
        if !output.status.success() {
            return Err(
                format!("{} failed: {}", program.display(), String::from_utf8_lossy(&output.stderr)).into()
            );
        }
        let kilobytes: f64 = fs::read_to_string(self.folder.path().join("memory"))?.trim().parse()?;
        Ok((String::from_utf8(output.stdout)?, seconds, kilobytes / 1024.0))
    }

    fn lap(&self, program: impl AsRef<Path>, arguments: &[String]) -> Result<Lap, CallerError> {
        let (printed, process_seconds, megabytes) = self.run(program, arguments)?;
        // Or the next lap would pay for throwing it away.
        _ = fs::remove_file(self.folder.path().join("trace.vcd"));
        let mut fields = printed.split_whitespace();
        let [clocks, hash] = [(); 2].map(|()| fields.next().unwrap_or_default().parse());
        let seconds = fields.next().and_then(|seconds| seconds.parse().ok()).unwrap_or(process_seconds);
        Ok(Lap { clocks: clocks?, hash: hash?, seconds, process_seconds, megabytes })
    }

    fn beats(&self, frames: usize) -> [usize; 2] {
        [self.core.input(), self.core.output()].map(|side| frames * side.beats_per_frame)
    }

    pub fn ours(&self, frames: usize, vcd: bool) -> Result<Lap, CallerError> {
        let own = [format!("--drive={frames}")].into_iter().chain(vcd.then(|| "--vcd".into()));
        self.lap(env::current_exe()?, &Vec::from_iter(own.chain(self.words.iter().cloned())))
    }

    /// Seconds that the real command takes on one frame, from start to end.
    pub fn ours_first_result(&self, command: &Path) -> Result<f64, CallerError> {
        let mut arguments =
            ["sim", "--input", "frame.csv", "--output", "result.csv"].map(String::from).to_vec();
        arguments.extend_from_slice(self.words);
        if !self.words.iter().any(|word| word == "--in-format") {
            arguments.push(format!("--in-format={}", self.core.input().format));
        }
        Ok(self.run(command, &arguments)?.1)
    }

    /// Returns the seconds that it took, on one thread.
    pub fn build_verilator(&self, vcd: bool) -> Result<f64, CallerError> {
        let fixed = "--cc --exe --build --prefix Vtop --top-module core core.v driver.cpp -O3 --x-assign fast --x-initial fast \
                     --noassert -Wno-fatal -CFLAGS -march=native -MAKEFLAGS OPT_FAST=-O3 -MAKEFLAGS OPT_GLOBAL=-O3 -MAKEFLAGS OBJCACHE=";
        let words = fixed.split_whitespace().chain(vcd.then_some("--trace"));
        Ok(self.run("verilator", &Vec::from_iter(words.map(String::from)))?.1)
    }

    pub fn verilator(&self, frames: usize) -> Result<Lap, CallerError> {
        self.lap(self.folder.path().join("obj_dir/Vtop"), &self.beats(frames).map(|beats| beats.to_string()))
    }

    pub fn build_icarus(&self) -> Result<f64, CallerError> {
        Ok(self.run("iverilog", &["-o", "driver.vvp", "driver.v", "core.v"].map(String::from))?.1)
    }

    pub fn icarus(&self, frames: usize) -> Result<Lap, CallerError> {
        let [sent, received] = self.beats(frames);
        self.lap("vvp", &["driver.vvp".into(), format!("+in={sent}"), format!("+out={received}")])
    }
}
