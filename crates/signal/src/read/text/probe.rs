//! The buses that a logic analyser exports: their radix, and how their bits become numbers.

use systolica_fixed::Format;

use crate::F64_BITS;
use crate::error::quoted;
use crate::read::{Extent, Facts, radix::Radix};

#[derive(Clone, Debug)]
pub(super) struct Probe {
    name: String,
    /// `None` for text.
    radix: Option<Radix>,
    width: Option<u32>,
    /// Whether the file is silent on the radix, and the digits leave room for doubt.
    is_guess: bool,
}

/// How the bits of a probe are taken.
#[derive(Clone, Copy, Default)]
pub(super) struct Reading {
    /// The user's, which gives them their sign.
    pub(super) format: Option<Format>,
    /// Whether they are codes of that format and not whole numbers.
    pub(super) as_codes: bool,
}

impl Probe {
    /// `cells` are the first of its values.
    pub(super) fn new<'a>(name: &str, radix: Option<&str>, cells: impl Iterator<Item = &'a str>) -> Self {
        let (stated, width) = (radix.unwrap_or_default().trim().to_ascii_lowercase(), Self::width_of(name));
        let starts = |words: &[&str]| words.iter().any(|word| stated.starts_with(word));
        let (radix, is_guess) = match () {
            _ if starts(&["hex"]) => (Some(Radix::Hex), false),
            _ if starts(&["bin"]) => (Some(Radix::Binary), false),
            _ if starts(&["oct"]) => (Some(Radix::Octal), false),
            _ if starts(&["signed", "unsigned", "dec"]) && !stated.contains("chart") => {
                (Some(Radix::Decimal), false)
            }
            _ if starts(&["ascii", "8-bit"]) => (None, false),
            _ => guess(width, &Vec::from_iter(cells.filter(|cell| !is_unknown(cell)))),
        };
        Self { name: name.to_owned(), radix, width, is_guess }
    }

    /// The bits in `adc[11:0]` or `adc[11..0]`.
    pub(super) fn width_of(name: &str) -> Option<u32> {
        let (_, range) = name.strip_suffix(']')?.rsplit_once('[')?;
        let (left, right) = range.split_once(':').or(range.split_once(".."))?;
        Some(u32::from(left.parse::<i16>().ok()?.abs_diff(right.parse().ok()?)) + 1)
    }

    pub(super) fn is_decimal(&self) -> bool {
        self.radix == Some(Radix::Decimal)
    }

    /// The cell's number, and whether its sign is in doubt. `None` for a decimal that is no whole number.
    pub(super) fn value(&self, text: &str, reading: Reading) -> Result<Option<(f64, bool)>, String> {
        let radix = self.radix.ok_or("the bus was exported as ASCII")?;
        let format = reading.format.filter(|_| reading.as_codes);
        let scale = format.map_or(1.0, Format::lsb);
        let Some(word) = radix.parse(text) else {
            let problem = format!("{} is not a {} number", quoted(text), radix.name());
            return if self.is_decimal() { Ok(None) } else { Err(problem) };
        };
        if self.is_decimal() {
            // An unsigned decimal has a sign only in a signed format of just its width.
            let own = format.filter(|format| Some(format.width()) == self.width && word.bits as i128 >= 0);
            let number = own.and_then(|format| word.code(format)).unwrap_or(word.bits as i128);
            return Ok(Some((number as f64 * scale, false)));
        }
        let width = self.width.unwrap_or(word.width);
        if width > F64_BITS {
            return Err(format!("a bus of {width} bits is too wide for one sample"));
        } else if word.bits >> width != 0 {
            return Err(format!("{} has more than the {width} bits of its bus", quoted(text)));
        }
        let is_signed = width > 1 && reading.format.is_some_and(Format::is_signed);
        let number = Format::new(is_signed, width, 0).wrap(word.bits as i128);
        Ok(Some((number as f64 * scale, width > 1 && word.bits >> (width - 1) == 1)))
    }
}

/// Signal Tap fills the rows around a capture with X.
pub(super) fn is_unknown(cell: &str) -> bool {
    cell.bytes().all(|byte| byte == b'X')
}

/// Binary and hex are padded to the width of the bus, and decimals are not.
fn guess(width: Option<u32>, cells: &[&str]) -> (Option<Radix>, bool) {
    let all_have = |digits: u32, radix: Radix| {
        cells.iter().all(|cell| cell.len() == digits as usize && radix.parse(cell).is_some())
    };
    let is_no_decimal = |cell: &&str| {
        (cell.len() > 1 && cell.starts_with('0')) || cell.contains(|c: char| c.is_ascii_alphabetic())
    };
    match width {
        Some(width @ 2..) if all_have(width, Radix::Binary) => (Some(Radix::Binary), true),
        Some(width @ 4..) if all_have(width.div_ceil(4), Radix::Hex) => {
            (Some(if cells.iter().any(is_no_decimal) { Radix::Hex } else { Radix::Decimal }), true)
        }
        _ => (Some(Radix::Decimal), false),
    }
}

/// Says how the bits of the `chosen` probes are read. `doubtful` is one of no format whose top bit is set
/// somewhere, and `extent` is that of all as whole numbers.
pub(super) fn describe(
    chosen: &[&Probe],
    readings: &[Reading],
    extent: Extent,
    doubtful: Option<&Probe>,
    facts: &mut Facts,
) {
    let buses: Vec<_> = chosen.iter().zip(readings).filter(|(probe, _)| !probe.is_decimal()).collect();
    if let Some(Probe { name, radix: Some(radix), .. }) = chosen.iter().find(|probe| probe.is_guess) {
        facts.warnings.push(format!(
            "the file gives no radix for {}, which is read as {} by the look of its digits; \
             if that is wrong, export it as signed decimal",
            quoted(name),
            radix.name()
        ));
    }
    if let Some((Probe { name, radix: Some(radix), .. }, reading)) = buses.first() {
        let sign =
            if reading.format.is_some_and(Format::is_signed) { "two's complement" } else { "unsigned" };
        let others = if buses.len() > 1 { ", and the other buses each in its radix" } else { "" };
        facts.notes.push(format!("{} is read as {sign} {}{others}", quoted(name), radix.name()));
    }
    if let Some(Probe { name, width, .. }) = doubtful {
        facts.warnings.push(format!(
            "{} has its top bit set in places, and the file does not say whether that is a sign; \
             it is read as unsigned, so give --in-format I{1}F0 if it is signed, or U{1}F0 if not",
            quoted(name),
            width.unwrap_or(16)
        ));
    }
    // A format fitted to these numbers must read the same numbers when it is given back.
    let open = buses.iter().filter(|(_, reading)| reading.format.is_none());
    let widest = open.filter_map(|(probe, _)| probe.width).max();
    let own = widest.filter(|&width| width <= 32 && (doubtful.is_some() || width >= 16));
    facts.own_format = own.map(|width| Format::new(false, width, 0)).filter(|&own| holds(own, extent));
}

/// Settles whether the `chosen` probes hold codes of their formats, and says so. Either all do or none.
/// `fits` tells whether the formats hold them as whole numbers; decimals then stay as they are.
pub(super) fn settle(chosen: &[&Probe], readings: &mut [Reading], fits: bool, notes: &mut Vec<String>) {
    let fills_format = |(probe, reading): (&&Probe, &Reading)| {
        !probe.is_decimal() && reading.format.is_some_and(|format| probe.width == Some(format.width()))
    };
    let as_codes = !fits || chosen.iter().zip(&*readings).any(fills_format);
    readings.iter_mut().for_each(|reading| reading.as_codes = as_codes);
    let mut formats = Vec::from_iter(readings.iter().filter_map(|reading| reading.format));
    formats.dedup();
    let names = Vec::from_iter(formats.iter().map(Format::to_string)).join(" and ");
    if as_codes {
        notes.push(format!("the captured values are read as codes of {names}"));
    } else if formats.iter().any(|format| format.frac_bits() != 0) {
        notes.push(format!(
            "the captured values fit {names}, so they are read as numbers and not as its codes"
        ));
    }
}

fn holds(format: Format, extent: Extent) -> bool {
    format.nearest_code(extent.lowest).and(format.nearest_code(extent.highest)).is_some()
}
