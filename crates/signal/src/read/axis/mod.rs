//! Warns of time axes and counters: chosen as if they were signals, or with uneven steps.

mod name;
mod trend;

use std::collections::BTreeSet;

pub(super) use self::name::Role;
pub(super) use self::trend::Printed;
use self::trend::{Steps, Trend};
use super::Table;
use crate::Result;
use crate::columns::{self, Columns};
use crate::error::quoted;

/// With more ramps than this, a table without names is a gradient or a test pattern.
const MAX_UNNAMED_AXES: usize = 2;

/// Which of a file's columns are read.
pub(super) struct Choice<'a> {
    pub(super) asked: Option<&'a Columns>,
    pub(super) selected: &'a [usize],
    pub(super) width: usize,
    /// Lines that may name the columns, the likeliest first.
    pub(super) headers: &'a [Vec<String>],
    /// Whether only names can choose these columns, as with the variables of a MAT file.
    pub(super) by_name: bool,
}

struct Axis {
    column: usize,
    role: Option<Role>,
    falls: bool,
    steps: Steps,
}

pub(super) fn warnings(table: &dyn Table, choice: &Choice) -> Result<Vec<String>> {
    if choice.width == 1 {
        return Ok(Vec::new());
    }
    let (axes, numeric) = find_axes(table, choice)?;
    let warnings = [
        chosen_as_signal(&axes, &numeric, choice),
        choice.asked.and_then(|asked| asked.mistakable_numbers(choice.headers)),
        axes.iter().find_map(|axis| uneven_steps(axis, choice)),
    ];
    Ok(warnings.into_iter().flatten().collect())
}

/// The axes, and the columns that start with a number.
fn find_axes(table: &dyn Table, choice: &Choice) -> Result<(Vec<Axis>, Vec<usize>)> {
    let roles: Vec<_> = (0..choice.width).map(|column| choice.role(column)).collect();
    let named = (0..choice.width).filter(|&column| roles[column].is_some());
    let watched: BTreeSet<_> = choice.selected.iter().copied().chain(named).chain([0]).collect();
    let mut trends: Vec<_> = watched
        .into_iter()
        .flat_map(|column| [false, true].map(|falls| (column, Trend::new(falls))))
        .collect();
    let (mut rows, mut row, mut numeric) = (table.rows()?, vec![0.0; table.width()], None);
    while !trends.is_empty() && rows.read(&mut row)? {
        numeric
            .get_or_insert_with(|| Vec::from_iter((0..choice.width).filter(|&at| rows.cell(at).is_some())));
        trends.retain_mut(|(column, trend)| {
            rows.cell(*column).is_some_and(|cell| {
                trend.add(cell);
                !trend.has_fallen() || roles[*column].is_some()
            })
        });
    }
    trends.retain(|(column, trend)| trend.may_be_axis(roles[*column].is_some()));
    for falls in [false, true] {
        let is_unnamed =
            |(column, trend): &(usize, Trend)| roles[*column].is_none() && trend.is_reversed == falls;
        let unnamed = trends.iter().filter(|entry| is_unnamed(entry)).count();
        if unnamed > MAX_UNNAMED_AXES || unnamed == choice.width {
            trends.retain(|entry| !is_unnamed(entry));
        }
    }

    let mut axes = Vec::new();
    for (column, trend) in trends {
        let role = roles[column];
        let steps = trend.steps(table, column, role == Some(Role::Counter))?;
        // Uneven steps could be those of a drifting signal, so it takes more to call them time.
        let is_uneven_time = role.is_some()
            || (column == 0 && steps.are_mostly_alike)
            || (steps.are_steady && (column == 0 || choice.selected.len() > 1));
        let falls = trend.is_reversed;
        if steps.odd.is_none() || (is_uneven_time && !falls) {
            axes.push(Axis { column, role, falls, steps });
        }
    }
    Ok((axes, numeric.unwrap_or_default()))
}

fn chosen_as_signal(axes: &[Axis], numeric: &[usize], choice: &Choice) -> Option<String> {
    let chosen: Vec<_> = axes.iter().filter(|axis| choice.selected.contains(&axis.column)).collect();
    let labels = Vec::from_iter(chosen.iter().map(|axis| choice.label(axis.column))).join(" and ");
    let what = match chosen[..] {
        [] => return None,
        [Axis { role: Some(Role::Time), .. }] => "is a time axis, and is read as a signal",
        [Axis { role: Some(Role::Counter), .. }] => "is a counter, and is read as a signal",
        [Axis { falls: true, .. }] => "falls like a counter, and is read as a signal",
        [_] => "rises like a time axis or counter, and is read as a signal",
        _ => "are time axes or counters, and are read as signals",
    };
    let is_signal = |column: &usize| {
        axes.iter().all(|axis| axis.column != *column) && !choice.name(*column).is_some_and(name::is_trigger)
    };
    let mut signals: Vec<_> = choice.selected.iter().copied().filter(is_signal).collect();
    if choice.asked.is_some() {
        // Whoever asked for two columns still needs two.
        let spare = numeric.iter().copied().filter(is_signal).filter(|at| !choice.selected.contains(at));
        signals.extend(spare.take(choice.selected.len() - signals.len()));
    }
    let them = if chosen.len() == 1 { "it" } else { "them" };
    Some(match signals[..] {
        [] => format!("{labels} {what}; choose other columns with --columns"),
        _ => format!("{labels} {what}; leave {them} out with --columns {}", choice.spelt(&signals)),
    })
}

fn uneven_steps(axis: &Axis, choice: &Choice) -> Option<String> {
    // OpenBCI's board counts its samples, and the computer stamps them as they arrive, in bursts.
    let is_named = |column, name: &str| choice.name(column).is_some_and(|found| found.starts_with(name));
    if is_named(0, "Sample Index") && is_named(axis.column, "Timestamp") {
        return None;
    }
    let (label, odd) = (choice.label(axis.column), axis.steps.odd?);
    let short = |step: f64| format!("{step:.3e}").parse().unwrap_or(step);
    Some(format!(
        "the time steps in {label} are uneven: {:?} before row {} of the data, against {:?} on average, \
         but the rows are read as evenly spaced; resample the signal, or export it with a fixed step",
        short(odd.size),
        odd.row,
        short(axis.steps.mean)
    ))
}

impl Choice<'_> {
    fn name(&self, column: usize) -> Option<&str> {
        self.headers.first()?.get(column).map(String::as_str).filter(|name| !name.is_empty())
    }

    fn role(&self, column: usize) -> Option<Role> {
        self.headers.iter().find_map(|header| Role::of(header.get(column)?))
    }

    fn spelt(&self, columns: &[usize]) -> String {
        let names = columns.iter().filter_map(|&column| self.name(column));
        if self.by_name { format!("'{}'", Vec::from_iter(names).join(",")) } else { columns::spelt(columns) }
    }

    fn label(&self, column: usize) -> String {
        let name = self.name(column).map(|name| format!(" ({})", quoted(name)));
        format!("column {}{}", column + 1, name.unwrap_or_default())
    }
}
