//! The kind of file that a path names.

use std::path::Path;

use crate::{Error, Result};

pub(crate) const READ: &str = ".csv, .tsv, .txt, .dat, .wav, .npy, .mat, .edf, .bdf, .hea, .sigmf-meta, .cf32, \
                               .ci16, .cu8, .png, .pgm, .jpg, .hex, .mem, .coe or .mif";
pub(crate) const WRITTEN: &str =
    ".csv, .tsv, .txt, .dat, .wav, .npy, .cf32, .png, .pgm, .hex, .mem, .coe or .mif";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    /// The separator is the one to write; reading finds the file's own.
    Text {
        separator: char,
    },
    /// Standard input or output, a device or a pipe, with no extension to go by.
    Stream,
    Hex,
    Mem,
    Coe,
    Mif,
    Wav,
    Npy,
    Mat,
    Edf,
    /// The header of a PhysioNet record.
    Wfdb,
    /// Either file of a SigMF pair.
    SigMf,
    SigMfArchive,
    /// Raw I/Q, with SigMF's name for its samples.
    Iq(&'static str),
    Png,
    Pgm,
    Jpeg,
}

impl Kind {
    /// `known` lists the extensions to suggest.
    pub(crate) fn of(path: &Path, known: &str) -> Result<Self> {
        Ok(match extension(path).as_str() {
            _ if path.is_dir() && !is_standard_stream(path) => {
                return Err(Error::new("this is a folder; name a file in it"));
            }
            "csv" => Self::Text { separator: ',' },
            "tsv" => Self::Text { separator: '\t' },
            "txt" | "dat" => Self::Text { separator: ' ' },
            "hex" => Self::Hex,
            "mem" => Self::Mem,
            "coe" => Self::Coe,
            "mif" => Self::Mif,
            "wav" => Self::Wav,
            "npy" => Self::Npy,
            "mat" => Self::Mat,
            "edf" | "bdf" => Self::Edf,
            "hea" => Self::Wfdb,
            "sigmf-meta" | "sigmf-data" => Self::SigMf,
            "sigmf" => Self::SigMfArchive,
            "cf32" | "fc32" | "cfile" => Self::Iq("cf32_le"),
            "cf64" | "fc64" => Self::Iq("cf64_le"),
            "ci16" | "cs16" | "sc16" => Self::Iq("ci16_le"),
            "ci8" | "cs8" | "sc8" => Self::Iq("ci8"),
            "cu8" => Self::Iq("cu8"),
            "png" => Self::Png,
            "pgm" => Self::Pgm,
            "jpg" | "jpeg" => Self::Jpeg,
            "" if is_standard_stream(path) || path.metadata().is_ok_and(|found| !found.is_file()) => {
                Self::Stream
            }
            _ => return Err(Error::new(format!("the extension names no kind of signal file; use {known}"))),
        })
    }

    /// Whether its values are the words of a memory, and not numbers.
    pub(crate) fn holds_words(self) -> bool {
        matches!(self, Self::Hex | Self::Mem | Self::Coe | Self::Mif)
    }

    /// The kind that a stream's first bytes show; text if they show none.
    pub(crate) fn sniffed(start: &[u8]) -> Self {
        let has = |at: usize, mark: &[u8]| start.get(at..).is_some_and(|rest| rest.starts_with(mark));
        let text = String::from_utf8_lossy(start).to_ascii_lowercase();
        let sets = |key: &str| {
            text.lines()
                .any(|line| line.trim().strip_prefix(key).is_some_and(|rest| rest.trim().starts_with('=')))
        };
        let is_one_line = |bytes: usize| start.get(..bytes).is_some_and(|head| !head.contains(&b'\n'));
        match start {
            [b'R' | b'B', ..] if has(8, b"WAVE") && is_one_line(4) && start.contains(&0) => Self::Wav,
            _ if has(0, b"\x93NUMPY") => Self::Npy,
            _ if has(0, b"\x89PNG") => Self::Png,
            [0xff, 0xd8, 0xff, ..] => Self::Jpeg,
            [b'P', b'2' | b'5', b'\n' | b'\r' | b' ', ..] if has_picture_size(&text[2..]) => Self::Pgm,
            _ if has(124, b"\0\x01IM") || has(124, b"\x01\0MI") || has(0, b"MATLAB 7.3 MAT") => Self::Mat,
            _ if has(0, b"\xffBIOSEMI") || (has(0, b"0       ") && has(170, b".") && has(173, b".")) => {
                Self::Edf
            }
            _ if has(257, b"ustar") && start.contains(&0) => Self::SigMfArchive,
            _ if sets("memory_initialization_vector") || sets("coefdata") => Self::Coe,
            _ if sets("depth") && text.contains("content") => Self::Mif,
            _ => Self::Text { separator: ',' },
        }
    }
}

/// A width and a height on one line tell a picture from a column named P2.
fn has_picture_size(header: &str) -> bool {
    let line = header.lines().map(str::trim).find(|line| !line.is_empty() && !line.starts_with('#'));
    line.unwrap_or_default().split_whitespace().take(2).filter(|word| word.parse::<u32>().is_ok()).count()
        == 2
}

pub(crate) fn extension(path: &Path) -> String {
    path.extension().unwrap_or_default().to_string_lossy().to_ascii_lowercase()
}

pub(crate) fn is_standard_stream(path: &Path) -> bool {
    path.as_os_str() == "-"
}
