//! Makes files and reads them back.

use std::{fs, path::Path};

use systolica_fixed::Format;
use systolica_signal::{ReadOptions, Result, Sink, Source, WriteOptions};

pub fn format(name: &str) -> Format {
    name.parse().unwrap()
}

pub fn columns(text: &str) -> ReadOptions {
    ReadOptions { columns: Some(text.parse().unwrap()), hex_format: None }
}

pub fn hex(name: &str) -> ReadOptions {
    ReadOptions { columns: None, hex_format: Some(format(name)) }
}

pub fn open_with(name: &str, bytes: impl AsRef<[u8]>, options: ReadOptions) -> Result<Source> {
    open_among(name, &[(name, bytes.as_ref())], options)
}

/// Opens one of several `files` in a folder.
pub fn open_among(name: &str, files: &[(&str, &[u8])], options: ReadOptions) -> Result<Source> {
    let folder = tempfile::tempdir().unwrap();
    files.iter().for_each(|(name, bytes)| fs::write(folder.path().join(name), bytes).unwrap());
    Source::open(&folder.path().join(name), options)
}

pub fn open(name: &str, bytes: impl AsRef<[u8]>) -> Result<Source> {
    open_with(name, bytes, ReadOptions::default())
}

pub fn table(source: &Source) -> Vec<Vec<f64>> {
    let mut reader = source.reader().unwrap();
    let rows = Vec::from_iter(std::iter::from_fn(|| reader.next_row().unwrap().map(<[f64]>::to_vec)));
    let mut reader = source.reader().unwrap();
    let blocks = Vec::from_iter(std::iter::from_fn(|| reader.next_rows().unwrap().map(<[f64]>::to_vec)));
    assert!(blocks.concat() == rows.concat(), "reading many rows at once gives other values");
    rows
}

pub fn codes(source: &Source, format: Format) -> Vec<Vec<i128>> {
    let mut reader = source.reader().unwrap();
    std::iter::from_fn(|| reader.next_codes(format, false).unwrap().map(<[i128]>::to_vec)).collect()
}

#[track_caller]
pub fn assert_refused<T: std::fmt::Debug>(result: Result<T>, parts: &[&str]) {
    let message = result.expect_err(&parts.join(" … ")).to_string();
    assert!(parts.iter().all(|part| message.contains(part)), "{message:?} lacks one of {parts:?}");
}

pub fn layout(columns: usize, format: Option<&str>) -> WriteOptions {
    WriteOptions { columns, format: format.map(self::format), sample_rate: None, stream: false }
}

/// The bytes and the notes of a file that `fill` writes.
pub fn written(
    name: &str,
    options: WriteOptions,
    fill: impl Fn(&mut Sink) -> Result<()>,
) -> (Vec<u8>, Vec<String>) {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join(name);
    let mut sink = Sink::create(&path, options).unwrap();
    fill(&mut sink).unwrap();
    let notes = sink.finish().unwrap();
    (fs::read(path).unwrap(), notes)
}

pub fn entries(folder: &Path) -> usize {
    fs::read_dir(folder).unwrap().count()
}
