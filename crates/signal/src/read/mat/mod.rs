//! Reads the arrays of a MATLAB MAT file.
//!
//! The `matfile` crate would hold the whole file in memory, and reads neither structs nor level 4.

mod choice;
mod level4;
mod level5;
mod variable;

use self::choice::View;
use self::variable::{Part, Variable};
use super::axis::{self, Choice, Role};
use super::channels::{Channel, Channels, shared};
use super::{Checked, Facts, input::Input, whole_rate};
use crate::error::{Place, quoted};
use crate::{Columns, Error, MAX_COLUMNS, Result};

pub(super) fn check(input: Input, columns: Option<&Columns>) -> Result<Checked> {
    let variables = variables(&input)?;
    let mut facts = Facts { sample_rate: sample_rate(&input, &variables), ..Facts::default() };
    let chosen = choice::choose(&variables, columns, &mut facts.notes)?;
    let (first, _) = chosen[0];
    if let Some((other, _)) = chosen.iter().find(|(view, _)| view.instants() != first.instants()) {
        let [first, other] =
            [first, *other].map(|view| format!("{} has {}", quoted(view.name), view.instants()));
        return Err(Error::new(format!("{first} samples and {other}; choose variables of one length")));
    }

    let mut signals = Signals::default();
    let mut selected = Vec::new();
    for (view, picked) in &chosen {
        let start = signals.add(&input, *view)?;
        selected.extend(picked.iter().map(|signal| start + signal));
        if selected.len().max(signals.real.len()) > MAX_COLUMNS {
            return Err(Error::new(format!("over {MAX_COLUMNS} signals are chosen; choose fewer")));
        }
    }
    // A vector of times beside them shows whether their steps are even.
    let views = variables.iter().filter_map(|variable| View::of(variable).ok());
    let mut times = views.filter(|view| view.signals() == 1 && view.instants() == first.instants());
    if let Some(view) = times.find(|view| Role::of(view.name) == Some(Role::Time)) {
        signals.add(&input, view)?;
    }

    facts.own_format = shared(chosen.iter().map(|(view, _)| view.matrix.own_format)).flatten();
    facts.is_complex = chosen.iter().any(|(view, _)| view.matrix.imaginary.is_some());
    let (width, headers) = (signals.real.len(), &[std::mem::take(&mut signals.names)]);
    let mut file = Checked::new(signals.table(&selected, first.instants(), facts.is_complex), facts)?;
    if !file.facts.is_complex {
        let by_name = columns.is_some_and(Columns::has_names);
        let choice = Choice { asked: columns, selected: &selected, width, headers, by_name };
        file.facts.warnings = axis::warnings(&*file.table, &choice)?;
    }
    Ok(file)
}

fn variables(file: &Input) -> Result<Vec<Variable>> {
    let (start, length) =
        (file.peek(0, 128).map_err(Error::reading)?, file.length().map_err(Error::reading)?);
    let refuse =
        |what| Err(Error::new(format!("{what}; load it and save it again with save('x.mat', 'x', '-v7')")));
    match start.get(124..) {
        _ if start.starts_with(b"MATLAB 7.3") || start.starts_with(b"\x89HDF") => {
            refuse("it is a MAT file of version 7.3, which is HDF5")
        }
        _ if start.starts_with(b"#") || start.starts_with(b"Octave") => {
            refuse("it is in a format of Octave's own")
        }
        _ if start.iter().take(4).any(|&byte| byte == 0) => level4::variables(file, length),
        Some(b"\0\x01IM") => level5::variables(file, length, false),
        Some(b"\x01\0MI") => level5::variables(file, length, true),
        _ => Err(Error::new(
            "it does not start as a MAT file does; name it .txt if it was saved with -ascii, or save it with -v7",
        )),
    }
}

/// MATLAB's users keep it in a scalar named `fs`.
fn sample_rate(file: &Input, variables: &[Variable]) -> Option<u32> {
    let matrix = variables.iter().find(|variable| variable.name.eq_ignore_ascii_case("fs"))?.matrix.ok()?;
    let bytes = Some(matrix).filter(|matrix| matrix.len() == 1)?.bytes(file).ok()?;
    let Part { start, sample } = matrix.real;
    whole_rate(sample.value(&variable::bytes_at(&bytes, start, sample.bytes as u64).ok()?))
}

/// Every signal of the views that are in use.
#[derive(Default)]
struct Signals {
    real: Vec<Channel>,
    imaginary: Vec<Option<Channel>>,
    names: Vec<String>,
}

impl Signals {
    /// Returns the place of the view's first signal.
    fn add(&mut self, file: &Input, view: View) -> Result<usize> {
        let first_name = view.signal_name(0);
        if let Some(start) = self.names.iter().position(|name| *name == first_name) {
            return Ok(start);
        }
        let (start, bytes, rows) = (self.real.len(), view.matrix.bytes(file)?, view.matrix.rows);
        for signal in 0..view.signals() {
            let channel = |Part { start, sample }| match view.by_rows {
                true => Channel::new(bytes.at(start), sample, signal as u64, 1, rows),
                false => Channel::new(bytes.at(start), sample, signal as u64 * rows, rows, rows),
            };
            self.real.push(channel(view.matrix.real));
            self.imaginary.push(view.matrix.imaginary.map(channel));
            self.names.push(view.signal_name(signal));
        }
        Ok(start)
    }

    fn table(self, selected: &[usize], rows: u64, is_complex: bool) -> Channels {
        let (mut all, mut values) = (self.real, Vec::new());
        for &column in selected {
            values.push((Some(column), column));
            if is_complex {
                values.push((self.imaginary[column].is_some().then_some(all.len()), column));
                all.extend(self.imaginary[column].clone());
            }
        }
        Channels { all: all.into(), values, rows, place: |row, column| Place::Element { row, column } }
    }
}
