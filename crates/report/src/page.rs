//! The page for a design review.

use maud::{DOCTYPE, Markup, PreEscaped, html};
use systolica_sim::Engine;
use systolica_tune::Area;
use systolica_verify::{CallerError, Range, Ranges, Report, Stimulus, Subject, outputs, port_waveform};

use crate::{diagram, signals::Signals, timing};

/// The plots are of the input's first values, so that memory does not grow with it.
const MOST_VALUES: usize = 1 << 21;
const WAVEFORM_CLOCKS: u64 = 10;

/// A verification that has been run, and what it was run on.
pub struct Review<'a> {
    /// The core.
    pub subject: &'a Subject<'a>,
    /// Its checks.
    pub report: &'a Report,
    /// The input to plot.
    pub stimulus: &'a dyn Stimulus,
    /// What to call that input.
    pub input_name: &'a str,
    /// For a picture, the blocks in a row of it.
    pub blocks_across: Option<usize>,
    /// The range profile on that input, unless the circuit could not be run to its end.
    pub ranges: Option<&'a Ranges>,
    /// What runs the circuit for the waveform.
    pub engine: Engine,
    /// The command that repeats all this.
    pub command: &'a str,
}

impl Review<'_> {
    /// One HTML page that needs no other file and no network.
    ///
    /// # Errors
    /// If the input cannot be read or a figure cannot be drawn.
    pub fn page(&self) -> Result<String, CallerError> {
        let Self { subject, report, stimulus, .. } = *self;
        let (core, netlist) = (subject.core, &subject.circuit.netlist);
        let (input, is_whole) = outputs::head(core, stimulus, MOST_VALUES)?;
        let stand_in = subject.is_stand_in().then(|| outputs::of_circuit(subject, &input, self.engine));
        let signals = stand_in.transpose().map(|values| Signals::new(core, &input, values));
        let waveform = port_waveform(subject, stimulus, self.engine, WAVEFORM_CLOCKS);
        let body = html! {
            h2 { "Checks" }
            (checks(report))
            h2 { "Design" }
            table { @for (name, fact) in self.facts() { tr { th { (name) } td { (fact) } } } }
            @if !subject.is_stand_in() { figure {
                (diagram::blocks(netlist))
                figcaption { "The top level of the circuit. Arrows are data: forward on the right, backward on the left. Flags are left out." }
            } }
            h2 { (if subject.is_stand_in() { "Your module" } else { "Model" }) " against floating point" }
            p { "On " (self.input_name) @if !is_whole { ", of which the first " (input.len()) " values are drawn" } "." }
            @match &signals {
                Ok(signals) => (signals.figures(self.blocks_across)?),
                Err(error) => p { "It could not be run: " (error) },
            }
            h2 { "Ranges" }
            @match self.ranges {
                Some(ranges) => (range_table(ranges)),
                None => p { "The circuit could not be run to the end of the input." },
            }
            h2 { "Waveform" }
            @match &waveform {
                Ok(waveform) => figure {
                    (timing::diagram(waveform))
                    figcaption { "The stream ports under random stalls: the clocks after the reset, and those from the first result. Data are raw codes." }
                },
                Err(error) => p { "The circuit could not be run: " (error) },
            }
        };
        Ok(document(subject.top.as_str(), &core.title(), report, self.command, &body))
    }

    fn facts(&self) -> Vec<(&'static str, String)> {
        let Subject { core, circuit, .. } = self.subject;
        let mut facts =
            Vec::from([("Input", core.input_data()), ("Output", core.output())].map(|(name, side)| {
                (
                    name,
                    format!(
                        "{} × {} a beat; beats in a frame: {}",
                        side.lanes, side.format, side.beats_per_frame
                    ),
                )
            }));
        facts.extend(circuit.timing.map(|timing| {
            (
                "Timing",
                format!(
                    "a latency of {} clocks, and a frame every {}",
                    timing.latency_cycles, timing.cycles_per_frame
                ),
            )
        }));
        // The rest is true only of our own circuit.
        if self.subject.is_stand_in() {
            return facts;
        }
        facts.extend(core.facts());
        let Area { luts, ffs, dsps, brams, .. } = Area::of(&circuit.netlist);
        facts.push((
            "Estimated area",
            format!("{luts} LUT4, {ffs} flip-flops, {dsps} DSP blocks and {brams} block RAMs on ECP5"),
        ));
        facts
    }
}

fn range_table(ranges: &Ranges) -> Markup {
    html! {
        p.aside { "Spare bits are high bits that this input never needed. A * stands for each of several like cells." }
        table.numbers {
            tr { @for heading in Range::HEADINGS { th { (heading) } } }
            @for range in &ranges.0 {
                tr.saturated[range.saturations > Some(0)] { @for cell in range.cells() { td { (cell) } } }
            }
        }
    }
}

pub(crate) fn checks(report: &Report) -> Markup {
    html! {
        table {
            @for check in &report.checks {
                tr {
                    @if check.pass { td.word.pass { "ok" } } @else { td.word.fail { "FAIL" } }
                    th { (check.name) }
                    td { (check.detail) }
                }
            }
            @for level in &report.not_checked {
                tr.skipped.needed[report.needed.contains(&level.name)] {
                    td.word { "not checked" } th { (level.name) } td { (level.reason) }
                }
            }
        }
        @if !report.summary.headline.is_empty() { p { "Result: " (report.summary.headline) "." } }
        @for warning in &report.summary.warnings { p.warning { "Warning: " (warning) "." } }
    }
}

pub(crate) fn document(name: &str, summary: &str, report: &Report, command: &str, body: &Markup) -> String {
    let (verdict, caveat) = (report.verdict().to_string(), report.caveat());
    let page = html! {
        (DOCTYPE)
        html lang="en" {
            head {
                meta charset="utf-8";
                meta name="viewport" content="width=device-width, initial-scale=1";
                meta http-equiv="Content-Security-Policy" content="default-src 'none'; img-src data:; style-src 'unsafe-inline'";
                title { (name) ": " (verdict) }
                style { (PreEscaped(include_str!("style.css"))) }
            }
            body {
                h1 { span class={ "verdict " (verdict.to_lowercase()) } { (verdict) } " " (name) @if !caveat.is_empty() { " " small { "(" (caveat) ")" } } }
                p { (summary) } p.aside { "Systolica " (env!("CARGO_PKG_VERSION")) " made this page; to repeat it:" }
                pre { code { (command) } }
                (body)
            }
        }
    };
    page.into_string()
}
