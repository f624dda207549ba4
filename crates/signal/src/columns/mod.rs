//! The choice of columns that `--columns` makes.

mod name;

use std::{fmt, str::FromStr};

use crate::error::{counted, quoted};
use crate::{Error, MAX_COLUMNS, Result};

/// Columns to read, in order: numbers from 1, ranges and header names, as in `1,3-4` or `x,d`.
///
/// A name in double quotes may be a number or hold a comma, as in `"1","2"`.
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
        let picks = items(text).map(|item| Pick::parse(item.trim())).collect::<Result<_, _>>();
        picks.map(Self).map_err(|cause| {
            Error::new(format!("{} {cause}; write columns as in 2-9, 1,3-4 or x,d", quoted(text)))
        })
    }
}

impl fmt::Display for Columns {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let item = |pick: &Pick| match pick {
            Pick::Range { first, last } => format!("{first}-{last}"),
            Pick::Name(name) if items(name).count() == 1 && Pick::parse(name).as_ref() == Ok(pick) => {
                name.clone()
            }
            Pick::Name(name) => format!("\"{name}\""),
        };
        f.write_str(&Vec::from_iter(self.0.iter().map(item)).join(","))
    }
}

impl Columns {
    pub(crate) fn of(indices: impl Iterator<Item = usize>) -> Self {
        Self(indices.map(|index| Pick::Range { first: index + 1, last: index + 1 }).collect())
    }

    /// Each item's name; `None` for a number or a range.
    pub(crate) fn names(&self) -> impl Iterator<Item = Option<&str>> {
        self.0.iter().map(|pick| if let Pick::Name(name) = pick { Some(name.as_str()) } else { None })
    }

    pub(crate) fn has_names(&self) -> bool {
        self.names().any(|name| name.is_some())
    }

    /// A warning if the numbers would choose other columns as names, as with Keysight's `x-axis,1,2`.
    pub(crate) fn mistakable_numbers(&self, headers: &[Vec<String>]) -> Option<String> {
        let mut by_number = Vec::new();
        for pick in &self.0 {
            let Pick::Range { first, last } = *pick else { continue };
            by_number.extend(first - 1..last);
        }
        // One number that is no name shows that the user counts columns.
        let named = |index: &usize| name::find_exact(&(index + 1).to_string(), headers);
        let by_name: Vec<_> = by_number.iter().map(named).collect::<Option<_>>()?;
        let list =
            |name: &dyn Fn(usize) -> String| Vec::from_iter(by_number.iter().copied().map(name)).join(",");
        (by_name != by_number).then(|| {
            format!(
                "--columns {} counts from the left and so reads {}, but the header also has numbers as names; \
                 for the channels of those names, which are at {}, give --columns '{}'",
                spelt(&by_number),
                list(&|index| quoted(headers[0].get(index).map_or("", String::as_str))),
                spelt(&by_name),
                list(&|index| format!("\"{}\"", index + 1)),
            )
        })
    }
}

/// Splits at commas, but for those within quotes or brackets, as in LTspice's `V(a,b)`.
fn items(text: &str) -> impl Iterator<Item = &str> {
    let is_balanced = text.matches('(').count() == text.matches(')').count();
    let (mut depth, mut in_quotes) = (0, false);
    text.split(move |c| {
        match c {
            '"' => in_quotes = !in_quotes,
            '(' if is_balanced => depth += 1,
            ')' if is_balanced => depth -= 1,
            _ => {}
        }
        c == ',' && depth <= 0 && !in_quotes
    })
}

/// Indices as `--columns` takes them: `2-4,7`.
pub(crate) fn spelt(indices: &[usize]) -> String {
    let run = |run: &[usize]| match run {
        [first, .., last] => format!("{}-{}", first + 1, last + 1),
        _ => (run[0] + 1).to_string(),
    };
    Vec::from_iter(indices.chunk_by(|a, b| a + 1 == *b).map(run)).join(",")
}

impl Pick {
    fn parse(item: &str) -> Result<Self, &'static str> {
        if item.is_empty() {
            return Err("has an empty item");
        }
        if let Some(name) = item.strip_prefix('"').and_then(|rest| rest.strip_suffix('"')) {
            return Ok(Self::Name(name.to_owned()));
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
            Pick::Name(ref name) => indices.push(name::find(name, headers)?),
        }
        if indices.len() > MAX_COLUMNS {
            return Err(too_many());
        }
    }
    Ok(indices)
}
