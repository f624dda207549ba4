//! The comment that keeps a table's shape and format in a COE or MIF file, which is a plain list of words.

use std::fmt;

use systolica_fixed::Format;

use crate::MAX_COLUMNS;

/// Most words in a MIF file, which is held whole because its addresses may come in any order.
pub(crate) const MAX_MIF_WORDS: u64 = 1 << 24;

#[derive(Clone)]
pub(crate) struct MemoryLayout {
    /// That of the words.
    pub(crate) format: Format,
    pub(crate) columns: usize,
    /// Of each column, if they differ.
    pub(crate) column_formats: Vec<Format>,
}

const BY_COLUMN: &str = ", by column:";

impl MemoryLayout {
    pub(crate) fn parse(comment: &str) -> Option<Self> {
        let (format, rest) = comment.trim().strip_prefix("Format: ")?.split_once(", words in a row: ")?;
        let (columns, formats) = rest.split_once(BY_COLUMN).unwrap_or((rest, ""));
        let columns = columns.parse().ok().filter(|count| (1..=MAX_COLUMNS).contains(count))?;
        let column_formats: Vec<_> =
            formats.split_whitespace().map(|format| format.parse().ok()).collect::<Option<_>>()?;
        let is_whole = [0, columns].contains(&column_formats.len());
        is_whole.then_some(Self { format: format.parse().ok()?, columns, column_formats })
    }

    /// The format to read the words in. One that is `given` cannot stand for several.
    pub(crate) fn word_format(&self, given: Option<Format>) -> Format {
        given.filter(|_| self.column_formats.is_empty()).unwrap_or(self.format)
    }

    pub(crate) fn formats_of(&self, selected: &[usize]) -> Vec<Format> {
        selected.iter().filter_map(|&column| self.column_formats.get(column).copied()).collect()
    }
}

impl fmt::Display for MemoryLayout {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Format: {}, words in a row: {}", self.format, self.columns)?;
        f.write_str(if self.column_formats.is_empty() { "" } else { BY_COLUMN })?;
        self.column_formats.iter().try_for_each(|format| write!(f, " {format}"))
    }
}
