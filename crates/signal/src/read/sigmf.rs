//! Finds the samples of a SigMF recording: a pair of files, or an archive of them.

use std::io::{self, BufRead, BufReader, Read};
use std::num::NonZeroU16;
use std::path::Path;

use serde::Deserialize;

use super::{Checked, Facts, ReadOptions, input::Input, iq::Recording, whole_rate};
use crate::error::counted;
use crate::{Error, Result, kind};

const MAX_METADATA_MIB: u64 = 64;

#[derive(Deserialize)]
struct Metadata {
    global: Global,
    #[serde(default)]
    captures: Vec<Capture>,
}

#[derive(Deserialize)]
struct Global {
    #[serde(rename = "core:datatype")]
    datatype: String,
    #[serde(rename = "core:sample_rate")]
    sample_rate: Option<f64>,
    #[serde(rename = "core:num_channels")]
    channels: Option<NonZeroU16>,
    /// The data file, where it is not named as the metadata is.
    #[serde(rename = "core:dataset")]
    dataset: Option<String>,
    #[serde(rename = "core:trailing_bytes", default)]
    trailing_bytes: u64,
}

#[derive(Deserialize)]
struct Capture {
    #[serde(rename = "core:header_bytes", default)]
    header_bytes: u64,
}

/// `input` is the file at `path`, which may be either of the pair.
pub(super) fn check_pair(path: &Path, input: Input, options: &ReadOptions) -> Result<Checked> {
    let partner = |extension| path.with_extension(extension).to_string_lossy().into_owned();
    let read = |input: Input| Metadata::read(input.length().map_err(Error::reading)?, input);
    let (metadata, data) = if kind::extension(path) == "sigmf-data" {
        let name = partner("sigmf-meta");
        (read(Input::beside(path, &name)?).map_err(|error| error.in_file(name))?, input)
    } else {
        let metadata = read(input)?;
        let data = Input::beside(path, metadata.global.dataset.as_ref().unwrap_or(&partner("sigmf-data")))?;
        (metadata, data)
    };
    let size = data.length().map_err(Error::reading)?;
    metadata.check(data, 0, size, options)
}

pub(super) fn check_archive(input: Input, options: &ReadOptions) -> Result<Checked> {
    let damaged = |how| Error::damaged("SigMF archive", how);
    let members = members(&input).map_err(|_| damaged("it is no sound tar file, or is compressed"))?;
    let [[(metadata_start, metadata_size)], [(start, size)]] = [&members[0][..], &members[1][..]] else {
        return Err(Error::new(format!(
            "the archive holds {} and {}; unpack it with tar, and name a .sigmf-meta file",
            counted(members[0].len(), "metadata file"),
            counted(members[1].len(), "data file")
        )));
    };
    if start.saturating_add(*size) > input.length().map_err(Error::reading)? {
        return Err(damaged("it is cut short"));
    }
    Metadata::read(*metadata_size, input.at(*metadata_start))?.check(input, *start, *size, options)
}

/// The starts and sizes of the metadata files, and of the data files.
fn members(archive: &Input) -> io::Result<[Vec<(u64, u64)>; 2]> {
    let mut members = [Vec::new(), Vec::new()];
    for entry in tar::Archive::new(archive.at(0)).entries_with_seek()? {
        let entry = entry?;
        let path = entry.path()?;
        // The tar of macOS adds a hidden twin of each file.
        let is_hidden = path.file_name().is_some_and(|name| name.as_encoded_bytes().starts_with(b"._"));
        let extension = kind::extension(&path);
        if let Some(at) =
            ["sigmf-meta", "sigmf-data"].iter().position(|&name| name == extension && !is_hidden)
        {
            members[at].push((entry.raw_file_position(), entry.size()));
        }
    }
    Ok(members)
}

impl Metadata {
    fn read(size: u64, input: Input) -> Result<Self> {
        if size > MAX_METADATA_MIB << 20 {
            return Err(Error::new(format!(
                "the metadata is over {MAX_METADATA_MIB} MiB; remove its annotations"
            )));
        }
        let mut text = BufReader::new(input.take(size));
        if text.fill_buf().map_err(Error::reading)?.starts_with("\u{feff}".as_bytes()) {
            text.consume('\u{feff}'.len_utf8());
        }
        serde_json::from_reader(text).map_err(|cause| {
            let cause = cause.to_string().replace(char::is_control, " ");
            Error::new(format!("the SigMF metadata cannot be understood ({cause}); correct it there"))
        })
    }

    fn check(self, data: Input, start: u64, size: u64, options: &ReadOptions) -> Result<Checked> {
        let Self { global, captures } = self;
        let mut facts = Facts { sample_rate: global.sample_rate.and_then(whole_rate), ..Facts::default() };
        if captures.iter().skip(1).any(|capture| capture.header_bytes > 0) {
            return Err(Error::new(
                "headers lie between its captures; convert it to a plain .sigmf-data file",
            ));
        } else if captures.len() > 1 {
            facts.notes.push(format!("the {} captures are read as one run", captures.len()));
        }
        let skipped = captures.first().map_or(0, |capture| capture.header_bytes).min(size);
        let size = (size - skipped).saturating_sub(global.trailing_bytes);
        let channels = global.channels.map_or(1, u16::from);
        Recording { start: start + skipped, size, datatype: &global.datatype, channels }
            .check(data, options, facts)
    }
}
