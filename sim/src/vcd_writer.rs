use std::io::{self, Write};

use systolica_netlist::{Netlist, ScopeId, Signal};
use vcd::{IdCode, TimescaleUnit, Writer};

use crate::Simulator;

const NANOSECONDS_PER_CLOCK: u64 = 10;
/// Text is copied in pieces of fixed size, which may run this far past its end. It holds any line's ending.
const SLACK: usize = 16;
/// Each byte in binary.
const DIGITS: [[u8; 8]; 256] = {
    let (mut table, mut k) = ([[0; 8]; 256], 0);
    while k < 8 * 256 {
        table[k / 8][k % 8] = b'0' + (((k / 8) >> (7 - k % 8)) & 1) as u8;
        k += 1;
    }
    table
};

/// Streams every port and named signal, with the hierarchy, to a VCD file.
///
/// Clock `n` starts with the rising edge at `10·n` ns. The simulator needs [`Probes::Named`](crate::Probes::Named).
pub struct Vcd<W: Write> {
    writer: Writer<W>,
    clock: IdCode,
    reset: IdCode,
    last_reset: Option<bool>,
    variables: Vec<Variable>,
    /// Room for one clock's changes.
    changes: Vec<u8>,
}

struct Variable {
    is_vector: bool,
    /// What follows its value on a line, and how long that is.
    ending: ([u8; SLACK], usize),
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
        let mut this =
            Self { writer, clock, reset, last_reset: None, variables: Vec::new(), changes: Vec::new() };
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
        let width = lanes.iter().map(|lane| lane.width()).sum();
        let text = format!("{}{}\n", if width > 1 { " " } else { "" }, self.writer.add_wire(width, name)?);
        let mut ending = ([0; SLACK], text.len());
        ending.0[..text.len()].copy_from_slice(text.as_bytes());
        self.changes.resize(self.changes.len() + 1 + width as usize + SLACK, 0);
        self.variables.push(Variable {
            is_vector: width > 1,
            ending,
            lanes: lanes.iter().map(|lane| (*lane, 0)).collect(),
        });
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
        // The crate formats a vector bit by bit, which would take most of the run's time.
        let mut length = 0;
        for variable in &mut self.variables {
            let mut changed = last_reset.is_none();
            for (lane, last) in &mut variable.lanes {
                changed |= std::mem::replace(last, simulator.get(*lane)) != *last;
            }
            if changed {
                length += variable.write_change(&mut self.changes[length..]);
            }
        }
        self.writer.writer().write_all(&self.changes[..length])?;
        self.writer.timestamp(start + NANOSECONDS_PER_CLOCK / 2)?;
        self.writer.change_scalar(self.clock, false)
    }
}

impl Variable {
    /// Puts its line at the start of `room`, which has [`SLACK`] to spare, and returns the line's length.
    #[inline(always)]
    fn write_change(&self, room: &mut [u8]) -> usize {
        room[0] = b'b';
        let mut length = usize::from(self.is_vector);
        for &(lane, value) in self.lanes.iter().rev() {
            let (mut bits, width) = ((value as u128) << (128 - lane.width()), lane.width() as usize);
            for digits in room[length..].as_chunks_mut().0.iter_mut().take(width.div_ceil(8)) {
                (*digits, bits) = (DIGITS[(bits >> 120) as usize], bits << 8);
            }
            length += width;
        }
        room[length..length + SLACK].copy_from_slice(&self.ending.0);
        length + self.ending.1
    }
}

/// A scope's named signals and its children.
type ScopeContents<'a> = (Vec<(&'a str, Signal)>, Vec<(&'a str, ScopeId)>);
