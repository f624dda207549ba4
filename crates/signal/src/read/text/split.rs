//! Splits a line into cells.

use std::ops::Range;

use csv_core::{ReadFieldResult, ReaderBuilder};

use super::cell::starts_with_spreadsheet_error;

/// Stands for any run of spaces and tabs.
pub(super) const SPACES: u8 = b' ';

/// What a line is, before it is split.
pub(super) enum Line<'a> {
    Empty,
    Comment(&'a str),
    Cells(&'a str),
}

impl<'a> Line<'a> {
    pub(super) fn of(line: &'a str) -> Self {
        let start = line.trim_start();
        // A spreadsheet saves an empty row as its separators. A lone "" is pandas' missing value.
        let is_filler = |c: char| c.is_whitespace() || matches!(c, ',' | ';' | '"');
        if start.chars().all(is_filler) && start.trim_end() != "\"\"" {
            return Self::Empty;
        }
        if (start.starts_with(['#', '%']) || start.starts_with("//")) && !starts_with_spreadsheet_error(start)
        {
            return Self::Comment(start.trim_start_matches(['#', '%', '/']));
        }
        // Only after numbers: in a header or in quotes, # may be part of a name.
        match memchr::memchr(b'#', line.as_bytes()).map(|at| line.split_at(at)) {
            Some((values, comment))
                if values.ends_with([' ', '\t'])
                    && !values.contains(|c: char| c == '"' || (c.is_alphabetic() && !"eEij".contains(c)))
                    && !starts_with_spreadsheet_error(comment) =>
            {
                Self::Cells(values)
            }
            _ => Self::Cells(line),
        }
    }
}

/// The cells of one line, in buffers that the next line reuses.
pub(super) struct Cells {
    separator: u8,
    quoting: csv_core::Reader,
    text: String,
    spans: Vec<Range<usize>>,
}

impl Cells {
    pub(super) fn new(separator: u8) -> Self {
        let quoting = ReaderBuilder::new().delimiter(separator).build();
        Self { separator, quoting, text: String::new(), spans: Vec::new() }
    }

    pub(super) fn split(&mut self, line: &str) {
        self.text.clear();
        self.spans.clear();
        if line.contains('"') {
            return self.split_quoted(line);
        }
        self.text.push_str(line);
        let by_spaces = self.separator == SPACES;
        let separators = [self.separator, if by_spaces { b'\t' } else { self.separator }];
        let mut start = 0;
        for end in memchr::memchr2_iter(separators[0], separators[1], line.as_bytes()).chain([line.len()]) {
            if !(by_spaces && start == end) {
                self.spans.push(start..end);
            }
            start = end + 1;
            if by_spaces {
                self.join_complex();
            }
        }
    }

    /// MATLAB and Octave show `1+2i` as `1 + 2i`, with only spaces between one such value and the next.
    fn join_complex(&mut self) {
        let [.., real, sign, imaginary] = &mut self.spans[..] else { return };
        if matches!(&self.text[sign.clone()], "+" | "-") && self.text[imaginary.clone()].ends_with(['i', 'j'])
        {
            real.end = imaginary.end;
            self.spans.truncate(self.spans.len() - 2);
        }
    }

    fn split_quoted(&mut self, line: &str) {
        let by_spaces = self.separator == SPACES;
        let line = if by_spaces { &line.replace('\t', " ") } else { line };
        let (mut rest, mut field, mut filled) = (line.as_bytes(), vec![0; line.len() + 1], 0);
        self.quoting.reset();
        loop {
            // A quote counts only as a cell's first byte, and people type a space after a comma.
            while filled == 0 && rest.first() == Some(&b' ') {
                rest = &rest[1..];
            }
            let (result, read, written) = self.quoting.read_field(rest, &mut field[filled..]);
            (rest, filled) = (&rest[read..], filled + written);
            match result {
                ReadFieldResult::InputEmpty => {}
                ReadFieldResult::Field { .. } => {
                    let start = self.text.len();
                    self.text.push_str(&String::from_utf8_lossy(&field[..std::mem::take(&mut filled)]));
                    self.spans.push(start..self.text.len());
                }
                ReadFieldResult::End | ReadFieldResult::OutputFull => return,
            }
        }
    }

    /// The number of cells, empty ones included.
    pub(super) fn len(&self) -> usize {
        self.spans.len()
    }

    /// The number of cells up to the last that holds anything.
    pub(super) fn filled(&self) -> usize {
        (0..self.len()).rfind(|&index| !self.get(index).is_empty()).map_or(0, |last| last + 1)
    }

    /// A cell, trimmed; empty past the end.
    pub(super) fn get(&self, index: usize) -> &str {
        self.spans.get(index).map_or("", |span| self.text[span.clone()].trim())
    }

    pub(super) fn iter(&self) -> impl Iterator<Item = &str> {
        (0..self.len()).map(|index| self.get(index))
    }
}
