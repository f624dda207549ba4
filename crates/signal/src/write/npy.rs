//! Writes a two-dimensional NumPy array of float64.
//!
//! `npyz` needs such an array's shape before its first value, and a stream has none yet.

use std::fs::File;
use std::io::{self, BufWriter, Seek, Write};

use super::{Encoder, Row};
use crate::error::counted;
use crate::{AtomicFile, Error, F64_BITS, Result};

pub(super) struct NpyEncoder {
    body: BufWriter<File>,
    file: AtomicFile,
    columns: usize,
    rounded: u64,
}

impl NpyEncoder {
    pub(super) fn new(mut file: AtomicFile, columns: usize) -> io::Result<Self> {
        let mut encoder =
            Self { body: BufWriter::with_capacity(1 << 16, file.seekable()?), file, columns, rounded: 0 };
        encoder.write_header(0)?;
        Ok(encoder)
    }

    /// Always 128 bytes, so that the true shape can overwrite the first.
    fn write_header(&mut self, rows: u64) -> io::Result<()> {
        const TEXT_BYTES: u16 = 118;
        let text =
            format!("{{'descr': '<f8', 'fortran_order': False, 'shape': ({rows}, {}), }}", self.columns);
        self.body.rewind()?;
        self.body.write_all(b"\x93NUMPY\x01\x00")?;
        self.body.write_all(&TEXT_BYTES.to_le_bytes())?;
        writeln!(self.body, "{text:padded$}", padded = usize::from(TEXT_BYTES) - 1)?;
        self.body.flush()
    }
}

impl Encoder for NpyEncoder {
    fn write(&mut self, row: Row) -> Result<()> {
        self.rounded += row.codes_wider_than(F64_BITS);
        row.values().try_for_each(|value| self.body.write_all(&value.to_le_bytes())).map_err(Error::writing)
    }

    fn finish(mut self: Box<Self>, rows: u64) -> Result<Vec<String>> {
        self.write_header(rows).map_err(Error::writing)?;
        drop(self.body);
        self.file.commit()?;
        let note =
            || format!("{} lost bits as float64; .csv and .hex keep them", counted(self.rounded, "value"));
        Ok((self.rounded > 0).then(note).into_iter().collect())
    }
}
