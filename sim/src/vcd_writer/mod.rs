//! Writes a VCD file: its header with the circuit's hierarchy, then each clock's changes.

mod changes;

use std::io::{self, Write};

use rustc_hash::FxHashMap;
use systolica_netlist::{Netlist, Op, ScopeId, Signal};
use vcd::{IdCode, TimescaleUnit, VarType, Writer};

use self::changes::Changes;
use crate::Simulator;

const NANOSECONDS_PER_CLOCK: u64 = 10;

/// Streams every port and named signal, with the hierarchy, to a VCD file.
///
/// Clock `n` starts with the rising edge at `10·n` ns. The simulator needs [`Probes::Named`](crate::Probes::Named).
pub struct Vcd<W: Write> {
    writer: Writer<W>,
    clock: IdCode,
    /// An imported circuit has its reset among its ports.
    reset: Option<IdCode>,
    is_reset_low: bool,
    last_reset: Option<bool>,
    /// The code for some lanes, which all other names for them share.
    codes: FxHashMap<Vec<Signal>, IdCode>,
    changes: Changes,
}

/// A scope's named signals and its children.
type ScopeContents<'a> = (Vec<(&'a str, Signal)>, Vec<(&'a str, ScopeId)>);

impl<W: Write> Vcd<W> {
    /// Writes the header, with `top` as the outermost scope.
    pub fn new(out: W, netlist: &Netlist, top: &str) -> io::Result<Self> {
        let mut writer = Writer::new(out);
        writer.timescale(1, TimescaleUnit::NS)?;
        writer.add_module(&top.replace(|c: char| !c.is_ascii_alphanumeric(), "_"))?;
        let clock = writer.add_wire(1, netlist.imported().map_or("clk", |imported| &imported.clock))?;
        let reset =
            netlist.imported().is_none().then(|| writer.add_wire(1, netlist.reset_name())).transpose()?;
        let (codes, changes) = Default::default();
        let mut this = Self {
            writer,
            clock,
            reset,
            is_reset_low: netlist.is_reset_low(),
            last_reset: None,
            codes,
            changes,
        };
        for port in netlist.ports() {
            this.declare(netlist, &port.name, &port.lanes)?;
        }
        let mut contents = vec![(Vec::new(), Vec::new()); netlist.scopes().len()];
        for (signal, node) in netlist.signals() {
            contents[node.scope].0.extend(node.name.as_deref().map(|name| (name, signal)));
        }
        for (scope, about) in netlist.scopes().iter().enumerate() {
            if let Some(parent) = about.parent {
                contents[parent].1.push((about.name.as_str(), scope));
            }
        }
        this.declare_scope(netlist, &contents, 0)?;
        this.writer.enddefinitions()?;

        Ok(this)
    }

    fn declare_scope(
        &mut self,
        netlist: &Netlist,
        contents: &[ScopeContents],
        scope: ScopeId,
    ) -> io::Result<()> {
        let (signals, children) = &contents[scope];
        for (name, signal) in signals {
            self.declare(netlist, name, &[*signal])?;
        }
        for (name, child) in children {
            self.writer.add_module(name)?;
            self.declare_scope(netlist, contents, *child)?;
        }
        self.writer.upscope()
    }

    fn declare(&mut self, netlist: &Netlist, name: &str, lanes: &[Signal]) -> io::Result<()> {
        let width = lanes.iter().map(|lane| lane.width()).sum();
        let sources = Vec::from_iter(lanes.iter().map(|lane| source(netlist, *lane)));
        if let Some(&code) = self.codes.get(&sources) {
            return self.writer.var_def(VarType::Wire, width, code, name, None);
        }
        let code = self.writer.add_wire(width, name)?;
        self.codes.insert(sources, code);
        self.changes.add(lanes, code);
        Ok(())
    }

    /// Records the clock that `simulator` has just run, as number `clock`.
    ///
    /// # Errors
    /// If writing fails. If `simulator` runs another circuit or lacks the probes, nothing is written.
    pub fn record(&mut self, clock: u64, reset: bool, simulator: &Simulator) -> io::Result<()> {
        self.changes.attach(simulator)?;
        let start = clock * NANOSECONDS_PER_CLOCK;
        self.writer.timestamp(start)?;
        self.writer.change_scalar(self.clock, true)?;
        let last_reset = self.last_reset.replace(reset);
        if let Some(code) = self.reset.filter(|_| last_reset != Some(reset)) {
            self.writer.change_scalar(code, reset != self.is_reset_low)?;
        }
        // The crate formats a vector bit by bit, which would take most of the run's time.
        self.writer.writer().write_all(self.changes.text(simulator, last_reset.is_none()))?;
        self.writer.timestamp(start + NANOSECONDS_PER_CLOCK / 2)?;
        self.writer.change_scalar(self.clock, false)
    }
}

/// The signal that `signal` is only another name for.
fn source(netlist: &Netlist, mut signal: Signal) -> Signal {
    while let Op::Wire(other) = netlist.node(signal).op
        && other.width() == signal.width()
    {
        signal = other;
    }
    signal
}
