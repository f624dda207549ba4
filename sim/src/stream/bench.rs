use systolica_netlist::Signal;

use super::{Access, Framing, Monitor, Reply, Sample, Traffic, Violation, host::Host};
use crate::Simulator;

/// A source and a sink around a simulated core. The first clock is a reset.
pub struct Bench<'a> {
    simulator: Simulator<'a>,
    ports: Ports<'a>,
    monitor: Monitor,
    host: Option<Host>,
    framing: Framing,
    random: u32,
    threshold: u32,
    beats_until_reset: u64,
    place_in_frame: u64,
    /// What the neighbours drive in the next clock.
    next: Sample<'static>,
    was_reset: bool,
    in_data: Vec<i128>,
    out_data: Vec<i128>,
}

struct Ports<'a> {
    in_data: &'a [Signal],
    in_valid: Signal,
    in_ready: Signal,
    in_last: Signal,
    out_data: &'a [Signal],
    out_valid: Signal,
    out_ready: Signal,
    out_last: Signal,
}

impl<'a> Bench<'a> {
    /// `None` if the circuit lacks one of the eight `s_axis_` and `m_axis_` ports.
    pub fn new(mut simulator: Simulator<'a>, framing: Framing, traffic: Traffic) -> Option<Self> {
        let netlist = simulator.netlist();
        let lanes = |name| netlist.port(name).map(|port| &port.lanes[..]);
        let ports = Ports {
            in_data: lanes("s_axis_tdata")?,
            in_valid: lanes("s_axis_tvalid")?[0],
            in_ready: lanes("s_axis_tready")?[0],
            in_last: lanes("s_axis_tlast")?[0],
            out_data: lanes("m_axis_tdata")?,
            out_valid: lanes("m_axis_tvalid")?[0],
            out_ready: lanes("m_axis_tready")?[0],
            out_last: lanes("m_axis_tlast")?[0],
        };
        Some(Self {
            host: Host::new(netlist, &mut simulator),
            simulator,
            monitor: Monitor::new(framing),
            framing,
            random: traffic.first_state(),
            threshold: traffic.threshold(),
            beats_until_reset: traffic.reset_after_beats,
            place_in_frame: 0,
            next: Sample { reset: true, ..Sample::default() },
            was_reset: false,
            in_data: vec![0; ports.in_data.len()],
            out_data: vec![0; ports.out_data.len()],
            ports,
        })
    }

    /// The simulator, to read probes after a clock.
    pub fn simulator(&self) -> &Simulator<'a> {
        &self.simulator
    }

    /// The monitor, which knows the clock's number, the timing and when the run is over.
    pub fn monitor(&self) -> &Monitor {
        &self.monitor
    }

    /// Queues an AXI4-Lite access, which runs alongside the streams; `false` if the core has no such ports.
    pub fn request(&mut self, access: Access) -> bool {
        self.host.as_mut().map(|host| host.queue.push_back(access)).is_some()
    }

    /// Whether any access has yet to end.
    pub fn is_host_busy(&self) -> bool {
        self.host.as_ref().is_some_and(Host::is_busy)
    }

    /// The replies to the accesses that have ended since the last call, in order.
    pub fn take_replies(&mut self) -> Vec<Reply> {
        self.host.as_mut().map(|host| std::mem::take(&mut host.replies)).unwrap_or_default()
    }

    /// Whether reset was high in the last clock.
    pub fn was_reset(&self) -> bool {
        self.was_reset
    }

    /// Runs one clock, and returns the output beat taken in it, if any.
    ///
    /// `source` fills in the lanes of the next input beat, or returns `false` when there are no more.
    /// Output from before a [`Traffic::reset_after_beats`] is checked for protocol and not returned.
    #[inline]
    pub fn step(&mut self, source: impl FnOnce(&mut [i128]) -> bool) -> Result<Option<&[i128]>, Violation> {
        let (simulator, ports, driven) = (&mut self.simulator, &self.ports, self.next);
        simulator.set(ports.in_valid, driven.in_valid.into());
        simulator.set(ports.out_ready, driven.out_ready.into());
        // While not valid, the data is wrong on purpose.
        for (lane, value) in ports.in_data.iter().zip(&self.in_data) {
            simulator.set(*lane, if driven.in_valid { *value } else { !*value });
        }
        let is_last = self.place_in_frame + 1 == self.framing.input_beats;
        simulator.set(ports.in_last, is_last.into());
        let mut host = self.host.as_mut().filter(|host| host.is_busy() && !driven.reset);
        if let Some(host) = &mut host {
            host.drive(simulator, self.random & 3 != 0);
        }
        if driven.reset {
            simulator.reset()
        } else {
            simulator.tick()
        }
        self.was_reset = driven.reset;
        if let Some(host) = host {
            host.sample(simulator);
            if host.waited > self.framing.patience {
                return Err(Violation {
                    clock: self.monitor.clock(),
                    rule: "an AXI4-Lite access got no response",
                });
            }
        }

        let flag = |signal| simulator.get(signal) != 0;
        let (in_ready, out_valid) = (flag(ports.in_ready), flag(ports.out_valid));
        if out_valid {
            self.out_data
                .iter_mut()
                .zip(ports.out_data)
                .for_each(|(value, lane)| *value = simulator.get(*lane));
        }
        let (out_last, out_data) = (Some(flag(ports.out_last)), Some(&self.out_data[..]));
        let taken = self.monitor.check(&Sample {
            in_ready: Some(in_ready),
            out_valid: Some(out_valid),
            out_last,
            out_data,
            ..driven
        })?;
        let counts = self.beats_until_reset == 0;

        self.next.reset = false;
        if driven.in_valid && in_ready {
            self.next.in_valid = false;
            self.next.reset = self.beats_until_reset == 1;
            self.beats_until_reset = self.beats_until_reset.saturating_sub(1);
            self.place_in_frame = if is_last || self.next.reset { 0 } else { self.place_in_frame + 1 };
        }
        let (stall_in, stall_out) = (self.draw_stall(), self.draw_stall());
        self.next.out_ready = !stall_out;
        if !(stall_in || self.next.in_valid || self.next.reset || self.next.source_done) {
            self.next.in_valid = source(&mut self.in_data);
            self.next.source_done = !self.next.in_valid;
        }
        Ok((taken && counts).then_some(&self.out_data))
    }

    #[inline]
    fn draw_stall(&mut self) -> bool {
        self.random ^= self.random << 13;
        self.random ^= self.random >> 17;
        self.random ^= self.random << 5;
        self.random < self.threshold
    }
}
