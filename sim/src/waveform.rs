//! A few signals over a few clocks, drawn as text.

use std::fmt;

use systolica_netlist::{Netlist, Signal};

use crate::Simulator;

const LINE_WIDTH: usize = 100;

/// A few signals over a few clocks, as text that reads well in a diff.
///
/// A flag is drawn as a line, a word as its decimal value, and a bus as a row a lane.
pub struct Waveform {
    rows: Vec<Row>,
    clocks: Vec<u64>,
}

struct Row {
    label: String,
    signal: Signal,
    /// Shown only while this flag is 1.
    qualifier: Option<Signal>,
    values: Vec<Option<i128>>,
}

impl Waveform {
    /// A waveform of these ports or dotted paths; `data@valid` shows `data` only while `valid` is 1.
    ///
    /// # Errors
    /// The first name that the netlist does not have.
    pub fn new<'a>(netlist: &Netlist, names: &[&'a str]) -> Result<Self, &'a str> {
        let lanes = |name: &'a str| {
            let port = netlist.port(name).map(|port| port.lanes.clone());
            port.or_else(|| netlist.find(name).map(|signal| vec![signal])).ok_or(name)
        };
        let mut rows = Vec::new();
        for name in names {
            let (name, qualifier) = match name.split_once('@') {
                Some((name, flag)) => (name, Some(lanes(flag)?[0])),
                None => (*name, None),
            };
            let lanes = lanes(name)?;
            for (k, &signal) in lanes.iter().enumerate() {
                let label = if lanes.len() == 1 { name.to_owned() } else { format!("{name}[{k}]") };
                rows.push(Row { label, signal, qualifier, values: Vec::new() });
            }
        }
        Ok(Self { rows, clocks: Vec::new() })
    }

    /// Records the clock that `simulator` has just run, as number `clock`.
    ///
    /// # Panics
    /// As [`Simulator::get`] does, if it runs another circuit or does not probe these signals.
    pub fn record(&mut self, clock: u64, simulator: &Simulator) {
        self.clocks.push(clock);
        for row in &mut self.rows {
            let is_shown = row.qualifier.is_none_or(|flag| simulator.get(flag) != 0);
            row.values.push(is_shown.then(|| simulator.get(row.signal)));
        }
    }

    /// The numbers of the clocks recorded.
    pub fn clocks(&self) -> &[u64] {
        &self.clocks
    }

    /// Each row's label, its width in bits, and its value on each of those clocks if it is shown.
    pub fn rows(&self) -> impl Iterator<Item = (&str, u32, &[Option<i128>])> {
        self.rows.iter().map(|row| (row.label.as_str(), row.signal.width(), &row.values[..]))
    }
}

impl fmt::Display for Waveform {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let values = self.rows.iter().flat_map(|row| row.values.iter().flatten().copied());
        let numbers = values.chain(self.clocks.iter().map(|&clock| clock.into()));
        let cell = 1 + numbers.map(|number| number.to_string().len()).max().unwrap_or(1);
        let margin = self.rows.iter().map(|row| row.label.len()).fold("clock".len(), usize::max);
        let per_line = (LINE_WIDTH.saturating_sub(margin) / cell).max(1);
        for (page, clocks) in self.clocks.chunks(per_line).enumerate() {
            let ruler: String = clocks
                .iter()
                .flat_map(|clock| format!("{clock:>cell$}").chars().collect::<Vec<_>>())
                .collect();
            writeln!(f, "{}{:margin$} {ruler}", if page == 0 { "" } else { "\n" }, "clock")?;
            for row in &self.rows {
                write!(f, "{:margin$} ", row.label)?;
                for value in &row.values[page * per_line..][..clocks.len()] {
                    match value {
                        None => write!(f, "{:>cell$}", ".")?,
                        Some(level) if row.signal.width() == 1 => {
                            f.write_str(&if *level == 0 { "_" } else { "▔" }.repeat(cell))?
                        }
                        Some(value) => write!(f, "{value:>cell$}")?,
                    }
                }
                writeln!(f)?;
            }
        }
        Ok(())
    }
}
