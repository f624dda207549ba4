//! Splits bytes into lines of text, whatever the encoding and the line ends.

use std::io::{BufRead, BufReader};

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};
use encoding_rs_io::{DecodeReaderBytes, DecodeReaderBytesBuilder};

use super::input::Input;
use crate::error::Place;
use crate::{Error, Result};

const MAX_LINE_MIB: usize = 4;

pub(super) struct Lines {
    text: BufReader<DecodeReaderBytes<Input, Vec<u8>>>,
    bytes: Vec<u8>,
    line: String,
    number: u64,
    after_return: bool,
}

impl Lines {
    pub(super) fn new(input: &Input) -> Result<Self> {
        let start = input.peek(0, 4).map_err(Error::reading)?;
        let decoder = DecodeReaderBytesBuilder::new()
            .encoding(unmarked_utf16(&start))
            .utf8_passthru(true)
            .strip_bom(true)
            .build(input.at(0));
        let text = BufReader::with_capacity(1 << 16, decoder);
        Ok(Self { text, bytes: Vec::new(), line: String::new(), number: 0, after_return: false })
    }

    /// The current line, without its end.
    pub(super) fn line(&self) -> &str {
        &self.line
    }

    /// The current line's number, from 1.
    pub(super) fn number(&self) -> u64 {
        self.number
    }

    /// Moves to the next line; false at the end.
    pub(super) fn advance(&mut self) -> Result<bool> {
        if !self.read_bytes()? {
            return Ok(false);
        }
        self.number += 1;
        self.line.clear();
        match str::from_utf8(&self.bytes) {
            Ok(text) => self.line.push_str(text),
            // Digits are the same in every code page, so a wrong guess can only misspell a name.
            Err(_) => self.line.push_str(&WINDOWS_1252.decode_without_bom_handling(&self.bytes).0),
        }
        // DOS ends a file with Ctrl-Z, and joined files have byte-order marks inside.
        if self.line.ends_with('\x1a') {
            self.line.pop();
        }
        if self.line.starts_with('\u{feff}') {
            self.line.remove(0);
        }
        Ok(true)
    }

    fn read_bytes(&mut self) -> Result<bool> {
        self.bytes.clear();
        let place = Place::Line(self.number + 1);
        loop {
            let buffer = self.text.fill_buf().map_err(Error::reading)?;
            if buffer.is_empty() {
                return Ok(!self.bytes.is_empty());
            }
            if std::mem::take(&mut self.after_return) && buffer[0] == b'\n' {
                self.text.consume(1);
                continue;
            }
            let end = memchr::memchr3(b'\n', b'\r', 0, buffer);
            let taken = end.unwrap_or(buffer.len());
            self.bytes.extend_from_slice(&buffer[..taken]);
            if self.bytes.len() > MAX_LINE_MIB << 20 {
                let message =
                    format!("the line is longer than {MAX_LINE_MIB} MiB; write a line for each instant");
                return Err(Error::new(message).at(place));
            }
            match end.map(|end| buffer[end]) {
                None => self.text.consume(taken),
                Some(0) => {
                    let message = "a zero byte shows that this is not UTF-8 or UTF-16 text; \
                                   correct the extension, or export it as CSV";
                    return Err(Error::new(message).at(place));
                }
                Some(byte) => {
                    self.after_return = byte == b'\r';
                    self.text.consume(taken + 1);
                    return Ok(true);
                }
            }
        }
    }
}

/// The encoding of UTF-16 text that has no byte-order mark, which shows in the zero halves of its first characters.
pub fn unmarked_utf16(start: &[u8]) -> Option<&'static Encoding> {
    match start {
        [1..=255, 0, 1..=255, 0, ..] => Some(UTF_16LE),
        [0, 1..=255, 0, 1..=255, ..] => Some(UTF_16BE),
        _ => None,
    }
}
