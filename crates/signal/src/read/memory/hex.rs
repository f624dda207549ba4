//! Reads raw codes as Verilog's `$readmemh` does, a row a line.

use std::ops::Range;

use systolica_fixed::{Format, Value};

use super::{needs_format, too_wide};
use crate::columns::{self, Columns};
use crate::error::{Place, counted, quoted};
use crate::read::radix::{Radix, Word};
use crate::read::{Checked, Facts, Rows, Table, input::Input, lines::Lines, no_samples};
use crate::{Error, Result};

pub(in crate::read) fn check(
    input: Input,
    columns: Option<&Columns>,
    format: Option<Format>,
) -> Result<Checked> {
    let format = format.ok_or_else(|| needs_format("a hex file"))?;
    Spelling { format, radix: Radix::Hex, is_one_run: false }.check(input, columns, Vec::new())
}

/// The same in binary, as `$readmemb` reads it.
pub(super) fn check_binary(
    input: Input,
    columns: Option<&Columns>,
    format: Option<Format>,
) -> Result<Checked> {
    let format = format.ok_or_else(|| needs_format("a file of binary words"))?;
    Spelling { format, radix: Radix::Binary, is_one_run: false }.check(input, columns, Vec::new())
}

/// A `.mem` file may be meant for either task, and may break its lines anywhere.
pub(in crate::read) fn check_mem(
    input: Input,
    columns: Option<&Columns>,
    format: Option<Format>,
) -> Result<Checked> {
    let format = format.ok_or_else(|| needs_format("a .mem file"))?;
    let is_binary = |word: Word| word.width == format.width() && word.width > 1;
    let (mut line, mut notes) = (WordLines::new(&input)?, Vec::new());
    let (mut first_length, mut is_one_run, mut are_binary) = (None, false, true);
    while line.advance()? {
        is_one_run |= *first_length.get_or_insert(line.words.len()) != line.words.len();
        are_binary = are_binary && line.words().all(|word| Radix::Binary.parse(word).is_some_and(is_binary));
    }
    if are_binary {
        notes.push(format!("every word has {} digits of 0 or 1, so they are read as binary", format.width()));
    }
    if is_one_run {
        notes.push("the lines differ in length, so the words are read as one column".into());
    }
    let radix = if are_binary { Radix::Binary } else { Radix::Hex };
    Spelling { format, radix, is_one_run }.check(input, columns, notes)
}

#[derive(Clone, Copy)]
struct Spelling {
    format: Format,
    radix: Radix,
    /// Whether a row is a word and not a line.
    is_one_run: bool,
}

impl Spelling {
    fn check(self, input: Input, columns: Option<&Columns>, notes: Vec<String>) -> Result<Checked> {
        let mut first = WordLines::new(&input)?;
        if !first.advance()? {
            return Err(no_samples());
        }
        let file_width = if self.is_one_run { 1 } else { first.words.len() };
        let selected = columns::select(columns, file_width, &[])?;
        let facts = Facts { own_format: Some(self.format), notes, ..Facts::default() };
        Checked::new(HexTable { input, spelling: self, file_width, selected }, facts)
    }

    fn code(self, text: &str) -> Result<i128> {
        let word = self.radix.parse(text).ok_or_else(|| {
            let digits = if self.radix == Radix::Hex { "0-9 and a-f" } else { "0 and 1" };
            Error::new(format!(
                "{} is not a {} code; write digits {digits}, with spaces between codes and // before comments",
                quoted(text),
                self.radix.name()
            ))
        })?;
        word.code(self.format).ok_or_else(|| too_wide(text, self.format))
    }
}

#[derive(Clone)]
struct HexTable {
    input: Input,
    spelling: Spelling,
    file_width: usize,
    selected: Vec<usize>,
}

impl Table for HexTable {
    fn width(&self) -> usize {
        self.selected.len()
    }

    fn rows(&self) -> Result<Box<dyn Rows>> {
        Ok(Box::new(Pass {
            table: self.clone(),
            line: WordLines::new(&self.input)?,
            codes: Vec::new(),
            row_start: 0,
        }))
    }
}

struct Pass {
    table: HexTable,
    line: WordLines,
    /// Those of the line, and where the last row starts among them.
    codes: Vec<i128>,
    row_start: usize,
}

impl Pass {
    fn next_line(&mut self) -> Result<bool> {
        self.codes.clear();
        self.row_start = 0;
        if !self.line.advance()? {
            return Ok(false);
        }
        let line = self.line.lines.number();
        for (column, word) in (1..).zip(self.line.words()) {
            self.codes.push(
                self.table.spelling.code(word).map_err(|error| error.at(Place::Cell { line, column }))?,
            );
        }
        if self.codes.len() != self.table.file_width && !self.table.spelling.is_one_run {
            let (found, expected) = (counted(self.codes.len(), "code"), self.table.file_width);
            let message = format!("{found}, where the first row has {expected}; give every line as many");
            return Err(Error::new(message).at(Place::Line(line)));
        }
        Ok(true)
    }

    fn column(&self, index: usize) -> usize {
        self.row_start + self.table.selected[index]
    }
}

impl Rows for Pass {
    fn read(&mut self, row: &mut [f64]) -> Result<bool> {
        self.row_start += self.table.file_width;
        if self.row_start >= self.codes.len() && !self.next_line()? {
            return Ok(false);
        }
        for (index, value) in row.iter_mut().enumerate() {
            *value = self.table.spelling.format.to_f64(self.codes[self.column(index)]);
        }
        Ok(true)
    }

    fn place(&self, index: usize) -> Place {
        Place::Cell { line: self.line.lines.number(), column: self.column(index) + 1 }
    }

    fn exact(&self, index: usize) -> Option<Value> {
        Value::from_code(self.codes[self.column(index)], self.table.spelling.format)
    }

    fn word(&self, index: usize) -> Option<Word> {
        let span = self.line.words[self.column(index)].clone();
        self.table.spelling.radix.parse(&self.line.lines.line()[span])
    }
}

/// The lines that hold words.
struct WordLines {
    lines: Lines,
    words: Vec<Range<usize>>,
    /// That of the next word. The first may be anywhere.
    address: Option<u128>,
    /// The line on which the open `/*` comment began.
    comment_start: Option<u64>,
}

impl WordLines {
    fn new(input: &Input) -> Result<Self> {
        Ok(Self { lines: Lines::new(input)?, words: Vec::new(), address: None, comment_start: None })
    }

    fn words(&self) -> impl Iterator<Item = &str> {
        self.words.iter().map(|span| &self.lines.line()[span.clone()])
    }

    fn advance(&mut self) -> Result<bool> {
        self.words.clear();
        while self.words.is_empty() && self.lines.advance()? {
            self.split_line()?;
        }
        match self.comment_start {
            Some(line) if self.words.is_empty() => {
                Err(Error::new("the comment that starts here never ends; add */").at(Place::Line(line)))
            }
            _ => Ok(!self.words.is_empty()),
        }
    }

    fn split_line(&mut self) -> Result<()> {
        let (line, mut rest) = (self.lines.number(), self.lines.line());
        loop {
            if self.comment_start.is_some() {
                let Some((_, after)) = rest.split_once("*/") else { return Ok(()) };
                (rest, self.comment_start) = (after, None);
            }
            rest = rest.trim_start();
            if rest.is_empty() || rest.starts_with("//") {
                return Ok(());
            }
            if let Some(after) = rest.strip_prefix("/*") {
                (rest, self.comment_start) = (after, Some(line));
                continue;
            }
            let end = rest.char_indices().skip(1).find(|&(_, c)| c.is_whitespace() || c == '/');
            let start = self.lines.line().len() - rest.len();
            let word;
            (word, rest) = rest.split_at(end.map_or(rest.len(), |(end, _)| end));
            let Some(address) = word.strip_prefix('@') else {
                self.words.push(start..start + word.len());
                self.address = Some(self.address.unwrap_or(0).wrapping_add(1));
                continue;
            };
            let address = Radix::Hex.parse(address).map(|word| word.bits);
            if address.is_none() || self.address.is_some_and(|next| Some(next) != address) {
                let message = format!("{} jumps to another address; list the codes in order", quoted(word));
                return Err(Error::new(message).at(Place::Cell { line, column: self.words.len() + 1 }));
            }
            self.address = address;
        }
    }
}
