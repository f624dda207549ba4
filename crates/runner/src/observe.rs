//! Runs of the circuit that look inside it.

use std::{cell::RefCell, fmt, ops::ControlFlow};

use serde::Serialize;
use systolica_fixed::Format;
use systolica_netlist::{Shape, Signal};
use systolica_sim::{
    Engine, Extent, Profile, Simulator, Waveform,
    stream::{Bench, Traffic},
};

use crate::{Error, Stimulus, Subject, frames::Beats};

/// How much of its format one signal used.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Range {
    /// Its dotted path; `*` stands for the numbers of like cells.
    pub signal: String,
    /// Its format.
    pub format: Format,
    /// The largest magnitude that it had.
    pub largest: f64,
    /// High bits that it never needed.
    pub spare_bits: u32,
    /// How often it was limited to its range; `None` if nothing limits it.
    pub saturations: Option<u64>,
}

/// The range of every signal that carries a number. It prints as a table.
#[derive(Clone, Debug, Serialize)]
pub struct Ranges(pub Vec<Range>);

impl From<Extent> for Range {
    fn from(extent: Extent) -> Self {
        let format = Format::new(extent.shape.signed, extent.shape.width, extent.frac_bits);
        Self {
            format,
            largest: format.to_f64(extent.highest).max(format.to_f64(extent.lowest).abs()),
            spare_bits: extent.spare_bits(),
            saturations: extent.saturations,
            signal: extent.name,
        }
    }
}

impl Range {
    /// The headings of [`Range::cells`].
    pub const HEADINGS: [&str; 5] = ["signal", "format", "largest", "spare bits", "saturations"];

    /// Its row of a table.
    pub fn cells(&self) -> [String; 5] {
        let is_plain = self.largest == 0.0 || (1e-3..1e6).contains(&self.largest);
        [
            self.signal.clone(),
            self.format.to_string(),
            if is_plain { format!("{:.4}", self.largest) } else { format!("{:.3e}", self.largest) },
            self.spare_bits.to_string(),
            self.saturations.map_or("-".into(), |count| count.to_string()),
        ]
    }
}

impl fmt::Display for Ranges {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let width = self.0.iter().map(|range| range.signal.len()).max().unwrap_or(0);
        let line = |[signal, format, largest, spare, saturations]: [String; 5]| {
            format!("{signal:width$}  {format:8} {largest:>12} {spare:>11} {saturations:>12}")
        };
        let rows = [Range::HEADINGS.map(String::from)].into_iter().chain(self.0.iter().map(Range::cells));
        f.write_str(&Vec::from_iter(rows.map(line)).join("\n"))
    }
}

/// Runs `stimulus` through the circuit with no stalls, and follows every signal that carries a number.
pub fn ranges(subject: &Subject, stimulus: &dyn Stimulus, engine: Engine) -> Result<Ranges, Error> {
    let port = |name: &str, format: Format| {
        Extent::new(
            name.into(),
            Shape { width: format.width(), signed: format.is_signed() },
            format.frac_bits(),
        )
    };
    // Lanes with a format of their own get a row of their own.
    let formats = subject.core.input_formats();
    let data_lanes = subject.core.input_data().lanes;
    let shared = formats[..data_lanes].iter().take_while(|&&format| format == formats[0]).count();
    let own = formats[..data_lanes]
        .get(shared)
        .map(|&format| port(&format!("s_axis_tdata, lane {shared} on"), format));
    let inputs = RefCell::new(Vec::from_iter([port("s_axis_tdata", formats[0])].into_iter().chain(own)));
    let mut output = port("m_axis_tdata", subject.core.output().format);
    let (mut profile, mut source) = (Profile::new(&subject.circuit.netlist), stimulus.frames()?);
    let tapped = Box::new(|frame: &mut [i128]| {
        let is_filled = source(frame)?;
        for (k, code) in frame.iter().enumerate().filter(|(k, _)| is_filled && k % formats.len() < data_lanes)
        {
            inputs.borrow_mut()[usize::from(k % formats.len() >= shared)].include(*code);
        }
        Ok(is_filled)
    });
    let beats = Beats::new(tapped, subject.core.input().frame_len(), 0);
    observe(subject, beats, Traffic::default(), engine, &profile.probes(), |_, simulator, taken| {
        taken.iter().for_each(|code| output.include(*code));
        profile.record(simulator);
        ControlFlow::Continue(())
    })?;
    let inner = profile.finish().into_iter().filter(|extent| extent.count > 0);
    Ok(Ranges(inputs.into_inner().into_iter().chain(inner).chain([output]).map(Range::from).collect()))
}

/// The stream ports under stalls: `clocks` from the reset, and as many from the first beat offered.
pub fn port_waveform(
    subject: &Subject,
    stimulus: &dyn Stimulus,
    engine: Engine,
    clocks: u64,
) -> Result<Waveform, Error> {
    let names = ["s", "m"].map(|side| {
        ["tvalid", "tready", "tlast", &format!("tdata@{side}_axis_tvalid")]
            .map(|port| format!("{side}_axis_{port}"))
    });
    let (netlist, names) =
        (&subject.circuit.netlist, Vec::from_iter(names.as_flattened().iter().map(String::as_str)));
    let mut waveform = Waveform::new(netlist, &names).map_err(|_| Error::Ports)?;
    let (offers, mut left) = (netlist.port("m_axis_tvalid").ok_or(Error::Ports)?.lanes[0], None);
    let beats = Beats::new(stimulus.frames()?, subject.core.input().frame_len(), 0);
    let traffic = Traffic { stall: 0.2, ..Traffic::default() };
    observe(subject, beats, traffic, engine, &[], |clock, simulator, _| {
        left = left.or((clock > clocks && simulator.get(offers) != 0).then_some(clocks)).map(|left| left - 1);
        if clock <= clocks || left.is_some() {
            waveform.record(clock, simulator);
        }
        if left == Some(0) { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    })?;
    Ok(waveform)
}

/// Shows `each_clock` every clock after the reset, with the lanes of any beat taken in it.
fn observe(
    subject: &Subject,
    mut beats: Beats,
    traffic: Traffic,
    engine: Engine,
    probes: &[Signal],
    mut each_clock: impl FnMut(u64, &Simulator, &[i128]) -> ControlFlow<()>,
) -> Result<(), Error> {
    let simulator = Simulator::probing(&subject.circuit.netlist, engine, probes)?;
    let mut bench = Bench::new(simulator, subject.framing(), traffic).ok_or(Error::Ports)?;
    let mut taken = Vec::new();
    while !bench.monitor().is_finished() {
        let clock = bench.monitor().clock();
        taken.clear();
        taken.extend(bench.step(|beat| beats.next(beat))?.unwrap_or_default());
        if !bench.was_reset() && each_clock(clock, bench.simulator(), &taken).is_break() {
            break;
        }
    }
    beats.failure.map_or(Ok(()), |failure| Err(failure.into()))
}
