//! The options that every core on the engine has: its block, its array and its formats.

use serde::{Deserialize, Serialize};
use systolica_fixed::{Format, Value};
use systolica_parts::{DspShape, Error, Formats, PortOptions, Side, learning::registers::Flag};

use crate::{Hardware, INPUT_HEADROOM, WORD_BITS, narrowed};

const DEFAULT_CHANNELS: usize = 4;
const DEFAULT_SAMPLES: usize = 512;
const MOST_SAMPLES: usize = 1 << 16;
const MOST_CELLS_BY_DEFAULT: usize = 8;
/// No default word is narrower: it fills a DSP block, and counts to 65 535.
pub const USUAL_WORD_BITS: u32 = 18;
const STEP_FORMAT: Format = Format::unsigned(1, 16);
/// Integer bits of a white sample, up to the default word: it saturates at 32 standard deviations.
const FEWEST_WHITE_BITS: u32 = 6;

/// The options of `whiten`, which every core on the matrix engine has too.
#[derive(Clone, Debug, Default, PartialEq, clap::Args, Serialize, Deserialize)]
#[serde(default)]
#[group(id = "block")]
#[non_exhaustive]
pub struct Options {
    /// Channels in a beat [default: the input file's columns, else 4]
    #[arg(long, value_name = "N")]
    pub channels: Option<usize>,
    /// Samples in a block, 2 to 65536 [default: the input file's rows, else 512]
    #[arg(long, value_name = "T")]
    pub samples: Option<usize>,
    /// Multiply-accumulate cells; they change the speed and never the results [default: one a channel, up to 8]
    #[arg(long, value_name = "P")]
    pub pes: Option<usize>,
    /// The formats at the ports.
    #[command(flatten)]
    #[serde(flatten)]
    pub formats: Formats,
    /// Bits in every value inside, 12 to 34; below the default, the input is rounded [default: two more than the input's, and at least 18]
    #[arg(long, value_name = "BITS")]
    pub word_bits: Option<u32>,
    /// Operand widths of the device's DSP block; wider products are split and pipelined
    #[arg(long, value_name = "AxB", default_value_t)]
    pub dsp: DspShape,
    /// Packets, the reset and the sample rate.
    #[command(flatten)]
    #[serde(flatten)]
    pub ports: PortOptions,
}

/// [`Options`], checked and with nothing left open but the output's format.
#[derive(Clone, Copy, Debug)]
pub struct Plan {
    /// Lanes of the input.
    pub channels: usize,
    /// Beats in a block.
    pub samples: usize,
    /// Multiply-accumulate cells in the array.
    pub cells: usize,
    /// Bits in every stored value.
    pub word: u32,
    /// The format at the input port.
    pub port: Format,
    /// The input as a program receives it: a narrow word has fewer bits of it than the port.
    pub input: Format,
    /// The format of the block once it is white.
    pub white: Format,
    /// The device's multiplier.
    pub dsp: DspShape,
    /// For `InputPorts::with_options`.
    pub ports: PortOptions,
    /// Cells that were asked for and would never work.
    idle_cells: usize,
}

impl Options {
    /// A file too long for one block is cut into the fewest equal ones.
    pub fn default_to_shape(&mut self, rows: u64, columns: usize) {
        let blocks = rows.div_ceil(MOST_SAMPLES as u64).max(1);
        self.channels.get_or_insert(columns);
        self.samples.get_or_insert(rows.div_ceil(blocks) as usize);
    }

    /// Checks the options for a core that takes up to `most_channels`.
    pub fn plan(&self, most_channels: usize) -> Result<Plan, Error> {
        self.formats.check()?;
        let (channels, samples) =
            (self.channels.unwrap_or(DEFAULT_CHANNELS), self.samples.unwrap_or(DEFAULT_SAMPLES));
        if !(2..=most_channels).contains(&channels) {
            let remedy = format!("choose 2 to {most_channels}; with a file, --columns picks them");
            return Err(Error::option("channels", channels, remedy));
        }
        if !(2..=MOST_SAMPLES).contains(&samples) {
            return Err(Error::option("samples", samples, format!("choose a block of 2 to {MOST_SAMPLES}")));
        }
        let cells = self.pes.unwrap_or(channels.min(MOST_CELLS_BY_DEFAULT));
        if cells == 0 {
            return Err(Error::option("pes", cells, format!("choose 1 to {channels} cells")));
        }
        if let Some(format) = self.formats.out_format.filter(|format| !format.is_signed()) {
            return Err(Error::option(
                "out-format",
                format,
                "the outputs have zero mean; choose a signed format",
            ));
        }
        let port = self.formats.in_format.unwrap_or(Format::signed(1, 15));
        let usual = (port.width() + INPUT_HEADROOM).max(USUAL_WORD_BITS);
        let word = self.word_bits.unwrap_or(usual);
        if !WORD_BITS.contains(&word) {
            let remedy = format!("choose {} to {}", WORD_BITS.start(), WORD_BITS.end());
            return Err(Error::option("word-bits", word, remedy));
        }
        // No white sample can exceed √T, so spare bits go on top until they cover that.
        let enough = samples.next_power_of_two().ilog2().div_ceil(2) + 1;
        let int_bits = enough.clamp(FEWEST_WHITE_BITS, FEWEST_WHITE_BITS + word.saturating_sub(usual));
        Ok(Plan {
            channels,
            samples,
            cells: cells.min(channels),
            word,
            port,
            input: narrowed(port, word - INPUT_HEADROOM),
            white: Format::signed(int_bits as i32, (word - int_bits) as i32),
            dsp: self.dsp,
            ports: self.ports,
            idle_cells: cells.saturating_sub(channels),
        })
    }
}

impl Plan {
    /// A stream with a block in each frame.
    pub fn side(&self, format: Format, lanes: usize) -> Side {
        Side { format, lanes, beats_per_frame: self.samples }
    }

    /// The bits by which the word falls short of [`USUAL_WORD_BITS`].
    pub fn missing_bits(&self) -> u32 {
        USUAL_WORD_BITS.saturating_sub(self.word)
    }

    /// `--step`, up to 1, as a register holds it. It is rounded to the bits that a word has room for.
    pub fn step(&self, step: f64) -> Result<Value, Error> {
        let seen = narrowed(STEP_FORMAT, self.word - 1);
        Value::from_code(seen.clipped_code(step) << self.missing_bits(), STEP_FORMAT)
            .filter(|_| (seen.lsb()..=1.0).contains(&step))
            .ok_or_else(|| {
                Error::option("step", step, format!("choose a step from 2^-{} to 1", seen.frac_bits()))
            })
    }

    /// Checks an option that a word must count to.
    pub fn count(&self, name: &'static str, count: usize) -> Result<usize, Error> {
        let most = usize::from(u16::MAX) >> self.missing_bits();
        let way_out = if self.missing_bits() > 0 { ", or more --word-bits" } else { "" };
        let refusal = || Error::option(name, count, format!("choose 1 to {most}{way_out}"));
        (1..=most).contains(&count).then_some(count).ok_or_else(refusal)
    }

    /// The format for sources that a WAV file holds as it is.
    pub fn audio(&self) -> Format {
        Format::signed(1, if self.port.width() <= 16 { 15 } else { 23 })
    }

    /// The engine that takes these blocks and gives `output`.
    pub fn hardware(&self, output: Side, step: Option<Value>, flags: &'static [Flag]) -> Hardware {
        let input = self.side(self.port, self.channels);
        Hardware { word: self.word, cells: self.cells, dsp: self.dsp, input, output, step, flags }
    }

    /// The options that give this plan again.
    pub fn pinned(&self, output: Format) -> Options {
        Options {
            channels: Some(self.channels),
            samples: Some(self.samples),
            pes: Some(self.cells + self.idle_cells),
            formats: Formats { in_format: Some(self.port), out_format: Some(output) },
            word_bits: Some(self.word),
            dsp: self.dsp,
            ports: self.ports,
        }
    }

    /// What the user should know about these options.
    pub fn notes(&self) -> Vec<String> {
        let Self { cells, word, input, .. } = *self;
        let idle = format!("the array has {cells} cells, as it has no work for more than one a channel");
        let rounded = format!(
            "words of {word} bits keep the top {} bits of the input, so a faint signal is lost sooner",
            input.width()
        );
        let notes = [(self.idle_cells > 0).then_some(idle), (input != self.port).then_some(rounded)];
        notes.into_iter().flatten().collect()
    }
}
