//! Finds the samples of a WAV file.
//!
//! `hound`, which writes WAV here, reads neither RF64, 64-bit floats, G.711 nor unfinished headers.

mod length;

use std::io::{BufReader, Read};

use audio_codec_algorithms::{decode_alaw, decode_ulaw};
use systolica_fixed::Format;

use self::length::Length;
use super::sample::{Coding, Sample};
use super::{Checked, Facts, ReadOptions, binary::Array, input::Input};
use crate::error::{Place, counted};
use crate::{Error, Result};

const PCM: u64 = 1;
const FLOAT: u64 = 3;
const A_LAW: u64 = 6;
const MU_LAW: u64 = 7;
const EXTENSIBLE: u64 = 0xfffe;

pub(super) fn check(input: Input, options: &ReadOptions) -> Result<Checked> {
    let mut facts = Facts::default();
    let Chunks { description, start, length: Length { bytes: size, is_open } } =
        find_chunks(&input, &mut facts)?;
    let Description { channels, sample_rate, mut sample, valid_bits } = describe(&description)?;
    let frame_bytes = (channels * sample.bytes) as u64;
    match size % frame_bytes {
        0 => {}
        // A chunk is padded to an even length.
        1 if is_open && size.is_multiple_of(2) => {}
        _ if is_open => {
            facts.notes.push("the stream stops part-way through a sample, which is left out".into())
        }
        _ => return Err(damaged("its data ends part-way through a sample")),
    }
    if matches!(sample.coding, Coding::Companded(..)) {
        sample = sample.scaled_for(options.hex_format, &mut facts.notes);
    }
    if sample.bytes == 4 && valid_bits == 24 && matches!(sample.coding, Coding::Fixed(_)) {
        sample.coding = find_24_bits(input.at(start), size / 4, &mut facts.notes)?.unwrap_or(sample.coding);
    }
    let place = |sample, channel| Place::Sample { sample, channel };
    let array = Array { place, ..Array::new(input, start, size / frame_bytes, channels, sample) };
    array.check(options.columns.as_ref(), Facts { sample_rate: Some(sample_rate), ..facts })
}

struct Chunks {
    /// The body of the `fmt ` chunk.
    description: Vec<u8>,
    start: u64,
    length: Length,
}

fn find_chunks(input: &Input, facts: &mut Facts) -> Result<Chunks> {
    let peek = |position, count| input.peek(position, count).map_err(Error::reading);
    let riff = peek(0, 12)?;
    if riff.len() < 12 || !matches!(&riff[..4], b"RIFF" | b"RF64" | b"BW64") || &riff[8..] != b"WAVE" {
        return Err(Error::new(
            "it does not start as a RIFF or RF64 WAV file does; correct the extension, or export it as PCM WAV",
        ));
    }
    let (mut description, mut data, mut long_size) = (None, None, None);
    let mut position = 12;
    loop {
        if let (Some(description), Some((start, length))) = (description.clone(), data) {
            return Ok(Chunks { description, start, length });
        }
        let head = peek(position, 8)?;
        if head.len() < 8 || head[0] == 0 {
            return Err(damaged(if data.is_none() { "it has no data chunk" } else { "it has no fmt chunk" }));
        }
        let (start, mut size) = (position + 8, field(&head, 4, 4));
        match &head[..4] {
            b"fmt " => description = Some(peek(start, size.min(40))?),
            b"ds64" => long_size = Some(field(&peek(start, size.min(16))?, 8, 8)),
            b"data" => {
                size = long_size.filter(|_| size == 0xffff_ffff).unwrap_or(size);
                let length = length::find(input, start, size, facts)?;
                size = length.bytes;
                data = Some((start, length));
            }
            _ => {}
        }
        position = start + size + size % 2;
    }
}

struct Description {
    channels: usize,
    sample_rate: u32,
    sample: Sample,
    valid_bits: u64,
}

fn describe(chunk: &[u8]) -> Result<Description> {
    let (channels, sample_rate) = (field(chunk, 2, 2) as usize, field(chunk, 4, 4) as u32);
    let (frame_bytes, bits) = (field(chunk, 12, 2) as usize, field(chunk, 14, 2));
    let (tag, valid_bits) = match field(chunk, 0, 2) {
        EXTENSIBLE => (field(chunk, 24, 2), field(chunk, 18, 2)),
        tag => (tag, bits),
    };
    if ![PCM, FLOAT, A_LAW, MU_LAW].contains(&tag) {
        return Err(Error::new(format!(
            "its samples are compressed or of an unknown kind (WAV format {tag:#06x}); export it as PCM or float"
        )));
    }
    if channels == 0 || sample_rate == 0 || frame_bytes % channels != 0 {
        return Err(damaged("its channel count, sample rate or block size is impossible"));
    }
    let bytes = frame_bytes / channels;
    let fraction = |bytes| Format::signed(1, 8 * bytes as i32 - 1);
    let bits_fit = bits.div_ceil(8) == bytes as u64 || (tag, bits, bytes) == (PCM, 24, 4);
    let coding = match (tag, bytes) {
        (PCM, 1) if bits_fit => Coding::Offset(fraction(bytes)),
        (PCM, 2..=4) if bits_fit => Coding::Fixed(fraction(bytes)),
        (A_LAW, 1) => Coding::Companded(decode_alaw, fraction(2)),
        (MU_LAW, 1) => Coding::Companded(decode_ulaw, fraction(2)),
        (FLOAT, 4 | 8) if bits_fit => Coding::Float,
        _ => {
            return Err(Error::new(format!(
                "samples of {bits} bits in {} cannot be read; export it as 8 to 32-bit PCM, or as float",
                counted(bytes, "byte")
            )));
        }
    };
    Ok(Description { channels, sample_rate, sample: Sample { bytes, big_endian: false, coding }, valid_bits })
}

/// Where 24 bits lie in 32. The standard puts them at the top and ALSA at the bottom, under the same
/// header, so only the samples can tell. `None` if all 32 bits are in use.
fn find_24_bits(samples: Input, count: u64, notes: &mut Vec<String>) -> Result<Option<Coding>> {
    let mut samples = BufReader::with_capacity(1 << 16, samples);
    let (mut at_top, mut at_bottom, mut bytes) = (true, true, [0; 4]);
    for _ in 0..count {
        samples.read_exact(&mut bytes).map_err(Error::reading)?;
        at_top &= bytes[0] == 0;
        at_bottom &= bytes[3] == 0 || (bytes[3] == 0xff && bytes[2] >= 0x80);
    }
    let format = Format::signed(1, 23);
    if at_top {
        return Ok(Some(Coding::TopAligned(format)));
    }
    if at_bottom {
        notes.push(
            "the 24-bit samples are read from the low three bytes of four, where ALSA puts them".into(),
        );
    }
    Ok(at_bottom.then_some(Coding::Fixed(format)))
}

/// A little-endian number; bytes past the end count as zero.
fn field(bytes: &[u8], offset: usize, size: usize) -> u64 {
    bytes.iter().skip(offset).take(size).rfold(0, |number, &byte| number << 8 | u64::from(byte))
}

fn damaged(how: &str) -> Error {
    Error::damaged("WAV file", how)
}
