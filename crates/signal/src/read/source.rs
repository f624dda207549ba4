//! An opened and checked signal file.

use std::{fmt, path::Path};

use systolica_fixed::Format;

use super::{Checked, Extent, Reader, hex, input::Input, no_samples, npy, picture, text, wav};
use crate::kind::{Kind, is_standard_stream};
use crate::{Columns, Error, Result};

/// How to read a file.
#[derive(Clone, Debug, Default)]
pub struct ReadOptions {
    /// The columns to read; all of them for `None`.
    pub columns: Option<Columns>,
    /// The format of a hex file's codes. Hex files need it, and others ignore it.
    pub hex_format: Option<Format>,
}

/// A signal file that is known to be readable from end to end.
pub struct Source {
    name: String,
    kind: Kind,
    file: Checked,
}

impl Source {
    /// Opens a file, or text on standard input for `-`, and checks every selected value.
    pub fn open(path: &Path, options: ReadOptions) -> Result<Self> {
        let name =
            if is_standard_stream(path) { "standard input".to_owned() } else { path.display().to_string() };
        let (kind, file) = check(path, &options).map_err(|error| error.in_file(&name))?;
        Ok(Self { name, kind, file })
    }

    /// Rows in the file; at least one.
    pub fn rows(&self) -> u64 {
        self.file.extent.rows
    }

    /// Values in a row, after selection. A complex column counts twice.
    pub fn columns(&self) -> usize {
        self.file.table.width()
    }

    /// Whether the rows are those of a picture's pixels.
    pub fn is_picture(&self) -> bool {
        matches!(self.kind, Kind::Png | Kind::Pgm)
    }

    /// Whether every selected column of the file is read as two: real part, then imaginary part.
    pub fn is_complex(&self) -> bool {
        self.file.facts.is_complex
    }

    /// Rows a second, where the file says so.
    pub fn sample_rate(&self) -> Option<u32> {
        self.file.facts.sample_rate
    }

    /// The fixed-point format that the file stores its values in, if it has one.
    pub fn own_format(&self) -> Option<Format> {
        self.file.facts.own_format
    }

    /// The signed 16-bit format with the most fraction bits that holds every value after rounding.
    pub fn fitting_format(&self) -> Option<Format> {
        let Extent { lowest, highest, .. } = self.file.extent;
        (1..=16)
            .map(|int_bits| Format::signed(int_bits, 16 - int_bits))
            .find(|format| format.nearest_code(lowest).and(format.nearest_code(highest)).is_some())
    }

    /// What the user should be told about how the file is read.
    pub fn notes(&self) -> &[String] {
        &self.file.facts.notes
    }

    /// Signs that the wrong thing is being read, each with its remedy: a time axis or counter among the
    /// chosen columns, uneven time steps, or a column's number that is also another's name.
    pub fn warnings(&self) -> &[String] {
        &self.file.facts.warnings
    }

    /// A new pass from the first row. Readers are independent of each other and of the source.
    pub fn reader(&self) -> Result<Reader> {
        let rows = self.file.table.rows().map_err(|error| error.in_file(&self.name))?;
        Ok(Reader::new(self.name.clone(), rows, self.rows(), self.columns()))
    }
}

impl fmt::Debug for Source {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Source({}, {} × {})", self.name, self.rows(), self.columns())
    }
}

fn check(path: &Path, options: &ReadOptions) -> Result<(Kind, Checked)> {
    let kind = Kind::of(path)?;
    let input = Input::open(path).map_err(Error::reading)?;
    if input.peek(0, 1).map_err(Error::reading)?.is_empty() {
        return Err(Error::new("it is empty; give a file with at least one row of numbers"));
    }
    let columns = options.columns.as_ref();
    let file = match kind {
        Kind::Text { .. } => text::check(input, columns),
        Kind::Hex => hex::check(input, columns, options.hex_format),
        Kind::Wav => wav::check(input, columns),
        Kind::Npy => npy::check(input, columns),
        Kind::Png | Kind::Pgm => picture::check(input, columns),
    }?;
    if file.extent.rows == 0 { Err(no_samples()) } else { Ok((kind, file)) }
}
