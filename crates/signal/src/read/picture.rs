//! Decodes a picture to grey levels.

use std::fmt;
use std::io::{BufReader, Read};

use image::codecs::{png::PngDecoder, pnm::PnmDecoder};
use image::{ImageDecoder, Limits};
use systolica_fixed::Format;

use super::sample::{Coding, Sample};
use super::{Checked, Facts, binary::Array, input::Input};
use crate::error::Place;
use crate::{Columns, Error, MAX_PIXELS, Result};

pub(super) fn check(input: Input, columns: Option<&Columns>) -> Result<Checked> {
    let signature = input.peek(0, 4).map_err(Error::reading)?;
    let bytes = BufReader::with_capacity(1 << 16, input);
    let mut facts = Facts::default();
    let array = match signature[..] {
        [0x89, b'P', b'N', b'G'] => {
            let decoder = PngDecoder::with_limits(bytes, Limits::default()).map_err(damaged)?;
            decode(decoder, None, &mut facts.notes)
        }
        [b'P', kind @ (b'2' | b'3' | b'5' | b'6'), ..] => {
            // The decoder stretches and clips levels to the full range, unless white is there already.
            let (samples, header) = PnmDecoder::new(bytes).map_err(damaged)?.into_inner();
            let (kind, white) = (char::from(kind), header.maximal_sample());
            let full = if white > 0xff { 0xffff } else { 0xff };
            let header = format!("P{kind} {} {} {full}\n", header.width(), header.height());
            let decoder = PnmDecoder::new(header.as_bytes().chain(samples)).map_err(damaged)?;
            decode(decoder, Some(white), &mut facts.notes)
        }
        _ => Err(Error::new(
            "it is neither a PNG nor a PGM picture; correct the extension, or export it as PNG",
        )),
    }?;
    array.check(columns, facts)
}

/// `white` is the file's highest level, where it states one.
fn decode(decoder: impl ImageDecoder, white: Option<u32>, notes: &mut Vec<String>) -> Result<Array> {
    let (width, height) = decoder.dimensions();
    match u64::from(width) * u64::from(height) {
        0 => return Err(super::no_samples()),
        1..=MAX_PIXELS => {}
        _ => {
            return Err(Error::new(format!(
                "the picture is {width}×{height}, and the limit is {MAX_PIXELS} pixels; crop it, or save it as NPY"
            )));
        }
    }
    let colour = decoder.color_type();
    let pixel_bytes = usize::from(colour.bytes_per_pixel());
    let bytes = pixel_bytes / usize::from(colour.channel_count());
    let mut pixels = vec![0; decoder.total_bytes() as usize];
    decoder.read_image(&mut pixels).map_err(damaged)?;

    let white = white.unwrap_or(if bytes == 1 { 0xff } else { 0xffff });
    let mut grey = Vec::with_capacity(pixels.len() / pixel_bytes * bytes);
    let (mut has_colour, mut has_transparency) = (false, false);
    for pixel in pixels.chunks_exact(pixel_bytes) {
        let channel = |index: usize| match bytes {
            1 => u32::from(pixel[index]),
            _ => u16::from_ne_bytes([pixel[2 * index], pixel[2 * index + 1]]).into(),
        };
        let [red, green, blue] = if colour.has_color() { [0, 1, 2].map(channel) } else { [channel(0); 3] };
        if red.max(green).max(blue) > white {
            let (at, width) = (grey.len() / bytes, width as usize);
            let place = Place::Element { row: (at / width + 1) as u64, column: at % width + 1 };
            return Err(damaged(format_args!("a level is above its white of {white}")).at(place));
        }
        has_colour |= red != green || green != blue;
        has_transparency |= colour.has_alpha() && channel(pixel_bytes / bytes - 1) != white;
        let luma = (299 * red + 587 * green + 114 * blue + 500) / 1000;
        grey.extend_from_slice(&luma.to_le_bytes()[..bytes]);
    }
    if has_colour {
        notes.push("the colour picture is read as its luma (BT.601), rounded to whole levels".into());
    }
    if has_transparency {
        notes.push("the picture's transparency is ignored".into());
    }
    let sample =
        Sample { bytes, big_endian: false, coding: Coding::Fixed(Format::unsigned(8 * bytes as i32, 0)) };
    Ok(Array::new(Input::in_memory(grey), 0, height.into(), width as usize, sample))
}

fn damaged(cause: impl fmt::Display) -> Error {
    let cause = cause.to_string();
    Error::new(format!("the picture is damaged ({}); copy or export it again", cause.trim().escape_debug()))
}
