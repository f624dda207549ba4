//! An interpreted circuit that is stepped by hand, through the names of its ports.

use std::borrow::Cow;

use systolica_netlist::{Direction, Netlist, Port, Retimed};

use crate::interpreter::{Interpreter, PowerUp};

/// A circuit to step by hand, through its ports' names: set the inputs, look at the outputs, clock it.
///
/// It starts as after a long reset, with all inputs zero. It owns its netlist and interprets it;
/// for long runs, a [`Simulator`](crate::Simulator) is much faster.
pub struct Stepper(Interpreter<'static>);

impl Stepper {
    /// Prepares a copy of `netlist` to run.
    pub fn new(netlist: &Netlist) -> Self {
        let mut interpreter = Interpreter::new(Cow::Owned(netlist.clone()), &mut PowerUp(None));
        (0..Retimed::REACH).for_each(|_| interpreter.warm(&mut PowerUp(None)));
        interpreter.settle();
        Self(interpreter)
    }

    /// Sets each lane of an input until it is set again. A value wraps to its lane's shape.
    ///
    /// # Panics
    /// If there is no such input, or it has another number of lanes.
    pub fn set(&mut self, input: &str, values: &[i128]) {
        let Port { direction, lanes, .. } = self.port(input).clone();
        assert!(direction == Direction::Input, "{input} is an output, and only inputs can be set");
        assert_eq!(values.len(), lanes.len(), "give {input} a value for each of its lanes");
        let mut changed = false;
        for (lane, value) in lanes.into_iter().zip(values) {
            let value = lane.shape().wrap(*value);
            changed |= value != self.0.get(lane);
            self.0.set(lane, value);
        }
        if changed {
            self.0.settle();
        }
    }

    /// What each lane of a port holds now.
    ///
    /// # Panics
    /// If there is no such port.
    pub fn get(&self, port: &str) -> Vec<i128> {
        self.port(port).lanes.iter().map(|lane| self.0.get(*lane)).collect()
    }

    /// Whether any bit of a port is 1 now. Panics as [`get`](Self::get) does.
    pub fn is_high(&self, port: &str) -> bool {
        self.port(port).lanes.iter().any(|lane| self.0.get(*lane) != 0)
    }

    /// A rising edge of the clock.
    pub fn tick(&mut self) {
        self.0.tick();
        self.0.settle();
    }

    /// A rising edge with reset high.
    pub fn reset(&mut self) {
        self.0.reset();
        self.0.settle();
    }

    /// The circuit being run.
    pub fn netlist(&self) -> &Netlist {
        &self.0.netlist
    }

    fn port(&self, name: &str) -> &Port {
        self.netlist().port(name).unwrap_or_else(|| {
            let names: Vec<_> = self.netlist().ports().iter().map(|port| &port.name).collect();
            panic!("there is no port {name:?}; the ports are {names:?}")
        })
    }
}
