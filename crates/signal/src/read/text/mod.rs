//! Reads tables of numbers from text.

mod cell;
mod instrument;
mod layout;
mod opening;
mod pass;
mod probe;
mod split;

use systolica_fixed::Format;

use self::layout::Layout;
use self::opening::Opening;
use self::pass::{Commas, Pass};
use self::probe::Reading;
use super::axis::{self, Choice};
use super::{Checked, Extent, Facts, ReadOptions, Rows, Table, input::Input};
use crate::error::{counted, quoted};
use crate::{Error, Result, columns};

pub(super) fn check(input: Input, options: &ReadOptions, formats: &[Option<Format>]) -> Result<Checked> {
    let (columns, opening, mut facts) = (options.columns.as_ref(), Opening::read(&input)?, Facts::default());
    let layout = match instrument::layout(&opening, &mut facts.notes) {
        Some(layout) => layout,
        None => Layout::find(&opening, &mut facts.notes)?,
    };
    let mut selected = match (columns, &layout.signals) {
        (None, Some(signals)) => signals.clone(),
        _ => columns::select(columns, layout.width, &layout.headers)?,
    };
    let margin = if columns.is_none() { layout.margin } else { 0 };
    selected.drain(..margin);

    // Any cell may be the first complex one, so the checking pass leaves room for both parts.
    let format_of = |index| formats.get(index).copied().unwrap_or(options.hex_format);
    let readings =
        (0..selected.len()).map(|index| Reading { format: format_of(index), as_codes: false }).collect();
    let mut pass = Pass::new(TextTable { input, layout, selected, margin, parts: 2, readings })?;
    let width = pass.table.width();
    let mut extent = Extent::of(&mut pass, width)?;
    let Pass { table, findings, .. } = pass;
    if let Commas::Doubtful(place, text) = findings.commas {
        let message = format!(
            "the comma in {} may mark decimals or thousands; write a decimal point and no thousands separators",
            quoted(&text)
        );
        return Err(Error::new(message).at(place));
    }
    if findings.empty_rows > 0 {
        facts.notes.push(format!("{} within the data skipped", counted(findings.empty_rows, "empty row")));
    }
    if findings.blank_rows > 0 {
        facts
            .notes
            .push(format!("{} with no samples at the ends skipped", counted(findings.blank_rows, "row")));
    }
    facts.is_complex = findings.is_complex;
    let mut table = TextTable { parts: 1 + usize::from(findings.is_complex), ..table };
    let Layout { width, ref headers, ref probes, .. } = table.layout;
    let choice = Choice { asked: columns, selected: &table.selected, width, headers, by_name: false };
    facts.warnings = axis::warnings(&table, &choice)?;

    if !probes.is_empty() {
        let chosen: Vec<_> = table.selected.iter().map(|&column| &probes[column]).collect();
        // With a real radix, the analyser has placed the point itself.
        if findings.mark.is_none() || chosen.iter().any(|probe| !probe.is_decimal()) {
            let (doubtful, fits) = (findings.top_bit.map(|column| &probes[column]), table.fits_formats()?);
            probe::describe(&chosen, &table.readings, extent, doubtful, &mut facts);
            probe::settle(&chosen, &mut table.readings, fits, &mut facts.notes);
        }
        if table.readings.iter().any(|reading| reading.as_codes) {
            extent = Extent::of(&mut *table.rows()?, table.width())?;
        }
    }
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
    /// Of each selected column.
    readings: Vec<Reading>,
}

impl TextTable {
    /// Whether each column that has a format fits it.
    fn fits_formats(&self) -> Result<bool> {
        let (mut rows, mut row, mut fits) = (self.rows()?, vec![0.0; self.width()], true);
        while fits && rows.read(&mut row)? {
            fits = row.chunks(self.parts).zip(&self.readings).all(|(parts, reading)| {
                reading
                    .format
                    .is_none_or(|format| parts.iter().all(|&part| format.nearest_code(part).is_some()))
            });
        }
        Ok(fits)
    }
}

impl Table for TextTable {
    fn width(&self) -> usize {
        self.selected.len() * self.parts
    }

    fn rows(&self) -> Result<Box<dyn Rows>> {
        Ok(Box::new(Pass::new(self.clone())?))
    }
}
