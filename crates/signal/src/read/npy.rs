//! Finds the array in a NumPy file.

use std::io::{BufReader, Read};

use npyz::{DType, Endianness, NpyHeader, Order, TypeChar};
use systolica_fixed::Format;

use super::sample::{Coding, Sample};
use super::{Checked, Facts, binary::Array, input::Input};
use crate::{Columns, Error, Result};

/// NumPy's own limit.
const MAX_HEADER_BYTES: u64 = 10_000;

pub(super) fn check(input: Input, columns: Option<&Columns>) -> Result<Checked> {
    let bytes = header_bytes(&input)?;
    let header =
        NpyHeader::from_reader(&bytes[..]).map_err(|_| damaged("its header cannot be understood"))?;
    let (sample, parts) = element(&header.dtype())?;
    let (rows, width) = match *header.shape() {
        [] => (1, 1),
        [rows] => (rows, 1),
        [rows, width] => (rows, width),
        ref shape => {
            return Err(Error::new(format!(
                "the array has {} dimensions; reshape it to a row for each instant and a column for each channel",
                shape.len()
            )));
        }
    };
    let start = bytes.len() as u64;
    let size = header.len().saturating_mul((sample.bytes * parts) as u64);
    let present = input.length().map_err(Error::reading)? - start;
    if present < size {
        return Err(damaged(&format!("it is cut short, with {present} of {size} bytes of data")));
    }
    if matches!(sample.coding, Coding::Extended) && !is_x86_extended(input.at(start), size, sample)? {
        return Err(not_numbers("long doubles that are not x86's"));
    }
    let mut facts = Facts::default();
    if present > size {
        facts
            .notes
            .push(format!("the array takes {size} of the {present} bytes of data; the rest is ignored"));
    }
    let array = Array::new(input, start, rows, usize::try_from(width).unwrap_or(usize::MAX), sample);
    Array { parts, column_major: header.order() == Order::Fortran, may_have_axis: true, ..array }
        .check(columns, facts)
}

/// All that comes before the data, vetted: `npyz` trusts its length, nesting and dimensions.
fn header_bytes(input: &Input) -> Result<Vec<u8>> {
    let mut bytes = input.peek(0, MAX_HEADER_BYTES).map_err(Error::reading)?;
    let (text_start, text_length) = match bytes.strip_prefix(b"\x93NUMPY") {
        Some(&[1, _, a, b, ..]) => (10, u32::from_le_bytes([a, b, 0, 0])),
        Some(&[_, _, a, b, c, d, ..]) => (12, u32::from_le_bytes([a, b, c, d])),
        _ => {
            return Err(Error::new(
                "it does not start as an NPY file does; correct the extension, or write it with numpy.save",
            ));
        }
    };
    let Some(text) = bytes[text_start..].get(..text_length as usize) else {
        return Err(damaged("its header is cut short or too long"));
    };
    if text.iter().filter(|byte| b"{[(".contains(byte)).count() > 2 {
        return Err(not_numbers("records"));
    }
    let mut numbers = text.split(|byte| !byte.is_ascii_digit()).filter(|digits| !digits.is_empty());
    let product = numbers.try_fold(1_u64, |product, digits| {
        product.checked_mul(str::from_utf8(digits).ok()?.parse::<u64>().ok()?.max(1))
    });
    if product.is_none() {
        return Err(damaged("its shape is impossibly large"));
    }
    bytes.truncate(text_start + text_length as usize);
    // Python 2 wrote long integers as 8L, and some strings as u'<f8'.
    for at in text_start + 1..bytes.len() {
        if let [b'0'..=b'9', b'L' | b'l', ..] | [b'{' | b' ' | b':' | b',', b'u', b'\'', ..] = bytes[at - 1..]
        {
            bytes[at] = b' ';
        }
    }
    Ok(bytes)
}

/// How a sample is stored, and how many make an element.
fn element(dtype: &DType) -> Result<(Sample, usize)> {
    let DType::Plain(name) = dtype else { return Err(not_numbers("records")) };
    let size = name.size_field();
    let integer = |signed| Coding::Fixed(Format::new(signed, 8 * size as u32, 0));
    let (coding, parts) = match (name.type_char(), size) {
        (TypeChar::Bool, 1) => (integer(false), 1),
        (TypeChar::Int, 1 | 2 | 4 | 8) => (integer(true), 1),
        (TypeChar::Uint, 1 | 2 | 4 | 8) => (integer(false), 1),
        (TypeChar::Float, 2 | 4 | 8) => (Coding::Float, 1),
        (TypeChar::Complex, 8 | 16) => (Coding::Float, 2),
        (TypeChar::Float, 16) => (Coding::Extended, 1),
        (TypeChar::Complex, 32) => (Coding::Extended, 2),
        _ => return Err(not_numbers(&format!("values of type {name}"))),
    };
    let big_endian = name.endianness() == Endianness::Big;
    Ok((Sample { bytes: size as usize / parts, big_endian, coding }, parts))
}

/// NumPy gives one name to every machine's `long double`, so only the data can tell which this is.
/// Round numbers in the other kind, of 128 bits, all look like x86 zeros with something in their padding.
fn is_x86_extended(data: Input, size: u64, sample: Sample) -> Result<bool> {
    let (mut data, mut bytes, mut has_value, mut is_blank) = (BufReader::new(data), [0; 16], false, true);
    for _ in 0..size / 16 {
        data.read_exact(&mut bytes).map_err(Error::reading)?;
        let Some(value) = sample.extended(&bytes) else { return Ok(false) };
        has_value |= value != 0.0;
        is_blank &= bytes == [0; 16];
    }
    Ok(has_value || is_blank)
}

fn not_numbers(what: &str) -> Error {
    Error::new(format!("the array holds {what}; save a plain array of integers, float64 or complex128"))
}

fn damaged(how: &str) -> Error {
    Error::new(format!("the NPY file is damaged: {how}; copy or save it again"))
}
