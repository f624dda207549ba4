//! The crate's error, and the wording that messages share.

use std::{fmt, io};

/// The result of reading or writing a signal file.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why a file cannot be read or written: one message with the place, the cause and the remedy.
#[derive(Debug, thiserror::Error)]
#[error("{}", .0)]
pub struct Error(Box<Details>);

#[derive(Debug)]
struct Details {
    file: Option<String>,
    place: Option<Place>,
    message: String,
    closed_pipe: bool,
}

/// A place in a file, counted from 1.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Place {
    Line(u64),
    Cell { line: u64, column: usize },
    Sample { sample: u64, channel: usize },
    Element { row: u64, column: usize },
}

impl Error {
    /// Whether the program that reads the output has stopped, as `head` does.
    pub fn is_closed_pipe(&self) -> bool {
        self.0.closed_pipe
    }

    pub(crate) fn new(message: impl Into<String>) -> Self {
        Self(Box::new(Details { file: None, place: None, message: message.into(), closed_pipe: false }))
    }

    pub(crate) fn at(mut self, place: Place) -> Self {
        self.0.place = Some(place);
        self
    }

    pub(crate) fn in_file(mut self, name: impl fmt::Display) -> Self {
        self.0.file.get_or_insert_with(|| name.to_string());
        self
    }

    pub(crate) fn damaged(what: &str, how: &str) -> Self {
        Self::new(format!("the {what} is damaged: {how}; copy or export it again"))
    }

    pub(crate) fn reading(cause: io::Error) -> Self {
        Self::new(match cause.kind() {
            io::ErrorKind::NotFound => "there is no such file; check the path".to_owned(),
            io::ErrorKind::UnexpectedEof => "the file is cut short; copy or export it again".to_owned(),
            _ => format!("cannot be read: {cause}; check the path and its permissions"),
        })
    }

    pub(crate) fn writing(cause: io::Error) -> Self {
        let closed_pipe = cause.kind() == io::ErrorKind::BrokenPipe;
        let remedy = match cause.kind() {
            io::ErrorKind::BrokenPipe => "the program that reads it has stopped",
            io::ErrorKind::StorageFull => "free some space or write elsewhere",
            _ => "check the path and its permissions, or write elsewhere",
        };
        let mut error = Self::new(format!("cannot be written: {cause}; {remedy}"));
        error.0.closed_pipe = closed_pipe;
        error
    }
}

impl fmt::Display for Details {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (&self.file, self.place) {
            (Some(file), Some(place)) => write!(f, "{file}, {place}: ")?,
            (Some(file), None) => write!(f, "{file}: ")?,
            (None, Some(place)) => write!(f, "{place}: ")?,
            (None, None) => {}
        }
        f.write_str(&self.message)
    }
}

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Line(line) => write!(f, "line {line}"),
            Self::Cell { line, column } => write!(f, "line {line}, column {column}"),
            Self::Sample { sample, channel } => write!(f, "sample {sample}, channel {channel}"),
            Self::Element { row, column } => write!(f, "row {row}, column {column}"),
        }
    }
}

/// Text from a file, quoted and kept short enough for a message.
pub(crate) fn quoted(text: &str) -> String {
    match text.char_indices().nth(40) {
        Some((end, _)) => format!("{:?}…", &text[..end]),
        None => format!("{text:?}"),
    }
}

/// "1 row" or "2 rows".
pub(crate) fn counted(count: impl fmt::Display, noun: &str) -> String {
    let count = count.to_string();
    format!("{count} {noun}{}", if count == "1" { "" } else { "s" })
}
