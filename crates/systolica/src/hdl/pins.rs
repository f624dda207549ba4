//! Carries values between `rust-hdl`'s signals and a netlist's ports.

use rust_hdl::prelude::*;

use crate::Stepper;

/// Signals, each with the name of its port.
pub type Pins<'a> = Vec<(&'static str, &'a mut dyn Pin)>;

/// These fields of `$block` as [`Pins`], for the ports of their names behind `$prefix`.
macro_rules! pins {
    ($block:ident, $prefix:literal: $($field:ident),+) => {
        vec![$((concat!($prefix, stringify!($field)), &mut $block.$field as &mut dyn $crate::hdl::pins::Pin)),+]
    };
}
pub(super) use pins;

/// A signal that stands for a port. An input acts before a clock's edge, and an output after it.
pub trait Pin {
    fn before_edge(&self, _port: &str, _circuit: &mut Stepper) {}

    fn after_edge(&mut self, _port: &str, _circuit: &Stepper) {}

    /// Tells `rust-hdl` that the block drives it, if it does.
    fn claim(&mut self) {}
}

impl<T: Word> Pin for Signal<In, T> {
    fn before_edge(&self, port: &str, circuit: &mut Stepper) {
        let (word, mut places) = (self.val(), 0..);
        let lane =
            |width| (0..width).zip(&mut places).map(|(k, place)| i128::from(word.bit(place)) << k).sum();
        let values: Vec<i128> = lane_widths(port, circuit).map(lane).collect();
        circuit.set(port, &values);
    }
}

impl<T: Word> Pin for Signal<Out, T> {
    fn after_edge(&mut self, port: &str, circuit: &Stepper) {
        let lanes = lane_widths(port, circuit).zip(circuit.get(port));
        let bits = lanes.flat_map(|(width, value)| (0..width).map(move |k| value >> k & 1 == 1));
        self.next = bits.enumerate().fold(T::default(), |word, (place, bit)| word.with_bit(place, bit));
    }

    fn claim(&mut self) {
        self.connect();
    }
}

fn lane_widths<'a>(port: &str, circuit: &'a Stepper) -> impl Iterator<Item = u32> + use<'a> {
    circuit.netlist().port(port).into_iter().flat_map(|port| &port.lanes).map(|lane| lane.width())
}

/// A value that is made of bits.
trait Word: Synth {
    fn bit(self, place: usize) -> bool;
    fn with_bit(self, place: usize, bit: bool) -> Self;
}

impl Word for Bit {
    fn bit(self, _: usize) -> bool {
        self
    }

    fn with_bit(self, _: usize, bit: bool) -> Self {
        bit
    }
}

impl<const N: usize> Word for Bits<N> {
    fn bit(self, place: usize) -> bool {
        self.get_bit(place)
    }

    fn with_bit(self, place: usize, bit: bool) -> Self {
        self.replace_bit(place, bit)
    }
}
