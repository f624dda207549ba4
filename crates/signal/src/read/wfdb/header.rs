//! The `.hea` file of a PhysioNet record.

use std::str::FromStr;

use crate::error::{Place, quoted};
use crate::read::{channels::Scale, input::Input, lines::Lines};
use crate::{Error, Result};

const MAX_SIGNALS: usize = 4096;
/// What the format assumes where a header is silent.
const DEFAULT_RATE: f64 = 250.0;
const DEFAULT_GAIN: f64 = 200.0;

pub(super) struct Header {
    /// Frames a second.
    pub(super) rate: f64,
    pub(super) frames: Option<u64>,
    pub(super) signals: Vec<Signal>,
}

pub(super) struct Signal {
    pub(super) file: String,
    pub(super) format: u32,
    /// Samples in a frame.
    pub(super) run: u64,
    /// Frames in the file before the record's first.
    pub(super) skew: u64,
    /// Bytes in the file before its first sample.
    pub(super) start: u64,
    pub(super) scale: Scale,
    pub(super) unit: String,
    pub(super) checksum: Option<i64>,
    pub(super) name: String,
}

impl Header {
    pub(super) fn read(input: &Input) -> Result<Self> {
        let mut lines = Lines::new(input)?;
        let (mut header, count) = parse_next(&mut lines, Self::parse)?;
        for _ in 0..count {
            header.signals.push(parse_next(&mut lines, Signal::parse)?);
        }
        Ok(header)
    }

    /// `name[/segments] signals [rate[/counter] [frames …]]`
    fn parse(fields: &[&str]) -> Result<(Self, usize)> {
        if fields[0].contains('/') {
            return Err(Error::new(
                "the record is made of segments; give the .hea file of one of those that it lists",
            ));
        }
        let count = number(fields.get(1).unwrap_or(&""), "number of signals")?;
        if count > MAX_SIGNALS {
            return Err(Error::new(format!(
                "the record has {count} signals, and the limit is {MAX_SIGNALS}; split it"
            )));
        }
        let rate = optional(fields.get(2).and_then(|field| field.split('/').next()), "sample rate")?;
        let frames = optional(fields.get(3).copied(), "number of samples")?.filter(|&frames| frames > 0);
        Ok((Self { rate: rate.unwrap_or(DEFAULT_RATE), frames, signals: Vec::new() }, count))
    }
}

impl Signal {
    /// `file format[xrun][:skew][+start] [gain[(baseline)][/unit] [bits [zero [first [checksum [block [name]]]]]]]`
    fn parse(fields: &[&str]) -> Result<Self> {
        let (storage, start) = cut(fields.get(1).unwrap_or(&""), '+');
        let (storage, skew) = cut(storage, ':');
        let (format, run) = cut(storage, 'x');
        let (gain, unit) = cut(fields.get(2).unwrap_or(&"0"), '/');
        let (gain, baseline) = cut(gain, '(');
        let baseline = baseline.map(|text| text.trim_end_matches(')')).or(fields.get(4).copied());
        let gain = Some(number(gain, "gain")?).filter(|gain: &f64| gain.is_normal()).unwrap_or(DEFAULT_GAIN);
        let count = |text, what| Ok::<_, Error>(u64::from(optional::<u32>(text, what)?.unwrap_or(0)));
        Ok(Self {
            file: fields[0].to_owned(),
            format: number(format, "format")?,
            run: count(run, "number of samples in a frame")?.max(1),
            skew: count(skew, "skew")?,
            start: count(start, "byte offset")?,
            scale: Scale { zero: optional(baseline, "baseline")?.unwrap_or(0.0), gain },
            unit: unit.unwrap_or("mV").to_owned(),
            checksum: optional(fields.get(6).copied(), "checksum")?,
            name: fields.get(8..).unwrap_or_default().join(" "),
        })
    }
}

/// Whether a line of the header, sound or not, starts with this file's name.
pub(super) fn lists(header: &Input, file: &str) -> Result<bool> {
    let mut lines = Lines::new(header)?;
    while lines.advance()? {
        if lines.line().split_whitespace().next().is_some_and(|first| first.eq_ignore_ascii_case(file)) {
            return Ok(true);
        }
    }
    Ok(false)
}

fn parse_next<T>(lines: &mut Lines, parse: fn(&[&str]) -> Result<T>) -> Result<T> {
    while lines.advance()? {
        let fields: Vec<_> = lines.line().split_whitespace().collect();
        if fields.first().is_some_and(|first| !first.starts_with('#')) {
            return parse(&fields).map_err(|error| error.at(Place::Line(lines.number())));
        }
    }
    Err(Error::damaged("header", "it lacks a line for the record or for a signal"))
}

fn cut(text: &str, mark: char) -> (&str, Option<&str>) {
    text.split_once(mark).map_or((text, None), |(before, after)| (before, Some(after)))
}

fn number<T: FromStr>(text: &str, what: &str) -> Result<T> {
    text.parse().map_err(|_| Error::damaged("header", &format!("{} is no {what}", quoted(text))))
}

fn optional<T: FromStr>(text: Option<&str>, what: &str) -> Result<Option<T>> {
    text.map(|text| number(text, what)).transpose()
}
