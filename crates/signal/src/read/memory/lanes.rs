//! Words whose columns hold codes of different formats.

use systolica_fixed::{Format, Value};

use super::sign;
use crate::read::{Checked, Rows, Table};
use crate::{Result, error::Place};

/// Reads each column of `file` in the format that `formats` gives it, or else in the one that the file records.
pub(in crate::read) fn in_formats(mut file: Checked, formats: &[Option<Format>]) -> Result<Checked> {
    let Some(word) = file.facts.own_format else { return Ok(file) };
    let recorded = std::mem::take(&mut file.facts.column_formats);
    let format_of = |column: usize| {
        formats.get(column).copied().flatten().or(recorded.get(column).copied()).unwrap_or(word)
    };
    let formats = Vec::from_iter((0..file.table.width()).map(format_of));
    file.facts.warnings.extend(sign::warning(&*file.table, &formats)?);
    if formats.iter().all(|&format| format == word) {
        return Ok(file);
    }
    let Checked { table, mut facts, .. } = file;
    facts.own_format = Some(formats[0]).filter(|first| formats.iter().all(|format| format == first));
    if facts.own_format.is_none() {
        facts.column_formats.clone_from(&formats);
    }
    Checked::new(Lanes { words: table, word, formats }, facts)
}

struct Lanes<T> {
    /// They give each word as a number in the format `word`.
    words: T,
    word: Format,
    formats: Vec<Format>,
}

impl Table for Lanes<Box<dyn Table>> {
    fn width(&self) -> usize {
        self.formats.len()
    }

    fn rows(&self) -> Result<Box<dyn Rows>> {
        Ok(Box::new(Lanes { words: self.words.rows()?, word: self.word, formats: self.formats.clone() }))
    }
}

impl Rows for Lanes<Box<dyn Rows>> {
    fn read(&mut self, row: &mut [f64]) -> Result<bool> {
        let is_filled = self.words.read(row)?;
        for (value, format) in row.iter_mut().zip(&self.formats) {
            let code = (*value / self.word.lsb()) as i128;
            let bits = code & (i128::MAX >> 127_u32.saturating_sub(self.word.width()));
            // A code may be written with or without its sign extended. Any other stays out of range.
            let is_in_low_bits = self.word.holds(code)
                && format.width() <= self.word.width()
                && bits.unbounded_shr(format.width()) == 0;
            *value = format.to_f64(if is_in_low_bits { format.wrap(bits) } else { code });
        }
        Ok(is_filled)
    }

    fn place(&self, index: usize) -> Place {
        self.words.place(index)
    }

    fn exact(&self, _index: usize) -> Option<Value> {
        None
    }
}
