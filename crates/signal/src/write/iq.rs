//! Writes raw I/Q: pairs of little-endian 32-bit floats.

use std::io::Write;

use super::{Encoder, Row, WriteOptions};
use crate::error::counted;
use crate::{AtomicFile, Error, Result};

pub(super) struct IqEncoder {
    file: AtomicFile,
    /// Complex values in a row; `None` if the values are one real signal.
    pairs: Option<usize>,
    rounded: u64,
}

impl IqEncoder {
    pub(super) fn new(file: AtomicFile, options: WriteOptions) -> Result<Self> {
        let pairs = match options.columns {
            columns if options.stream || columns == 1 => None,
            columns if columns.is_multiple_of(2) => Some(columns / 2),
            columns => {
                return Err(Error::new(format!(
                    "{columns} columns do not make pairs of I and Q; write .npy or .wav"
                )));
            }
        };
        Ok(Self { file, pairs, rounded: 0 })
    }
}

impl Encoder for IqEncoder {
    fn write(&mut self, row: Row) -> Result<()> {
        self.rounded += row.values_wider_than_f32();
        let parts = if self.pairs.is_some() { 1 } else { 2 };
        let mut floats = row.values().flat_map(|value| [value as f32, 0.0].into_iter().take(parts));
        floats.try_for_each(|float| self.file.write_all(&float.to_le_bytes())).map_err(Error::writing)
    }

    fn finish(self: Box<Self>, _rows: u64) -> Result<Vec<String>> {
        self.file.commit()?;
        let mut notes = vec![match self.pairs {
            None => "the values are real, and are written as I with a Q of zero".to_owned(),
            Some(1) => "the two columns are written as I and Q".to_owned(),
            Some(pairs) => {
                format!("each two columns are written as I and Q, making {pairs} interleaved channels")
            }
        }];
        if self.rounded > 0 {
            notes.push(format!(
                "{} lost bits as 32-bit float; .csv keeps them",
                counted(self.rounded, "value")
            ));
        }
        Ok(notes)
    }
}
