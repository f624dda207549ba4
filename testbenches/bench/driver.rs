//! Our side of a lap, as `driver.cpp` is Verilator's. Unlike that, it has the protocol monitor on.

use std::{fs::File, io::BufWriter, time::Instant};

use systolica::{
    Core, Subject,
    import::{Module, Sources, Unknown},
};
use systolica_cores::Coverage;
use systolica_sim::{
    Engine, Probes, Simulator, Vcd,
    stream::{Bench, Taken, Traffic},
};
use systolica_verify::CallerError;

/// What differs between the tables.
#[derive(Clone, Copy, clap::Args)]
pub struct Conditions {
    /// Have both write a waveform
    #[arg(long)]
    pub vcd: bool,
    /// Drop input valid and output ready, each with this probability
    #[arg(long, default_value_t = 0.0)]
    pub stall: f64,
    /// Have ours run the Verilog text too, through the importer
    #[arg(long)]
    pub imported: bool,
}

impl Conditions {
    pub fn traffic(self) -> Traffic {
        Traffic { stall: self.stall, ..Traffic::default() }
    }
}

/// The core's own typical input, which every driver sends round and round.
pub fn stimulus(core: &dyn Core) -> Vec<i128> {
    core.stimulus(Coverage::Typical, 1)
}

/// Prints clocks, hash and seconds. Feeding, hashing and all compiling after the first count.
pub fn drive(core: &dyn Core, frames: usize, conditions: Conditions) -> Result<(), CallerError> {
    let (mut subject, stimulus) = (Subject::new(core, "core".parse()?)?, stimulus(core));
    if conditions.imported {
        let module = Module::read(&Sources::text("core.v", subject.verilog()), "core")?;
        subject.circuit.netlist = module.in_place_of(&subject.circuit.netlist, Unknown::Random)?.netlist;
    }
    let (netlist, traces) = (&subject.circuit.netlist, conditions.vcd);
    let simulator = Simulator::new(netlist, Engine::Jit, if traces { Probes::Named } else { Probes::Ports })?;
    let mut bench =
        Bench::new(simulator, subject.framing(), conditions.traffic()).ok_or("no stream ports")?;
    let start_vcd =
        || Vcd::new(BufWriter::with_capacity(1 << 18, File::create("trace.vcd")?), netlist, "core");
    let mut vcd = traces.then(start_vcd).transpose()?;

    let (mask, mut hash) = (core.output().lane_shape().bits(-1) as u64, 0_u64);
    let mix = |hash: u64, code: &i128| hash.wrapping_mul(1_000_003).wrapping_add(*code as u64 & mask);
    let (mut unsent, mut rest) = (frames * core.input().frame_len(), &stimulus[..0]);
    let (beats, mut taken, started) =
        ((frames * core.output().beats_per_frame) as u64, Taken::default(), Instant::now());
    while bench.monitor().timing().beats_out < beats {
        if !traces && conditions.stall == 0.0 {
            rest = &rest[bench.cruise(rest, &mut taken)?..];
            hash = taken.codes().iter().fold(hash, mix);
        }
        if rest.is_empty() {
            rest = &stimulus[..unsent.min(stimulus.len())];
            unsent -= rest.len();
        }
        let clock = bench.monitor().clock();
        let beat = bench
            .step(|beat| rest.split_off(..beat.len()).map(|codes| beat.copy_from_slice(codes)).is_some())?;
        hash = beat.unwrap_or_default().iter().fold(hash, mix);
        if let Some(vcd) = &mut vcd {
            vcd.record(clock, bench.was_reset(), bench.simulator())?;
        }
    }
    drop(vcd);
    println!("{} {hash} {}", bench.monitor().timing().clocks, started.elapsed().as_secs_f64());
    Ok(())
}
