//! An AXI4-Lite master that works through a queue of accesses while the streams run.

use std::collections::VecDeque;

use systolica_netlist::{
    Direction::{Input, Output},
    Netlist, Signal,
};

use crate::Simulator;

/// An access to a register, by its byte address.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Access {
    /// Reads a word.
    Read(u32),
    /// Writes a word.
    Write(u32, u32),
}

/// The end of an [`Access`]: the word read (0 for a write), or `None` for an error response.
pub type Reply = Option<u32>;

/// One channel's handshake.
#[derive(Clone, Copy)]
struct Handshake {
    valid: Signal,
    ready: Signal,
}

pub(super) struct Master {
    /// Write address, write data and read address.
    requests: [Handshake; 3],
    /// Write and read, each with its response code.
    responses: [(Handshake, Signal); 2],
    addresses: [Signal; 2],
    write_data: Signal,
    read_data: Signal,
    /// Which requests are being offered.
    offered: [bool; 3],
    current: Option<Access>,
    pub queue: VecDeque<Access>,
    pub replies: Vec<Reply>,
    /// Clocks for which the current access has waited with the master ready.
    pub waited: u64,
}

impl Master {
    /// `None` unless the circuit has all the `s_axil_` ports of a slave.
    pub fn new(netlist: &Netlist, simulator: &mut Simulator) -> Option<Self> {
        let port = |name: &str, direction| {
            Some(netlist.port(&format!("s_axil_{name}")).filter(|port| port.direction == direction)?.lanes[0])
        };
        let channel = |name: &str, [valid, ready]: [_; 2]| {
            Some(Handshake {
                valid: port(&format!("{name}valid"), valid)?,
                ready: port(&format!("{name}ready"), ready)?,
            })
        };
        let request = |name| channel(name, [Input, Output]);
        let response = |name| channel(name, [Output, Input]).zip(port(&format!("{name}resp"), Output));
        simulator.set(port("wstrb", Input)?, 0xf);
        Some(Self {
            requests: [request("aw")?, request("w")?, request("ar")?],
            responses: [response("b")?, response("r")?],
            addresses: [port("awaddr", Input)?, port("araddr", Input)?],
            write_data: port("wdata", Input)?,
            read_data: port("rdata", Output)?,
            offered: [false; 3],
            current: None,
            queue: VecDeque::new(),
            replies: Vec::new(),
            waited: 0,
        })
    }

    #[inline]
    pub fn is_busy(&self) -> bool {
        self.current.is_some() || !self.queue.is_empty()
    }

    /// Sets the master's signals for the next clock.
    pub fn drive(&mut self, simulator: &mut Simulator, is_ready: bool) {
        if self.current.is_none()
            && let Some(access) = self.queue.pop_front()
        {
            let (address, data, offered) = match access {
                Access::Read(address) => (address, 0, [false, false, true]),
                Access::Write(address, data) => (address, data, [true, true, false]),
            };
            self.addresses.iter().for_each(|port| simulator.set(*port, address.into()));
            simulator.set(self.write_data, data.into());
            (self.current, self.offered, self.waited) = (Some(access), offered, 0);
        }
        self.requests
            .iter()
            .zip(self.offered)
            .for_each(|(request, offered)| simulator.set(request.valid, offered.into()));
        self.responses.iter().for_each(|(response, _)| simulator.set(response.ready, is_ready.into()));
        self.waited += u64::from(is_ready);
    }

    /// Whether the clock that has just run had a response, although the slave had yet to take the request.
    pub fn is_answered_early(&self, simulator: &Simulator) -> bool {
        self.offered != [false; 3]
            && self.responses.iter().any(|(response, _)| simulator.get(response.valid) != 0)
    }

    /// Takes in the clock that has just run.
    pub fn sample(&mut self, simulator: &Simulator) {
        let flag = |signal| simulator.get(signal) != 0;
        let is_read = matches!(self.current, Some(Access::Read(_)));
        let (response, code) = self.responses[usize::from(is_read)];
        if self.offered == [false; 3] && flag(response.valid) && flag(response.ready) {
            let word = if is_read { simulator.get(self.read_data) as u32 } else { 0 };
            self.replies.push((!flag(code)).then_some(word));
            self.current = None;
        }
        self.requests
            .iter()
            .zip(&mut self.offered)
            .for_each(|(request, offered)| *offered &= !flag(request.ready));
    }
}
