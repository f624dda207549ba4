//! A variable of a MAT file.

use std::io::{self, Read};

use flate2::read::ZlibDecoder;
use systolica_fixed::Format;

use crate::read::{input::Input, sample::Sample};
use crate::{Error, Result};

/// The most that level 5 can give as a variable's size, with its tag and padding.
const MAX_INFLATED_BYTES: u64 = (1 << 32) + 16;

pub(super) struct Variable {
    /// As MATLAB would spell it: `x`, `run.x`, `trials{2}`.
    pub(super) name: String,
    /// Otherwise, what it holds in place of a matrix of numbers, and the remedy.
    pub(super) matrix: Result<Matrix, &'static str>,
}

/// Numbers in column-major order.
#[derive(Clone, Copy)]
pub(super) struct Matrix {
    pub(super) rows: u64,
    pub(super) columns: u64,
    /// That of its class. MATLAB may store the values in a narrower type.
    pub(super) own_format: Option<Format>,
    pub(super) real: Part,
    pub(super) imaginary: Option<Part>,
    /// What holds the parts, if not the file itself.
    pub(super) compressed: Option<Compressed>,
}

#[derive(Clone, Copy)]
pub(super) struct Part {
    pub(super) start: u64,
    pub(super) sample: Sample,
}

#[derive(Clone, Copy)]
pub(super) struct Compressed {
    pub(super) start: u64,
    pub(super) size: u64,
}

impl Matrix {
    pub(super) fn len(&self) -> u64 {
        self.rows * self.columns
    }

    /// The bytes that hold it, checked to their end.
    pub(super) fn bytes(&self, file: &Input) -> Result<Input> {
        let bytes = self.compressed.map_or_else(|| Ok(file.at(0)), |compressed| compressed.inflate(file))?;
        let last = self.imaginary.unwrap_or(self.real);
        let end = self.len().saturating_mul(last.sample.bytes as u64).saturating_add(last.start);
        if end > bytes.length().map_err(unreadable)? { Err(damaged("it is cut short")) } else { Ok(bytes) }
    }
}

impl Compressed {
    /// Inflates into a temporary file, and only as far as that is read.
    pub(super) fn inflate(self, file: &Input) -> Result<Input> {
        let stream = ZlibDecoder::new(file.at(self.start).take(self.size));
        Input::spooling(stream.take(MAX_INFLATED_BYTES)).map_err(Error::reading)
    }
}

pub(super) fn unreadable(cause: io::Error) -> Error {
    match cause.kind() {
        io::ErrorKind::InvalidInput | io::ErrorKind::InvalidData => {
            damaged("a variable cannot be decompressed")
        }
        _ => Error::reading(cause),
    }
}

pub(super) fn damaged(how: &str) -> Error {
    Error::damaged("MAT file", how)
}

/// Exactly `count` bytes.
pub(super) fn bytes_at(input: &Input, position: u64, count: u64) -> Result<Vec<u8>> {
    let bytes = input.peek(position, count).map_err(unreadable)?;
    if bytes.len() as u64 == count { Ok(bytes) } else { Err(damaged("it is cut short")) }
}

pub(super) fn words(bytes: &[u8], big_endian: bool) -> Vec<u64> {
    let word = if big_endian { u32::from_be_bytes } else { u32::from_le_bytes };
    bytes.as_chunks().0.iter().map(|&bytes| word(bytes).into()).collect()
}

pub(super) fn name(bytes: &[u8]) -> String {
    let name = bytes.split(|&byte| byte == 0).next().unwrap_or_default();
    String::from_utf8_lossy(name).replace(char::is_control, "?")
}

pub(super) const TEXT: &str = "holds text; choose a variable of numbers";
pub(super) const SPARSE: &str = "is sparse; save it through full()";

/// Adds a variable to a list of bounded length.
pub(super) fn add(
    list: &mut Vec<Variable>,
    name: String,
    matrix: Result<Matrix, &'static str>,
) -> Result<()> {
    const MAX_VARIABLES: usize = 1 << 16;
    if list.len() == MAX_VARIABLES {
        return Err(Error::new(format!(
            "it holds over {MAX_VARIABLES} arrays; save the signal in a file of its own"
        )));
    }
    list.push(Variable { name, matrix });
    Ok(())
}
