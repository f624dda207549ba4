//! Reads tables of numbers from text.

mod cell;
mod layout;
mod opening;
mod split;

use fixed::types::I64F64;
use systolica_fixed::Value;

use self::cell::Number;
use self::layout::Layout;
use self::split::{Cells, Line};
use super::axis::{self, Choice, Printed};
use super::{Checked, Extent, Facts, Rows, Table, input::Input, lines::Lines};
use crate::columns::{self, Columns};
use crate::error::{Place, counted, quoted};
use crate::{Error, Result};

pub(super) fn check(input: Input, columns: Option<&Columns>) -> Result<Checked> {
    let mut notes = Vec::new();
    let layout = Layout::find(&input, &mut notes)?;
    let mut selected = columns::select(columns, layout.width, &layout.headers)?;
    let margin = if columns.is_none() { layout.margin } else { 0 };
    selected.drain(..margin);

    // Any cell may be the first complex one, so the checking pass leaves room for both parts.
    let mut pass = Pass::new(TextTable { input, layout, selected, margin, parts: 2 })?;
    let width = pass.table.width();
    let extent = Extent::of(&mut pass, width)?;
    let Pass { table, findings, .. } = pass;
    if let Commas::Doubtful(place, text) = findings.commas {
        let message = format!(
            "the comma in {} may mark decimals or thousands; write a decimal point and no thousands separators",
            quoted(&text)
        );
        return Err(Error::new(message).at(place));
    }
    if findings.empty_rows > 0 {
        notes.push(format!("{} within the data skipped", counted(findings.empty_rows, "empty row")));
    }
    let table = TextTable { parts: 1 + usize::from(findings.is_complex), ..table };
    let Layout { width, ref headers, .. } = table.layout;
    let warnings =
        axis::warnings(&table, &Choice { asked: columns, selected: &table.selected, width, headers })?;
    let facts = Facts { is_complex: findings.is_complex, notes, warnings, ..Facts::default() };
    Ok(Checked { table: Box::new(table), facts, extent })
}

#[derive(Clone)]
struct TextTable {
    input: Input,
    layout: Layout,
    selected: Vec<usize>,
    /// Columns at the left that are skipped unasked, and so must stay empty.
    margin: usize,
    /// Values from a cell: 2 if the table is complex, else 1.
    parts: usize,
}

impl Table for TextTable {
    fn width(&self) -> usize {
        self.selected.len() * self.parts
    }

    fn rows(&self) -> Result<Box<dyn Rows>> {
        Ok(Box::new(Pass::new(self.clone())?))
    }
}

/// What only a whole pass can tell.
#[derive(Default)]
struct Findings {
    is_complex: bool,
    empty_rows: u64,
    /// The first decimal mark, and its line.
    mark: Option<(u8, u64)>,
    commas: Commas,
}

/// What the commas inside numbers mean.
#[derive(Default)]
enum Commas {
    #[default]
    Unseen,
    /// Every one so far, from this cell on, could mark thousands.
    Doubtful(Place, String),
    Decimal,
}

struct Pass {
    table: TextTable,
    lines: Lines,
    cells: Cells,
    findings: Findings,
}

impl Pass {
    fn new(table: TextTable) -> Result<Self> {
        let (lines, cells) = (Lines::new(&table.input)?, Cells::new(table.layout.separator));
        // Semicolons separate cells just where the comma is the decimal mark.
        let commas = if table.layout.separator == b';' { Commas::Decimal } else { Commas::Unseen };
        Ok(Self { table, lines, cells, findings: Findings { commas, ..Findings::default() } })
    }

    /// Splits the next line of data; false at the end.
    fn advance(&mut self) -> Result<bool> {
        let mut empty_rows = 0;
        while self.lines.advance()? {
            match Line::of(self.lines.line()) {
                _ if self.lines.number() < self.table.layout.first_line => {}
                Line::Empty => empty_rows += 1,
                Line::Comment(_) => {}
                Line::Cells(text) => {
                    self.findings.empty_rows += empty_rows;
                    self.cells.split(text);
                    return Ok(true);
                }
            }
        }
        Ok(false)
    }

    fn check_shape(&self) -> Result<()> {
        let (width, filled) = (self.table.layout.width, self.cells.filled());
        if !(filled..=self.cells.len()).contains(&width) {
            let problem = format!("{}, where other rows have {width}", counted(filled, "cell"));
            return Err(self.refuse(filled.min(width), &problem, "give every row as many"));
        }
        match (0..self.table.margin).find(|&column| !self.cells.get(column).is_empty()) {
            Some(column) => Err(self.refuse(column, "the column is empty above this cell", LEAVE_OUT)),
            None => Ok(()),
        }
    }

    fn number(&mut self, column: usize) -> Result<Number> {
        let text = self.cells.get(column);
        let parsed =
            cell::parse(text).filter(|number| number.mark != Some(b',') || self.table.layout.decimal_commas);
        let Some(number) =
            parsed.filter(|number| number.real.is_finite() && number.imaginary.is_none_or(f64::is_finite))
        else {
            let problem = match parsed {
                _ if text.is_empty() => "the cell is empty".to_owned(),
                Some(_) => format!("{} is not a finite number", quoted(text)),
                None => format!("{} is not a number", quoted(text)),
            };
            return Err(self.refuse(column, &problem, LEAVE_OUT));
        };
        self.findings.is_complex |= number.imaginary.is_some();
        let Some(mark) = number.mark else { return Ok(number) };
        let (first_mark, first_line) = *self.findings.mark.get_or_insert((mark, self.lines.number()));
        if mark != first_mark {
            let first_mark = char::from(first_mark);
            let problem =
                format!("{} lacks the decimal mark \"{first_mark}\" of line {first_line}", quoted(text));
            return Err(self.refuse(column, &problem, "use one decimal mark and no thousands separators"));
        }
        if mark == b',' && !cell::may_group_thousands(text) {
            self.findings.commas = Commas::Decimal;
        } else if mark == b',' && matches!(self.findings.commas, Commas::Unseen) {
            self.findings.commas = Commas::Doubtful(self.cell_place(column), text.to_owned());
        }
        Ok(number)
    }

    fn cell_place(&self, column: usize) -> Place {
        Place::Cell { line: self.lines.number(), column: column + 1 }
    }

    #[cold]
    fn refuse(&self, column: usize, problem: &str, remedy: &str) -> Error {
        let may_be_text = self.lines.number() == self.table.layout.first_line
            || self.cells.iter().all(|text| cell::parse(text).is_none());
        let or_comment = if may_be_text { ", or start the line with # if it is not data" } else { "" };
        Error::new(format!("{problem}; {remedy}{or_comment}")).at(self.cell_place(column))
    }
}

const LEAVE_OUT: &str = "put a plain number there, or choose other columns with --columns";

impl Rows for Pass {
    fn read(&mut self, row: &mut [f64]) -> Result<bool> {
        if !self.advance()? {
            return Ok(false);
        }
        self.check_shape()?;
        for (index, parts) in row.chunks_exact_mut(self.table.parts).enumerate() {
            let number = self.number(self.table.selected[index])?;
            parts[0] = number.real;
            if let Some(imaginary) = parts.get_mut(1) {
                *imaginary = number.imaginary.unwrap_or(0.0);
            }
        }
        Ok(true)
    }

    fn place(&self, index: usize) -> Place {
        self.cell_place(self.table.selected[index / self.table.parts])
    }

    fn exact(&self, index: usize) -> Option<Value> {
        let column = *self.table.selected.get(index).filter(|_| self.table.parts == 1)?;
        cell::plain(self.cells.get(column)).parse::<I64F64>().ok().map(Value::from_fixed)
    }

    fn cell(&self, column: usize) -> Option<Printed> {
        let text = self.cells.get(column);
        match cell::parse(text) {
            Some(Number { real, imaginary: None, .. }) if real.is_finite() => Some(Printed::new(real, text)),
            _ => None,
        }
    }
}
