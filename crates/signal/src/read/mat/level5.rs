//! Lists the variables of a level 5 MAT file, and the arrays within its structs and cells.

use super::variable::{
    Compressed, Matrix, Part, SPARSE, TEXT, Variable, add, bytes_at, damaged, name, words,
};
use crate::Result;
use crate::read::{input::Input, sample::Sample};

const HEADER_BYTES: u64 = 128;
const MAX_DEPTH: usize = 16;
/// For names and sizes, which are held whole.
const MAX_LABEL_BYTES: u64 = 1 << 20;
const MAX_NAME_BYTES: usize = 256;

// Types of element.
const MATRIX: u64 = 14;
const COMPRESSED: u64 = 15;
// Classes of array, and a flag beside them.
const CELL: u64 = 1;
const STRUCT: u64 = 2;
const CHAR: u64 = 4;
const SPARSE_ARRAY: u64 = 5;
const OPAQUE: u64 = 17;
const COMPLEX: u64 = 0x800;

pub(super) fn variables(file: &Input, length: u64, big_endian: bool) -> Result<Vec<Variable>> {
    let mut list = Vec::new();
    let mut top = Elements { bytes: file, big_endian, compressed: None, position: HEADER_BYTES, end: length };
    while top.position < length {
        let element = top.next()?;
        if element.kind == COMPRESSED {
            let compressed = Compressed { start: element.start, size: element.size };
            let bytes = &compressed.inflate(file)?;
            let mut inner =
                Elements { bytes, big_endian, compressed: Some(compressed), position: 0, end: u64::MAX };
            let element = inner.next()?;
            inner.inside(element)?.list(None, 0, &mut list)?;
        } else {
            top.inside(element)?.list(None, 0, &mut list)?;
        }
    }
    Ok(list)
}

#[derive(Clone, Copy)]
struct Element {
    kind: u64,
    start: u64,
    size: u64,
}

/// A run of tagged elements.
#[derive(Clone, Copy)]
struct Elements<'a> {
    bytes: &'a Input,
    big_endian: bool,
    compressed: Option<Compressed>,
    position: u64,
    end: u64,
}

impl Elements<'_> {
    fn next(&mut self) -> Result<Element> {
        let tag = words(&bytes_at(self.bytes, self.position, 8)?, self.big_endian);
        // Up to four bytes may share a tag with their size.
        let element = match tag[0] >> 16 {
            0 => Element { kind: tag[0], start: self.position + 8, size: tag[1] },
            size => Element { kind: tag[0] & 0xffff, start: self.position + 4, size: size.min(4) },
        };
        let end = element.start + element.size;
        if end > self.end {
            return Err(damaged("it is cut short, or a size in it is wrong"));
        }
        let padded = (end - self.position).next_multiple_of(8);
        self.position = if element.kind == COMPRESSED { end } else { self.position + padded };
        Ok(element)
    }

    fn next_bytes(&mut self) -> Result<Vec<u8>> {
        match self.next()? {
            Element { start, size: size @ ..=MAX_LABEL_BYTES, .. } => bytes_at(self.bytes, start, size),
            _ => Err(damaged("a name or a shape is impossibly long")),
        }
    }

    fn next_words(&mut self) -> Result<Vec<u64>> {
        Ok(words(&self.next_bytes()?, self.big_endian))
    }

    fn inside(self, element: Element) -> Result<Self> {
        if element.kind != MATRIX {
            return Err(damaged("something other than an array stands where one must"));
        }
        Ok(Self { position: element.start, end: element.start + element.size, ..self })
    }

    /// Adds the array that these elements make up. One within another is known by its `path`.
    fn list(mut self, path: Option<String>, depth: usize, list: &mut Vec<Variable>) -> Result<()> {
        if self.position == self.end {
            return Ok(());
        }
        let flags = self.next_words()?.first().copied().unwrap_or(0);
        let class = flags & 0xff;
        let shape = if class == OPAQUE { Vec::new() } else { self.next_words()? };
        let own_name = self.next_bytes()?;
        let path = path.unwrap_or_else(|| name(&own_name[..own_name.len().min(MAX_NAME_BYTES)]));
        let count = shape.iter().fold(1_u64, |count, &size| count.saturating_mul(size));
        let matrix = match class {
            // MATLAB keeps the insides of objects in a variable with no name.
            _ if path.is_empty() => return Ok(()),
            CELL | STRUCT if depth < MAX_DEPTH => return self.list_members(class, &path, count, depth, list),
            CHAR => Err(TEXT),
            SPARSE_ARRAY => Err(SPARSE),
            6..=15 => self.matrix(flags, &shape, count)?,
            _ => Err("is an object, such as a table or a fi; save its numbers as a plain matrix"),
        };
        add(list, path, matrix)
    }

    fn list_members(
        mut self,
        class: u64,
        path: &str,
        count: u64,
        depth: usize,
        list: &mut Vec<Variable>,
    ) -> Result<()> {
        let fields = if class == STRUCT {
            let size = self.next_words()?.first().map_or(1, |&size| size.clamp(1, MAX_NAME_BYTES as u64));
            self.next_bytes()?.chunks(size as usize).map(name).collect()
        } else {
            vec![String::new()]
        };
        for index in (1..=count).take_while(|_| !fields.is_empty()) {
            for field in &fields {
                let path = match (class, count) {
                    (CELL, _) => format!("{path}{{{index}}}"),
                    (_, 1) => format!("{path}.{field}"),
                    _ => format!("{path}({index}).{field}"),
                };
                let element = self.next()?;
                self.inside(element)?.list(Some(path), depth + 1, list)?;
            }
        }
        Ok(())
    }

    fn matrix(&mut self, flags: u64, shape: &[u64], count: u64) -> Result<Result<Matrix, &'static str>> {
        let real = self.part(count)?;
        let imaginary = if flags & COMPLEX == 0 { None } else { Some(self.part(count)?) };
        let sizes: Vec<_> = shape.iter().copied().filter(|&size| size != 1 || shape.len() == 2).collect();
        let (rows, columns) = match sizes[..] {
            [rows, columns] => (rows, columns),
            [] | [_] => (count, 1),
            _ => return Ok(Err("has over two dimensions; reshape it to a row for each instant")),
        };
        // After double and single, the classes are int8, uint8, int16 and so on.
        let class = (flags & 0xff).checked_sub(8);
        let own_format =
            class.and_then(|class| Sample::integer(class % 2 == 0, 1 << (class / 2), false).own_format());
        Ok(Ok(Matrix { rows, columns, own_format, real, imaginary, compressed: self.compressed }))
    }

    fn part(&mut self, count: u64) -> Result<Part> {
        let Element { kind, start, size } = self.next()?;
        let sample = match kind {
            1..=6 => Sample::integer(kind % 2 == 1, 1 << ((kind - 1) / 2), self.big_endian),
            7 => Sample::float(4, self.big_endian),
            9 => Sample::float(8, self.big_endian),
            12 | 13 => Sample::integer(kind == 12, 8, self.big_endian),
            _ => return Err(damaged("a variable's number type is unknown")),
        };
        if count.checked_mul(sample.bytes as u64) != Some(size) {
            return Err(damaged("a variable's shape does not suit its size"));
        }
        Ok(Part { start, sample })
    }
}
