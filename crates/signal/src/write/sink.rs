//! A signal file that is being written.

use std::{fmt, path::Path};

use systolica_fixed::Format;

use super::text::{Destination, Notation, TextEncoder};
use super::{
    Encoder, Row, iq::IqEncoder, memory::MemoryEncoder, npy::NpyEncoder, picture::PictureEncoder,
    wav::WavEncoder,
};
use crate::error::{Place, counted};
use crate::kind::{self, Kind, is_standard_stream};
use crate::{AtomicFile, Error, Result};
use crate::{memory_layout::MemoryLayout, read::header_of};

/// What a file is to hold.
#[derive(Clone, Copy, Debug, Default)]
pub struct WriteOptions {
    /// Values in a row; at least one.
    pub columns: usize,
    /// The format of the values; `None` for floating point.
    pub format: Option<Format>,
    /// A WAV file's samples a second; 48000 for `None`.
    pub sample_rate: Option<u32>,
    /// Whether a row is a frame of consecutive samples rather than of channels. A WAV is then mono,
    /// and I/Q takes each value as a real part.
    pub stream: bool,
}

/// Writes a signal file a row at a time. The file appears only on [`finish`](Self::finish).
pub struct Sink {
    name: String,
    options: WriteOptions,
    encoder: Box<dyn Encoder>,
    rows: u64,
    not_finite: u64,
    failed: bool,
}

impl Sink {
    /// Starts a file of the kind that the extension names, or text on standard output for `-`.
    pub fn create(path: &Path, options: WriteOptions) -> Result<Self> {
        Self::create_with_formats(path, options, &[])
    }

    /// As [`create`](Self::create), for words of [`format`](WriteOptions::format) that hold codes of each column's own
    /// format. A COE or MIF file records `formats`, which repeat to fill a row, and so reads back as it was.
    pub fn create_with_formats(path: &Path, options: WriteOptions, formats: &[Format]) -> Result<Self> {
        let name =
            if is_standard_stream(path) { "standard output".to_owned() } else { path.display().to_string() };
        let encoder = encoder(path, options, formats).map_err(|error| error.in_file(&name))?;
        Ok(Self { name, options, encoder, rows: 0, not_finite: 0, failed: false })
    }

    /// Whether a file at `path` would hold raw codes, and not the numbers that they stand for.
    pub fn holds_codes(path: &Path) -> bool {
        Kind::of(path, kind::WRITTEN).is_ok_and(Kind::holds_words)
    }

    /// Whether a file at `path` would be a recording, in which each column or pair of columns is a channel.
    pub fn holds_a_recording(path: &Path) -> bool {
        matches!(Kind::of(path, kind::WRITTEN), Ok(Kind::Wav | Kind::Iq(_)))
    }

    /// Writes a row of codes in the sink's format.
    pub fn write_codes(&mut self, row: &[i128]) -> Result<()> {
        let Some(format) = self.options.format else {
            return Err(self.fail(Error::new("codes mean nothing without a format; give the sink one")));
        };
        if let Some(column) = row.iter().position(|&code| !format.holds(code)) {
            return Err(self.outside(column, format_args!("code {}", row[column]), format));
        }
        self.write(Row::Codes(row, format), row.len())
    }

    /// Writes a row of real numbers. A sink with a format rounds them to it, and never clips.
    pub fn write_row(&mut self, row: &[f64]) -> Result<()> {
        let Some(format) = self.options.format else {
            self.not_finite += row.iter().filter(|value| !value.is_finite()).count() as u64;
            return self.write(Row::Reals(row), row.len());
        };
        let codes: Vec<_> = row.iter().map_while(|&value| format.nearest_code(value)).collect();
        match row.get(codes.len()) {
            Some(value) => Err(self.outside(codes.len(), format_args!("{value:?}"), format)),
            None => self.write(Row::Codes(&codes, format), row.len()),
        }
    }

    /// Puts the file in its place, and returns what the user should be told about it.
    pub fn finish(self) -> Result<Vec<String>> {
        if self.failed {
            let error = Error::new("it is not written, because a row failed; correct that error first");
            return Err(error.in_file(self.name));
        }
        let mut notes = self.encoder.finish(self.rows).map_err(|error| error.in_file(self.name))?;
        if self.not_finite > 0 {
            notes.push(format!("{} written as NaN or infinity", counted(self.not_finite, "value")));
        }
        Ok(notes)
    }

    fn write(&mut self, row: Row, length: usize) -> Result<()> {
        if length != self.options.columns {
            let (found, columns) = (counted(length, "value"), self.options.columns);
            let message = format!("row {} has {found}; give every row {columns}", self.rows + 1);
            return Err(self.fail(Error::new(message)));
        }
        self.encoder.write(row).map_err(|error| self.fail(error))?;
        self.rows += 1;
        Ok(())
    }

    fn outside(&mut self, column: usize, value: fmt::Arguments, format: Format) -> Error {
        let place = Place::Element { row: self.rows + 1, column: column + 1 };
        self.fail(Error::new(format!("{value} is outside {format}; give a wider --out-format")).at(place))
    }

    fn fail(&mut self, error: Error) -> Error {
        self.failed = true;
        error.in_file(&self.name)
    }
}

impl fmt::Debug for Sink {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Sink({}, {} × {})", self.name, self.rows, self.options.columns)
    }
}

fn encoder(path: &Path, options: WriteOptions, formats: &[Format]) -> Result<Box<dyn Encoder>> {
    if options.columns == 0 {
        return Err(Error::new("a signal needs a column; ask for at least one"));
    }
    let file = || AtomicFile::create(path);
    if let Some(header) = header_of(path) {
        let message =
            format!("{} lists it as the samples of a record; choose another file", header.display());
        return Err(Error::new(message));
    }
    let text =
        |separator, notation| Ok::<_, Error>(TextEncoder::new(Destination::of(path)?, separator, notation));
    let codes = || {
        let refusal =
            || Error::new("this kind of file holds codes, not floating-point values; write .csv or .npy");
        let (format, columns) = (options.format.ok_or_else(refusal)?, options.columns);
        let count = if formats.iter().all(|&own| own == format) { 0 } else { columns };
        let column_formats = formats.iter().copied().cycle().take(count).collect();
        Ok::<_, Error>(MemoryLayout { format, columns, column_formats })
    };
    Ok(match Kind::of(path, kind::WRITTEN)? {
        Kind::Text { separator } => Box::new(text(separator, Notation::Decimal)?),
        Kind::Stream => Box::new(text(',', Notation::Decimal)?),
        Kind::Hex | Kind::Mem => Box::new(codes().and_then(|_| text(' ', Notation::Hex))?),
        kind @ (Kind::Coe | Kind::Mif) => {
            let layout = codes()?;
            Box::new(MemoryEncoder::new(file()?, kind, layout).map_err(Error::writing)?)
        }
        Kind::Iq("cf32_le") => Box::new(IqEncoder::new(file()?, options)?),
        Kind::Wav => Box::new(WavEncoder::new(file()?, options)?),
        Kind::Npy => Box::new(NpyEncoder::new(file()?, options.columns).map_err(Error::writing)?),
        kind @ (Kind::Png | Kind::Pgm) => Box::new(PictureEncoder::new(file()?, kind, options)),
        _ => {
            return Err(Error::new(format!(
                "this kind of file is read but not written; use {}",
                kind::WRITTEN
            )));
        }
    })
}
