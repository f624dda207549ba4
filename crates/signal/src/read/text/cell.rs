//! What the text of one cell means.

use num_complex::Complex64;

/// Dates are counted from nearby, which leaves an `f64` the bits for microseconds.
const DAYS_TO_2000: i64 = 730_426;

#[derive(Clone, Copy, Debug)]
pub(super) struct Number {
    pub(super) real: f64,
    pub(super) imaginary: Option<f64>,
    /// `.` or `,`, if the number has a decimal mark.
    pub(super) mark: Option<u8>,
}

/// The number in a trimmed cell, with either decimal mark. NaN and infinity count as numbers.
pub(super) fn parse(text: &str) -> Option<Number> {
    let mark = text.bytes().find(|byte| matches!(byte, b'.' | b','));
    if let Ok(real) = text.parse() {
        return Some(Number { real, imaginary: None, mark });
    }
    // "1," is a number and a separator, and a bare "i" is a name.
    if text.starts_with(',') || text.ends_with(',') || !text.contains(|c: char| c.is_ascii_digit()) {
        return None;
    }
    let plain = plain(text);
    if let Ok(real) = plain.parse() {
        return Some(Number { real, imaginary: None, mark });
    }
    // NumPy writes (1+2j), and older versions (1+-2j).
    let bare = plain.strip_prefix('(').and_then(|inner| inner.strip_suffix(')')).unwrap_or(&plain);
    let unit_follows_digit =
        bare.strip_suffix(['i', 'j'])?.ends_with(|c: char| c.is_ascii_digit() || "+-.".contains(c));
    let number: Complex64 = bare.replace("+-", "-").parse().ok().filter(|_| unit_follows_digit)?;
    Some(Number { real: number.re, imaginary: Some(number.im), mark })
}

/// The text with decimal commas, typeset minus signs, Fortran's exponent letter and a capital unit as Rust reads them.
pub(super) fn plain(text: &str) -> String {
    let respell = |c| match c {
        ',' => '.',
        '\u{2212}' | '\u{2013}' => '-',
        'D' | 'd' => 'e',
        'I' | 'J' => 'j',
        other => other,
    };
    text.chars().map(respell).collect()
}

/// The seconds of `12:00:01.25` or `2024-03-01T12:00:01.25Z`, and the digits that end them.
pub(super) fn clock(text: &str) -> Option<(f64, &str)> {
    let (date, time) = text.split_once(['T', ' ']).unwrap_or(("0-3-1", text));
    let [year, month, day] =
        Vec::from_iter(date.split('-').map(|part| part.parse::<u16>().ok().map(i64::from)))[..]
    else {
        return None;
    };
    // With years that start in March, the leap day comes last.
    let (year, month) = (year? - i64::from(month? < 3), (month? + 9) % 12);
    let days = 365 * year + year / 4 - year / 100 + year / 400 + (153 * month + 2) / 5 + day?;
    let mut parts = time.split(['Z', '+', '-']).next()?.splitn(3, ':');
    let mut whole = || parts.next()?.parse::<u8>().ok().map(i64::from);
    let minutes = ((days - DAYS_TO_2000) * i64::from(text != time) * 24 + whole()?) * 60 + whole()?;
    let digits = parts.next()?;
    let seconds =
        digits.replace(',', ".").parse::<f64>().ok().filter(|seconds| (0.0..61.0).contains(seconds))?;
    Some((minutes as f64 * 60.0 + seconds, digits))
}

/// Whether the comma in a number such as 1,234 could just as well mark thousands.
pub(super) fn may_group_thousands(text: &str) -> bool {
    text.trim_start_matches(['+', '-', '\u{2212}']).split_once(',').is_some_and(|(before, after)| {
        before.len() <= 3 && !before.starts_with('0') && after.len() == 3 && after.parse::<u16>().is_ok()
    })
}

/// Whether a cell that is not a number is more like a spoilt value than a name.
pub(super) fn is_spoilt_value(text: &str) -> bool {
    const MISSING: [&str; 7] = ["na", "n/a", "null", "none", "?", "-", "--"];
    let is_digit = char::is_numeric;
    let strays = text.chars().filter(|&c| !is_digit(c) && !"+-.,".contains(c)).count();
    text.trim_start_matches(['+', '-', '.', '\u{2212}', '\'', '"']).starts_with(is_digit)
        || (text.contains(is_digit) && (strays == 0 || (strays == 1 && text.contains(['.', ',']))))
        || text.split(' ').any(|word| parse(word).is_some_and(|number| number.mark.is_some()))
        || MISSING.iter().any(|word| text.eq_ignore_ascii_case(word))
        || starts_with_spreadsheet_error(text)
}

/// These start with `#`, but stand for values and are no comments.
pub(super) fn starts_with_spreadsheet_error(text: &str) -> bool {
    ["#N/A", "#DIV/0!", "#VALUE!", "#NUM!", "#REF!", "#NAME?", "#NULL!"]
        .iter()
        .any(|name| text.starts_with(name))
}
