//! The choice of columns that `--columns` makes.

use std::{fmt, str::FromStr};

use crate::error::{counted, quoted};
use crate::{Error, MAX_COLUMNS, Result};

/// Columns to read, in order: numbers from 1, ranges and header names, as in `1,3-4` or `x,d`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Columns(Vec<Pick>);

#[derive(Clone, Debug, PartialEq, Eq)]
enum Pick {
    Range { first: usize, last: usize },
    Name(String),
}

impl FromStr for Columns {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let picks = text.split(',').map(|item| Pick::parse(item.trim())).collect::<Result<_, _>>();
        picks.map(Self).map_err(|cause| {
            Error::new(format!("{} {cause}; write columns as in 2-9, 1,3-4 or x,d", quoted(text)))
        })
    }
}

impl fmt::Display for Columns {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let item = |pick: &Pick| match pick {
            Pick::Range { first, last } => format!("{first}-{last}"),
            Pick::Name(name) => name.clone(),
        };
        f.write_str(&Vec::from_iter(self.0.iter().map(item)).join(","))
    }
}

impl Pick {
    fn parse(item: &str) -> Result<Self, &'static str> {
        if item.is_empty() {
            return Err("has an empty item");
        }
        if !item.chars().all(|c| c.is_ascii_digit() || c == '-' || c == ' ') {
            return Ok(Self::Name(item.to_owned()));
        }
        let (first, last) = item.split_once('-').unwrap_or((item, item));
        match (first.trim().parse(), last.trim().parse()) {
            (Ok(0), _) => Err("names column 0, but columns count from 1"),
            (Ok(first), Ok(last)) if first <= last => Ok(Self::Range { first, last }),
            (Ok(_), Ok(_)) => Err("has a range that runs backwards"),
            _ => Err("has an item that is neither a column's number nor a range"),
        }
    }
}

/// The indices that `columns` picks among `width`; all of them for `None`.
///
/// `headers` are the lines that may hold the names, the likeliest first.
pub(crate) fn select(columns: Option<&Columns>, width: usize, headers: &[Vec<String>]) -> Result<Vec<usize>> {
    let too_many =
        || Error::new(format!("a row has more than {MAX_COLUMNS} columns; store a row for each instant"));
    let Some(Columns(picks)) = columns else {
        return if width > MAX_COLUMNS { Err(too_many()) } else { Ok((0..width).collect()) };
    };
    let mut indices = Vec::new();
    for pick in picks {
        match *pick {
            Pick::Range { last, .. } if last > width => {
                return Err(Error::new(format!(
                    "--columns asks for column {last}, but the file has {}; choose from 1 to {width}",
                    counted(width, "column")
                )));
            }
            Pick::Range { first, last } => indices.extend((first - 1..last).take(MAX_COLUMNS + 1)),
            Pick::Name(ref name) => indices.push(find_name(name, headers)?),
        }
        if indices.len() > MAX_COLUMNS {
            return Err(too_many());
        }
    }
    Ok(indices)
}

fn find_name(name: &str, headers: &[Vec<String>]) -> Result<usize> {
    let as_typed: fn(&str) -> String = str::to_owned;
    for spelling in [as_typed, str::to_lowercase] {
        for header in headers {
            let mut matches = (0..header.len()).filter(|&index| spelling(&header[index]) == spelling(name));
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
            let names: Vec<_> = header.iter().take(20).map(|name| quoted(name)).collect();
            format!("give --columns a number or a name from the header: {}", names.join(", "))
        }
        None => "the file has no header, so give --columns numbers from 1".to_owned(),
    };
    Err(Error::new(format!("no column is named {}; {remedy}", quoted(name))))
}
