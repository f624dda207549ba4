//! What a block does with the registers of a core that learns.

use rust_hdl::prelude::*;

use super::pins::{Pins, pins};

/// The type of a block's `s_axil`: [`AxiLite`] or [`TiedLow`].
pub trait Registers: Block + Default {
    #[doc(hidden)]
    fn pins(&mut self) -> Pins<'_>;
}

/// No bus: a core that learns runs on the options that it was built with.
#[derive(Default, LogicInterface)]
pub struct TiedLow {}

impl Registers for TiedLow {
    fn pins(&mut self) -> Pins<'_> {
        Vec::new()
    }
}

/// An AXI4-Lite slave. The addresses are in [`learning::registers`](crate::learning::registers).
#[derive(Default, LogicInterface)]
#[allow(missing_docs, reason = "the signals are those of the standard")]
pub struct AxiLite {
    pub awaddr: Signal<In, Bits<16>>,
    pub awprot: Signal<In, Bits<3>>,
    pub awvalid: Signal<In, Bit>,
    pub awready: Signal<Out, Bit>,
    pub wdata: Signal<In, Bits<32>>,
    pub wstrb: Signal<In, Bits<4>>,
    pub wvalid: Signal<In, Bit>,
    pub wready: Signal<Out, Bit>,
    pub bresp: Signal<Out, Bits<2>>,
    pub bvalid: Signal<Out, Bit>,
    pub bready: Signal<In, Bit>,
    pub araddr: Signal<In, Bits<16>>,
    pub arprot: Signal<In, Bits<3>>,
    pub arvalid: Signal<In, Bit>,
    pub arready: Signal<Out, Bit>,
    pub rdata: Signal<Out, Bits<32>>,
    pub rresp: Signal<Out, Bits<2>>,
    pub rvalid: Signal<Out, Bit>,
    pub rready: Signal<In, Bit>,
}

impl Registers for AxiLite {
    fn pins(&mut self) -> Pins<'_> {
        pins!(self, "s_axil_": awaddr, awprot, awvalid, awready, wdata, wstrb, wvalid, wready, bresp, bvalid,
            bready, araddr, arprot, arvalid, arready, rdata, rresp, rvalid, rready)
    }
}
