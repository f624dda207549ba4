//! Finds the signals of an EDF, EDF+ or BDF recording.

use std::str::FromStr;

use encoding_rs::WINDOWS_1252;
use systolica_fixed::Format;

use super::channels::{Channel, Channels, Scale, units_note};
use super::sample::{Coding, Sample};
use super::{Checked, Facts, input::Input, whole_rate};
use crate::columns::{self, Columns};
use crate::error::quoted;
use crate::{Error, Result};

/// The bytes that describe the recording, and then each signal.
const HEADER_BYTES: u64 = 256;
/// A signal's fields, as the bytes of those before and its own.
const LABEL: (usize, usize) = (0, 16);
const UNIT: (usize, usize) = (96, 8);
const PHYSICAL_RANGE: [(usize, usize); 2] = [(104, 8), (112, 8)];
const DIGITAL_RANGE: [(usize, usize); 2] = [(120, 8), (128, 8)];
const RUN: (usize, usize) = (216, 8);

pub(super) fn check(input: Input, columns: Option<&Columns>) -> Result<Checked> {
    let header = Header::read(&input)?;
    let mut facts = Facts::default();
    let runs: Vec<u64> = (0..header.signals)
        .map(|at| number::<u32>(&header.field(at, RUN), "a signal's number of samples").map(u64::from))
        .collect::<Result<_>>()?;
    let data = input.at(HEADER_BYTES * (1 + header.signals as u64));
    let stride = runs.iter().sum();
    let records = header.records(&data, stride, &mut facts.notes)?;

    let (mut signals, mut channels, mut annotations, mut first) = (Vec::new(), Vec::new(), None, 0);
    for (at, &run) in runs.iter().enumerate() {
        let channel = Channel::new(data.clone(), header.sample, first, run, stride);
        first += run;
        if matches!(header.field(at, LABEL).as_str(), "EDF Annotations" | "BDF Annotations") {
            annotations.get_or_insert(channel);
        } else {
            signals.push(at);
            channels.push(channel);
        }
    }
    // Some recorders pad their labels with dots.
    let labels = Vec::from_iter(signals.iter().map(|&at| header.field(at, LABEL)));
    let names = [labels.clone(), labels.iter().map(|label| label.trim_end_matches('.').to_owned()).collect()];
    let mut selected = columns::select(columns, signals.len(), &names)?;
    if columns.is_none() && header.is_bdf() && selected.len() > 1 && labels[selected.len() - 1] == "Status" {
        selected.pop();
        facts.notes.push("the Status channel holds triggers, and is left out".into());
    }
    for &column in &selected {
        channels[column].scale = header.scale(signals[column])?;
    }
    let units = Vec::from_iter(selected.iter().map(|&column| header.field(signals[column], UNIT)));
    facts.notes.extend(units_note(units.iter().map(String::as_str)));

    let seconds: f64 = number(&text(&header.bytes[244..252]), "the length of a record")?;
    if annotations.is_some_and(|channel| has_pauses(&channel, records, seconds)) {
        let warning =
            "the recording was paused, but its records are read as one run; export each stretch alone";
        facts.warnings.push(warning.into());
    }
    let table = Channels::of_recording(channels, &selected, records)?;
    facts.sample_rate = whole_rate(table.all[selected[0]].run as f64 / seconds);
    facts.own_format = table.own_format();
    Checked::new(table, facts)
}

struct Header {
    bytes: Vec<u8>,
    signals: usize,
    sample: Sample,
}

impl Header {
    fn read(input: &Input) -> Result<Self> {
        let peek = |count| input.peek(0, count).map_err(Error::reading);
        let bytes = match peek(HEADER_BYTES)?[..] {
            [b'0', b' ' | 0, ..] => 2,
            [0xff, b'B', b'I', b'O', ..] => 3,
            _ => {
                return Err(Error::new(
                    "it does not start as an EDF or BDF file does; correct the extension, or export it as EDF",
                ));
            }
        };
        let whole = |count| {
            Some(peek(count)?)
                .filter(|bytes| bytes.len() as u64 == count)
                .ok_or_else(|| damaged("its header is cut short"))
        };
        let start = whole(HEADER_BYTES)?;
        let signals: u16 = number(&text(&start[252..]), "the number of signals")?;
        let size = HEADER_BYTES * (1 + u64::from(signals));
        if number::<u64>(&text(&start[184..192]), "the header's size")? != size {
            return Err(damaged("the header's size does not suit the number of signals"));
        }
        let sample =
            Sample { bytes, big_endian: false, coding: Coding::Fixed(Format::signed(8 * bytes as i32, 0)) };
        Ok(Self { bytes: whole(size)?, signals: signals.into(), sample })
    }

    fn is_bdf(&self) -> bool {
        self.sample.bytes == 3
    }

    fn field(&self, signal: usize, (before, size): (usize, usize)) -> String {
        text(&self.bytes[HEADER_BYTES as usize + before * self.signals + size * signal..][..size])
    }

    fn records(&self, data: &Input, stride: u64, notes: &mut Vec<String>) -> Result<u64> {
        let present = data.length().map_err(Error::reading)? - self.bytes.len() as u64;
        let present = present.checked_div(stride * self.sample.bytes as u64).ok_or_else(super::no_samples)?;
        // A recorder that is stopped abruptly leaves -1 or 0.
        match number::<i64>(&text(&self.bytes[236..244]), "the number of records")? {
            ..=0 => notes.push("the header gives no length, so every whole record is read".into()),
            stated if stated as u64 > present => {
                return Err(damaged(&format!("it is cut short, with {present} of {stated} records")));
            }
            stated if (stated as u64) < present => {
                notes.push(format!(
                    "the header counts {stated} of the {present} records; the rest is ignored"
                ));
                return Ok(stated as u64);
            }
            _ => {}
        }
        Ok(present)
    }

    fn scale(&self, signal: usize) -> Result<Scale> {
        let range = |[low, high]: [(usize, usize); 2]| {
            let end = |field| number::<f64>(&self.field(signal, field), "the end of a signal's range");
            Ok::<_, Error>((end(low)?, end(high)?))
        };
        let (physical, digital) = (range(PHYSICAL_RANGE)?, range(DIGITAL_RANGE)?);
        let gain = (digital.1 - digital.0) / (physical.1 - physical.0);
        if !gain.is_normal() {
            let label = quoted(&self.field(signal, LABEL));
            return Err(Error::new(format!(
                "the signal {label} has an empty range; leave it out with --columns"
            )));
        }
        Ok(Scale { zero: digital.0 - physical.0 * gain, gain })
    }
}

/// In EDF+, each record's annotations open with the second at which it starts.
fn has_pauses(annotations: &Channel, records: u64, seconds: f64) -> bool {
    let onset = |record: u64| {
        let bytes = annotations.load(record * annotations.run, annotations.run.min(32)).ok()?;
        text(bytes.split(|&byte| byte == 0x14).next()?).parse::<f64>().ok()
    };
    let span = (records > 1 && annotations.run > 0).then(|| Some(onset(records - 1)? - onset(0)?)).flatten();
    span.is_some_and(|span| (span - (records - 1) as f64 * seconds).abs() > 0.01 * seconds)
}

fn text(bytes: &[u8]) -> String {
    let text =
        str::from_utf8(bytes).map_or_else(|_| WINDOWS_1252.decode_without_bom_handling(bytes).0, Into::into);
    text.trim_matches([' ', '\0']).to_owned()
}

fn number<T: FromStr>(text: &str, what: &str) -> Result<T> {
    text.replace(',', ".").parse().map_err(|_| damaged(&format!("{what} is {}", quoted(text))))
}

fn damaged(how: &str) -> Error {
    Error::damaged("EDF file", how)
}
