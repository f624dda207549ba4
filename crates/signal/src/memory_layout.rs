//! The comment that keeps a table's shape and format in a COE or MIF file, which is a plain list of words.

use std::fmt;

use systolica_fixed::Format;

use crate::MAX_COLUMNS;

/// Most words in a MIF file, which is held whole because its addresses may come in any order.
pub(crate) const MAX_MIF_WORDS: u64 = 1 << 24;

#[derive(Clone, Copy)]
pub(crate) struct MemoryLayout {
    pub(crate) format: Format,
    pub(crate) columns: usize,
}

impl MemoryLayout {
    pub(crate) fn parse(comment: &str) -> Option<Self> {
        let (format, columns) = comment.trim().strip_prefix("Format: ")?.split_once(", words in a row: ")?;
        let columns = columns.parse().ok().filter(|count| (1..=MAX_COLUMNS).contains(count))?;
        Some(Self { format: format.parse().ok()?, columns })
    }
}

impl fmt::Display for MemoryLayout {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Format: {}, words in a row: {}", self.format, self.columns)
    }
}
