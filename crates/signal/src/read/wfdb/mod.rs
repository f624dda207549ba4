//! Finds the signals of a PhysioNet (WFDB) record: a header, and the signal files beside it.

mod header;

use std::path::{Path, PathBuf};

use systolica_fixed::Format;

use self::header::{Header, Signal};
use super::channels::{Channel, Channels, units_note};
use super::sample::{Coding, Sample};
use super::{Checked, Facts, input::Input, whole_rate};
use crate::columns::{self, Columns};
use crate::error::quoted;
use crate::{Error, Result, kind};

/// The header that lists `path` as a signal file, if it is a `.dat` file with one beside it.
pub(crate) fn header_of(path: &Path) -> Option<PathBuf> {
    let name = path.file_name()?.to_str().filter(|_| kind::extension(path) == "dat")?;
    ["hea", "HEA"].map(|extension| path.with_extension(extension)).into_iter().find(|header| {
        header.is_file()
            && Input::open(header).is_ok_and(|input| header::lists(&input, name).unwrap_or(false))
    })
}

pub(super) fn check(path: &Path, input: &Input, columns: Option<&Columns>) -> Result<Checked> {
    let Header { rate, frames: stated, signals } =
        Header::read(input).map_err(|error| error.in_file(path.display()))?;
    let names = Vec::from_iter(signals.iter().map(|signal| signal.name.clone()));
    let selected = columns::select(columns, signals.len(), &[names])?;
    let (mut channels, mut frames) = (Vec::new(), stated.unwrap_or(u64::MAX));
    for group in signals.chunk_by(|a, b| a.file == b.file) {
        frames = frames.min(add_file(path, group, stated, &mut channels)?);
    }

    let mut facts = Facts::default();
    facts.notes.extend(units_note(selected.iter().map(|&at| signals[at].unit.as_str())));
    let skew = selected.iter().map(|&at| signals[at].skew).max().unwrap_or(0);
    if skew > 0 {
        facts
            .notes
            .push(format!("the signals are aligned by their skew, which leaves out the last {skew} frames"));
    }
    // Headers written by hand leave the checksum at zero.
    for &at in selected.iter().filter(|_| stated.is_some() && skew == 0) {
        if let Some(checksum) = signals[at].checksum.filter(|&checksum| checksum != 0)
            && checksum as u16 != sum(&channels[at], frames)?
        {
            let number = at + 1;
            facts
                .warnings
                .push(format!("signal {number} does not match its checksum; copy the record again"));
            break;
        }
    }
    let table = Channels::of_recording(channels, &selected, frames.saturating_sub(skew))?;
    facts.sample_rate = whole_rate(rate * signals[selected[0]].run as f64);
    facts.own_format = table.own_format();
    Checked::new(table, facts)
}

/// Adds the signals that share a file, and returns how many frames it holds.
fn add_file(
    header: &Path,
    signals: &[Signal],
    stated: Option<u64>,
    channels: &mut Vec<Channel>,
) -> Result<u64> {
    let Signal { ref file, format, start, .. } = signals[0];
    let (sample, lowest) = sample_of(format)?;
    if signals.iter().any(|signal| signal.format != format) {
        return Err(Error::damaged("header", &format!("it gives {} two formats", quoted(file))));
    }
    let input = Input::beside(header, file)?;
    let (is_packed, stride) = (format == 212, signals.iter().map(|signal| signal.run).sum());
    let bytes = input.length().map_err(Error::reading)?.saturating_sub(start);
    let frames = if is_packed { bytes * 2 / 3 } else { bytes / sample.bytes as u64 } / stride;
    if let Some(stated) = stated.filter(|&stated| stated > frames) {
        let how = format!("{} is cut short, with {frames} of {stated} samples a signal", quoted(file));
        return Err(Error::damaged("record", &how));
    }
    let mut first = 0;
    for Signal { run, skew, scale, .. } in signals {
        let channel = Channel::new(input.at(start), sample, first + skew.min(&frames) * stride, *run, stride);
        channels.push(Channel { is_packed, scale: *scale, gap: Some(lowest), ..channel });
        first += run;
    }
    Ok(frames)
}

/// How a format stores a sample, and its lowest code, which marks a gap.
fn sample_of(format: u32) -> Result<(Sample, f64)> {
    let (bits, coding): (_, fn(Format) -> Coding) = match format {
        16 | 61 => (16, Coding::Fixed),
        212 => (12, Coding::Fixed),
        24 | 32 => (format, Coding::Fixed),
        80 => (8, Coding::Offset),
        160 => (16, Coding::Offset),
        _ => {
            return Err(Error::new(format!(
                "signals of format {format} cannot be read; convert the record to format 16 with WFDB's xform"
            )));
        }
    };
    let codes = Format::new(true, bits, 0);
    let sample = Sample { bytes: bits.div_ceil(8) as usize, big_endian: format == 61, coding: coding(codes) };
    Ok((sample, codes.min_code() as f64))
}

/// The sum of a signal's codes, in 16 bits.
fn sum(channel: &Channel, frames: u64) -> Result<u16> {
    let (mut row, rows, mut sum) = (0, frames * channel.run, 0_u16);
    while row < rows {
        for bytes in channel.load(row, rows - row)?.chunks(channel.sample.bytes) {
            sum = sum.wrapping_add(channel.sample.value(bytes) as i64 as u16);
            row += 1;
        }
    }
    Ok(sum)
}
