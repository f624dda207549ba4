//! Holds a datapath that is written in `rust-hdl` to a core's golden reference and to the stream protocol.

use std::error::Error;

use systolica::{Design, Settings, Subject, dct, hdl::rust_hdl::prelude::*, import::Sources};

/// A 2-point DCT with one stage. A beat in is two bytes, and a beat out two numbers in I12F4.
#[derive(LogicBlock)]
struct Butterfly {
    pub clk: Signal<In, Clock>,
    pub rst: Signal<In, Bit>,
    pub s_axis_tdata: Signal<In, Bits<16>>,
    pub s_axis_tvalid: Signal<In, Bit>,
    pub s_axis_tready: Signal<Out, Bit>,
    pub m_axis_tdata: Signal<Out, Bits<32>>,
    pub m_axis_tvalid: Signal<Out, Bit>,
    pub m_axis_tready: Signal<In, Bit>,
    pub m_axis_tlast: Signal<Out, Bit>,
    a: Signal<Local, Signed<16>>,
    b: Signal<Local, Signed<16>>,
    gain: Signal<Local, Signed<16>>,
    sum: Signal<Local, Signed<32>>,
    difference: Signal<Local, Signed<32>>,
    low: Signal<Local, Bits<32>>,
    high: Signal<Local, Bits<32>>,
    root_half: Constant<Signed<16>>,
    result: DFF<Bits<32>>,
    valid: DFF<Bit>,
}

impl Logic for Butterfly {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clk, result, valid);
        self.a.next = signed_bit_cast::<16, 8>(signed_cast(self.s_axis_tdata.val().get_bits::<8>(0)));
        self.b.next = signed_bit_cast::<16, 8>(signed_cast(self.s_axis_tdata.val().get_bits::<8>(8)));
        // Yosys drops the sign of a constant as `rust-hdl` declares it, and keeps that of a signal.
        self.gain.next = self.root_half.val();
        // Inside a cast, a product would have 32 bits in Rust and only 16 in the Verilog. `verify` catches that.
        self.sum.next = (self.a.val() + self.b.val()) * self.gain.val();
        self.difference.next = (self.a.val() - self.b.val()) * self.gain.val();
        // Of their 15 fractional bits, 11 are rounded away.
        self.low.next = unsigned_cast(self.sum.val()) + 1024;
        self.high.next = unsigned_cast(self.difference.val()) + 1024;

        self.m_axis_tdata.next = self.result.q.val();
        self.m_axis_tvalid.next = self.valid.q.val();
        self.m_axis_tlast.next = true;
        self.s_axis_tready.next = !self.valid.q.val() | self.m_axis_tready.val();
        if self.s_axis_tready.val() {
            self.result.d.next = ((self.high.val() >> 11) << 16) | ((self.low.val() >> 11) & 0xffff);
            self.valid.d.next = self.s_axis_tvalid.val();
        }
        if self.rst.val() {
            self.valid.d.next = false;
        }
    }
}

impl Butterfly {
    fn new() -> Self {
        let mut butterfly = Self {
            clk: Signal::default(),
            rst: Signal::default(),
            s_axis_tdata: Signal::default(),
            s_axis_tvalid: Signal::default(),
            s_axis_tready: Signal::default(),
            m_axis_tdata: Signal::default(),
            m_axis_tvalid: Signal::default(),
            m_axis_tready: Signal::default(),
            m_axis_tlast: Signal::default(),
            a: Signal::default(),
            b: Signal::default(),
            gain: Signal::default(),
            sum: Signal::default(),
            difference: Signal::default(),
            low: Signal::default(),
            high: Signal::default(),
            root_half: Constant::new(23170.into()),
            result: DFF::default(),
            valid: DFF::default(),
        };
        butterfly.connect_all();
        butterfly
    }
}

fn main() -> Result<(), Box<dyn Error>> {
    let mut options = dct::Options::default();
    (options.size, options.lanes) = (2, 2);
    (options.formats.in_format, options.formats.out_format) = (Some("I8F0".parse()?), Some("I12F4".parse()?));
    let core = Design::Dct(options).build()?;

    let mut subject = Subject::new(core.as_ref(), "dct2".parse()?)?;
    let sources = Sources::text("butterfly.v", generate_verilog(&Butterfly::new()));
    systolica::stand_in(&mut subject, &sources, "top")?;
    let report = systolica::verify(&subject, None, &Settings::default())?;
    println!("{report}");
    if report.pass() { Ok(()) } else { Err("the butterfly is not a DCT".into()) }
}
