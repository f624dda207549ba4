//! Reads and writes signal files: text, WAV, NPY, MAT, EDF, PhysioNet, I/Q, memory contents and pictures.
//!
//! Every file is a table, with a row for each instant and a column for each channel. A [`Source`]
//! checks a whole file when it is opened and then streams it through [`Reader`]s. A [`Sink`] writes
//! one, whole or not at all. The extension chooses the kind of file.
//!
//! ```
//! use systolica_fixed::Format;
//! use systolica_signal::{ReadOptions, Sink, Source, WriteOptions};
//!
//! let folder = tempfile::tempdir()?;
//! let path = folder.path().join("pair.wav");
//! let format = Format::signed(1, 15);
//!
//! let options = WriteOptions { columns: 2, format: Some(format), sample_rate: Some(8000), stream: false };
//! let mut sink = Sink::create(&path, options)?;
//! sink.write_codes(&[16384, -8192])?;
//! sink.finish()?;
//!
//! let source = Source::open(&path, ReadOptions { columns: Some("2".parse()?), ..Default::default() })?;
//! assert_eq!(source.own_format(), Some(format));
//! assert_eq!(source.reader()?.next_row()?, Some(&[-0.25][..]));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod atomic;
mod columns;
mod error;
mod kind;
mod memory_layout;
mod read;
mod write;

pub use atomic::AtomicFile;
pub use columns::Columns;
pub use error::{Error, Result};
pub use read::{ReadOptions, Reader, Source, unmarked_utf16};
pub use write::{Sink, WriteOptions};

/// Most columns in a row, which is always held whole.
const MAX_COLUMNS: usize = 1 << 20;
/// Most pixels in a picture, which is held whole.
const MAX_PIXELS: u64 = 1 << 26;
/// Most bits that an `f64` holds exactly.
const F64_BITS: u32 = f64::MANTISSA_DIGITS;
