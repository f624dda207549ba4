//! Reads interleaved samples with no header: raw I/Q, and the data of a SigMF recording.

use systolica_fixed::Format;

use super::sample::{Coding, Sample};
use super::{Checked, Facts, ReadOptions, binary::Array, input::Input};
use crate::error::{Place, counted, quoted};
use crate::{Columns, Error, Result};

/// Where samples lie, and how.
pub(super) struct Recording<'a> {
    pub(super) start: u64,
    pub(super) size: u64,
    /// As SigMF spells it: `cf32_le`, `ru8`.
    pub(super) datatype: &'a str,
    pub(super) channels: u16,
}

pub(super) fn check_raw(input: Input, datatype: &str, options: &ReadOptions) -> Result<Checked> {
    let size = input.length().map_err(Error::reading)?;
    Recording { start: 0, size, datatype, channels: 1 }.check(input, options, Facts::default())
}

impl Recording<'_> {
    pub(super) fn check(&self, input: Input, options: &ReadOptions, mut facts: Facts) -> Result<Checked> {
        let (sample, parts) = element(self.datatype).ok_or_else(|| {
            let datatype = quoted(self.datatype);
            Error::new(format!("{datatype} is no SigMF datatype; write one such as cf32_le, ci16_le or cu8"))
        })?;
        let sample = sample.scaled_for(options.hex_format, &mut facts.notes);
        let channels = usize::from(self.channels);
        let row_bytes = (channels * parts * sample.bytes) as u64;
        if !self.size.is_multiple_of(row_bytes) {
            return Err(Error::new(format!(
                "its {} are not whole {} samples of {row_bytes}; check the sample type, or copy it again",
                counted(self.size, "byte"),
                self.datatype
            )));
        }
        let place = |sample, channel| Place::Sample { sample, channel };
        let array =
            Array { parts, place, ..Array::new(input, self.start, self.size / row_bytes, channels, sample) };
        let columns = options.columns.as_ref();
        if parts == 1 {
            return array.check(columns, facts);
        }
        let number = |channel: usize| if channels == 1 { String::new() } else { (channel + 1).to_string() };
        let names =
            (0..channels).flat_map(|channel| ["I", "Q"].map(|part| part.to_owned() + &number(channel)));
        let apart = Array { parts: 1, columns: 2 * channels, names: names.collect(), ..array.clone() };
        if columns.is_some_and(Columns::has_names) {
            return apart.check(columns, facts);
        }

        let complex = array.check(columns, facts)?;
        let (mut rows, mut row) = (complex.table.rows()?, vec![0.0; complex.table.width()]);
        while rows.read(&mut row)? {
            if row.chunks(2).any(|value| value[1] != 0.0) {
                return Ok(complex);
            }
        }
        let mut facts = complex.facts;
        facts.notes.push("every imaginary part is zero, so the samples are read as real".into());
        let real_parts =
            crate::columns::select(columns, channels, &[])?.into_iter().map(|channel| 2 * channel);
        apart.check(Some(&Columns::of(real_parts)), facts)
    }
}

/// How a sample is stored, and how many make an element. Integers are fractions of full scale, as in WAV.
fn element(datatype: &str) -> Option<(Sample, usize)> {
    let (name, order) = datatype.split_once('_').unwrap_or((datatype, "le"));
    let (kind, bits) = name.split_at_checked(2)?;
    let bits: i32 = bits.parse().ok()?;
    let coding = match (kind.get(1..)?, bits) {
        ("f", 32 | 64) => Coding::Float,
        ("i", 8 | 16 | 32) => Coding::Fixed(Format::signed(1, bits - 1)),
        ("u", 8 | 16 | 32) => Coding::Offset(Format::signed(1, bits - 1)),
        _ => return None,
    };
    let parts = 1 + ["r", "c"].iter().position(|&letter| kind.starts_with(letter))?;
    let big_endian = ["le", "be"].iter().position(|&name| name == order)? == 1;
    Some((Sample { bytes: bits as usize / 8, big_endian, coding }, parts))
}
