//! Between the rows of a signal file and the frames of a core.

use std::path::Path;

use systolica::{Core, Format};
use systolica_signal::{Reader, Sink, Source, WriteOptions};
use systolica_verify::{FrameSource, Stimulus};

use crate::{Refusal, args::OutputArgs, console};

/// A file seen as frames.
pub struct Input {
    source: Source,
    format: Format,
    clip: bool,
}

impl Input {
    pub fn new(source: Source, path: &Path, core: &dyn Core, clip: bool) -> Result<Self, Refusal> {
        let (columns, frame_len) = (source.columns(), core.input().frame_len());
        if source.is_complex() {
            return Err(format!(
                "{} holds complex values and this core is real; save the part that you want",
                path.display()
            )
            .into());
        }
        if columns != 1 && columns != frame_len {
            let problem = format!(
                "{} has {columns} columns, and this core reads 1 as a stream or {frame_len} as a frame a row",
                path.display()
            );
            return Err(format!("{problem}; pick them with --columns, such as --columns 1").into());
        }
        let short = (source.rows() * columns as u64) % frame_len as u64;
        if short != 0 {
            console::note(format_args!(
                "the last frame has {short} of {frame_len} samples, and is padded with zeros"
            ));
        }
        Ok(Self { source, format: core.input().format, clip })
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
        let mut reader = self.source.reader()?;
        Ok(move |frame: &mut [f64]| fill(&mut reader, frame, Reader::next_row))
    }
}

impl Stimulus for Input {
    fn frames(&self) -> Result<FrameSource<'_>, Refusal> {
        let mut reader = self.source.reader()?;
        Ok(Box::new(move |frame| {
            fill(&mut reader, frame, |reader| reader.next_codes(self.format, self.clip))
        }))
    }
}

/// Fills a frame with rows, and with zeros after the last.
fn fill<T: Copy + Default>(
    reader: &mut Reader,
    frame: &mut [T],
    next: impl Fn(&mut Reader) -> systolica_signal::Result<Option<&[T]>>,
) -> Result<bool, Refusal> {
    let mut filled = 0;
    while filled < frame.len() {
        let Some(row) = next(reader)? else { break };
        frame[filled..][..row.len()].copy_from_slice(row);
        filled += row.len();
    }
    frame[filled..].fill(T::default());
    Ok(filled > 0)
}

/// Where a core's results go: a frame a row.
pub struct Output {
    sink: Sink,
    frame_len: usize,
    pending: Vec<i128>,
}

impl Output {
    /// `format` is `None` for floating-point results.
    pub fn create(
        args: &OutputArgs,
        core: &dyn Core,
        input: &Input,
        format: Option<Format>,
    ) -> Result<Self, Refusal> {
        let frame_len = core.output().frame_len();
        let options = WriteOptions {
            columns: frame_len,
            format,
            sample_rate: input.source.sample_rate(),
            stream: true,
        };
        Ok(Self {
            sink: Sink::create(args.output.as_deref().unwrap_or(Path::new("-")), options)?,
            frame_len,
            pending: Vec::new(),
        })
    }

    /// Takes a beat or a whole frame.
    pub fn write_codes(&mut self, codes: &[i128]) -> Result<(), Refusal> {
        self.pending.extend_from_slice(codes);
        if self.pending.len() == self.frame_len {
            self.sink.write_codes(&self.pending)?;
            self.pending.clear();
        }
        Ok(())
    }

    pub fn write_frame(&mut self, values: &[f64]) -> Result<(), Refusal> {
        Ok(self.sink.write_row(values)?)
    }

    pub fn finish(self) -> Result<(), Refusal> {
        self.sink.finish()?.into_iter().for_each(console::note);
        Ok(())
    }
}

impl OutputArgs {
    /// Refuses `--state`, as no core learns.
    pub fn check(&self, core: &dyn Core) -> Result<(), Refusal> {
        match self.state {
            Some(_) => Err(format!(
                "--state is for a core that learns, and the {} does not; leave it out",
                core.title()
            )
            .into()),
            None => Ok(()),
        }
    }
}
