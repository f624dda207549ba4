//! The kind of file that a path names.

use std::path::Path;

use crate::{Error, Result};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    /// The separator is the one to write; reading finds the file's own.
    Text {
        separator: char,
    },
    Hex,
    Wav,
    Npy,
    Png,
    Pgm,
}

impl Kind {
    pub(crate) fn of(path: &Path) -> Result<Self> {
        let extension = path.extension().unwrap_or_default().to_string_lossy().to_ascii_lowercase();
        Ok(match extension.as_str() {
            _ if path.is_dir() && !is_standard_stream(path) => {
                return Err(Error::new("this is a folder; name a file in it"));
            }
            "csv" => Self::Text { separator: ',' },
            "tsv" => Self::Text { separator: '\t' },
            "txt" | "dat" => Self::Text { separator: ' ' },
            "hex" => Self::Hex,
            "wav" => Self::Wav,
            "npy" => Self::Npy,
            "png" => Self::Png,
            "pgm" => Self::Pgm,
            // Devices and the shell's <(…) pipes have no extension to go by.
            "" if is_standard_stream(path) || path.metadata().is_ok_and(|found| !found.is_file()) => {
                Self::Text { separator: ',' }
            }
            _ => {
                return Err(Error::new(
                    "the extension names no kind of signal file; \
                     use .csv, .tsv, .txt, .dat, .wav, .npy, .png, .pgm or .hex",
                ));
            }
        })
    }
}

pub(crate) fn is_standard_stream(path: &Path) -> bool {
    path.as_os_str() == "-"
}
