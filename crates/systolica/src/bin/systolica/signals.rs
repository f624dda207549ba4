//! Between the rows of a signal file and the frames of a core.

use std::path::Path;

use systolica::{Core, Format, Side};
use systolica_cores::Arrangement;
use systolica_signal::{Reader, Sink, Source, WriteOptions};
use systolica_verify::{FrameSource, Stimulus};

use crate::{Refusal, args::OutputArgs, console};

/// A strip of a table that holds whole frames side by side: one row, or one row of blocks.
#[derive(Clone, Copy)]
struct Band {
    rows: usize,
    /// Columns that one frame takes.
    frame_width: usize,
    frames: usize,
}

impl Band {
    fn new(arrangement: Arrangement, side: Side, file_columns: usize) -> Self {
        match arrangement {
            Arrangement::Blocks(size) => {
                Self { rows: size, frame_width: size, frames: file_columns.div_ceil(size) }
            }
            Arrangement::Channels { .. } => {
                Self { rows: side.beats_per_frame, frame_width: side.lanes, frames: 1 }
            }
            _ => Self { rows: 1, frame_width: side.frame_len(), frames: 1 },
        }
    }

    fn width(self) -> usize {
        self.frames * self.frame_width
    }

    fn len(self) -> usize {
        self.rows * self.width()
    }

    /// Where each row of one frame starts in the band.
    fn starts(self, frame: usize) -> impl Iterator<Item = usize> {
        (0..self.rows).map(move |row| row * self.width() + frame * self.frame_width)
    }
}

/// A file seen as frames.
pub struct Input {
    source: Source,
    band: Band,
    /// The room that one row of the file takes in a band, padding included.
    stride: usize,
    format: Format,
    clip: bool,
}

impl Input {
    pub fn new(source: Source, path: &Path, core: &dyn Core, clip: bool) -> Result<Self, Refusal> {
        let (path, rows, columns, frame_len) =
            (path.display(), source.rows(), source.columns(), core.input().frame_len());
        if source.is_complex() && core.arrangement() != (Arrangement::Channels { complex: true }) {
            return Err(format!(
                "{path} holds complex values and this core is real; save the part that you want, or use a core with --complex"
            )
            .into());
        }
        let band = Band::new(core.arrangement(), core.input(), columns);
        let mut stride = band.width();
        if let Arrangement::Blocks(size) = core.arrangement() {
            let padded = (band.width(), rows.next_multiple_of(size as u64));
            if padded != (columns, rows) {
                console::note(format_args!(
                    "the plane of {columns} x {rows} is padded with zeros to {} x {}",
                    padded.0, padded.1
                ));
            }
        } else if let Arrangement::Channels { complex } = core.arrangement() {
            if columns != stride {
                let parts = if complex { ", counting real and imaginary parts" } else { "" };
                let plural = if columns == 1 { "" } else { "s" };
                let remedy =
                    if columns > stride { "pick them with --columns" } else { "give a column for each" };
                return Err(format!(
                    "{path} has {columns} column{plural} and this core takes {stride}{parts}; {remedy}"
                )
                .into());
            }
            if let short @ 1.. = rows % band.rows as u64 {
                console::note(format_args!(
                    "the last block has {short} of {} samples, and is padded with zeros",
                    band.rows
                ));
            }
        } else if columns == 1 {
            stride = 1;
            if let short @ 1.. = rows % frame_len as u64 {
                console::note(format_args!(
                    "the last frame has {short} of {frame_len} samples, and is padded with zeros"
                ));
            }
        } else if columns != frame_len {
            let problem = format!(
                "{path} has {columns} columns, and this core reads 1 as a stream or {frame_len} as a frame a row"
            );
            let remedy = match rows {
                1 => "transpose it, so that a row is an instant",
                _ => "pick them with --columns, such as --columns 1",
            };
            return Err(format!("{problem}; {remedy}").into());
        }
        Ok(Self { source, band, stride, format: core.input().format, clip })
    }

    /// Frames that lie side by side in the file: the blocks across a picture.
    pub fn frames_across(&self) -> usize {
        self.band.frames
    }

    /// Reads the whole file, to refuse values outside the format before any work, or to count the clipped ones.
    pub fn check_range(&self) -> Result<(), Refusal> {
        let mut reader = self.source.reader()?;
        while reader.next_codes(self.format, self.clip)?.is_some() {}
        if reader.clipped() > 0 {
            console::note(format_args!("{} input values are clipped to {}", reader.clipped(), self.format));
        }
        Ok(())
    }

    /// Frames of the file's values as they are, with no rounding.
    pub fn real_frames(&self) -> Result<impl FnMut(&mut [f64]) -> Result<bool, Refusal>, Refusal> {
        self.cut(Reader::next_row)
    }

    /// Cuts frames from the rows that `next_row` reads, with zeros beyond the file's edges.
    fn cut<T: Copy + Default>(
        &self,
        next_row: impl Fn(&mut Reader) -> systolica_signal::Result<Option<&[T]>>,
    ) -> Result<impl FnMut(&mut [T]) -> Result<bool, Refusal>, Refusal> {
        let (mut reader, mut values, mut next_frame) =
            (self.source.reader()?, vec![T::default(); self.band.len()], 0);
        Ok(move |frame: &mut [T]| {
            if next_frame == 0 {
                values.fill(T::default());
                for (k, room) in values.chunks_mut(self.stride).enumerate() {
                    match next_row(&mut reader)? {
                        Some(row) => room.iter_mut().zip(row).for_each(|(place, value)| *place = *value),
                        None if k == 0 => return Ok(false),
                        None => break,
                    }
                }
            }
            for (row, start) in frame.chunks_mut(self.band.frame_width).zip(self.band.starts(next_frame)) {
                row.copy_from_slice(&values[start..][..row.len()]);
            }
            next_frame = (next_frame + 1) % self.band.frames;
            Ok(true)
        })
    }
}

impl Stimulus for Input {
    fn frames(&self) -> Result<FrameSource<'_>, Refusal> {
        Ok(Box::new(self.cut(|reader| reader.next_codes(self.format, self.clip))?))
    }
}

/// A raw code, or a floating-point result.
pub trait Value: Copy + Default {
    fn write(sink: &mut Sink, row: &[Self]) -> systolica_signal::Result<()>;
}

impl Value for i128 {
    fn write(sink: &mut Sink, row: &[Self]) -> systolica_signal::Result<()> {
        sink.write_codes(row)
    }
}

impl Value for f64 {
    fn write(sink: &mut Sink, row: &[Self]) -> systolica_signal::Result<()> {
        sink.write_row(row)
    }
}

/// Where a core's results go, each frame in the place of the one that it answers.
pub struct Output<T> {
    sink: Sink,
    band: Band,
    /// The band's values so far, frame after frame.
    pending: Vec<T>,
    row: Vec<T>,
}

impl<T: Value> Output<T> {
    /// `format` is `None` for floating-point results.
    pub fn create(
        args: &OutputArgs,
        core: &dyn Core,
        input: &Input,
        format: Option<Format>,
    ) -> Result<Self, Refusal> {
        let band = Band::new(core.arrangement(), core.output(), input.source.columns());
        let stream = core.arrangement() == Arrangement::Frames;
        let options =
            WriteOptions { columns: band.width(), format, sample_rate: input.source.sample_rate(), stream };
        let sink = Sink::create(args.output.as_deref().unwrap_or(Path::new("-")), options)?;
        Ok(Self { sink, band, pending: Vec::new(), row: Vec::new() })
    }

    /// Takes a beat or a whole frame.
    pub fn write(&mut self, values: &[T]) -> Result<(), Refusal> {
        self.pending.extend_from_slice(values);
        if self.pending.len() == self.band.len() {
            for row in 0..self.band.rows {
                self.row.clear();
                self.row.extend(
                    self.pending.chunks(self.band.frame_width).skip(row).step_by(self.band.rows).flatten(),
                );
                T::write(&mut self.sink, &self.row)?;
            }
            self.pending.clear();
        }
        Ok(())
    }

    pub fn finish(self) -> Result<(), Refusal> {
        self.sink.finish()?.into_iter().for_each(console::note);
        Ok(())
    }
}
