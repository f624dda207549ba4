//! A pass over a source's rows.

use std::fmt;

use systolica_fixed::{Format, Overflow, Rounding, Value};

use super::{Rows, room_for_rows};
use crate::{Error, F64_BITS, Result};

/// Reads a [`Source`](crate::Source) a row at a time.
pub struct Reader {
    name: String,
    rows: Box<dyn Rows>,
    rows_left: u64,
    values: Vec<f64>,
    /// For [`Reader::next_rows`].
    many: Vec<f64>,
    codes: Vec<i128>,
    clipped: u64,
}

impl Reader {
    pub(super) fn new(name: String, rows: Box<dyn Rows>, rows_left: u64, width: usize) -> Self {
        Self {
            name,
            rows,
            rows_left,
            values: vec![0.0; width],
            many: Vec::new(),
            codes: vec![0; width],
            clipped: 0,
        }
    }

    /// The next row as real numbers, or `None` at the end.
    pub fn next_row(&mut self) -> Result<Option<&[f64]>> {
        if self.rows_left == 0 {
            return Ok(None);
        }
        if !self.rows.read(&mut self.values).map_err(|error| error.in_file(&self.name))? {
            return Err(self.changed());
        }
        self.rows_left -= 1;
        Ok(Some(&self.values))
    }

    /// As [`next_row`](Self::next_row), with as many rows end to end as are quick to read at once.
    pub fn next_rows(&mut self) -> Result<Option<&[f64]>> {
        if self.rows_left == 0 {
            return Ok(None);
        }
        let width = self.values.len();
        if self.many.is_empty() {
            self.many = room_for_rows(width);
        }
        let room = self.rows_left.min((self.many.len() / width) as u64) as usize * width;
        match self.rows.read_many(&mut self.many[..room], width).map_err(|error| error.in_file(&self.name))? {
            0 => Err(self.changed()),
            filled => {
                self.rows_left -= (filled / width) as u64;
                Ok(Some(&self.many[..filled]))
            }
        }
    }

    fn changed(&self) -> Error {
        Error::new("it changed while it was being read; run again once it is complete").in_file(&self.name)
    }

    /// The next row as the nearest codes of `format`, ties to even, or `None` at the end.
    ///
    /// A value outside the format is an error, unless `clip` allows it to be clipped and counted.
    pub fn next_codes(&mut self, format: Format, clip: bool) -> Result<Option<&[i128]>> {
        self.round_next(|_| format, clip)
    }

    /// As [`next_codes`](Self::next_codes), with a format for each column.
    ///
    /// # Panics
    /// If there are fewer formats than columns.
    pub fn next_codes_by_column(&mut self, formats: &[Format], clip: bool) -> Result<Option<&[i128]>> {
        self.round_next(|column| formats[column], clip)
    }

    fn round_next(&mut self, format_of: impl Fn(usize) -> Format, clip: bool) -> Result<Option<&[i128]>> {
        if self.next_row()?.is_none() {
            return Ok(None);
        }
        for (index, &value) in self.values.iter().enumerate() {
            let format = format_of(index);
            let exact = if format.width() > F64_BITS { self.rows.exact(index) } else { None };
            let nearest =
                exact.map_or_else(|| format.nearest_code(value), |exact| nearest_code(exact, format));
            self.codes[index] = match nearest {
                Some(code) => code,
                None if clip => {
                    self.clipped += 1;
                    if value < 0.0 { format.min_code() } else { format.max_code() }
                }
                None => return Err(outside(value, format).at(self.rows.place(index)).in_file(&self.name)),
            };
        }
        Ok(Some(&self.codes))
    }

    /// How many values [`next_codes`](Self::next_codes) has clipped so far.
    pub fn clipped(&self) -> u64 {
        self.clipped
    }
}

impl fmt::Debug for Reader {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Reader({}, {} rows left)", self.name, self.rows_left)
    }
}

fn nearest_code(value: Value, format: Format) -> Option<i128> {
    let dropped = value.format().frac_bits() - format.frac_bits();
    if dropped <= 0 {
        return value.exactly_in(format).map(Value::code);
    }
    let roomy = Format::new(true, 128, format.frac_bits());
    let code = value.convert(roomy, Rounding::HalfEven, Overflow::Saturate).code();
    format.holds(code).then_some(code)
}

#[cold]
fn outside(value: f64, format: Format) -> Error {
    let (lowest, highest) = (format.to_f64(format.min_code()), format.to_f64(format.max_code()));
    let wider = if value < 0.0 && !format.is_signed() { "signed" } else { "wider" };
    Error::new(format!(
        "{value:?} is outside {format}, which holds {lowest} to {highest}; give a {wider} --in-format, or --clip"
    ))
}
