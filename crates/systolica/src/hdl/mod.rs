//! A core as a `rust-hdl` block, to place in a design of your own.
//!
//! `rust-hdl` simulates it, by stepping the core's netlist on each rising edge, and its
//! `generate_verilog` writes the core's modules with the rest. The `in_rust_hdl` example does both.
//!
//! ```
//! use systolica::hdl::{CoreBlock, rust_hdl::prelude::*};
//! use systolica::{Design, Subject, dct};
//!
//! let core = Design::Dct(dct::Options::default()).build()?;
//! let mut block = CoreBlock::<16, 24>::new(&Subject::new(core.as_ref(), "dct8".parse()?)?)?;
//! block.connect_all();
//! assert!(generate_verilog(&block).contains("module dct8 ("));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod pins;
mod registers;

use std::hash::{DefaultHasher, Hash, Hasher};

pub use registers::{AxiLite, Registers, TiedLow};
pub use rust_hdl;
use rust_hdl::prelude::*;
use systolica_netlist::{Direction, Port};

use self::pins::{Pins, pins};
use crate::{Stepper, Subject, files};

/// A core whose `s_axis_tdata` has `IN` bits and whose `m_axis_tdata` has `OUT`.
///
/// With [`AxiLite`] for `R`, a core that learns has its registers too. As in hardware, give it a clock of `rst` first.
#[derive(LogicBlock)]
pub struct CoreBlock<const IN: usize, const OUT: usize, R: Registers = TiedLow> {
    /// The clock.
    pub clk: Signal<In, Clock>,
    /// The reset: synchronous, and active high whatever the core's own is.
    pub rst: Signal<In, Bit>,
    /// The input beat, the first lane lowest.
    pub s_axis_tdata: Signal<In, Bits<IN>>,
    /// Whether an input beat is offered.
    pub s_axis_tvalid: Signal<In, Bit>,
    /// Whether the core takes it on the next edge.
    pub s_axis_tready: Signal<Out, Bit>,
    /// Marks a frame's last beat; it may be held low.
    pub s_axis_tlast: Signal<In, Bit>,
    /// The output beat, the first lane lowest.
    pub m_axis_tdata: Signal<Out, Bits<OUT>>,
    /// Whether an output beat is offered.
    pub m_axis_tvalid: Signal<Out, Bit>,
    /// Whether the sink takes it on the next edge.
    pub m_axis_tready: Signal<In, Bit>,
    /// Marks a frame's last beat.
    pub m_axis_tlast: Signal<Out, Bit>,
    /// The registers' bus.
    pub s_axil: R,
    // The derive passes over fields that start with an underscore.
    _circuit: Stepper,
    _verilog: Wrapper,
}

/// Why a block's type does not suit a core.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum BlockError {
    /// Its widths are not the core's.
    #[error("this core takes {input} bits a beat and gives {output}; use CoreBlock<{input}, {output}>")]
    Widths {
        /// Bits of the core's `s_axis_tdata`.
        input: usize,
        /// Bits of its `m_axis_tdata`.
        output: usize,
    },
    /// It has a bus for registers, and the core has none.
    #[error("this core has no registers; leave AxiLite out of the block's type")]
    NoRegisters,
    /// The core has `s_axis_tuser`, and the block has no such signal.
    #[error("a CoreBlock has no s_axis_tuser; leave out control and decisions, or use the core's Verilog")]
    Control,
}

impl<const IN: usize, const OUT: usize, R: Registers> CoreBlock<IN, OUT, R> {
    /// The block of `subject`. Different cores in one design need different module names.
    ///
    /// # Errors
    /// If the type's parameters do not match the core's ports.
    pub fn new(subject: &Subject) -> Result<Self, BlockError> {
        if subject.core.control_bits() > 0 {
            return Err(BlockError::Control);
        }
        let [input, output] =
            [subject.core.input(), subject.core.output()].map(|side| side.lanes * side.lane_bits() as usize);
        if (input, output) != (IN, OUT) {
            return Err(BlockError::Widths { input, output });
        }
        let mut s_axil = R::default();
        let has_bus = !s_axil.pins().is_empty();
        if has_bus && subject.core.learning().is_none() {
            return Err(BlockError::NoRegisters);
        }
        Ok(Self {
            clk: Signal::default(),
            rst: Signal::default(),
            s_axis_tdata: Signal::default(),
            s_axis_tvalid: Signal::default(),
            s_axis_tready: Signal::default(),
            s_axis_tlast: Signal::default(),
            m_axis_tdata: Signal::default(),
            m_axis_tvalid: Signal::default(),
            m_axis_tready: Signal::default(),
            m_axis_tlast: Signal::default(),
            s_axil,
            _circuit: Stepper::new(&subject.circuit.netlist),
            _verilog: Wrapper { code: instance(subject, has_bus), cores: modules(subject) },
        })
    }

    fn parts(&mut self) -> (Pins<'_>, &mut Stepper) {
        let mut pins = pins!(self, "": s_axis_tdata, s_axis_tvalid, s_axis_tready, s_axis_tlast,
            m_axis_tdata, m_axis_tvalid, m_axis_tready, m_axis_tlast);
        pins.extend(self.s_axil.pins());
        (pins, &mut self._circuit)
    }
}

impl<const IN: usize, const OUT: usize, R: Registers> Logic for CoreBlock<IN, OUT, R> {
    /// No input of a core reaches an output within a clock, so only an edge can change one.
    fn update(&mut self) {
        if !self.clk.pos_edge() {
            return;
        }
        let is_reset = self.rst.val();
        let (mut pins, circuit) = self.parts();
        pins.iter().for_each(|(name, pin)| pin.before_edge(name, circuit));
        if is_reset {
            circuit.reset();
        } else {
            circuit.tick();
        }
        pins.iter_mut().for_each(|(name, pin)| pin.after_edge(name, circuit));
    }

    fn connect(&mut self) {
        self.parts().0.into_iter().for_each(|(_, pin)| pin.claim());
    }

    fn hdl(&self) -> Verilog {
        Verilog::Wrapper(self._verilog.clone())
    }
}

/// The core inside the module that `rust-hdl` makes of the block.
fn instance(subject: &Subject, has_bus: bool) -> String {
    let connection = |port: &Port| {
        let net = match port.name.strip_prefix("s_axil_") {
            None if port.name == "frame_error" => String::new(),
            None => port.name.clone(),
            Some(field) if has_bus => format!("s_axil${field}"),
            Some(_) if port.direction == Direction::Input => format!("{}'d0", port.width()),
            Some(_) => String::new(),
        };
        format!(",\n    .{}({net})", port.name)
    };
    let connections: String = subject.circuit.netlist.ports().iter().map(connection).collect();
    format!("{} core (\n    .clk(clk),\n    {}{connections}\n);", subject.top, subject.reset_connection())
}

/// `rust-hdl` writes this once for each instance, so a guard lets only the first count. The guard is
/// named after the text, so that two different cores of one name still clash, as they should.
fn modules(subject: &Subject) -> String {
    let (text, mut hasher) = (files::verilog(subject), DefaultHasher::new());
    text.hash(&mut hasher);
    let guard = format!("SYSTOLICA_{}_{:016x}", subject.top, hasher.finish());
    format!("`ifndef {guard}\n`define {guard}\n{text}`endif\n")
}
