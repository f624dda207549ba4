//! Decodes a picture to grey levels.

use std::fmt;
use std::io::{self, BufRead, BufReader, Read, Seek, SeekFrom};

use image::codecs::{png::PngDecoder, pnm::PnmDecoder};
use image::{ColorType, ImageDecoder, Limits};
use zune_jpeg::JpegDecoder;
use zune_jpeg::zune_core::{colorspace::ColorSpace, options::DecoderOptions};

use super::sample::Sample;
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
        [0xff, 0xd8, ..] => decode_jpeg(bytes, &mut facts.notes),
        _ => Err(Error::new(
            "it is neither a PNG, a PGM nor a JPEG picture; correct the extension, or export it as PNG",
        )),
    }?;
    array.check(columns, facts)
}

/// `white` is the file's highest level, where it states one.
fn decode(decoder: impl ImageDecoder, white: Option<u32>, notes: &mut Vec<String>) -> Result<Array> {
    let (width, height) = decoder.dimensions();
    check_size(width, height)?;
    let (colour, mut pixels) = (decoder.color_type(), vec![0; decoder.total_bytes() as usize]);
    decoder.read_image(&mut pixels).map_err(damaged)?;
    to_grey(&pixels, width as usize, colour, white, notes)
}

/// `image` would fill what a damaged JPEG file lacks with grey, so its decoder is used directly, and strictly.
fn decode_jpeg(mut bytes: BufReader<Input>, notes: &mut Vec<String>) -> Result<Array> {
    let options =
        DecoderOptions::default().set_strict_mode(true).set_max_width(usize::MAX).set_max_height(usize::MAX);
    let mut decoder = JpegDecoder::new_with_options(&mut bytes, options);
    decoder.decode_headers().map_err(damaged)?;
    let (width, height) = decoder.dimensions().unwrap_or_default();
    check_size(width as u32, height as u32)?;
    let (space, colour) = match decoder.input_colorspace() {
        Some(ColorSpace::Luma) => (ColorSpace::Luma, ColorType::L8),
        _ => (ColorSpace::RGB, ColorType::Rgb8),
    };
    decoder.set_options(options.jpeg_set_out_colorspace(space));
    let pixels = decoder.decode().map_err(damaged)?;
    if !has_jpeg_end(bytes).unwrap_or(false) {
        return Err(damaged("it is cut short"));
    }
    to_grey(&pixels, width, colour, None, notes)
}

/// Whether the end marker follows the first scan. Even a strict decoder makes up the last few blocks.
fn has_jpeg_end(mut bytes: BufReader<Input>) -> io::Result<bool> {
    const START_OF_SCAN: u8 = 0xda;
    const END: u8 = 0xd9;
    let (mut pair, mut is_in_scan) = ([0; 2], false);
    bytes.seek(SeekFrom::Start(2))?;
    loop {
        bytes.skip_until(0xff)?;
        match bytes.fill_buf()?.first().copied() {
            None => return Ok(false),
            Some(END) => return Ok(is_in_scan),
            Some(START_OF_SCAN) => is_in_scan = true,
            // A segment above the scan may hold a thumbnail, with markers of its own.
            Some(0xc0..=0xfe) if !is_in_scan => {
                bytes.consume(1);
                bytes.read_exact(&mut pair)?;
                bytes.seek_relative(u16::from_be_bytes(pair).saturating_sub(2).into())?;
            }
            Some(_) => {}
        }
    }
}

fn check_size(width: u32, height: u32) -> Result<()> {
    match u64::from(width) * u64::from(height) {
        0 => Err(super::no_samples()),
        1..=MAX_PIXELS => Ok(()),
        _ => Err(Error::new(format!(
            "the picture is {width}×{height}, and the limit is {MAX_PIXELS} pixels; crop it, or save it as NPY"
        ))),
    }
}

fn to_grey(
    pixels: &[u8],
    width: usize,
    colour: ColorType,
    white: Option<u32>,
    notes: &mut Vec<String>,
) -> Result<Array> {
    let pixel_bytes = usize::from(colour.bytes_per_pixel());
    let bytes = pixel_bytes / usize::from(colour.channel_count());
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
            let at = grey.len() / bytes;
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
    let height = (grey.len() / bytes / width) as u64;
    Ok(Array::new(Input::in_memory(grey), 0, height, width, Sample::integer(false, bytes, false)))
}

fn damaged(cause: impl fmt::Display) -> Error {
    let cause = cause.to_string();
    Error::new(format!("the picture is damaged ({}); copy or export it again", cause.trim().escape_debug()))
}
