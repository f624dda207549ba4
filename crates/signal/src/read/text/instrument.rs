//! The layouts of instruments whose exports are not a header above plain rows.

use super::layout::Layout;
use super::opening::Opening;
use super::probe::Probe;
use super::{cell, split::Cells};

/// The opening lines, split.
struct Grid {
    separator: u8,
    rows: Vec<Vec<String>>,
    numbers: Vec<u64>,
}

pub(super) fn layout(opening: &Opening, notes: &mut Vec<String>) -> Option<Layout> {
    // Every line of these layouts that holds several cells has the separator, and more often than any other.
    let count = |&separator: &u8| {
        opening.lines.iter().filter(|(_, line)| line.contains(char::from(separator))).count()
    };
    let separator = [b',', b';', b'\t'].into_iter().max_by_key(count)?;
    let mut cells = Cells::new(separator);
    let mut split = |line| {
        cells.split(line);
        cells.iter().take(cells.filled().max(1)).map(str::to_owned).collect()
    };
    let (numbers, rows) = opening.lines.iter().map(|(number, line)| (*number, split(line))).unzip();
    let grid = Grid { separator, rows, numbers };
    grid.vivado().or_else(|| grid.signal_tap()).or_else(|| grid.tektronix(notes))
}

impl Grid {
    /// Vivado's ILA: names, and in newer versions a line such as `Radix - UNSIGNED,UNSIGNED,UNSIGNED,HEX`.
    fn vivado(&self) -> Option<Layout> {
        let is_labelled =
            |cell: &String| cell.get(..7).is_some_and(|start| start.eq_ignore_ascii_case("radix -"));
        // A column that was cut out of an export has lost the label.
        let is_radix_line = |at: usize| {
            let follows_buses =
                at > 0 && self.rows[at - 1].iter().any(|name| Probe::width_of(name).is_some());
            let is_radix =
                |word: &String| ["HEX", "BINARY", "OCTAL", "SIGNED", "UNSIGNED"].contains(&word.as_str());
            self.rows[at].iter().any(|cell| is_labelled(cell) || (follows_buses && is_radix(cell)))
        };
        let Some(at) = (0..self.rows.len()).find(|&at| is_radix_line(at)) else {
            let at = self.rows.iter().position(|row| row[0] == "Sample in Buffer")?;
            return Some(self.of_probes(&self.rows[at], at + 1, |_, _| None));
        };
        let radixes = &self.rows[at];
        let names =
            at.checked_sub(1).map_or_else(|| vec![String::new(); radixes.len()], |at| self.rows[at].clone());
        Some(self.of_probes(&names, at + 1, |column, _| radixes.get(column)?.rsplit('-').next()))
    }

    /// Quartus's Signal Tap: a line for each bus that ends in its radix, then `Data:` and the names.
    fn signal_tap(&self) -> Option<Layout> {
        let follows_groups =
            |at: usize| self.rows[0][0] == "Groups:" && at > 0 && self.rows[at - 1][0] == "Data:";
        let at = (0..self.rows.len()).find(|&at| {
            self.rows[at].iter().any(|name| name.starts_with("time unit:")) || follows_groups(at)
        })?;
        let radix = |_, name: &str| {
            let group =
                self.rows[..at].iter().find(|row| row[0].strip_suffix('=').map(str::trim) == Some(name))?;
            group.last().map(String::as_str)
        };
        Some(Layout { has_blank_ends: true, ..self.of_probes(&self.rows[at], at + 1, radix) })
    }

    fn of_probes<'a>(
        &self,
        names: &[String],
        data: usize,
        radix: impl Fn(usize, &str) -> Option<&'a str>,
    ) -> Layout {
        let probe = |(column, name): (usize, &String)| {
            let cells = self.rows[data..].iter().filter_map(|row| Some(row.get(column)?.as_str()));
            Probe::new(name, radix(column, name), cells)
        };
        let probes = names.iter().enumerate().map(probe).collect();
        Layout { probes, ..Layout::named(self.separator, self.numbers[data - 1] + 1, names.to_vec()) }
    }

    /// Tektronix's TDS and DPO scopes put three columns of settings to the left of each time and value.
    fn tektronix(&self, notes: &mut Vec<String>) -> Option<Layout> {
        let top = self.rows.first()?;
        let is_number =
            |row: &[String], column: usize| row.get(column).is_some_and(|text| cell::parse(text).is_some());
        let is_capture = |row: &[String], left| is_number(row, left + 3) && is_number(row, left + 4);
        // Later models start the same way, but have only settings on the line.
        let last = self.rows.last()?;
        let is_left =
            |&left: &usize| top[left] == "Record Length" && is_capture(top, left) && !is_number(last, left);
        let lefts: Vec<_> = (0..top.len()).filter(is_left).collect();
        lefts.first()?;
        let mut names = vec![String::new(); top.len()];
        for &left in &lefts {
            let source = self.rows.iter().find(|row| row.get(left).is_some_and(|key| key == "Source"));
            names[left + 3] = "TIME".into();
            names[left + 4] = source.and_then(|row| row.get(left + 1)).cloned().unwrap_or_default();
        }
        let signals: Vec<_> = lefts.iter().map(|left| left + 4).collect();
        let list = crate::columns::spelt(&signals);
        notes.push(format!(
            "Tektronix's settings and times stand beside the samples, which are --columns {list}"
        ));
        Some(Layout { signals: Some(signals), ..Layout::named(self.separator, self.numbers[0], names) })
    }
}
