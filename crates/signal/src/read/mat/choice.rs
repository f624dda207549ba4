//! Which variables of a MAT file `--columns` asks for, and which of their rows or columns.

use std::ops::Range;

use super::variable::{Matrix, Variable};
use crate::columns::{self, Columns};
use crate::error::quoted;
use crate::{Error, MAX_COLUMNS, Result};

/// A matrix seen as signals.
#[derive(Clone, Copy)]
pub(super) struct View<'a> {
    pub(super) name: &'a str,
    pub(super) matrix: &'a Matrix,
    /// Whether each of its rows is a signal, and not each column.
    pub(super) by_rows: bool,
}

impl<'a> View<'a> {
    /// A vector is one signal, whichever way it lies.
    pub(super) fn of(variable: &'a Variable) -> Result<Self> {
        let name = &variable.name;
        let matrix =
            variable.matrix.as_ref().map_err(|problem| Error::new(format!("{} {problem}", quoted(name))))?;
        Ok(Self { name, matrix, by_rows: matrix.rows == 1 })
    }

    pub(super) fn instants(self) -> u64 {
        if self.by_rows { self.matrix.columns } else { self.matrix.rows }
    }

    pub(super) fn signals(self) -> usize {
        (if self.by_rows { self.matrix.rows } else { self.matrix.columns }) as usize
    }

    pub(super) fn signal_name(self, signal: usize) -> String {
        match (self.signals(), self.by_rows) {
            (1, _) => self.name.to_owned(),
            (_, true) => format!("{}({},:)", self.name, signal + 1),
            (_, false) => format!("{}(:,{})", self.name, signal + 1),
        }
    }

    /// Refuses a view that has no samples, or too many in a row.
    fn checked(self) -> Result<Self> {
        match self.signals() {
            _ if self.matrix.len() == 0 => {
                Err(Error::new(format!("{} is empty; choose another", quoted(self.name))))
            }
            ..=MAX_COLUMNS => Ok(self),
            count => Err(Error::new(format!(
                "{} would be {count} signals, and the limit is {MAX_COLUMNS}; transpose it",
                quoted(self.name)
            ))),
        }
    }
}

/// Each view with the signals to take from it.
pub(super) fn choose<'a>(
    variables: &'a [Variable],
    columns: Option<&Columns>,
    notes: &mut Vec<String>,
) -> Result<Vec<(View<'a>, Vec<usize>)>> {
    if let Some(columns) = columns.filter(|columns| columns.has_names()) {
        let pick = |name: Option<&str>| {
            let mixed = || {
                Error::new(
                    "--columns mixes variables and numbers; write columns of a variable as in X(:,2:3)",
                )
            };
            named(variables, name.ok_or_else(mixed)?)
        };
        return columns.names().map(pick).collect();
    }
    let view = View::of(only_signal(variables)?)?.checked()?;
    if variables.len() > 1 {
        notes.push(format!("the variable {} is read", quoted(view.name)));
    }
    let Matrix { rows, columns: width, .. } = *view.matrix;
    if !view.by_rows && width >= 16 * rows {
        notes.push(format!(
            "{0} is {rows}×{width}, and each row is read as an instant; if each is a signal, give --columns '{0}(1:{rows},:)'",
            view.name
        ));
    }
    Ok(vec![(view, columns::select(columns, view.signals(), &[])?)])
}

/// Scalars and text beside a signal are its settings.
fn only_signal(variables: &[Variable]) -> Result<&Variable> {
    let mut arrays = variables.iter().filter(|one| one.matrix.is_ok_and(|matrix| matrix.len() > 1));
    match (arrays.next(), arrays.next(), variables) {
        (Some(only), None, _) | (None, _, [only]) => Ok(only),
        (None, ..) => {
            Err(Error::new(format!("it holds no vector or matrix of numbers; {}", offer(variables))))
        }
        _ => Err(Error::new(format!("it holds several arrays; {}", offer(variables)))),
    }
}

fn named<'a>(variables: &'a [Variable], text: &str) -> Result<(View<'a>, Vec<usize>)> {
    let find = |name: &str| variables.iter().rfind(|variable| variable.name == name.trim());
    let missing = || Error::new(format!("no array is named {}; {}", quoted(text), offer(variables)));
    if let Some(variable) = find(text) {
        let view = View::of(variable)?.checked()?;
        return Ok((view, (0..view.signals()).collect()));
    }
    let (name, subscripts) =
        text.strip_suffix(')').and_then(|text| text.rsplit_once('(')).ok_or_else(missing)?;
    let view = View::of(find(name).ok_or_else(missing)?)?;
    let (by_rows, range) =
        match subscripts.split_once(',').map(|(rows, columns)| (rows.trim(), columns.trim())) {
            Some((":", columns)) => (false, columns),
            Some((rows, ":")) => (true, rows),
            _ => (false, ""),
        };
    let view = View { by_rows, ..view }.checked()?;
    let signals = indices(range, view.signals()).ok_or_else(|| {
        let Matrix { rows, columns, .. } = view.matrix;
        Error::new(format!(
            "{} is no part of a matrix of {rows}×{columns}; write columns as in X(:,2:3), or rows as in X(1,:)",
            quoted(text)
        ))
    })?;
    Ok((view, signals.collect()))
}

/// `2`, `2:4`, `2:end` or `:`.
fn indices(range: &str, count: usize) -> Option<Range<usize>> {
    let (first, last) =
        if range == ":" { ("1", "end") } else { range.split_once(':').unwrap_or((range, range)) };
    let index = |text: &str| if text.trim() == "end" { Some(count) } else { text.trim().parse().ok() };
    let (first, last) = (index(first)?, index(last)?);
    (1 <= first && first <= last && last <= count).then(|| first - 1..last)
}

fn offer(variables: &[Variable]) -> String {
    let mut arrays: Vec<_> = variables.iter().filter_map(|one| Some((&one.name, one.matrix.ok()?))).collect();
    arrays.sort_by_key(|(_, matrix)| matrix.len() < 2);
    let shown =
        arrays.iter().take(20).map(|(name, matrix)| format!("{name} ({}×{})", matrix.rows, matrix.columns));
    match Vec::from_iter(shown).join(", ") {
        list if list.is_empty() => "save the signal as a plain matrix".to_owned(),
        list => format!("give --columns one or more names from {list}"),
    }
}
