//! Results to standard output, everything else to standard error. A closed pipe is no fault.

use std::{
    fmt::Display,
    io::{self, Write},
};

use crate::Refusal;

pub fn result(text: impl Display) -> Result<(), Refusal> {
    match writeln!(io::stdout(), "{text}") {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
            Err(format!("cannot write to standard output: {error}").into())
        }
        _ => Ok(()),
    }
}

pub fn json(value: &serde_json::Value) -> Result<(), Refusal> {
    result(format_args!("{value:#}"))
}

pub fn note(text: impl Display) {
    _ = writeln!(io::stderr(), "note: {text}");
}

pub fn error(text: impl Display) {
    _ = writeln!(io::stderr(), "error: {text}");
}
