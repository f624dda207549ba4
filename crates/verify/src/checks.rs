//! The list of checks, from the golden reference down to the Verilog text.

use std::path::PathBuf;

use serde_json::json;
use systolica_cores::Coverage;
use systolica_sim::{
    Engine,
    stream::{Timing, Traffic},
};
use systolica_toolchain::ICARUS;

use crate::{
    CallerError, Check, Error, FrameSource, Report, Runner, Simulator, Skipped, Stimulus, Subject,
    compare::{Agreement, Fault, against_model},
    golden,
};

/// Samples of our own stimulus for a run in an outside simulator; Icarus takes about a second.
const OUTSIDE_SAMPLES: usize = 8192;
const GATE_SAMPLES: usize = 512;
/// The most of the user's input that goes to an outside simulator that was not asked for.
const UNASKED_SAMPLES: usize = 1 << 15;
/// Nor does a core that iterates go there if a frame takes more clocks than this, as it would run for minutes.
const UNASKED_FRAME_CLOCKS: u64 = 1 << 15;

/// How to verify.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Settings {
    /// Fixes the stimulus, the stalls and the power-up state.
    pub seed: u64,
    /// The engine for the circuit.
    pub engine: Engine,
    /// The probability of a stall, in the runs that have them.
    pub stall: f64,
    /// Outside simulators that must run.
    pub with: Vec<Simulator>,
    /// Whether to run Icarus too if it is installed.
    pub icarus_if_installed: bool,
    /// Where a failed check leaves its waveform, if anywhere.
    pub waveform_folder: Option<PathBuf>,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            seed: 1,
            engine: Engine::Jit,
            stall: 0.3,
            with: Vec::new(),
            icarus_if_installed: false,
            waveform_folder: None,
        }
    }
}

/// Checks every level of `subject`, on `input` or else on the core's own stimulus.
///
/// # Errors
/// If the input cannot be read or a tool that was asked for is missing. A fault of the core's is a
/// failed check, not an error.
pub fn verify(subject: &Subject, input: Option<&dyn Stimulus>, settings: &Settings) -> Result<Report, Error> {
    let core = subject.core;
    let full = if input.is_none() { core.stimulus(Coverage::Full, settings.seed) } else { Vec::new() };
    let (stimulus, verifier) = (input.unwrap_or(&full), Verifier { subject, settings });

    let mut report = Report::default();
    let model = match core.judge() {
        Some(_) => golden::check_model(core, input, settings.seed)?,
        None => Some(golden::bounded(core, stimulus, subject.promises.error_bound_lsb)?),
    };
    match model {
        Some(check) => report.checks.push(check),
        None => report.not_checked.push(Skipped {
            name: "model".into(),
            reason: "no frame of this input has one right answer to compare with".into(),
        }),
    }
    report.checks.extend(verifier.circuit(stimulus)?);
    let frame_clocks = report.checks.iter().find_map(|check| check.figures.get("cycles_per_frame")?.as_u64());
    let too_long =
        frame_clocks.filter(|&clocks| subject.circuit.timing.is_none() && clocks > UNASKED_FRAME_CLOCKS);
    report.checks.extend(verifier.claims()?);
    for simulator in [Simulator::Icarus, Simulator::Verilator, Simulator::Gates] {
        let own = verifier.corners(simulator, 1);
        let (name, stimulus) = (simulator.name(), input.unwrap_or(&own));
        let is_automatic = simulator == Simulator::Icarus && settings.icarus_if_installed;
        if settings.with.contains(&simulator) {
            report.checks.push(verifier.verilog(simulator, stimulus)?);
        } else if let Some(clocks) = too_long.filter(|_| is_automatic) {
            let reason = format!(
                "a frame takes {clocks} clocks, which is slow there; add --with icarus to wait for it"
            );
            report.not_checked.push(Skipped { name: name.into(), reason });
        } else if is_automatic && ICARUS.locate().is_ok() {
            let frames = UNASKED_SAMPLES.div_ceil(core.input().frame_len());
            report.checks.push(verifier.verilog(simulator, &Head(stimulus, frames as u64))?);
        } else {
            let reason = if is_automatic {
                "Icarus Verilog is not installed".to_owned()
            } else {
                format!("add --with {name}")
            };
            report.not_checked.push(Skipped { name: name.into(), reason });
        }
    }
    Ok(report)
}

/// The first frames of another stimulus.
struct Head<'a>(&'a dyn Stimulus, u64);

impl Stimulus for Head<'_> {
    fn frames(&self) -> Result<FrameSource<'_>, CallerError> {
        let (mut source, mut left) = (self.0.frames()?, 0..self.1);
        Ok(Box::new(move |frame| Ok(left.next().is_some() && source(frame)?)))
    }
}

struct Verifier<'a> {
    subject: &'a Subject<'a>,
    settings: &'a Settings,
}

impl Verifier<'_> {
    /// A stimulus of several frames that `simulator` gets through quickly; each `variant` has other noise.
    fn corners(&self, simulator: Simulator, variant: u64) -> Vec<i128> {
        let samples = if simulator == Simulator::Gates { GATE_SAMPLES } else { OUTSIDE_SAMPLES };
        self.subject.core.stimulus(Coverage::Samples(samples), self.settings.seed.wrapping_add(variant))
    }

    fn and_weights(&self) -> &'static str {
        if self.subject.core.learning().is_some() { " and in its final weights and status" } else { "" }
    }

    fn steady(&self) -> Traffic {
        Traffic { seed: self.settings.seed, ..Traffic::default() }
    }

    /// Random stalls, after a reset that comes in mid-frame with the whole pipeline busy.
    fn rough(&self) -> Traffic {
        let (beats, timing) = (self.subject.framing().input_beats, self.subject.circuit.timing);
        let frames_in_flight =
            timing.map_or(1, |timing| timing.latency_cycles.div_ceil(timing.cycles_per_frame));
        Traffic {
            stall: self.settings.stall,
            reset_after_beats: frames_in_flight * beats + beats.div_ceil(2),
            ..self.steady()
        }
    }

    fn builtin(&self) -> Runner<'_> {
        Runner::new(self.subject, Simulator::Builtin(self.settings.engine))
    }

    fn compare(
        &self,
        runner: &mut Runner,
        stimulus: &dyn Stimulus,
        traffic: Traffic,
    ) -> Result<Result<Agreement, Fault>, Error> {
        against_model(runner, stimulus, traffic, self.settings.waveform_folder.as_deref())
    }

    fn circuit(&self, stimulus: &dyn Stimulus) -> Result<Vec<Check>, Error> {
        let (mut runner, circuit) = (self.builtin(), &self.subject.circuit);
        let (engine, weights) = (runner.simulator().name(), self.and_weights());
        let bits = match self.compare(&mut runner, stimulus, self.rough())? {
            Ok(Agreement { frames, timing, .. }) => {
                let detail = format!(
                    "equals the model on {frames} frames{weights}, with stalls and a reset in mid-frame ({engine} engine)"
                );
                Check::new(
                    "circuit",
                    true,
                    detail,
                    json!({ "frames": frames, "cycles": timing.clocks, "engine": engine }),
                )
            }
            Err(fault) => fault.into_check("circuit"),
        };
        let corners = self.corners(runner.simulator(), 0);
        let timing = match self.compare(&mut runner, &corners, self.steady())? {
            Ok(agreement) => timing_check("timing", agreement.timing, circuit.timing),
            Err(fault) => fault.into_check("timing"),
        };
        Ok(vec![bits, timing])
    }

    fn claims(&self) -> Result<Vec<Check>, Error> {
        let (mut runner, mut failure) = (self.builtin(), None);
        let claims = self.subject.core.claims(self.settings.seed, &mut |codes| {
            let (codes, mut results) = (codes.to_vec(), Vec::new());
            let mut keep = |_, beat: &[i128]| {
                results.extend_from_slice(beat);
                Ok(())
            };
            let outcome = codes
                .frames()
                .map_err(Error::from)
                .and_then(|source| runner.run(source, self.steady(), None, &mut keep));
            failure = failure.take().or(outcome.err());
            results
        });
        match failure {
            None => Ok(claims
                .iter()
                .map(|claim| Check::of_claim(claim.name, "through the circuit", claim))
                .collect()),
            Some(Error::Protocol(violation)) => Ok(claims
                .iter()
                .map(|claim| Check::new(claim.name, false, violation.to_string(), json!({})))
                .collect()),
            Some(error) => Err(error),
        }
    }

    fn verilog(&self, simulator: Simulator, stimulus: &dyn Stimulus) -> Result<Check, Error> {
        let Subject { circuit, promises, stored_verilog, .. } = self.subject;
        let weights = self.and_weights();
        let (name, mut runner) = (simulator.name(), Runner::new(self.subject, simulator));
        let steady = match self.compare(&mut runner, &self.corners(simulator, 0), self.steady())? {
            Ok(agreement) => agreement,
            Err(fault) => return Ok(fault.into_check(name)),
        };
        let timing = timing_check(name, steady.timing, promises.timing);
        if !timing.pass {
            return Ok(timing);
        }
        let rough = match self.compare(&mut runner, stimulus, self.rough())? {
            Ok(agreement) => agreement,
            Err(fault) => return Ok(fault.into_check(name)),
        };
        // Verilog stored by another release may rightly have other timing than today's circuit.
        let is_this_circuit = promises.timing == circuit.timing;
        let reference = is_this_circuit
            .then(|| against_model(&mut self.builtin(), stimulus, self.rough(), None))
            .transpose()?;
        let (pass, clocks) = match reference.and_then(Result::ok) {
            Some(reference) if reference.schedule == rough.schedule => (true, ", on the circuit's clocks"),
            Some(_) => (false, ", but under stalls its beats come on other clocks than the circuit's"),
            None => (true, ""),
        };
        let (frames, text) = (
            steady.frames + rough.frames,
            if stored_verilog.is_some() { "the Verilog on disk" } else { "the Verilog" },
        );
        let text = if simulator == Simulator::Gates {
            format!("the netlist that Yosys makes of {text}")
        } else {
            text.into()
        };
        let detail =
            format!("{text} equals the model on {frames} frames{weights}, with and without stalls{clocks}");
        Ok(Check::new(
            name,
            pass,
            detail,
            json!({ "frames": frames, "cycles": steady.timing.clocks + rough.timing.clocks }),
        ))
    }
}

impl Fault {
    fn into_check(self, name: &str) -> Check {
        Check::new(name, false, self.detail, self.figures)
    }
}

fn timing_check(name: &str, counted: Timing, stated: Option<systolica_cores::Timing>) -> Check {
    let (latency, (fewest, most)) =
        (counted.latency.unwrap_or(0), counted.frame_interval.unwrap_or_default());
    let wrong = stated.filter(|stated| {
        (latency, fewest, most) != (stated.latency_cycles, stated.cycles_per_frame, stated.cycles_per_frame)
    });
    let verdict = match (wrong, stated) {
        (Some(stated), _) => {
            format!("but {} and {} are stated", stated.latency_cycles, stated.cycles_per_frame)
        }
        (None, Some(_)) => "as stated".into(),
        (None, None) => "which depend on the data; equals the model with no stalls".into(),
    };
    let interval = if fewest == most { most.to_string() } else { format!("{fewest} to {most}") };
    let detail = format!("counted a latency of {latency} clocks and a frame every {interval}, {verdict}");
    Check::new(name, wrong.is_none(), detail, json!({ "latency_cycles": latency, "cycles_per_frame": most }))
}
