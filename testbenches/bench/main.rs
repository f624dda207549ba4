//! Our compiled engine against Verilator at its best, on the same core, stimulus and output hash.
//! Run it through `scripts/bench`.

use std::time::Instant;

use clap::Parser;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use systolica::{Design, Simulator, Subject, files};
use systolica_sim::{Engine, stream::Traffic};
use systolica_toolchain::{Executable, Workspace};
use systolica_verify::{CallerError, Runner, Stimulus};

const RUNS: usize = 5;
const SAMPLES: usize = 1 << 21;

#[derive(Parser)]
struct Args {
    #[command(subcommand)]
    design: Design,
}

/// One run's result.
struct Lap {
    clocks: u64,
    hash: u64,
    seconds: f64,
}

fn main() -> Result<(), CallerError> {
    let design = Args::parse().design;
    let started = Instant::now();
    let core = design.build()?;
    let subject = Subject::new(core.as_ref(), "core".parse()?)?;
    files::all(&subject, 1);
    let generate_seconds = started.elapsed().as_secs_f64();

    let (mut rng, format) = (ChaCha8Rng::seed_from_u64(1), core.input().format);
    let stimulus: Vec<_> = (0..SAMPLES).map(|_| format.wrap(rng.random())).collect();
    let started = Instant::now();
    let (workspace, verilator) = build_verilator(&subject, &stimulus)?;
    let verilator_build_seconds = started.elapsed().as_secs_f64();

    // In turn, so that a change in the machine's load falls on both.
    let (mut ours, mut theirs, mut compile_seconds) = (Vec::new(), Vec::new(), Vec::new());
    for _ in 0..RUNS {
        let (lap, seconds) = run_ours(&subject, &stimulus)?;
        let printed = verilator.run(&workspace, &[])?;
        let fields: Vec<_> = printed.split_whitespace().collect();
        let other = Lap { clocks: fields[0].parse()?, hash: fields[1].parse()?, seconds: fields[2].parse()? };
        assert_eq!((lap.clocks, lap.hash), (other.clocks, other.hash), "the simulators disagree");
        ours.push(lap.clocks as f64 / lap.seconds / 1e6);
        theirs.push(other.clocks as f64 / other.seconds / 1e6);
        compile_seconds.push(seconds);
    }
    let [ours, theirs, compile_seconds] = [ours, theirs, compile_seconds].map(median);
    let words = std::env::args().skip(1).collect::<Vec<_>>().join(" ");
    println!(
        "| `{words}` | {generate_seconds:.2} s | {ours:.2} | {theirs:.2} | {:.1} | {:.0} ms | {verilator_build_seconds:.1} s |",
        ours / theirs,
        compile_seconds * 1e3
    );
    Ok(())
}

/// Through the same runner as `systolica sim`, with its protocol monitor on. Feeding and hashing count.
fn run_ours(subject: &Subject, stimulus: &dyn Stimulus) -> Result<(Lap, f64), CallerError> {
    let (mask, mut hash) = (subject.core.output().lane_shape().bits(-1) as u64, 0_u64);
    let mut sink = |_, beat: &[i128]| {
        hash = beat
            .iter()
            .fold(hash, |hash, code| hash.wrapping_mul(1_000_003).wrapping_add(*code as u64 & mask));
        Ok(())
    };
    let started = Instant::now();
    let outcome = Runner::new(subject, Simulator::Builtin(Engine::Jit)).run(
        stimulus.frames()?,
        Traffic::default(),
        None,
        &mut sink,
    )?;
    Ok((
        Lap {
            clocks: outcome.timing.clocks,
            hash,
            seconds: started.elapsed().as_secs_f64() - outcome.compile_seconds,
        },
        outcome.compile_seconds,
    ))
}

fn build_verilator(subject: &Subject, stimulus: &[i128]) -> Result<(Workspace, Executable), CallerError> {
    let (input, output) = (subject.core.input(), subject.core.output());
    let lane_bytes = input.lane_bits() as usize / 8;
    let shape = [
        ("IN_BEAT_BYTES", input.lanes * lane_bytes),
        ("OUT_LANES", output.lanes),
        ("OUT_LANE_BYTES", output.lane_bits() as usize / 8),
        ("OUT_BEATS", stimulus.len() / input.frame_len() * output.beats_per_frame),
    ];
    let workspace = Workspace::new()?;
    workspace.write("shape.h", shape.map(|(name, value)| format!("#define {name} {value}\n")).concat())?;
    workspace.write("driver.cpp", include_str!("driver.cpp"))?;
    workspace.write("core.v", files::verilog(subject))?;
    workspace.write(
        "stimulus.bin",
        Vec::from_iter(stimulus.iter().flat_map(|code| code.to_le_bytes().into_iter().take(lane_bytes))),
    )?;
    let verilator =
        ["core.v", "driver.cpp", "-O3", "--x-assign", "fast", "--x-initial", "fast", "--noassert"];
    let compiler = ["-CFLAGS", "-march=native", "-MAKEFLAGS", "OPT_FAST=-O3 OPT_GLOBAL=-O3"];
    let executable = Executable::verilator(&workspace, "core", &[&verilator[..], &compiler].concat())?;
    Ok((workspace, executable))
}

fn median(mut values: Vec<f64>) -> f64 {
    values.sort_by(f64::total_cmp);
    values[values.len() / 2]
}
