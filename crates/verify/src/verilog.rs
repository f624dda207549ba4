//! Chooses the outside simulators, and runs the Verilog text in them.

use serde_json::json;
use systolica_cores::learning::registers::{CONTROL, REMOVE, STEP, WEIGHTS};
use systolica_toolchain::{ICARUS, VERILATOR};

use crate::{
    Check, Error, Report, Runner, Simulator, Skipped, Stimulus, Subject,
    checks::{Verifier, timing_check},
    compare::{Head, against_model},
    imported::VERILOG,
};

/// The most of the user's input that goes to an outside simulator that was not asked for.
const UNASKED_SAMPLES: usize = 1 << 15;
/// Nor does a core that iterates go there if a frame takes more clocks than this, as it would run for minutes.
const UNASKED_FRAME_CLOCKS: u64 = 1 << 15;

/// One check of the Verilog text.
pub(crate) struct Trial<'a> {
    pub name: &'a str,
    /// For the runs with no stalls.
    pub corners: &'a dyn Stimulus,
    /// For the run with stalls, and whether it is what the circuit was checked on.
    pub stimulus: &'a dyn Stimulus,
    pub is_whole_input: bool,
    /// The user's input, if it is to come from a source that cannot wait too.
    pub paced_input: Option<&'a dyn Stimulus>,
}

impl Verifier<'_> {
    /// Whether the Verilog to check is not known to be that of the circuit, which has been checked.
    pub fn is_edited(&self) -> bool {
        self.subject.stored_verilog.is_some() && !self.subject.stored_verilog_is_current
    }

    /// Adds the outside simulators to a `report` that has the circuit's checks. `full` is the user's
    /// input, or else all the core's corner cases.
    pub fn verilog(
        &self,
        report: &mut Report,
        input: Option<&dyn Stimulus>,
        full: &dyn Stimulus,
    ) -> Result<(), Error> {
        let figure =
            |key: &str| report.checks.iter().filter_map(|check| check.figures.get(key)?.as_u64()).max();
        let is_iterative = self.subject.circuit.timing.is_none();
        let slow_frame =
            figure("cycles_per_frame").filter(|&clocks| is_iterative && clocks > UNASKED_FRAME_CLOCKS);
        // A continuous core shows its first matrix only after a block and a gap.
        let many_values =
            || Some(self.corners(Simulator::Icarus, 0).len()).filter(|&values| values > UNASKED_SAMPLES);
        let too_long = match slow_frame {
            Some(clocks) => Some(format!("a frame takes {clocks} clocks")),
            None => is_iterative
                .then(many_values)
                .flatten()
                .map(|values| format!("learning takes {values} values")),
        };
        let unasked_frames = UNASKED_SAMPLES.div_ceil(self.subject.core.input().frame_len()) as u64;
        let is_long = too_long.is_some()
            || self.slow_readout().is_some()
            || input.is_some() && figure("frames") > Some(unasked_frames);
        let (quickest, checks_before) = (self.quickest(is_long), report.checks.len());
        for simulator in [Simulator::Icarus, Simulator::Verilator, Simulator::Gates] {
            let own = self.corners(simulator, 1);
            let is_thorough = simulator == Simulator::Verilator && self.is_edited();
            let (name, stimulus) = (simulator.name(), if is_thorough { full } else { input.unwrap_or(&own) });
            let is_automatic =
                simulator == Simulator::Icarus && self.settings.icarus_if_installed && quickest.is_none();
            let reason = if self.settings.with.contains(&simulator) || quickest == Some(simulator) {
                report.checks.push(self.run_outside(simulator, stimulus, input)?);
                continue;
            } else if !is_automatic {
                format!("add --with {name}")
            } else if ICARUS.locate().is_err() {
                "Icarus Verilog is not installed".into()
            } else if let Some(cause) = &too_long {
                format!("{cause}, which is slow there; add --with icarus to wait for it")
            } else if let Some(clocks) = self.slow_readout() {
                format!(
                    "reading the weights takes over {clocks} clocks, which is slow there; add --with verilator"
                )
            } else {
                report.checks.push(self.run_outside(simulator, &Head(stimulus, unasked_frames), None)?);
                continue;
            };
            report.not_checked.push(Skipped { name: name.into(), reason });
        }
        let was_imported = report.checks.iter().any(|check| check.name == VERILOG);
        report.ran_no_verilog = report.checks.len() == checks_before && !was_imported;
        if report.ran_no_verilog && self.is_edited() {
            let remedy = if self.settings.icarus_if_installed {
                "install Yosys, Icarus Verilog or Verilator"
            } else {
                "leave out --with none"
            };
            report.not_checked.retain(|skipped| skipped.name != VERILOG);
            report.leave_open(
                VERILOG,
                format!("the Verilog on disk is not what `gen` writes, and no simulator ran it; {remedy}"),
            );
        }
        Ok(())
    }

    /// The clocks that a long folded filter takes to give its weights, a pass for each, if they are many.
    fn slow_readout(&self) -> Option<u64> {
        const UNASKED_READOUT_CLOCKS: u64 = 1 << 16;
        let (learning, timing) = self.subject.core.learning().zip(self.subject.circuit.timing)?;
        Some(learning.weights() as u64 * timing.cycles_per_frame)
            .filter(|&clocks| clocks > UNASKED_READOUT_CLOCKS)
    }

    /// The simulator for edited Verilog, if none was asked for. Verilator is far faster, once it has
    /// taken its time to compile.
    fn quickest(&self, is_long: bool) -> Option<Simulator> {
        let mut tools = [(Simulator::Icarus, ICARUS), (Simulator::Verilator, VERILATOR)];
        if is_long {
            tools.reverse();
        }
        let is_needed =
            self.is_edited() && self.settings.icarus_if_installed && self.settings.with.is_empty();
        tools.into_iter().find(|(_, tool)| is_needed && tool.locate().is_ok()).map(|(simulator, _)| simulator)
    }

    /// The model has no host, so what writing a register does is compared with the circuit. Gives what differs.
    fn written_registers(
        &self,
        runner: &mut Runner,
        stimulus: &dyn Stimulus,
    ) -> Result<Option<String>, Error> {
        let Some(learning) = self.subject.core.learning() else { return Ok(None) };
        let quarter = 1 << (learning.weight_format.width() - 3);
        let load = learning.can_load.then_some((WEIGHTS, quarter));
        let cases = [
            Some(("CONTROL froze the weights", Vec::from_iter([(CONTROL, 1)].into_iter().chain(load)))),
            learning.step.map(|step| ("STEP was halved", vec![(STEP, step.code() as u32 / 2)])),
            learning.removal.map(|removal| ("REMOVE was inverted", vec![(REMOVE, !removal.mask)])),
        ];
        for (what, writes) in cases.into_iter().flatten() {
            let run = |runner: &mut Runner| {
                let mut beats = Vec::new();
                runner.write_first(writes.clone());
                let outcome = runner.run(stimulus.frames()?, self.steady(), None, &mut |_, beat| {
                    beats.extend_from_slice(beat);
                    Ok(())
                });
                runner.write_first(Vec::new());
                outcome.map(|outcome| (beats, outcome.learnt))
            };
            match run(runner) {
                Ok(result) if result == run(&mut self.builtin())? => {}
                Ok(_) => {
                    return Ok(Some(format!(
                        "after {what}, the outputs or the final registers differ from the circuit's"
                    )));
                }
                Err(error @ Error::Protocol(_)) => return Ok(Some(format!("after {what}: {error}"))),
                Err(error) => return Err(error),
            }
        }
        Ok(None)
    }

    fn run_outside(
        &self,
        simulator: Simulator,
        stimulus: &dyn Stimulus,
        paced_input: Option<&dyn Stimulus>,
    ) -> Result<Check, Error> {
        if simulator == Simulator::Gates
            && let Some(check) = self.imported_gates(stimulus)?
        {
            return Ok(check);
        }
        let trial = Trial {
            name: simulator.name(),
            corners: &self.corners(simulator, 0),
            stimulus,
            is_whole_input: false,
            paced_input,
        };
        self.run_text(&mut Runner::new(self.subject, simulator), &trial)
    }

    /// `runner` runs the Verilog text, or its gates.
    pub fn run_text(&self, runner: &mut Runner, trial: &Trial) -> Result<Check, Error> {
        let Subject { circuit, promises, stored_verilog, .. } = self.subject;
        let (&Trial { name, corners, stimulus, is_whole_input, paced_input }, weights) =
            (trial, self.and_weights());
        let steady = match self.compare(name, runner, corners, self.steady())? {
            Ok(agreement) => agreement,
            Err(fault) => return Ok(fault.into_check(name)),
        };
        let timing = timing_check(name, &steady, promises.timing);
        if !timing.pass {
            return Ok(timing);
        }
        let rough = match self.compare(name, runner, stimulus, self.rough())? {
            Ok(agreement) => agreement,
            Err(fault) => return Ok(fault.into_check(name)),
        };
        // Verilog that another release stored may rightly take other clocks than today's circuit. Where
        // those depend on the data, its manifest cannot tell.
        let is_this_circuit =
            promises.timing == circuit.timing && (circuit.timing.is_some() || !self.is_edited());
        let reference = match is_this_circuit {
            false => None,
            true if is_whole_input => self.schedule.get(),
            true => {
                against_model(&mut self.builtin(), stimulus, self.rough(), None)?.ok().map(|run| run.schedule)
            }
        };
        let (pass, clocks) = match reference {
            Some(schedule) if schedule == rough.schedule => (true, ", on the circuit's clocks"),
            Some(_) => (false, ", but under stalls its beats come on other clocks than the circuit's"),
            None => (true, ""),
        };
        if let Some(fault) =
            self.is_edited().then(|| self.written_registers(runner, corners)).transpose()?.flatten()
        {
            return Ok(Check::new(name, false, fault, json!({})));
        }
        let (frames, cycles) = (steady.frames + rough.frames, steady.timing.clocks + rough.timing.clocks);
        let mut figures = json!({ "frames": frames, "cycles": cycles });
        let mut sources = String::new();
        let paced =
            self.subject.cycles_per_sample.map(|period| self.paced(name, runner, period, paced_input));
        let packets = self.packets(name, runner)?;
        let further =
            [(paced.transpose()?.flatten(), "; also at the stated pace"), (packets, "; also in packets")];
        for (check, words) in further.into_iter().filter_map(|(check, words)| check.zip(Some(words))) {
            if !check.pass {
                return Ok(Check::new(name, false, check.detail, check.figures.into()));
            }
            figures[&check.name] = check.figures.into();
            sources += words;
        }
        let text = if stored_verilog.is_some() { "the Verilog on disk" } else { "the Verilog" };
        let text = if name == Simulator::Gates.name() {
            format!("the netlist that Yosys makes of {text}")
        } else {
            text.into()
        };
        let detail = format!(
            "{text} equals the model on {frames} frames{weights}, with and without stalls{clocks}{sources}"
        );
        Ok(Check::new(name, pass, detail, figures))
    }
}
