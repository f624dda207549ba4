use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};

use crate::{Core, Format, Goal, Side, Subject};

/// The newest manifest format, which is the one written.
pub const MANIFEST_VERSION: u32 = 1;

/// The most characters of a list in one word of a command.
const LIST_WIDTH: usize = 84;

/// What `NAME.json` says of a generated core.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Manifest {
    /// The version of this format.
    pub manifest_version: u32,
    /// The program that wrote it.
    #[serde(default)]
    pub generator: String,
    /// The core's name on the command line.
    pub core: String,
    /// The top module.
    pub top: String,
    /// The Verilog, relative to the manifest.
    pub files: Vec<String>,
    /// Every option, the derived ones included, so that the model can be rebuilt bit for bit.
    pub options: Map<String, Value>,
    /// The input stream.
    pub input: StreamEntry,
    /// The output stream.
    pub output: StreamEntry,
    /// Clocks from the first beat accepted to the first beat offered.
    pub latency_cycles: Option<u64>,
    /// Clocks from one frame to the next.
    pub cycles_per_frame: Option<u64>,
    /// A source that offers a beat every this many clocks is never refused, on any data, while the sink is
    /// ready. `None` if the core pauses for as long as its data needs.
    #[serde(default)]
    pub cycles_per_sample: Option<u64>,
    /// For such a core, the most clocks from one frame to the next.
    #[serde(default)]
    pub worst_cycles_per_frame: Option<u64>,
    /// The proven bound on the error, in output LSBs.
    pub error_bound_lsb: Option<f64>,
    /// For a core that learns, the samples between an input and its effect on the weights.
    pub update_delay: Option<u64>,
    /// The goal that the design was tuned for.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub goal: Option<Goal>,
}

/// A stream as the manifest describes it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct StreamEntry {
    /// The format of each lane, but for those that the option `desired_format` is for.
    pub format: Format,
    /// Values in a beat.
    pub lanes: usize,
    /// A lane's width in `tdata`.
    pub lane_bits: u32,
    /// Beats from one `tlast` to the next.
    pub beats_per_frame: usize,
}

impl StreamEntry {
    /// The input of `core`.
    pub fn input_of(core: &dyn Core) -> Self {
        Self { format: core.input_formats()[0], ..core.input_data().into() }
    }
}

impl From<Side> for StreamEntry {
    fn from(side: Side) -> Self {
        Self {
            format: side.format,
            lanes: side.lanes,
            lane_bits: side.lane_bits(),
            beats_per_frame: side.beats_per_frame,
        }
    }
}

impl Manifest {
    /// The manifest of `subject`.
    pub fn of(subject: &Subject) -> Self {
        let Ok(Value::Object(mut options)) = serde_json::to_value(subject.core.design()) else {
            unreachable!("a design is a table of plain values")
        };
        let core = options.shift_remove("core").and_then(|name| name.as_str().map(str::to_owned));
        Self {
            manifest_version: MANIFEST_VERSION,
            generator: super::signature(),
            core: core.unwrap_or_default(),
            top: subject.top.to_string(),
            files: vec![format!("{}.v", subject.top)],
            options,
            input: StreamEntry::input_of(subject.core),
            output: subject.core.output().into(),
            latency_cycles: subject.circuit.timing.map(|timing| timing.latency_cycles),
            cycles_per_frame: subject.circuit.timing.map(|timing| timing.cycles_per_frame),
            cycles_per_sample: subject.circuit.cycles_per_sample(),
            worst_cycles_per_frame: subject.circuit.worst_cycles_per_frame(subject.core.input()),
            error_bound_lsb: subject.core.error_bound_lsb(),
            update_delay: subject.core.learning().and_then(|learning| learning.update_delay),
            goal: subject.goal,
        }
    }

    /// The file's text.
    pub fn to_json(&self) -> String {
        serde_json::to_string_pretty(self).expect("a manifest is plain values") + "\n"
    }

    /// The words of a command that generates this core again, an option with its value to each.
    pub(super) fn command(&self) -> Vec<String> {
        let option = |(key, value): (&String, &Value)| {
            let flag = format!("--{}", key.replace('_', "-"));
            match value {
                Value::Null | Value::Bool(false) => Vec::new(),
                Value::Bool(true) => vec![flag],
                Value::String(text) => vec![format!("{flag} {text}")],
                Value::Array(items) => {
                    // An option that is given again adds to its list, so a long one can be folded.
                    let items = Vec::from_iter(items.iter().map(Value::to_string));
                    let longest = items.iter().map(String::len).max().unwrap_or(0);
                    let rows = items.chunks((LIST_WIDTH / (longest + 1)).max(1));
                    rows.map(|row| format!("{flag}={}", row.join(","))).collect()
                }
                number => vec![format!("{flag} {number}")],
            }
        };
        let options = self.options.iter().flat_map(option);
        [format!("systolica gen {}", self.core)]
            .into_iter()
            .chain(options)
            .chain([format!("--name {}", self.top)])
            .collect()
    }
}
