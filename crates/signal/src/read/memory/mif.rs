//! Reads a Quartus memory initialisation file.

use std::collections::VecDeque;

use systolica_fixed::Format;

use super::{hex, word};
use crate::error::{Place, counted, quoted};
use crate::memory_layout::{MAX_MIF_WORDS, MemoryLayout};
use crate::read::sample::{Coding, Sample};
use crate::read::{Checked, Facts, binary::Array, input::Input, lines::Lines, radix::Radix};
use crate::{Columns, Error, Result, columns};

const MAX_WIDTH: u64 = 64;
/// Ranges may overlap, and a short file could otherwise fill the memory without end.
const MAX_WRITES: u64 = 4 * MAX_MIF_WORDS;

pub(in crate::read) fn check(
    input: Input,
    columns: Option<&Columns>,
    format: Option<Format>,
) -> Result<Checked> {
    let mut tokens =
        Tokens { lines: Lines::new(&input)?, pending: VecDeque::new(), in_comment: false, layout: None };
    // Vivado gives the same extension to bare lines of binary digits.
    if tokens.peek()?.is_some_and(|first| Radix::Binary.parse(first).is_some()) {
        return hex::check_binary(input, columns, format);
    }
    let parsed =
        Header::read(&mut tokens).and_then(|header| Ok((Memory::read(&mut tokens, &header)?, header)));
    let (memory, header) = parsed.map_err(|error| error.at(Place::Line(tokens.lines.number())))?;

    let mut facts = Facts::default();
    if let unset @ 1.. = memory.is_set.iter().filter(|is_set| !**is_set).count() {
        facts.notes.push(format!(
            "{} of {} not given, and read as zero",
            counted(unset, "word"),
            header.depth
        ));
    }
    let layout = tokens.layout.as_ref().filter(|layout| header.depth.is_multiple_of(layout.columns as u64));
    let given = layout.map_or(format, |layout| Some(layout.word_format(format)));
    let is_signed = given.map(Format::is_signed).or(header.is_signed).unwrap_or(true);
    let stored = Format::new(is_signed, header.width, given.map_or(0, Format::frac_bits));
    if given.is_none() && header.is_signed.is_none() && memory.has_top_bit {
        facts.warnings.push(format!(
            "the file does not say whether its words are signed, and they are read as two's complement; \
             give --in-format {stored} if they are, or U{}F0 if not",
            header.width
        ));
    }
    facts.own_format = given;
    let sample =
        Sample { bytes: header.width.div_ceil(8) as usize, big_endian: false, coding: Coding::Fixed(stored) };
    let width = layout.map_or(1, |layout| layout.columns);
    if let Some(layout) = layout {
        facts.column_formats = layout.formats_of(&columns::select(columns, width, &[])?);
    }
    Array::new(Input::in_memory(memory.bytes), 0, header.depth / width as u64, width, sample)
        .check(columns, facts)
}

struct Header {
    width: u32,
    depth: u64,
    address_radix: Radix,
    data_radix: Radix,
    /// Only the decimal radixes tell.
    is_signed: Option<bool>,
}

impl Header {
    fn read(tokens: &mut Tokens) -> Result<Self> {
        let (mut width, mut depth) = (None, None);
        let (mut address_radix, mut data_radix) = ((Radix::Hex, None), (Radix::Hex, None));
        loop {
            let key = tokens.next()?;
            if key == "CONTENT" {
                break;
            }
            tokens.expect("=")?;
            let value = tokens.next()?;
            let size = |limit| {
                let size = value.parse().ok().filter(|size| (1..=limit).contains(size));
                size.ok_or_else(|| Error::new(format!("{key} is {}; give 1 to {limit}", quoted(&value))))
            };
            match key.as_str() {
                "WIDTH" => width = Some(size(MAX_WIDTH)? as u32),
                "DEPTH" => depth = Some(size(MAX_MIF_WORDS)?),
                "ADDRESS_RADIX" => address_radix = radix_of(&value)?,
                "DATA_RADIX" => data_radix = radix_of(&value)?,
                _ => return Err(unexpected(&key, "WIDTH, DEPTH, ADDRESS_RADIX, DATA_RADIX or CONTENT")),
            }
            tokens.expect(";")?;
        }
        tokens.expect("BEGIN")?;
        let (width, depth) = width
            .zip(depth)
            .ok_or_else(|| Error::new("WIDTH or DEPTH is missing; give both above CONTENT"))?;
        Ok(Self {
            width,
            depth,
            address_radix: address_radix.0,
            data_radix: data_radix.0,
            is_signed: data_radix.1,
        })
    }

    fn address(&self, text: &str) -> Result<u64> {
        let address = u64::try_from(word(text, self.address_radix)?.bits).ok().filter(|&at| at < self.depth);
        address.ok_or_else(|| self.too_deep())
    }

    fn too_deep(&self) -> Error {
        Error::new(format!("an address is beyond the DEPTH of {}; correct one of them", self.depth))
    }

    fn bits(&self, text: &str) -> Result<u64> {
        let code = word(text, self.data_radix)?.code(Format::new(true, self.width, 0)).ok_or_else(|| {
            Error::new(format!(
                "{} has more bits than the WIDTH of {}; correct one of them",
                quoted(text),
                self.width
            ))
        })?;
        Ok(code as u64)
    }
}

fn radix_of(name: &str) -> Result<(Radix, Option<bool>)> {
    Ok(match name {
        "BIN" => (Radix::Binary, None),
        "OCT" => (Radix::Octal, None),
        "HEX" => (Radix::Hex, None),
        "DEC" => (Radix::Decimal, Some(true)),
        "UNS" => (Radix::Decimal, Some(false)),
        _ => return Err(unexpected(name, "BIN, OCT, HEX, DEC or UNS")),
    })
}

struct Memory {
    bytes: Vec<u8>,
    is_set: Vec<bool>,
    has_top_bit: bool,
}

impl Memory {
    /// Reads `address : word…;` and `[first..last] : word…;`, where the words repeat to fill the range.
    fn read(tokens: &mut Tokens, header: &Header) -> Result<Self> {
        let (depth, size, mut writes) = (header.depth as usize, header.width.div_ceil(8) as usize, 0);
        let mut memory =
            Self { bytes: vec![0; depth * size], is_set: vec![false; depth], has_top_bit: false };
        loop {
            let (first, last) = match tokens.next()?.as_str() {
                "END" => return Ok(memory),
                "[" => {
                    let first = header.address(&tokens.next()?)?;
                    tokens.expect(".")?;
                    tokens.expect(".")?;
                    let last = header.address(&tokens.next()?)?;
                    tokens.expect("]")?;
                    (first.min(last), Some(first.max(last)))
                }
                address => (header.address(address)?, None),
            };
            tokens.expect(":")?;
            let mut words = vec![header.bits(&tokens.next()?)?];
            while let text = tokens.next()?
                && text != ";"
                && words.len() <= depth
            {
                words.push(header.bits(&text)?);
            }
            let last = last.unwrap_or(first + words.len() as u64 - 1);
            writes += last - first + 1;
            if last >= header.depth || words.len() > depth {
                return Err(header.too_deep());
            } else if writes > MAX_WRITES {
                return Err(Error::new("its ranges fill the same words over and over; give each word once"));
            }
            for (address, bits) in (first as usize..=last as usize).zip(words.iter().cycle()) {
                memory.bytes[address * size..][..size].copy_from_slice(&bits.to_le_bytes()[..size]);
                memory.is_set[address] = true;
                memory.has_top_bit |= bits >> (header.width - 1) & 1 == 1;
            }
        }
    }
}

/// Words in capitals and marks, without `-- …` and `% … %` comments.
struct Tokens {
    lines: Lines,
    pending: VecDeque<String>,
    in_comment: bool,
    layout: Option<MemoryLayout>,
}

impl Tokens {
    fn peek(&mut self) -> Result<Option<&str>> {
        while self.pending.is_empty() && self.lines.advance()? {
            self.split_line();
        }
        Ok(self.pending.front().map(String::as_str))
    }

    fn split_line(&mut self) {
        let is_mark = |c: char| "=;:[].%".contains(c);
        let mut rest = self.lines.line().trim_start();
        while let Some(first) = rest.chars().next() {
            if let Some(comment) = rest.strip_prefix("--").filter(|_| !self.in_comment) {
                self.layout = self.layout.take().or(MemoryLayout::parse(comment));
                return;
            }
            let end =
                if is_mark(first) { Some(1) } else { rest.find(|c: char| is_mark(c) || c.is_whitespace()) };
            let (token, after) = rest.split_at(end.unwrap_or(rest.len()));
            self.in_comment ^= token == "%";
            if !self.in_comment && token != "%" {
                self.pending.push_back(token.to_ascii_uppercase());
            }
            rest = after.trim_start();
        }
    }

    fn next(&mut self) -> Result<String> {
        self.peek()?;
        self.pending
            .pop_front()
            .ok_or_else(|| Error::new("the file stops before its END; copy or export it again"))
    }

    fn expect(&mut self, wanted: &str) -> Result<()> {
        let found = self.next()?;
        if found == wanted { Ok(()) } else { Err(unexpected(&found, &quoted(wanted))) }
    }
}

fn unexpected(found: &str, wanted: &str) -> Error {
    Error::new(format!("{} is out of place in a MIF file; write {wanted} there", quoted(found)))
}
