use std::io::{self, Write};

use systolica_netlist::{Netlist, ScopeId, Signal};
use vcd::{IdCode, TimescaleUnit, Value, Writer};

use crate::Simulator;

const NANOSECONDS_PER_CLOCK: u64 = 10;

/// Streams every port and named signal, with the hierarchy, to a VCD file.
///
/// Clock `n` starts with the rising edge at `10·n` ns. The simulator needs [`Probes::Named`](crate::Probes::Named).
pub struct Vcd<W: Write> {
    writer: Writer<W>,
    clock: IdCode,
    reset: IdCode,
    last_reset: Option<bool>,
    variables: Vec<Variable>,
}

struct Variable {
    code: IdCode,
    /// Each lane with the value last written.
    lanes: Vec<(Signal, i128)>,
}

impl<W: Write> Vcd<W> {
    /// Writes the header, with `top` as the outermost scope.
    pub fn new(out: W, netlist: &Netlist, top: &str) -> io::Result<Self> {
        let mut writer = Writer::new(out);
        writer.timescale(1, TimescaleUnit::NS)?;
        writer.add_module(&top.replace(|c: char| !c.is_ascii_alphanumeric(), "_"))?;
        let (clock, reset) = (writer.add_wire(1, "clk")?, writer.add_wire(1, "rst")?);
        let mut this = Self { writer, clock, reset, last_reset: None, variables: Vec::new() };
        for port in netlist.ports() {
            this.declare(&port.name, &port.lanes)?;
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
        this.declare_scope(&contents, 0)?;
        this.writer.enddefinitions()?;
        Ok(this)
    }

    fn declare_scope(&mut self, contents: &[ScopeContents], scope: ScopeId) -> io::Result<()> {
        let (signals, children) = &contents[scope];
        for (name, signal) in signals {
            self.declare(name, &[*signal])?;
        }
        for (name, child) in children {
            self.writer.add_module(name)?;
            self.declare_scope(contents, *child)?;
        }
        self.writer.upscope()
    }

    fn declare(&mut self, name: &str, lanes: &[Signal]) -> io::Result<()> {
        let code = self.writer.add_wire(lanes.iter().map(|lane| lane.width()).sum(), name)?;
        self.variables.push(Variable { code, lanes: lanes.iter().map(|lane| (*lane, 0)).collect() });
        Ok(())
    }

    /// Records the clock that `simulator` has just run, as number `clock`.
    pub fn record(&mut self, clock: u64, reset: bool, simulator: &Simulator) -> io::Result<()> {
        let start = clock * NANOSECONDS_PER_CLOCK;
        self.writer.timestamp(start)?;
        self.writer.change_scalar(self.clock, true)?;
        let last_reset = self.last_reset.replace(reset);
        if last_reset != Some(reset) {
            self.writer.change_scalar(self.reset, reset)?;
        }
        for Variable { code, lanes } in &mut self.variables {
            let mut changed = last_reset.is_none();
            for (lane, last) in lanes.iter_mut() {
                changed |= std::mem::replace(last, simulator.get(*lane)) != *last;
            }
            match lanes[..] {
                _ if !changed => {}
                [(lane, value)] if lane.width() == 1 => self.writer.change_scalar(*code, value != 0)?,
                _ => {
                    let bits = |&(lane, value): &(Signal, i128)| {
                        (0..lane.width()).rev().map(move |k| Value::from(value >> k & 1 == 1))
                    };
                    self.writer.change_vector(*code, lanes.iter().rev().flat_map(bits))?;
                }
            }
        }
        self.writer.timestamp(start + NANOSECONDS_PER_CLOCK / 2)?;
        self.writer.change_scalar(self.clock, false)
    }
}

/// A scope's named signals and its children.
type ScopeContents<'a> = (Vec<(&'a str, Signal)>, Vec<(&'a str, ScopeId)>);
