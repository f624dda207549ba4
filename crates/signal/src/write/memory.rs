//! Writes a memory's contents as Xilinx's COE or Intel's MIF, a word for each value.

use std::fs::File;
use std::io::{self, BufWriter, Seek, Write};

use super::{Encoder, Row, text::Hex};
use crate::kind::Kind;
use crate::memory_layout::{MAX_MIF_WORDS, MemoryLayout};
use crate::{AtomicFile, Error, Result};

pub(super) struct MemoryEncoder {
    body: BufWriter<File>,
    file: AtomicFile,
    kind: Kind,
    layout: MemoryLayout,
    words: u64,
}

impl MemoryEncoder {
    pub(super) fn new(mut file: AtomicFile, kind: Kind, layout: MemoryLayout) -> io::Result<Self> {
        let body = BufWriter::with_capacity(1 << 16, file.seekable()?);
        let mut encoder = Self { body, file, kind, layout, words: 0 };
        encoder.write_header()?;
        Ok(encoder)
    }

    /// Always of one length, so that the true depth can overwrite the first.
    fn write_header(&mut self) -> io::Result<()> {
        let (layout, width, depth) =
            (&self.layout, self.layout.format.width(), format!("DEPTH={};", self.words));
        self.body.rewind()?;
        if self.kind == Kind::Coe {
            write!(self.body, "; {layout}\nmemory_initialization_radix=16;\nmemory_initialization_vector=")
        } else {
            writeln!(self.body, "-- {layout}\nWIDTH={width};\n{depth:16}")?;
            writeln!(self.body, "ADDRESS_RADIX=UNS;\nDATA_RADIX=HEX;\nCONTENT BEGIN")
        }
    }

    fn write_word(&mut self, code: i128) -> io::Result<()> {
        let (address, word) = (self.words, Hex(code, self.layout.format));
        self.words += 1;
        match self.kind {
            Kind::Coe => write!(self.body, "{}\n{word}", if address == 0 { "" } else { "," }),
            _ => writeln!(self.body, "{address} : {word};"),
        }
    }

    fn close(&mut self) -> io::Result<()> {
        writeln!(self.body, "{}", if self.kind == Kind::Coe { ";" } else { "END;" })?;
        self.write_header()?;
        self.body.flush()
    }
}

impl Encoder for MemoryEncoder {
    fn write(&mut self, row: Row) -> Result<()> {
        let Row::Codes(codes, _) = row else { unreachable!("a sink with a format passes on codes") };
        if self.kind == Kind::Mif && self.words + codes.len() as u64 > MAX_MIF_WORDS {
            return Err(Error::new(format!("a MIF file holds at most {MAX_MIF_WORDS} words; write .mem")));
        }
        codes.iter().try_for_each(|&code| self.write_word(code)).map_err(Error::writing)
    }

    fn finish(mut self: Box<Self>, rows: u64) -> Result<Vec<String>> {
        if rows == 0 {
            return Err(Error::new("a memory needs at least one word; give more input"));
        }
        self.close().map_err(Error::writing)?;
        drop(self.body);
        self.file.commit().map(|()| Vec::new())
    }
}
