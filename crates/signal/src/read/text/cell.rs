//! What the text of one cell means.

use num_complex::Complex64;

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
