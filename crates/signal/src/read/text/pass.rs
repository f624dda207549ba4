//! One pass over the rows of a text file.

use fixed::types::I64F64;
use systolica_fixed::Value;

use super::cell::{self, Number};
use super::split::{Cells, Line};
use super::{TextTable, probe};
use crate::error::{Place, counted, quoted};
use crate::read::{Rows, axis::Printed, lines::Lines};
use crate::{Error, Result};

/// What only a whole pass can tell.
#[derive(Default)]
pub(super) struct Findings {
    pub(super) is_complex: bool,
    pub(super) empty_rows: u64,
    /// Rows before and after a capture, with a time and no samples.
    pub(super) blank_rows: u64,
    /// The first bus of no format whose top bit is set.
    pub(super) top_bit: Option<usize>,
    /// The first decimal mark, and its line.
    pub(super) mark: Option<(u8, u64)>,
    pub(super) commas: Commas,
}

/// What the commas inside numbers mean.
#[derive(Default)]
pub(super) enum Commas {
    #[default]
    Unseen,
    /// Every one so far, from this cell on, could mark thousands.
    Doubtful(Place, String),
    Decimal,
}

pub(super) struct Pass {
    pub(super) table: TextTable,
    lines: Lines,
    cells: Cells,
    pub(super) findings: Findings,
    has_begun: bool,
}

impl Pass {
    pub(super) fn new(table: TextTable) -> Result<Self> {
        let (lines, cells) = (Lines::new(&table.input)?, Cells::new(table.layout.separator));
        // Semicolons separate cells just where the comma is the decimal mark.
        let commas = if table.layout.separator == b';' { Commas::Decimal } else { Commas::Unseen };
        Ok(Self {
            table,
            lines,
            cells,
            has_begun: false,
            findings: Findings { commas, ..Findings::default() },
        })
    }

    /// Splits the next line of data; false at the end.
    fn advance(&mut self) -> Result<bool> {
        let (mut empty_rows, mut gap) = (0, None);
        while self.lines.advance()? {
            match Line::of(self.lines.line()) {
                _ if self.lines.number() < self.table.layout.first_line => {}
                Line::Empty => empty_rows += 1,
                Line::Comment(_) => {}
                Line::Cells(text) => {
                    self.cells.split(text);
                    if let Some(column) = self.blank_column() {
                        self.findings.blank_rows += 1;
                        gap = gap.or(self.has_begun.then(|| self.cell_place(column)));
                        continue;
                    } else if let Some(place) = gap {
                        return Err(
                            Error::new("the capture has a gap here; export one stretch of it").at(place)
                        );
                    }
                    self.findings.empty_rows += empty_rows;
                    self.has_begun = true;
                    return Ok(true);
                }
            }
        }
        Ok(false)
    }

    fn blank_column(&self) -> Option<usize> {
        let may_be_blank = self.table.layout.has_blank_ends && self.cells.len() >= self.table.layout.width;
        let mut selected = self.table.selected.iter().copied().take_while(|_| may_be_blank);
        selected.find(|&column| probe::is_unknown(self.cells.get(column)))
    }

    fn check_shape(&self) -> Result<()> {
        let (width, filled) = (self.table.layout.width, self.cells.filled());
        if !(filled..=self.cells.len()).contains(&width) {
            if self.lines.line().starts_with("Step Information") {
                let message = "another run of LTspice's .step starts here; choose one with View > Select Steps, and export again";
                return Err(Error::new(message).at(Place::Line(self.lines.number())));
            }
            let problem = format!("{}, where other rows have {width}", counted(filled, "cell"));
            return Err(self.refuse(filled.min(width), &problem, "give every row as many"));
        }
        match (0..self.table.margin).find(|&column| !self.cells.get(column).is_empty()) {
            Some(column) => Err(self.refuse(column, "the column is empty above this cell", LEAVE_OUT)),
            None => Ok(()),
        }
    }

    fn number(&mut self, index: usize) -> Result<Number> {
        let (column, reading) = (self.table.selected[index], self.table.readings[index]);
        let text = self.cells.get(column);
        if let Some(probe) = self.table.layout.probes.get(column) {
            let remedy = "export it as signed decimal, or choose other columns with --columns";
            let value = probe.value(text, reading);
            if let Some((real, has_top_bit)) = value
                .map_err(|problem| Error::new(format!("{problem}; {remedy}")).at(self.cell_place(column)))?
            {
                let is_in_doubt = has_top_bit && reading.format.is_none();
                self.findings.top_bit = self.findings.top_bit.or(is_in_doubt.then_some(column));
                return Ok(Number { real, imaginary: None, mark: None });
            }
        }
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
            let number = self.number(index)?;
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
        if self.table.readings[index].as_codes
            || self.table.layout.probes.get(column).is_some_and(|probe| !probe.is_decimal())
        {
            return None;
        }
        cell::plain(self.cells.get(column)).parse::<I64F64>().ok().map(Value::from_fixed)
    }

    fn cell(&mut self, column: usize) -> Option<Printed> {
        let text = self.cells.get(column);
        if let Some(probe) = self.table.layout.probes.get(column).filter(|probe| !probe.is_decimal()) {
            return Some(Printed::new(
                probe.value(text, self.table.readings.first().copied().unwrap_or_default()).ok()??.0,
                "",
            ));
        }
        match cell::parse(text) {
            Some(Number { real, imaginary: None, .. }) if real.is_finite() => Some(Printed::new(real, text)),
            _ => cell::clock(text).map(|(seconds, digits)| Printed::new(seconds, digits)),
        }
    }
}
