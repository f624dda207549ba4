//! Streams channels that each lie in their own way in a file: those of MAT, EDF and PhysioNet files.

use std::io::Read;
use std::sync::Arc;

use systolica_fixed::{Format, Value};

use super::{Rows, Table, axis::Printed, input::Input, not_finite, sample::Sample};
use crate::columns;
use crate::error::Place;
use crate::{Error, Result};

/// Samples held at a time over all channels, and read at a time for one.
const HELD_SAMPLES: usize = 1 << 17;
const SPAN_SAMPLES: u64 = 1 << 15;
/// From this length on, a run is read alone and not with the other channels' samples after it.
const LONG_RUN: u64 = 64;

/// Samples that their file is known to hold in full. Each `stride` samples have a `run` of them, from `first` on.
#[derive(Clone)]
pub(super) struct Channel {
    /// At the file's first sample.
    pub(super) input: Input,
    pub(super) sample: Sample,
    pub(super) first: u64,
    pub(super) run: u64,
    pub(super) stride: u64,
    /// Whether two samples of 12 bits share three bytes, as in PhysioNet's format 212.
    pub(super) is_packed: bool,
    pub(super) scale: Scale,
    /// The code that marks a missing sample.
    pub(super) gap: Option<f64>,
}

/// A physical value is `(code - zero) / gain`.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Scale {
    pub(super) zero: f64,
    pub(super) gain: f64,
}

impl Scale {
    const NONE: Self = Self { zero: 0.0, gain: 1.0 };
}

impl Channel {
    pub(super) fn new(input: Input, sample: Sample, first: u64, run: u64, stride: u64) -> Self {
        Self { input, sample, first, run, stride, is_packed: false, scale: Scale::NONE, gap: None }
    }

    fn index(&self, row: u64) -> u64 {
        self.first + row / self.run * self.stride + row % self.run
    }

    /// The bytes of up to `most` samples from `row` on.
    pub(super) fn load(&self, row: u64, most: u64) -> Result<Vec<u8>> {
        let start = self.index(row);
        let most = if self.run >= LONG_RUN { most.min(self.run - row % self.run) } else { most };
        let indices = (row..row + most).map(|row| self.index(row));
        let indices: Vec<_> = indices.take_while(|index| index - start < SPAN_SAMPLES).collect();
        let (last, size) = (indices[indices.len() - 1], self.sample.bytes);
        let (from, to) = match self.is_packed {
            true => (start / 2 * 3, last / 2 * 3 + 2 + last % 2),
            false => (start * size as u64, (last + 1) * size as u64),
        };
        let mut span = vec![0; (to - from) as usize];
        self.input.after(from).read_exact(&mut span).map_err(Error::reading)?;

        let mut bytes = Vec::with_capacity(indices.len() * size);
        for index in indices {
            if self.is_packed {
                let pair = &span[(index / 2 * 3 - from) as usize..];
                bytes.extend(if index % 2 == 0 { [pair[0], pair[1] & 0xf] } else { [pair[2], pair[1] >> 4] });
            } else {
                bytes.extend_from_slice(&span[(index - start) as usize * size..][..size]);
            }
        }
        Ok(bytes)
    }
}

/// Channels of one length, side by side.
#[derive(Clone)]
pub(super) struct Channels {
    /// The file's columns, and after them the imaginary parts of those that are read.
    pub(super) all: Arc<[Channel]>,
    /// For each value of a row, its place in `all` and its column. A real column's imaginary part has no place.
    pub(super) values: Vec<(Option<usize>, usize)>,
    pub(super) rows: u64,
    /// Names a row and a column in the words of the kind of file.
    pub(super) place: fn(u64, usize) -> Place,
}

impl Channels {
    /// The `selected` ones of a recording's signals, over `records` strides. They must share a sample rate.
    pub(super) fn of_recording(all: Vec<Channel>, selected: &[usize], records: u64) -> Result<Self> {
        let fastest = selected.iter().map(|&at| all[at].run).max().ok_or_else(super::no_samples)?;
        let (fast, slow): (Vec<_>, Vec<_>) = selected.iter().partition(|&&at| all[at].run == fastest);
        if !slow.is_empty() {
            return Err(Error::new(format!(
                "the signals differ in sample rate, with {} slower than the rest; \
                 choose those of one rate, such as --columns {}",
                columns::spelt(&slow),
                columns::spelt(&fast)
            )));
        }
        let values = selected.iter().map(|&at| (Some(at), at)).collect();
        let place = |sample, channel| Place::Sample { sample, channel };
        Ok(Self { all: all.into(), values, rows: records * fastest, place })
    }

    /// The samples' own format, if they share one and are not scaled.
    pub(super) fn own_format(&self) -> Option<Format> {
        let format = |channel: &Channel| channel.sample.own_format().filter(|_| channel.scale == Scale::NONE);
        shared(self.values.iter().filter_map(|&(at, _)| Some(format(&self.all[at?]))))?
    }
}

/// The one value that all items have.
pub(super) fn shared<T: PartialEq>(mut items: impl Iterator<Item = T>) -> Option<T> {
    let first = items.next()?;
    items.all(|item| item == first).then_some(first)
}

/// The note that names the units of the selected signals.
pub(super) fn units_note<'a>(units: impl Iterator<Item = &'a str>) -> Option<String> {
    let mut units: Vec<_> =
        units.filter(|unit| !unit.is_empty()).map(|unit| unit.escape_debug().to_string()).collect();
    units.sort();
    units.dedup();
    (!units.is_empty()).then(|| format!("the samples are read in physical units: {}", units.join(", ")))
}

impl Table for Channels {
    fn width(&self) -> usize {
        self.values.len()
    }

    fn rows(&self) -> Result<Box<dyn Rows>> {
        Ok(Box::new(Pass {
            table: self.clone(),
            blocks: vec![Block::default(); self.all.len()],
            rows_read: 0,
        }))
    }
}

#[derive(Clone, Default)]
struct Block {
    first_row: u64,
    bytes: Vec<u8>,
}

impl Block {
    fn at(&self, row: u64, sample: Sample) -> &[u8] {
        let start = (row - self.first_row).saturating_mul(sample.bytes as u64);
        self.bytes.get(usize::try_from(start).unwrap_or(usize::MAX)..).unwrap_or_default()
    }
}

struct Pass {
    table: Channels,
    blocks: Vec<Block>,
    rows_read: u64,
}

impl Pass {
    /// A channel's value in the last row; `None` in a gap.
    fn value(&mut self, at: usize) -> Result<Option<f64>> {
        let (channel, row) = (&self.table.all[at], self.rows_read - 1);
        if self.blocks[at].at(row, channel.sample).is_empty() {
            let most = (HELD_SAMPLES / self.blocks.len()).max(1) as u64;
            self.blocks[at] =
                Block { first_row: row, bytes: channel.load(row, most.min(self.table.rows - row))? };
        }
        let code = channel.sample.value(self.blocks[at].at(row, channel.sample));
        Ok((Some(code) != channel.gap).then(|| (code - channel.scale.zero) / channel.scale.gain))
    }
}

impl Rows for Pass {
    fn read(&mut self, row: &mut [f64]) -> Result<bool> {
        if self.rows_read == self.table.rows {
            return Ok(false);
        }
        self.rows_read += 1;
        for (index, value) in row.iter_mut().enumerate() {
            *value = match self.table.values[index].0.map_or(Ok(Some(0.0)), |at| self.value(at))? {
                Some(value) if value.is_finite() => value,
                Some(value) => return Err(not_finite(value).at(self.place(index))),
                None => {
                    let message = "the sample is marked as missing; fill the gap, or leave its signal out with --columns";
                    return Err(Error::new(message).at(self.place(index)));
                }
            };
        }
        Ok(true)
    }

    fn place(&self, index: usize) -> Place {
        (self.table.place)(self.rows_read, self.table.values[index].1 + 1)
    }

    fn exact(&self, index: usize) -> Option<Value> {
        let at = self.table.values[index].0.filter(|&at| self.table.all[at].scale == Scale::NONE)?;
        let sample = self.table.all[at].sample;
        sample.exact(self.blocks[at].at(self.rows_read - 1, sample))
    }

    fn cell(&mut self, column: usize) -> Option<Printed> {
        self.value(column).ok()?.filter(|value| value.is_finite()).map(Printed::stored)
    }
}
