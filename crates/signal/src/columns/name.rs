//! Finds a column by its name, as the header spells it or as people say it.

use crate::error::quoted;
use crate::{Error, Result};

pub(super) fn find_exact(name: &str, headers: &[Vec<String>]) -> Option<usize> {
    headers.iter().find_map(|header| header.iter().position(|cell| cell == name))
}

pub(super) fn find(name: &str, headers: &[Vec<String>]) -> Result<usize> {
    // A range or unit that the user typed must match, so only the header loses them.
    type Spelling = fn(&str) -> String;
    let spellings: [(Spelling, Spelling); _] = [
        (str::to_owned, str::to_owned),
        (str::to_lowercase, str::to_lowercase),
        (|cell| bare(cell).to_lowercase(), str::to_lowercase),
        (|cell| leaf(cell).to_lowercase(), str::to_lowercase),
        (|cell| leaf(bare(cell)).to_lowercase(), str::to_lowercase),
        (|cell| channel(bare(cell)), channel),
    ];
    for (of_cell, of_name) in spellings {
        for header in headers {
            let name_spelt = of_name(name);
            let mut matches = (0..header.len()).filter(|&index| of_cell(&header[index]) == name_spelt);
            match (matches.next(), matches.next()) {
                (Some(only), None) => return Ok(only),
                (Some(first), Some(second)) => {
                    return Err(Error::new(format!(
                        "columns {} and {} are both named {}; give --columns a number",
                        first + 1,
                        second + 1,
                        quoted(name)
                    )));
                }
                (None, _) => {}
            }
        }
    }
    let remedy = match headers.first() {
        Some(header) => {
            let names = header.iter().filter(|name| !name.is_empty()).take(20).map(|name| quoted(name));
            format!("give --columns a number or a name from the header: {}", Vec::from_iter(names).join(", "))
        }
        None => "the file has no header, so give --columns numbers from 1".to_owned(),
    };
    Err(Error::new(format!("no column is named {}; {remedy}", quoted(name))))
}

/// Without the unit or bus range of `CH1 (V)`, `C1 in V` or `adc[11:0]`. One bit, `adc[3]`, keeps its index.
fn bare(name: &str) -> &str {
    match name.strip_suffix([')', ']']).and_then(|rest| rest.rsplit_once(['(', '['])) {
        Some((before, within)) if within.parse::<u32>().is_err() => before.trim_end(),
        _ => name.rsplit_once(" in ").filter(|(_, unit)| unit.len() <= 3).map_or(name, |(before, _)| before),
    }
}

/// Without the hierarchy of `top/u0/adc` or `top:u0|adc`.
fn leaf(name: &str) -> &str {
    name.rsplit(['/', '|']).next().unwrap_or(name)
}

/// One spelling for `CH1`, `Channel 1`, `C1`, Rigol's `CH1V` and Keysight's `1`.
fn channel(name: &str) -> String {
    let name = name.to_lowercase();
    let rest = ["channel", "ch", "c"].iter().find_map(|word| name.strip_prefix(word)).unwrap_or(&name).trim();
    let number = rest.strip_suffix('v').filter(|number| !number.is_empty()).unwrap_or(rest);
    let is_lettered = name.starts_with("channel ") && rest.len() == 1;
    if number.parse::<u8>().is_ok() || is_lettered { number.to_owned() } else { name }
}
