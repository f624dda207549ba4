//! Places a core in a `rust-hdl` design, simulates that with `rust-hdl`, and generates the whole.

use std::{error::Error, fs};

use systolica::{
    Design, Subject, dct,
    hdl::{CoreBlock, rust_hdl::prelude::*},
};

/// Holds the first coefficient, the level, of the latest frame of a DCT.
#[derive(LogicBlock)]
struct LevelMeter {
    pub clock: Signal<In, Clock>,
    pub reset: Signal<In, Bit>,
    pub sample: Signal<In, Bits<16>>,
    pub valid: Signal<In, Bit>,
    pub ready: Signal<Out, Bit>,
    pub level: Signal<Out, Bits<24>>,
    dct: CoreBlock<16, 24>,
    in_frame: DFF<Bit>,
    held: DFF<Bits<24>>,
}

impl Logic for LevelMeter {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, in_frame, held);
        self.dct.clk.next = self.clock.val();
        self.dct.rst.next = self.reset.val();
        self.dct.s_axis_tdata.next = self.sample.val();
        self.dct.s_axis_tvalid.next = self.valid.val();
        self.dct.s_axis_tlast.next = false;
        self.dct.m_axis_tready.next = true;
        self.ready.next = self.dct.s_axis_tready.val();
        self.level.next = self.held.q.val();
        if self.reset.val() {
            self.in_frame.d.next = false;
        } else if self.dct.m_axis_tvalid.val() {
            self.in_frame.d.next = !self.dct.m_axis_tlast.val();
            if !self.in_frame.q.val() {
                self.held.d.next = self.dct.m_axis_tdata.val();
            }
        }
    }
}

impl LevelMeter {
    fn new(dct: &Subject) -> Result<Self, Box<dyn Error>> {
        let mut meter = Self {
            clock: Signal::default(),
            reset: Signal::default(),
            sample: Signal::default(),
            valid: Signal::default(),
            ready: Signal::default(),
            level: Signal::default(),
            dct: CoreBlock::new(dct)?,
            in_frame: DFF::default(),
            held: DFF::default(),
        };
        meter.connect_all();
        Ok(meter)
    }
}

fn main() -> Result<(), Box<dyn Error>> {
    let mut options = dct::Options::default();
    options.size = 4;
    let core = Design::Dct(options).build()?;
    let dct = Subject::new(core.as_ref(), "dct4".parse()?)?;
    let latency = dct.circuit.timing.ok_or("a transform's timing is fixed")?.latency_cycles;

    let mut simulation = simple_sim!(LevelMeter, clock, 100_000_000, bench, {
        let mut meter = bench.init()?;
        meter.reset.next = true;
        wait_clock_cycle!(bench, clock, meter);
        meter.reset.next = false;
        wait_clock_cycle!(bench, clock, meter);
        for sample in [100, 200, 300, 400] {
            sim_assert!(bench, meter.ready.val(), meter);
            (meter.sample.next, meter.valid.next) = (sample.into(), true);
            wait_clock_cycle!(bench, clock, meter);
        }
        meter.valid.next = false;
        wait_clock_cycles!(bench, clock, meter, latency);
        // The sum of the samples over the root of their number.
        sim_assert_eq!(bench, meter.level.val(), 500, meter);
        println!("rust-hdl simulates a level of {}", meter.level.val().to_u32());
        bench.done(meter)
    });
    let meter = Box::new(LevelMeter::new(&dct)?);
    simulation.run(meter, sim_time::ONE_MILLISECOND).map_err(|error| format!("{error:?}"))?;

    fs::create_dir_all("out")?;
    fs::write("out/level_meter.v", generate_verilog(&LevelMeter::new(&dct)?))?;
    println!("wrote out/level_meter.v");
    Ok(())
}
