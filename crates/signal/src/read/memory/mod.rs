//! Reads the files that fill a memory: `$readmemh`'s, Xilinx's COE and Intel's MIF.

pub(super) mod coe;
pub(super) mod hex;
mod lanes;
pub(super) mod mif;
mod sign;

pub(super) use lanes::in_formats;

use systolica_fixed::Format;

use super::radix::{Radix, Word};
use crate::error::quoted;
use crate::{Error, Result};

fn needs_format(what: &str) -> Error {
    Error::new(format!("{what} holds raw codes of no stated format; give --in-format, such as I1F15"))
}

fn word(text: &str, radix: Radix) -> Result<Word> {
    radix.parse(text).ok_or_else(|| {
        let name = radix.name();
        Error::new(format!("{} is not a {name} code; correct it, or the radix above", quoted(text)))
    })
}

fn too_wide(text: &str, format: Format) -> Error {
    Error::new(format!(
        "{} has more bits than {format}; give the --in-format it was written in",
        quoted(text)
    ))
}
