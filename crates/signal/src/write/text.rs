//! Writes a row a line, in decimal or as hex codes.

use std::fmt;
use std::io::{self, BufWriter, Stdout, Write};
use std::path::Path;

use systolica_fixed::{Format, Value};

use super::{Encoder, Row};
use crate::kind::is_standard_stream;
use crate::{AtomicFile, Error, Result};

pub(super) enum Destination {
    File(AtomicFile),
    StandardOutput(BufWriter<Stdout>),
}

impl Destination {
    pub(super) fn of(path: &Path) -> Result<Self> {
        if is_standard_stream(path) {
            return Ok(Self::StandardOutput(BufWriter::with_capacity(1 << 16, io::stdout())));
        }
        AtomicFile::create(path).map(Self::File)
    }
}

#[derive(Clone, Copy)]
pub(super) enum Notation {
    Decimal,
    Hex,
}

/// A code in two's complement, with the digits that its format needs.
pub(super) struct Hex(pub(super) i128, pub(super) Format);

impl fmt::Display for Hex {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (bits, digits) =
            (self.0 as u128 & u128::MAX >> (128 - self.1.width()), self.1.width().div_ceil(4));
        write!(f, "{bits:0digits$x}", digits = digits as usize)
    }
}

pub(super) struct TextEncoder {
    destination: Destination,
    separator: char,
    notation: Notation,
    line: Vec<u8>,
}

impl TextEncoder {
    pub(super) fn new(destination: Destination, separator: char, notation: Notation) -> Self {
        Self { destination, separator, notation, line: Vec::new() }
    }

    fn write_line(&mut self, row: Row) -> io::Result<()> {
        let (line, separator) = (&mut self.line, self.separator);
        line.clear();
        match (row, self.notation) {
            (Row::Codes(codes, format), Notation::Decimal) => {
                for value in codes.iter().filter_map(|&code| Value::from_code(code, format)) {
                    write!(line, "{value}{separator}")?;
                }
            }
            (Row::Codes(codes, format), Notation::Hex) => {
                for &code in codes {
                    write!(line, "{}{separator}", Hex(code, format))?;
                }
            }
            (Row::Reals(values), _) => {
                for value in values {
                    match value.abs() {
                        0.0 => write!(line, "0{separator}")?,
                        1e-5..1e16 => write!(line, "{value}{separator}")?,
                        _ => write!(line, "{value:e}{separator}")?,
                    }
                }
            }
        }
        line.pop();
        line.push(b'\n');
        match &mut self.destination {
            Destination::File(file) => file.write_all(line),
            Destination::StandardOutput(output) => output.write_all(line),
        }
    }
}

impl Encoder for TextEncoder {
    fn write(&mut self, row: Row) -> Result<()> {
        self.write_line(row).map_err(Error::writing)
    }

    fn finish(self: Box<Self>, _rows: u64) -> Result<Vec<String>> {
        match self.destination {
            Destination::File(file) => file.commit()?,
            Destination::StandardOutput(mut output) => output.flush().map_err(Error::writing)?,
        }
        Ok(Vec::new())
    }
}
