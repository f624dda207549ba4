//! Reading. Each kind of file gives a [`Table`], which [`Source`] checks and [`Reader`] streams.

mod axis;
mod binary;
mod channels;
mod edf;
mod input;
mod iq;
mod lines;
mod mat;
mod memory;
mod npy;
mod picture;
mod radix;
mod reader;
mod sample;
mod sigmf;
mod source;
mod text;
mod wav;
mod wfdb;

use systolica_fixed::{Format, Value};

pub use lines::unmarked_utf16;
pub use reader::Reader;
pub use source::{ReadOptions, Source};
pub(crate) use wfdb::header_of;

use crate::Result;
use crate::error::Place;

/// The selected columns of a file, which can be read any number of times.
trait Table: Send + Sync {
    /// Values in a row; a complex column counts twice.
    fn width(&self) -> usize;

    fn rows(&self) -> Result<Box<dyn Rows>>;
}

/// One pass over a [`Table`].
trait Rows: Send {
    /// Fills `row` with finite numbers; false at the end.
    fn read(&mut self, row: &mut [f64]) -> Result<bool>;

    /// Fills the start of `rows`, which has room for whole rows of `width`, and gives the values filled: 0 at the end.
    fn read_many(&mut self, rows: &mut [f64], width: usize) -> Result<usize> {
        Ok(if self.read(&mut rows[..width])? { width } else { 0 })
    }

    /// Where a value of the last row came from.
    fn place(&self, index: usize) -> Place;

    /// A value of the last row with all its bits, where the file may hold more than an `f64` does.
    fn exact(&self, index: usize) -> Option<Value>;

    /// The last row's number in one of the file's columns, selected or not, where that may be a time axis.
    fn cell(&mut self, _column: usize) -> Option<axis::Printed> {
        None
    }

    /// A value of the last row as it is spelt, if it is a memory's word whose width the file does not state.
    fn word(&self, _index: usize) -> Option<radix::Word> {
        None
    }
}

/// What a file says about its values.
#[derive(Debug, Default)]
struct Facts {
    own_format: Option<Format>,
    /// Of each selected column of a memory file, if they differ.
    column_formats: Vec<Format>,
    sample_rate: Option<u32>,
    is_complex: bool,
    notes: Vec<String>,
    warnings: Vec<String>,
}

/// What a pass over every row finds. The range always includes zero.
#[derive(Clone, Copy, Debug, Default)]
struct Extent {
    rows: u64,
    lowest: f64,
    highest: f64,
}

impl Extent {
    fn of(rows: &mut (impl Rows + ?Sized), width: usize) -> Result<Self> {
        let (mut extent, mut values) = (Self::default(), room_for_rows(width));
        while let filled @ 1.. = rows.read_many(&mut values, width)? {
            extent.rows += (filled / width) as u64;
            for &value in &values[..filled] {
                // Seldom true, and so far quicker than a chain of `min` and `max`.
                if !(extent.lowest..=extent.highest).contains(&value) {
                    (extent.lowest, extent.highest) = (extent.lowest.min(value), extent.highest.max(value));
                }
            }
        }
        Ok(extent)
    }
}

/// A file that has been read through once without error.
struct Checked {
    table: Box<dyn Table>,
    facts: Facts,
    extent: Extent,
}

impl Checked {
    fn new(table: impl Table + 'static, facts: Facts) -> Result<Self> {
        let extent = Extent::of(&mut *table.rows()?, table.width())?;
        Ok(Self { table: Box::new(table), facts, extent })
    }
}

/// For [`Rows::read_many`].
fn room_for_rows(width: usize) -> Vec<f64> {
    vec![0.0; 1024_usize.next_multiple_of(width.max(1))]
}

fn no_samples() -> crate::Error {
    crate::Error::new("there are no samples in it; give a file with at least one row of numbers")
}

fn not_finite(value: f64) -> crate::Error {
    crate::Error::new(format!(
        "{value} is not a finite number; replace it, or leave its column out with --columns"
    ))
}

/// A sample rate to the nearest hertz, if a WAV file could state it.
fn whole_rate(rate: f64) -> Option<u32> {
    (1.0..=f64::from(u32::MAX)).contains(&rate).then(|| rate.round() as u32)
}
