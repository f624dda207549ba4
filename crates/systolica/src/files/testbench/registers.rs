//! What the test bench does over AXI4-Lite once the streams have ended.

use std::fmt::Write;

use systolica_cores::learning::{
    Learning, Learnt,
    registers::{CONTROL, EXPONENT, Flag, ITERATIONS, REMOVE, STATUS, STEP, WEIGHTS},
};

/// The signals and tasks of the bus master.
pub(super) const HOST: &str = include_str!("host.v.in");

/// Joins those signals to the core.
pub(super) const PORTS: &str =
    "        .s_axil_awaddr(awaddr), .s_axil_awprot(3'd0), .s_axil_awvalid(awvalid), .s_axil_awready(awready),
        .s_axil_wdata(wdata), .s_axil_wstrb(wstrb), .s_axil_wvalid(wvalid), .s_axil_wready(wready),
        .s_axil_bresp(bresp), .s_axil_bvalid(bvalid), .s_axil_bready(bready),
        .s_axil_araddr(araddr), .s_axil_arprot(3'd0), .s_axil_arvalid(arvalid), .s_axil_arready(arready),
        .s_axil_rdata(rdata), .s_axil_rresp(rresp), .s_axil_rvalid(rvalid), .s_axil_rready(rready),
";

const WHOLE_WORD: u32 = 0xf;
const OKAY: &str = "OKAY";
const SLVERR: &str = "SLVERR";

fn stride(weights: usize) -> usize {
    const MOST_IN_FULL: usize = 256;
    const SAMPLED: usize = 16;
    if weights <= MOST_IN_FULL { 1 } else { weights / SAMPLED + 1 }
}

/// The calls of the host's tasks for a core whose model has ended with `learnt`.
pub(super) fn accesses(learning: &Learning, learnt: &Learnt) -> String {
    let weights =
        Vec::from_iter((WEIGHTS..).step_by(4).zip(learnt.window().into_iter().map(|code| code as u32)));
    // An access to a long filter's weight takes a pass over all of them, so only some are tried, the last among them.
    let weights = Vec::from_iter(weights.into_iter().rev().step_by(stride(learning.window())).rev());
    let mut calls = Calls::default();

    calls.comment("Status, iterations, exponent and weights are the model's.");
    calls.read(STATUS, learnt.status, OKAY);
    calls.read(ITERATIONS, learnt.iterations, OKAY);
    calls.read(EXPONENT, learnt.exponent as u32, OKAY);
    weights.iter().for_each(|&(address, code)| calls.read(address, code, OKAY));

    calls.comment("Freeze the weights, and clear the saturation flag.");
    calls.replace(CONTROL, 0, 1);
    calls.write(STATUS, Flag::Saturated.mask(), WHOLE_WORD, OKAY);
    calls.read(STATUS, learnt.status & !Flag::Saturated.mask(), OKAY);

    if let Some(step) = learning.step {
        calls.comment("Invert every bit of the step.");
        calls.replace(STEP, step.code() as u32, (step.code() ^ step.format().max_code()) as u32);
    }
    if let Some(removal) = learning.removal {
        calls.comment("Remove the other sources.");
        calls.replace(REMOVE, removal.mask, !removal.mask & u32::MAX >> (32 - removal.sources));
    }
    if learning.can_load {
        // Near values that the core has held, and not below them, since it may keep its weights above a floor.
        let most = learning.weight_format.max_code();
        let others =
            learnt.weights.iter().rev().map(|&code| if code < most { code + 1 } else { code - 1 } as u32);
        let loaded = Vec::from_iter(weights.iter().map(|&(address, _)| address).zip(others));
        calls.comment("Load other weights, and read them back.");
        loaded.iter().for_each(|&(address, code)| calls.write(address, code, WHOLE_WORD, OKAY));
        loaded.iter().for_each(|&(address, code)| calls.read(address, code, OKAY));
    }

    calls.comment("A partial write, or one to a read-only register, is refused and changes nothing.");
    calls.refuse(CONTROL, 1, 0x1);
    calls.refuse(ITERATIONS, learnt.iterations, WHOLE_WORD);
    if let Some(&(address, code)) = weights.first().filter(|_| !learning.can_load) {
        calls.refuse(address, code, WHOLE_WORD);
    }

    calls.comment(
        "A 64-bit bus writes with no strobes, which changes nothing, and reads unused halves, which are 0.",
    );
    calls.write(CONTROL, 0, 0, OKAY);
    calls.write(ITERATIONS, 0, 0, OKAY);
    calls.read(CONTROL, 1, OKAY);
    learning.unused_halves().into_iter().for_each(|address| calls.read(address, 0, OKAY));

    calls.comment("There is no register just below the weights or just above them.");
    for address in [WEIGHTS - 4, WEIGHTS + 4 * learning.window().next_multiple_of(2) as u32] {
        calls.read(address, 0, SLVERR);
        calls.write(address, 0, WHOLE_WORD, SLVERR);
    }

    calls.comment("Let the weights move again.");
    calls.replace(CONTROL, 1, 0);
    calls.0
}

#[derive(Default)]
struct Calls(String);

impl Calls {
    fn comment(&mut self, text: &str) {
        _ = writeln!(self.0, "        // {text}");
    }

    fn read(&mut self, address: u32, data: u32, response: &str) {
        _ = writeln!(self.0, "        read(16'h{address:04x}, 32'h{data:08x}, {response});");
    }

    fn write(&mut self, address: u32, data: u32, strobes: u32, response: &str) {
        _ = writeln!(self.0, "        write(16'h{address:04x}, 32'h{data:08x}, 4'h{strobes:x}, {response});");
    }

    fn replace(&mut self, address: u32, old: u32, new: u32) {
        self.read(address, old, OKAY);
        self.write(address, new, WHOLE_WORD, OKAY);
        self.read(address, new, OKAY);
    }

    fn refuse(&mut self, address: u32, held: u32, strobes: u32) {
        self.write(address, !held, strobes, SLVERR);
        self.read(address, held, OKAY);
    }
}
