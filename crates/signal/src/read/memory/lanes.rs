//! Words whose columns hold codes of different formats.

use systolica_fixed::{Format, Value};

use crate::{Result, error::Place, read::Rows};

pub(in crate::read) struct Lanes {
    /// They give each word as a number in the format `word`.
    pub rows: Box<dyn Rows>,
    pub word: Format,
    pub formats: Vec<Format>,
}

impl Rows for Lanes {
    fn read(&mut self, row: &mut [f64]) -> Result<bool> {
        let is_filled = self.rows.read(row)?;
        for (value, format) in row.iter_mut().zip(&self.formats) {
            let code = self.word.clipped_code(*value);
            let bits = code & (i128::MAX >> (127 - self.word.width()));
            // A code may be written with or without its sign extended. Any other stays out of range.
            *value = format.to_f64(if bits >> format.width() == 0 { format.wrap(bits) } else { code });
        }
        Ok(is_filled)
    }

    fn place(&self, index: usize) -> Place {
        self.rows.place(index)
    }

    fn exact(&self, _index: usize) -> Option<Value> {
        None
    }
}
