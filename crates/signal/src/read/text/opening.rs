//! The opening lines of a text file, and the separator that they show.

use std::cmp::Reverse;

use super::cell;
use super::split::{Cells, Line, SPACES};
use crate::error::{Place, quoted};
use crate::read::{input::Input, lines::Lines};
use crate::{Error, Result};

/// Enough for the longest preamble of an instrument, with data behind it.
const MAX_LINES: usize = 500;
const MAX_BYTES: usize = 1 << 20;

pub(super) struct Opening {
    /// Lines that are neither empty nor comments, with their numbers.
    pub(super) lines: Vec<(u64, String)>,
    /// The last comment above them, where NumPy puts its header.
    pub(super) comment: Option<String>,
    /// The separator that a first line such as `sep=;` declares, as Excel allows.
    declared: Option<u8>,
}

impl Opening {
    pub(super) fn read(input: &Input) -> Result<Self> {
        let mut opening = Self { lines: Vec::new(), comment: None, declared: None };
        let (mut lines, mut bytes) = (Lines::new(input)?, 0);
        while opening.lines.len() < MAX_LINES && bytes < MAX_BYTES && lines.advance()? {
            let at_top = opening.lines.is_empty();
            match Line::of(lines.line()) {
                Line::Comment(text) if at_top => opening.comment = Some(text.to_owned()),
                Line::Empty | Line::Comment(_) => {}
                Line::Cells(text) => match *text.trim_matches('"').as_bytes() {
                    [b's', b'e', b'p', b'=', separator] if at_top => opening.declared = Some(separator),
                    _ => {
                        bytes += text.len();
                        opening.lines.push((lines.number(), text.to_owned()));
                    }
                },
            }
        }
        Ok(opening)
    }

    /// The separator that finds the most numbers, and then the least other text.
    pub(super) fn separator(&self, notes: &mut Vec<String>) -> Result<u8> {
        if let Some(declared) = self.declared {
            return Ok(declared);
        }
        // The later half is data, whatever stands above it.
        let later = &self.lines[self.lines.len() / 2..];
        let rank = |&separator: &u8| {
            let (mut cells, mut numbers, mut words) = (Cells::new(separator), 0, 0);
            for (_, line) in later {
                cells.split(line);
                for text in cells.iter().filter(|text| !text.is_empty()) {
                    *(if cell::parse(text).is_some() { &mut numbers } else { &mut words }) += 1;
                }
            }
            // Tabs and spaces tie where only some lines have both.
            let is_clean = |(_, line): &&(u64, String)| {
                cells.split(line);
                cells.iter().all(|text| text.is_empty() || cell::parse(text).is_some())
            };
            (Reverse(numbers), words, Reverse(self.lines.iter().filter(is_clean).count()))
        };
        // Cut at its decimal comma, `12:00;1,5` shows a number too, but leaves the real separator in a cell.
        let is_cut_at_decimals = |&separator: &u8| {
            let (mut cells, other) = (Cells::new(b','), char::from(separator));
            let has_other = |(_, line): &&(u64, String)| {
                cells.split(line);
                !line.contains('"') && cells.iter().any(|text| text.contains(other))
            };
            2 * later.iter().filter(has_other).count() > later.len() && rank(&separator).0 != Reverse(0)
        };
        let separators = [b',', b';', b'\t', b'|', SPACES];
        let skipped = usize::from([b';', b'\t'].iter().any(is_cut_at_decimals));
        match separators.into_iter().skip(skipped).min_by_key(rank) {
            Some(b',') | None => self.comma_or_decimal_mark(notes),
            Some(separator) => Ok(separator),
        }
    }

    /// Lines such as `1,5` are two whole numbers, or one column with decimal commas.
    fn comma_or_decimal_mark(&self, notes: &mut Vec<String>) -> Result<u8> {
        let is_one_number =
            |line: &str| cell::parse(line.trim()).is_some_and(|number| number.mark != Some(b'.'));
        let start = self.lines.iter().position(|(_, line)| is_one_number(line)).unwrap_or(0);
        let (above, data) = self.lines.split_at(start);
        let pairs: Vec<_> = data.iter().filter_map(|(_, line)| line.trim().split_once(',')).collect();
        if pairs.is_empty() || !data.iter().all(|(_, line)| is_one_number(line)) {
            return Ok(b',');
        }
        let header =
            above.last().map(|(_, line)| line).or(self.comment.as_ref().filter(|text| text.contains(',')));
        if header.is_some_and(|line| line.contains(',')) {
            return Ok(b',');
        }
        // Nobody writes a whole number as -0, or pads only the second of two.
        let is_padded = |digits: &str| digits.len() > 1 && digits.starts_with('0');
        let is_decimal = pairs.iter().any(|&(whole, fraction)| whole == "-0" || is_padded(fraction))
            && !pairs.iter().any(|&(whole, _)| is_padded(whole));
        if is_decimal {
            notes.push("the file is read as one column with decimal commas".into());
            return Ok(b'\t');
        }
        let Some((number, line)) = data.iter().find(|(_, line)| line.contains(',')) else { return Ok(b',') };
        let (line, remedy) = (quoted(line.trim()), "add a first line sep=; for decimal commas");
        if header.is_some() || pairs.len() < data.len() {
            let message = format!("{line} may be one number or two; {remedy}, or sep=, for two columns");
            return Err(Error::new(message).at(Place::Line(*number)));
        }
        notes.push(format!("lines such as {line} are read as two columns; {remedy}"));
        Ok(b',')
    }
}
