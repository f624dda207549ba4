//! Reads a Xilinx COE file: a memory's contents, or a filter's coefficients.

use std::collections::VecDeque;

use systolica_fixed::{Format, Value};

use super::{needs_format, too_wide, word};
use crate::columns::{self, Columns};
use crate::error::{Place, quoted};
use crate::memory_layout::MemoryLayout;
use crate::read::{
    Checked, Facts, Rows, Table,
    input::Input,
    lines::Lines,
    radix::{Radix, Word},
};
use crate::{Error, Result};

pub(in crate::read) fn check(
    input: Input,
    columns: Option<&Columns>,
    format: Option<Format>,
) -> Result<Checked> {
    let mut words = Words::new(&input)?;
    let Header { radix, width, layout } = words.header.clone();
    let radix = radix.ok_or_else(|| {
        Error::new("no radix stands above the words; add a line such as memory_initialization_radix=16;")
    })?;
    let mut facts = Facts::default();
    // The FIR Compiler takes real coefficients too.
    let mut has_reals = false;
    while let Some(text) = words.next()? {
        has_reals |= radix == Radix::Decimal && radix.parse(&text).is_none();
    }
    if !words.is_closed {
        facts
            .warnings
            .push("no semicolon ends the words, so the file may be cut short; if not, add one".into());
    }
    let layout = layout.as_ref();
    let format = layout.map_or(format, |layout| Some(layout.word_format(format))).filter(|_| !has_reals);
    if format.is_none() && radix != Radix::Decimal {
        return Err(needs_format("a COE file"));
    }
    facts.own_format = format;
    // A narrower word than the format has its sign in its own top bit.
    let width = width.or(layout.map(|layout| layout.format.width()));
    let (is_width_stated, width) = (width.is_some(), width.unwrap_or(u32::MAX));
    let format =
        format.map(|given| Format::new(given.is_signed(), width.min(given.width()), given.frac_bits()));
    let file_width = layout.map_or(1, |layout| layout.columns);
    let selected = columns::select(columns, file_width, &[])?;
    facts.column_formats =
        layout.filter(|_| !has_reals).map_or_else(Vec::new, |layout| layout.formats_of(&selected));
    Checked::new(CoeTable { input, radix, format, is_width_stated, file_width, selected }, facts)
}

#[derive(Clone)]
struct CoeTable {
    input: Input,
    radix: Radix,
    /// `None` if the words are numbers and not codes.
    format: Option<Format>,
    is_width_stated: bool,
    file_width: usize,
    selected: Vec<usize>,
}

impl Table for CoeTable {
    fn width(&self) -> usize {
        self.selected.len()
    }

    fn rows(&self) -> Result<Box<dyn Rows>> {
        Ok(Box::new(Pass { table: self.clone(), words: Words::new(&self.input)?, row: Vec::new() }))
    }
}

struct Pass {
    table: CoeTable,
    words: Words,
    row: Vec<Cell>,
}

/// A number, and the code and the word that it comes from.
type Cell = (f64, Option<(Value, Word)>);

impl Pass {
    fn number(&self, text: &str) -> Result<Cell> {
        let Some(format) = self.table.format else {
            let number = text.parse().ok().filter(|number: &f64| number.is_finite());
            let refusal =
                || Error::new(format!("{} is not a number; correct it, or the radix above", quoted(text)));
            return Ok((number.ok_or_else(refusal)?, None));
        };
        let word = word(text, self.table.radix)?;
        let code = word.code(format).ok_or_else(|| too_wide(text, format))?;
        Ok((format.to_f64(code), Value::from_code(code, format).zip(Some(word))))
    }
}

impl Rows for Pass {
    fn read(&mut self, row: &mut [f64]) -> Result<bool> {
        self.row.clear();
        while self.row.len() < self.table.file_width {
            let Some(text) = self.words.next()? else {
                let message = "the last row is short of words; complete it, or delete the comment that gives their number";
                return if self.row.is_empty() { Ok(false) } else { Err(Error::new(message)) };
            };
            self.row.push(self.number(&text).map_err(|error| error.at(self.place(0)))?);
        }
        row.iter_mut().zip(&self.table.selected).for_each(|(value, &column)| *value = self.row[column].0);
        Ok(true)
    }

    fn place(&self, _index: usize) -> Place {
        Place::Line(self.words.lines.number())
    }

    fn exact(&self, index: usize) -> Option<Value> {
        Some(self.row[self.table.selected[index]].1?.0)
    }

    fn word(&self, index: usize) -> Option<Word> {
        Some(self.row[self.table.selected[index]].1?.1).filter(|_| !self.table.is_width_stated)
    }
}

#[derive(Clone, Default)]
struct Header {
    radix: Option<Radix>,
    width: Option<u32>,
    layout: Option<MemoryLayout>,
}

/// The words of the vector.
struct Words {
    lines: Lines,
    header: Header,
    pending: VecDeque<String>,
    /// Whether a semicolon has followed the last word so far.
    is_closed: bool,
}

impl Words {
    fn new(input: &Input) -> Result<Self> {
        let (mut lines, mut header) = (Lines::new(input)?, Header::default());
        while lines.advance()? {
            let (line, place) = (lines.line().trim().to_owned(), Place::Line(lines.number()));
            if let Some(comment) = line.strip_prefix(';') {
                header.layout = header.layout.or(MemoryLayout::parse(comment));
                continue;
            }
            let mut rest = line.as_str();
            while let Some((key, after)) = rest.split_once('=') {
                let value;
                (value, rest) = after.split_once(';').unwrap_or((after, ""));
                match key.trim().to_ascii_lowercase().as_str() {
                    "memory_initialization_radix" | "radix" => {
                        header.radix = Some(radix_of(value.trim()).map_err(|error| error.at(place))?);
                    }
                    "coefficient_width" => header.width = value.trim().parse().ok().filter(|&bits| bits > 0),
                    "memory_initialization_vector" | "coefdata" => {
                        let mut words = Self { lines, header, pending: VecDeque::new(), is_closed: false };
                        words.split(after);
                        return Ok(words);
                    }
                    _ => {}
                }
            }
        }
        Err(Error::new(
            "it has neither memory_initialization_vector= nor coefdata=; correct the extension, or add one",
        ))
    }

    /// A semicolon ends the vector, and also starts a comment. So words after one are read, and never lost.
    fn split(&mut self, line: &str) {
        let (words, comment) = line.split_once(';').map_or((line, None), |(words, rest)| (words, Some(rest)));
        let words = words.split([',', ' ', '\t']).filter(|word| !word.is_empty());
        self.pending.extend(words.map(str::to_owned));
        self.is_closed = comment.is_some() || (self.is_closed && self.pending.is_empty());
    }

    fn next(&mut self) -> Result<Option<String>> {
        while self.pending.is_empty() && self.lines.advance()? {
            let line = self.lines.line().to_owned();
            if !(self.is_closed && line.contains('=')) {
                self.split(&line);
            }
        }
        Ok(self.pending.pop_front())
    }
}

fn radix_of(text: &str) -> Result<Radix> {
    let radix = [Radix::Binary, Radix::Octal, Radix::Decimal, Radix::Hex]
        .into_iter()
        .find(|&radix| text.parse() == Ok(radix as u32));
    radix.ok_or_else(|| Error::new(format!("{} is no radix; write 2, 10 or 16", quoted(text))))
}
