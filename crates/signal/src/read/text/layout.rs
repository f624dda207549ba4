//! Tells a text file's titles and header from its data.

use std::collections::BTreeMap;

use super::split::{Cells, SPACES};
use super::{cell, opening::Opening, probe::Probe};
use crate::error::{Place, counted, quoted};
use crate::read::{axis::Role, no_samples};
use crate::{Error, Result};

#[derive(Clone, Debug, Default)]
pub(super) struct Layout {
    pub(super) separator: u8,
    /// Whether a comma inside a cell may be a decimal mark.
    pub(super) decimal_commas: bool,
    /// The number of the first line of data.
    pub(super) first_line: u64,
    pub(super) width: usize,
    /// Columns at the left with no name and no values: a table that does not start in column A.
    pub(super) margin: usize,
    /// Lines that may name the columns, the likeliest first.
    pub(super) headers: Vec<Vec<String>>,
    /// The columns to read by default, where others hold an instrument's settings.
    pub(super) signals: Option<Vec<usize>>,
    /// One for each column of a logic analyser's export.
    pub(super) probes: Vec<Probe>,
    /// Whether the instrument may write times without samples before and after its capture.
    pub(super) has_blank_ends: bool,
}

#[derive(Clone, Copy, PartialEq)]
enum Content {
    Empty,
    Number { decimal_comma: bool },
    Spoilt,
    Word,
}

/// What the cells of an opening line hold.
struct Shape<'a> {
    number: u64,
    text: &'a str,
    cells: Vec<Content>,
    filled: usize,
    /// Whether its first cell is a name such as `TIME`, which tells a header from the settings above it.
    names_time_first: bool,
}

impl<'a> Shape<'a> {
    fn of(number: u64, text: &'a str, cells: &mut Cells) -> Self {
        let content = |text: &str| match cell::parse(text) {
            Some(number) => Content::Number { decimal_comma: number.mark == Some(b',') },
            None if text.is_empty() => Content::Empty,
            None if cell::is_spoilt_value(text) => Content::Spoilt,
            None => Content::Word,
        };
        cells.split(text);
        let mut contents: Vec<_> = cells.iter().map(content).collect();
        if numbers_its_channels(cells) {
            contents[..cells.filled()].fill(Content::Word);
        }
        let names_time_first = Role::of(cells.get(0)) == Some(Role::Time) && cells.get(1) != cells.get(2);
        Self { number, text, names_time_first, cells: contents, filled: cells.filled() }
    }

    fn is_number(&self, column: usize) -> bool {
        matches!(self.cells.get(column), Some(Content::Number { .. }))
    }

    fn has_numbers(&self) -> bool {
        (0..self.filled).any(|column| self.is_number(column))
    }

    fn fits(&self, width: usize) -> bool {
        (self.filled..=self.cells.len()).contains(&width)
    }

    /// Whether the line has words, and no numbers, where the data has numbers.
    fn is_labels(&self, numeric: &[usize]) -> bool {
        numeric.iter().any(|&column| self.cells.get(column) == Some(&Content::Word))
            && !numeric.iter().any(|&column| self.is_number(column))
    }

    /// Whether the line, numbers in it or not, is prose of another shape than the data.
    fn is_title(&self, width: usize) -> bool {
        let words = self.cells.iter().filter(|&&content| content == Content::Word).count();
        let long_words =
            self.text.split(|c: char| !c.is_alphabetic()).filter(|word| word.chars().count() > 2).count();
        let starts_with_word = self.cells.first() == Some(&Content::Word);
        let is_rule =
            self.text.len() > 2 && !self.text.contains(char::is_alphanumeric) && self.text.trim() != "\"\"";
        is_rule
            || (!self.fits(width)
                && (starts_with_word || words > 1 || (long_words > 0 && !self.has_numbers())))
            || (self.filled == 1 && (long_words > 1 || (width > 1 && starts_with_word)))
    }
}

impl Layout {
    pub(super) fn named(separator: u8, first_line: u64, names: Vec<String>) -> Self {
        Self {
            separator,
            decimal_commas: true,
            first_line,
            width: names.len(),
            headers: vec![names],
            ..Self::default()
        }
    }

    pub(super) fn find(opening: &Opening, notes: &mut Vec<String>) -> Result<Self> {
        let separator = opening.separator(notes)?;
        let mut cells = Cells::new(separator);
        let lines: Vec<_> =
            opening.lines.iter().map(|(number, text)| Shape::of(*number, text, &mut cells)).collect();

        // The last run of lines with numbers shows what a row of data looks like.
        let Some(body) = lines.rsplit(|line| !line.has_numbers()).find(|run| !run.is_empty()) else {
            return Err(lines.last().map_or_else(no_samples, |line| {
                let message = format!(
                    "neither {} nor any line above it holds numbers; \
                     write rows of plain numbers, with commas, semicolons, tabs or spaces between them",
                    quoted(line.text.trim())
                );
                Error::new(message).at(Place::Line(line.number))
            }));
        };
        let mut width = commonest(body.iter().map(|line| line.filled));
        let numeric = numeric_columns(body, width);
        let (above, data) = lines.split_at(data_start(&lines, &numeric, width));

        // A last column may be named and have few values.
        let room = commonest(body.iter().map(|line| line.cells.len()));
        let is_header =
            |line: &&Shape| line.is_labels(&numeric) && line.cells.len() >= width && line.filled <= room;
        let mut header_lines: Vec<_> = above.iter().rev().take(3).filter(is_header).collect();
        header_lines.reverse();
        header_lines.sort_by_key(|line| (line.filled < width, !line.names_time_first));
        width = header_lines.first().map_or(width, |header| header.filled.max(width));
        note_skipped(above, header_lines.first().copied(), width, notes);

        let is_blank = |column: &usize| {
            let mut table = data.iter().chain(header_lines.iter().copied());
            table.all(|line| line.cells.get(*column) == Some(&Content::Empty))
        };
        let margin = (0..width).take_while(is_blank).count();
        if margin > 0 {
            notes.push(format!("{} at the left skipped", counted(margin, "empty column")));
        }
        let mut headers: Vec<Vec<_>> =
            (header_lines.iter().map(|line| line.text).chain(opening.comment.as_deref()))
                .filter_map(|text| {
                    cells.split(text);
                    let names = || cells.iter().take(width).map(str::to_owned).collect();
                    (cells.filled()..=cells.len()).contains(&width).then(names)
                })
                .collect();
        // LabVIEW names a last column that no row has, and Rigol adds the time's start and step, with a row of units.
        let has_spare_names =
            |line: &&Shape| separator != SPACES && line.filled > width && line.is_labels(&numeric);
        for line in above.iter().rev().take(2).take_while(has_spare_names) {
            cells.split(line.text);
            headers.insert(0, cells.iter().take(width).map(str::to_owned).collect());
        }
        let has_comma = |line: &Shape| line.cells.contains(&Content::Number { decimal_comma: true });
        let decimal_commas = separator == b';' || width > 1 || data.iter().any(has_comma);
        let first_line = data.first().ok_or_else(no_samples)?.number;
        let has_blank_ends = headers.iter().any(|header| header[0] == "x-axis");
        Ok(Self {
            separator,
            decimal_commas,
            first_line,
            width,
            margin,
            headers,
            has_blank_ends,
            ..Self::default()
        })
    }
}

/// A header such as Keysight's `x-axis,1,2`.
fn numbers_its_channels(cells: &Cells) -> bool {
    let names = || cells.iter().take(cells.filled()).skip(1);
    Role::of(cells.get(0)) == Some(Role::Time)
        && names().filter_map(|name| name.parse::<u8>().ok()).is_sorted_by(|a, b| a < b)
        && names().all(|name| name.parse::<u8>().is_ok() || cell::parse(name).is_none())
}

/// The commonest value; the greater on a tie, as a cell is more often lost than gained.
fn commonest(values: impl Iterator<Item = usize>) -> usize {
    let mut counts = BTreeMap::<usize, usize>::new();
    values.for_each(|value| *counts.entry(value).or_default() += 1);
    counts.into_iter().max_by_key(|&(_, count)| count).map_or(0, |(value, _)| value)
}

/// The columns that hold a number in at least half of the full rows.
fn numeric_columns(body: &[Shape], width: usize) -> Vec<usize> {
    let full: Vec<_> = body.iter().filter(|line| line.filled == width).collect();
    (0..width)
        .filter(|&column| 2 * full.iter().filter(|line| line.is_number(column)).count() >= full.len())
        .collect()
}

/// Where the data begins. A line that may be a damaged row counts as data, so that it is reported.
fn data_start(lines: &[Shape], numeric: &[usize], width: usize) -> usize {
    let is_sound = |line: &Shape| line.fits(width) && numeric.iter().all(|&column| line.is_number(column));
    let is_all_numbers = |line: &Shape| (0..line.filled.max(1)).all(|column| line.is_number(column));
    let first_sound = lines.iter().position(|line| is_sound(line) || is_all_numbers(line)).unwrap_or(0);
    let after_labels =
        lines[..first_sound].iter().rposition(|line| line.is_labels(numeric)).map_or(0, |at| at + 1);
    (after_labels..first_sound).find(|&at| !lines[at].is_title(width)).unwrap_or(first_sound)
}

fn note_skipped(above: &[Shape], header: Option<&Shape>, width: usize, notes: &mut Vec<String>) {
    // Over a single column, nothing but its place tells a name from a damaged value.
    let is_plain_header =
        |line: &Shape| width > 1 && header.is_some_and(|header| header.number == line.number);
    let skipped: Vec<_> = above.iter().filter(|line| !is_plain_header(line)).collect();
    if let Some(first) = skipped.first() {
        notes.push(format!(
            "{} of text above the data skipped, from line {}: {}",
            counted(skipped.len(), "line"),
            first.number,
            quoted(first.text.trim())
        ));
    }
}
