//! Lists the variables of a level 4 MAT file, which PicoScope and PhysioNet still write.

use super::variable::{Matrix, Part, SPARSE, TEXT, Variable, add, bytes_at, damaged, name, words};
use crate::Result;
use crate::read::{input::Input, sample::Sample};

const HEADER_BYTES: u64 = 20;
const MAX_NAME_BYTES: u64 = 256;

pub(super) fn variables(file: &Input, length: u64) -> Result<Vec<Variable>> {
    let (mut list, mut position) = (Vec::new(), 0);
    while position < length {
        let header = bytes_at(file, position, HEADER_BYTES)?;
        // The first word's decimal digits give the byte order, the number type and the kind of matrix.
        let big_endian = words(&header, false)[0] >= 1000;
        let [
            digits @ (0..100 | 1000..1100),
            rows,
            columns,
            is_complex @ 0..=1,
            name_bytes @ 1..=MAX_NAME_BYTES,
        ] = words(&header, big_endian)[..]
        else {
            return Err(damaged("a variable's header is impossible"));
        };
        let sample = match digits / 10 % 10 {
            0 => Sample::float(8, big_endian),
            1 => Sample::float(4, big_endian),
            2 => Sample::integer(true, 4, big_endian),
            3 => Sample::integer(true, 2, big_endian),
            4 => Sample::integer(false, 2, big_endian),
            5 => Sample::integer(false, 1, big_endian),
            _ => return Err(damaged("a variable's number type is unknown")),
        };
        let name = name(&bytes_at(file, position + HEADER_BYTES, name_bytes)?);
        let start = position + HEADER_BYTES + name_bytes;
        let size = (rows * columns).saturating_mul(sample.bytes as u64).min(length);
        position = start + size * (1 + is_complex);
        if position > length {
            return Err(damaged("it is cut short"));
        }
        let (real, own_format) = (Part { start, sample }, sample.own_format());
        let imaginary = (is_complex == 1).then_some(Part { start: start + size, sample });
        let matrix = match digits % 10 {
            0 => Ok(Matrix { rows, columns, own_format, real, imaginary, compressed: None }),
            1 => Err(TEXT),
            _ => Err(SPARSE),
        };
        add(&mut list, name, matrix)?;
    }
    Ok(list)
}
