//! How many bytes of samples a WAV file has. A program that writes to a pipe cannot go back to say.

use super::{damaged, field};
use crate::error::counted;
use crate::read::{Facts, input::Input};
use crate::{Error, Result};

/// How far back from the end a tag or a second header is looked for.
const TAIL_BYTES: u64 = 1 << 16;

#[derive(Clone, Copy)]
pub(super) struct Length {
    pub(super) bytes: u64,
    /// Whether the samples run to the end of a stream, which may stop anywhere.
    pub(super) is_open: bool,
}

/// `stated` is the size of the data chunk, whose samples begin at `start`.
pub(super) fn find(input: &Input, start: u64, stated: u64, facts: &mut Facts) -> Result<Length> {
    let peek = |position, count| input.peek(position, count).map_err(Error::reading);
    let length = input.length().map_err(Error::reading)?;
    let (present, riff_end) = (length - start, field(&peek(0, 8)?, 4, 4) + 8);
    let never_set = stated == 0 && !(start + 1..=length).contains(&riff_end);
    // Most programs write the largest size that they dare, less a header or rounded down to whole frames.
    let is_largest = [1 << 31, 1 << 32, 1 << 63, u64::MAX].iter().any(|&top| stated.abs_diff(top) <= 1 << 20);
    let is_far_off = stated >= 1 << 30 || (stated >= 0xff_ffff && stated / 16 > present);

    if never_set || (is_largest && (stated > present || riff_end != length)) {
        facts.notes.push("the WAV header gives no length, so the rest of the file is read as samples".into());
    } else if stated <= present {
        let end = start + stated + stated % 2;
        if riff_end <= end && is_more_sound(&peek(end, 64)?) {
            facts.warnings.push(format!(
                "{} after the {stated} that the WAV header counts are not read; \
                 if they are samples, mend the header with sox --ignore-length",
                counted(length - end, "byte")
            ));
        }
        return Ok(Length { bytes: stated, is_open: false });
    } else if is_far_off {
        facts.warnings.push(format!(
            "the WAV header counts {stated} bytes of samples, and the {present} that are there are read; \
             unless it was written to a pipe, the file is cut short, so copy it again"
        ));
    } else {
        return Err(damaged(&format!(
            "it is cut short, with {present} of {} of samples",
            counted(stated, "byte")
        )));
    }
    let tail = peek(length - present.min(TAIL_BYTES), TAIL_BYTES)?;
    Ok(Length { bytes: present - trailer_bytes(&tail) as u64, is_open: true })
}

/// Whether bytes after the end are neither padding, a tag nor a chunk.
fn is_more_sound(after: &[u8]) -> bool {
    let is_named = after.iter().take(3).all(u8::is_ascii_alphanumeric);
    after.len() >= 4 && !is_named && after.iter().any(|&byte| byte != 0)
}

/// GStreamer ends a stream with its tags, and then the header that it could not put at the start.
fn trailer_bytes(tail: &[u8]) -> usize {
    let is_header = |rest: &[u8]| rest.starts_with(b"RIFF") && rest[4..].get(4..12) == Some(b"WAVEfmt ");
    let mut end =
        (tail.len().saturating_sub(128)..tail.len()).find(|&at| is_header(&tail[at..])).unwrap_or(tail.len());
    let is_last_chunk = |rest: &[u8]| {
        [b"LIST", b"cue ", b"id3 ", b"ID3 "].iter().any(|name| rest.starts_with(*name))
            && (field(rest, 4, 4) + 8).next_multiple_of(2) == rest.len().next_multiple_of(2) as u64
    };
    while let Some(start) = (0..end).rfind(|&at| is_last_chunk(&tail[at..end])) {
        end = start;
    }
    tail.len() - end
}
