//! Cores inside a `rust-hdl` design: its simulation against the model, and its Verilog against its simulation.

use std::fmt::Write;

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use systolica::{
    hdl::{AxiLite, BlockError, CoreBlock, rust_hdl::prelude::*},
    learning::registers::STEP,
};
use systolica_toolchain::{Executable, Workspace, YOSYS};

use crate::support::{core, run, subject};

const DCT: &str = "dct --size 4 --lanes 2 --in-format I1F15 --out-format I1F15";
const LMS: &str = "lms --rule lms --taps 3 --step 0.03125 --out-format I1F15";

/// One transform twice, then a filter whose step is read without end, then the same filter with no bus.
#[derive(LogicBlock)]
struct Chain {
    pub clock: Signal<In, Clock>,
    pub reset: Signal<In, Bit>,
    pub in_data: Signal<In, Bits<32>>,
    pub in_valid: Signal<In, Bit>,
    pub in_ready: Signal<Out, Bit>,
    pub out_data: Signal<Out, Bits<32>>,
    pub out_valid: Signal<Out, Bit>,
    pub out_ready: Signal<In, Bit>,
    pub step: Signal<Out, Bits<32>>,
    pub step_valid: Signal<Out, Bit>,
    first: CoreBlock<32, 32>,
    second: CoreBlock<32, 32>,
    hosted: CoreBlock<32, 32, AxiLite>,
    alone: CoreBlock<32, 32>,
    address: Constant<Bits<16>>,
}

impl Logic for Chain {
    #[hdl_gen]
    fn update(&mut self) {
        self.first.clk.next = self.clock.val();
        self.first.rst.next = self.reset.val();
        self.first.s_axis_tdata.next = self.in_data.val();
        self.first.s_axis_tvalid.next = self.in_valid.val();
        self.first.s_axis_tlast.next = false;
        self.in_ready.next = self.first.s_axis_tready.val();

        self.second.clk.next = self.clock.val();
        self.second.rst.next = self.reset.val();
        self.second.s_axis_tdata.next = self.first.m_axis_tdata.val();
        self.second.s_axis_tvalid.next = self.first.m_axis_tvalid.val();
        self.second.s_axis_tlast.next = self.first.m_axis_tlast.val();
        self.first.m_axis_tready.next = self.second.s_axis_tready.val();

        self.hosted.clk.next = self.clock.val();
        self.hosted.rst.next = self.reset.val();
        self.hosted.s_axis_tdata.next = self.second.m_axis_tdata.val();
        self.hosted.s_axis_tvalid.next = self.second.m_axis_tvalid.val();
        self.hosted.s_axis_tlast.next = false;
        self.second.m_axis_tready.next = self.hosted.s_axis_tready.val();

        self.alone.clk.next = self.clock.val();
        self.alone.rst.next = self.reset.val();
        self.alone.s_axis_tdata.next = self.hosted.m_axis_tdata.val();
        self.alone.s_axis_tvalid.next = self.hosted.m_axis_tvalid.val();
        self.alone.s_axis_tlast.next = false;
        self.hosted.m_axis_tready.next = self.alone.s_axis_tready.val();

        self.out_data.next = self.alone.m_axis_tdata.val();
        self.out_valid.next = self.alone.m_axis_tvalid.val();
        self.alone.m_axis_tready.next = self.out_ready.val();

        self.hosted.s_axil.awaddr.next = 0.into();
        self.hosted.s_axil.awprot.next = 0.into();
        self.hosted.s_axil.awvalid.next = false;
        self.hosted.s_axil.wdata.next = 0.into();
        self.hosted.s_axil.wstrb.next = 0.into();
        self.hosted.s_axil.wvalid.next = false;
        self.hosted.s_axil.bready.next = false;
        self.hosted.s_axil.araddr.next = self.address.val();
        self.hosted.s_axil.arprot.next = 0.into();
        self.hosted.s_axil.arvalid.next = !self.reset.val();
        self.hosted.s_axil.rready.next = true;
        self.step.next = self.hosted.s_axil.rdata.val();
        self.step_valid.next = self.hosted.s_axil.rvalid.val();
    }
}

fn chain() -> Chain {
    let (dct, lms) = (core(DCT), core(LMS));
    let (dct, lms) = (subject(dct.as_ref(), "transform"), subject(lms.as_ref(), "filter"));
    let mut chain = Chain {
        clock: Signal::default(),
        reset: Signal::default(),
        in_data: Signal::default(),
        in_valid: Signal::default(),
        in_ready: Signal::default(),
        out_data: Signal::default(),
        out_valid: Signal::default(),
        out_ready: Signal::default(),
        step: Signal::default(),
        step_valid: Signal::default(),
        first: CoreBlock::new(&dct).unwrap(),
        second: CoreBlock::new(&dct).unwrap(),
        hosted: CoreBlock::new(&lms).unwrap(),
        alone: CoreBlock::new(&lms).unwrap(),
        address: Constant::new(u64::from(STEP).into()),
    };
    chain.connect_all();
    chain
}

fn through_model(input: Vec<i128>, words: &str) -> Vec<i128> {
    let (core, mut output) = (core(words), vec![0; input.len()]);
    let (mut model, frame_len) = (core.model(), core.input().frame_len());
    input.chunks(frame_len).zip(output.chunks_mut(frame_len)).for_each(|(x, y)| model.process(x, y));
    output
}

fn beats(codes: &[i128]) -> Vec<u32> {
    codes.chunks(2).map(|pair| u32::from(pair[0] as u16) | u32::from(pair[1] as u16) << 16).collect()
}

#[test]
fn rust_hdl_simulates_the_models_bits_and_generates_verilog_that_agrees_on_every_clock() {
    let rng = &mut ChaCha8Rng::seed_from_u64(1);
    let codes: Vec<i128> = (0..400).map(|_| rng.random_range(-12_000..12_000)).collect();
    let (input, expected) =
        (beats(&codes), beats(&[DCT, DCT, LMS, LMS].into_iter().fold(codes, through_model)));

    let mut design = chain();
    let (mut sent, mut results, mut steps) = (0, Vec::new(), Vec::new());
    let (mut script, mut seen) = (String::new(), String::new());
    for clock in 0..1200 {
        let is_reset = clock == 0;
        let offers = !is_reset && sent < input.len() && (design.in_valid.val() || rng.random_bool(0.7));
        let (data, takes) = (input.get(sent).copied().unwrap_or(0), rng.random_bool(0.4));
        (design.clock.next, design.reset.next, design.out_ready.next) = (false.into(), is_reset, takes);
        (design.in_valid.next, design.in_data.next) = (offers, data.to_bits());
        assert!(simulate(&mut design, 100));
        writeln!(script, "cycle({}, {}, {data}, {});", u8::from(is_reset), u8::from(offers), u8::from(takes))
            .unwrap();
        let (ready, valid, answers) =
            (design.in_ready.val(), design.out_valid.val(), design.step_valid.val());
        let (result, step) = (design.out_data.val().to_u32(), design.step.val().to_u32());
        if !is_reset {
            let [ready, valid, answers] = [ready, valid, answers].map(u32::from);
            writeln!(seen, "{ready} {valid} {} {answers} {}", valid * result, answers * step).unwrap();
        }
        sent += usize::from(offers && ready);
        results.extend((valid && takes).then_some(result));
        steps.extend(answers.then_some(i128::from(step)));
        design.clock.next = true.into();
        assert!(simulate(&mut design, 100));
        // A beat that has been taken need not be followed by another.
        design.in_valid.next = offers && !ready;
        assert!(simulate(&mut design, 100));
    }
    assert_eq!(results, expected);
    steps.dedup();
    assert_eq!(steps, [core(LMS).learning().unwrap().step.unwrap().code()]);

    let workspace = Workspace::new().unwrap();
    workspace.write("top.v", generate_verilog(&chain())).unwrap();
    workspace.write("bench.v", include_str!("chain_bench.v")).unwrap();
    workspace.write("script.v", script).unwrap();
    let bench = Executable::icarus(&workspace, "bench", &["bench.v", "top.v"]).unwrap();
    assert_eq!(bench.run(&workspace, &[]).unwrap(), seen);
    let checks = "read_verilog top.v; hierarchy -check -top top; proc; check -assert";
    assert_eq!(run(&workspace, YOSYS, &["-q", "-p", checks]), "");
}

#[test]
fn a_block_of_the_wrong_type_is_refused_with_the_right_one() {
    let dct = core("dct");
    let dct = subject(dct.as_ref(), "dct");
    let error = CoreBlock::<16, 16>::new(&dct).err().unwrap();
    assert!(error.to_string().ends_with("use CoreBlock<16, 24>"), "{error}");
    assert_eq!(CoreBlock::<16, 24, AxiLite>::new(&dct).err(), Some(BlockError::NoRegisters));
}
