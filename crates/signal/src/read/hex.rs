//! Reads raw codes as Verilog's `$readmemh` does, a row a line.

use systolica_fixed::{Format, Value};

use super::{Checked, Facts, Rows, Table, input::Input, lines::Lines, no_samples};
use crate::columns::{self, Columns};
use crate::error::{Place, counted, quoted};
use crate::{Error, Result};

pub(super) fn check(input: Input, columns: Option<&Columns>, format: Option<Format>) -> Result<Checked> {
    let format = format.ok_or_else(|| {
        Error::new("a hex file holds raw codes of no stated format; give --in-format, such as I1F15")
    })?;
    let mut first = CodeLines::new(&input, format)?;
    if !first.advance()? {
        return Err(no_samples());
    }
    let file_width = first.codes.len();
    let selected = columns::select(columns, file_width, &[])?;
    let facts = Facts { own_format: Some(format), ..Facts::default() };
    Checked::new(HexTable { input, format, file_width, selected }, facts)
}

#[derive(Clone)]
struct HexTable {
    input: Input,
    format: Format,
    file_width: usize,
    selected: Vec<usize>,
}

impl Table for HexTable {
    fn width(&self) -> usize {
        self.selected.len()
    }

    fn rows(&self) -> Result<Box<dyn Rows>> {
        Ok(Box::new(Pass { table: self.clone(), line: CodeLines::new(&self.input, self.format)? }))
    }
}

struct Pass {
    table: HexTable,
    line: CodeLines,
}

impl Rows for Pass {
    fn read(&mut self, row: &mut [f64]) -> Result<bool> {
        if !self.line.advance()? {
            return Ok(false);
        }
        if self.line.codes.len() != self.table.file_width {
            let (found, expected) = (counted(self.line.codes.len(), "code"), self.table.file_width);
            let message = format!("{found}, where the first row has {expected}; give every line as many");
            return Err(Error::new(message).at(Place::Line(self.line.lines.number())));
        }
        for (value, &column) in row.iter_mut().zip(&self.table.selected) {
            *value = self.table.format.to_f64(self.line.codes[column]);
        }
        Ok(true)
    }

    fn place(&self, index: usize) -> Place {
        Place::Cell { line: self.line.lines.number(), column: self.table.selected[index] + 1 }
    }

    fn exact(&self, index: usize) -> Option<Value> {
        Value::from_code(self.line.codes[self.table.selected[index]], self.table.format)
    }
}

/// The lines that hold codes.
struct CodeLines {
    lines: Lines,
    format: Format,
    codes: Vec<i128>,
    /// Codes so far, which is the address of the next.
    address: u128,
    /// The line on which the open `/*` comment began.
    comment_start: Option<u64>,
}

impl CodeLines {
    fn new(input: &Input, format: Format) -> Result<Self> {
        Ok(Self { lines: Lines::new(input)?, format, codes: Vec::new(), address: 0, comment_start: None })
    }

    fn advance(&mut self) -> Result<bool> {
        self.codes.clear();
        while self.codes.is_empty() && self.lines.advance()? {
            self.parse_line()?;
        }
        match self.comment_start {
            Some(line) if self.codes.is_empty() => {
                Err(Error::new("the comment that starts here never ends; add */").at(Place::Line(line)))
            }
            _ => Ok(!self.codes.is_empty()),
        }
    }

    fn parse_line(&mut self) -> Result<()> {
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
            let word;
            (word, rest) = rest.split_at(end.map_or(rest.len(), |(end, _)| end));
            let place = Place::Cell { line, column: self.codes.len() + 1 };
            let refuse = |cause: &str| Error::new(format!("{} {cause}", quoted(word))).at(place);
            if let Some(address) = word.strip_prefix('@') {
                if parse_bits(address).map(|(bits, _)| bits) != Some(self.address) {
                    return Err(refuse("jumps to another address; list the codes in order from 0"));
                }
                continue;
            }
            let (bits, digits) = parse_bits(word).ok_or_else(|| {
                refuse("is not a hex code; write digits 0-9 and a-f, with spaces between codes and // before comments")
            })?;
            self.codes.push(code_of(bits, digits, self.format).ok_or_else(|| {
                refuse(&format!("has more bits than {}; give the --in-format it was written in", self.format))
            })?);
            self.address += 1;
        }
    }
}

/// The bits of a word, and how many digits spell them.
fn parse_bits(word: &str) -> Option<(u128, u32)> {
    let word = word.strip_prefix("0x").unwrap_or(word);
    let (bits, digits) = word.chars().filter(|&c| c != '_').try_fold((0_u128, 0), |(bits, digits), c| {
        Some((bits.checked_mul(16)? | u128::from(c.to_digit(16)?), digits + 1))
    })?;
    (digits > 0).then_some((bits, digits))
}

/// Bits above the format must be zeros, or copies of the sign as in a port's lane.
fn code_of(bits: u128, digits: u32, format: Format) -> Option<i128> {
    let code = format.wrap(bits as i128);
    let sign_extended = code as u128 & (u128::MAX >> 128_u32.saturating_sub(4 * digits));
    (bits.unbounded_shr(format.width()) == 0 || bits == sign_extended).then_some(code)
}
