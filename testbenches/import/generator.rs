//! Random synthesizable Verilog that never makes an X, so that a four-state simulator must agree on every bit.

use std::fmt::Write;

use rand::{RngExt, SeedableRng, seq::IndexedRandom};
use rand_chacha::ChaCha8Rng;

const BINARY: [&str; 23] = [
    "+", "-", "*", "&", "|", "^", "~^", "<", "<=", ">", ">=", "==", "!=", "===", "!==", "&&", "||", "<<",
    ">>", "<<<", ">>>", "+", "-",
];
const UNARY: [&str; 10] = ["~", "-", "+", "!", "&", "|", "^", "~^", "~&", "~|"];
const INPUTS: usize = 6;
const ITEMS: usize = 36;

/// A name and its width.
pub type Net = (String, usize);

/// The module `top`. Beside these ports it has `clk`, and `pulse[2:0]`, each bit of which must never be
/// high for two clocks in a row: an asynchronous load follows its data, and a simulator's `always` does not.
/// Nor may bits 0 and 2 be high together, as Yosys 0.23 loses the priority between two asynchronous resets.
pub struct RandomDesign {
    pub text: String,
    pub inputs: Vec<Net>,
    pub outputs: Vec<Net>,
}

struct Generator {
    rng: ChaCha8Rng,
    /// What logic may read.
    nets: Vec<Net>,
    body: String,
}

pub fn random_design(seed: u64) -> RandomDesign {
    let mut this = Generator { rng: ChaCha8Rng::seed_from_u64(seed), nets: Vec::new(), body: String::new() };
    let mut ports = Vec::from(["input clk", "input [2:0] pulse"].map(String::from));
    for number in 0..INPUTS {
        let (width, sign) = (this.width(), this.sign());
        ports.push(format!("input {sign}[{}:0] i{number}", width - 1));
        this.nets.push((format!("i{number}"), width));
    }
    // Registers come first and are clocked last, so that there is feedback.
    let registers = Vec::from_iter((0..ITEMS / 4).map(|number| this.declare_register(format!("r{number}"))));
    (0..ITEMS).for_each(|number| this.item(format!("w{number}")));
    registers.iter().for_each(|register| this.clock(register));

    let (inputs, inner) = this.nets.split_at(INPUTS);
    let outputs = Vec::from_iter(inner.iter().map(|(name, width)| (format!("o_{name}"), *width)));
    ports.extend(outputs.iter().map(|(name, width)| format!("output [{}:0] {name}", width - 1)));
    inner.iter().for_each(|(name, _)| writeln!(this.body, "assign o_{name} = {name};").unwrap());
    let text = format!(
        "module delay #(parameter W = 1) (input clk, input [W-1:0] d, output reg [W-1:0] q = 1);\n\
         always @(posedge clk) q <= d;\nendmodule\nmodule top (\n{});\n{}endmodule\n",
        ports.join(",\n"),
        this.body
    );
    RandomDesign { text, inputs: inputs.to_vec(), outputs }
}

impl Generator {
    fn below(&mut self, end: usize) -> usize {
        self.rng.random_range(0..end)
    }

    /// Often next to the width of a machine word, or of the netlist's widest signal.
    fn width(&mut self) -> usize {
        match self.below(10) {
            0 => 1,
            1 => 62 + self.below(5),
            2 => 125 + self.below(6),
            3 => 1 + self.below(200),
            _ => 1 + self.below(24),
        }
    }

    fn sign(&mut self) -> &'static str {
        ["", "signed "][self.below(2)]
    }

    fn constant(&mut self, width: usize) -> String {
        let density = [0.05, 0.5, 0.95][self.below(3)];
        let digits =
            String::from_iter((0..width).map(|_| if self.rng.random_bool(density) { '1' } else { '0' }));
        format!("{width}'{}b{digits}", ["", "s"][self.below(2)])
    }

    fn net(&mut self) -> Net {
        self.nets.choose(&mut self.rng).unwrap().clone()
    }

    /// Exactly `width` bits, with no sign.
    fn bits(&mut self, width: usize) -> String {
        let (name, own) = self.net();
        let (low, taken) = (self.below(own.saturating_sub(width) + 1), own.min(width));
        let slice = format!("{name}[{}:{low}]", low + taken - 1);
        if taken == width { slice } else { format!("{{{slice}, {}}}", self.bits(width - taken)) }
    }

    fn few_bits(&mut self, most: usize) -> String {
        let width = 1 + self.below(most);
        self.bits(width)
    }

    fn expression(&mut self, depth: usize) -> String {
        let kind = if depth == 0 { self.below(5) } else { 5 + self.below(11) };
        let [a, b] = [(); 2].map(|()| {
            if depth == 0 {
                self.net().0
            } else {
                let lower = self.below(depth);
                self.expression(lower)
            }
        });
        match kind {
            0 => {
                let width = self.width();
                self.constant(width)
            }
            1 => self.few_bits(12),
            2..5 => a,
            5 | 6 => format!("({} {a})", UNARY.choose(&mut self.rng).unwrap()),
            7 => format!("({} ? {a} : {b})", self.bits(1)),
            8 => format!("{{{{{}{{{}}}}}, {a}, {b}}}", 1 + self.below(3), self.bits(1)),
            9 => format!("${}({a})", ["signed", "unsigned"][self.below(2)]),
            _ => match *BINARY.choose(&mut self.rng).unwrap() {
                // Icarus 11 gives a shift's amount the sign that it has.
                shift @ ("<<" | ">>" | "<<<" | ">>>") => {
                    format!("({a} {shift} {{1'b0, {}}})", self.few_bits(8))
                }
                operator => format!("({a} {operator} {b})"),
            },
        }
    }

    fn declare_register(&mut self, name: String) -> Net {
        let (width, sign) = (self.width(), self.sign());
        let initial = self.constant(width);
        writeln!(self.body, "reg {sign}[{}:0] {name} = {initial};", width - 1).unwrap();
        self.nets.push((name.clone(), width));
        (name, width)
    }

    /// Assignments to `name`, or to parts of it, under conditions.
    fn statement(&mut self, target @ (name, width): &Net, assign: &str, depth: usize) -> String {
        let kind = if depth == 0 { self.below(4) } else { self.below(10) };
        let [a, b, c] = [(); 3]
            .map(|()| if kind < 4 { self.expression(2) } else { self.statement(target, assign, depth - 1) });
        match kind {
            0 => format!("{name}[{}:{}] {assign} {a};", width - 1, self.below(*width)),
            // In an index, Yosys takes a select of all of a signed wire as signed. Nor does it extend a sign here.
            1 if *width > 8 => format!("{name}[{{1'b0, {}}} +: 2] {assign} {{2{{{a}}}}};", self.bits(3)),
            1..4 => format!("{name} {assign} {a};"),
            4 | 5 => format!("begin if ({}) {a} end", self.bits(1)),
            6 => format!("begin if ({}) {a} else {b} end", self.few_bits(2)),
            7 => format!("case ({}) 0, 5: {a} 1: {b} 3: {c} endcase", self.bits(3)),
            8 => format!("casez ({}) 3'b1??: {a} 3'b?1?: {b} default: {c} endcase", self.bits(3)),
            _ => format!("begin {a} {b} end"),
        }
    }

    fn clock(&mut self, register @ (name, width): &Net) {
        let (body, value, other) =
            (self.statement(register, "<=", 2), self.constant(*width), self.constant(*width));
        let block = match self.below(9) {
            0 => format!(", posedge pulse[0]) if (pulse[0]) {name} <= {value}; else {body}"),
            1 => format!(", posedge pulse[1]) if (pulse[1]) {name} <= i0; else {body}"),
            2 => format!(
                ", posedge pulse[0], posedge pulse[2]) if (pulse[0]) {name} <= {value}; else if (pulse[2]) {name} <= {other}; else {body}"
            ),
            3 => format!(") if ({}) {name} <= {value}; else {body}", self.few_bits(2)),
            // These share a gate.
            4..7 => format!(") if (!pulse[2]) {body}"),
            _ => format!(") {body}"),
        };
        writeln!(self.body, "always @(posedge clk{block}").unwrap();
    }

    /// Declares and drives `name`.
    fn item(&mut self, name: String) {
        let (mut width, sign, kind) = (self.width(), self.sign(), self.below(16));
        // Icarus 11 is wrong on some wider quotients and powers, which have a test of their own.
        width = if kind < 3 { width.min([40, 40, 31][kind]) } else { width };
        let cast = ["$signed", "$unsigned"][self.below(2)];
        let wire = format!("wire {sign}[{}:0] {name}", width - 1);
        let text = match kind {
            0 | 1 => {
                let (a, b) = (self.few_bits(40), self.few_bits(12));
                format!("{wire} = {cast}({a}) {} {cast}({b} == 0 ? 2'd3 : {b});", ["/", "%"][kind])
            }
            2 => format!("{wire} = {cast}({{{}, 1'b1}}) ** {cast}({});", self.few_bits(3), self.few_bits(4)),
            3 => {
                let (whole, index) = (self.bits(width + 15), self.bits(4));
                format!(
                    "wire [{}:3] {name}_whole = {whole};\n{wire} = {name}_whole[{index} + 3 +: {width}];",
                    width + 17
                )
            }
            4 => format!("{wire};\ndelay #({width}) {name}_delay (clk, {}, {name});", self.bits(width)),
            // Each bit needs the one below it.
            5 => {
                let (first, a, b) = (self.bits(1), self.bits(width), self.bits(width));
                format!(
                    "wire [{width}:0] {name}_chain = {{{a} ^ ({b} & {name}_chain[{}:0]), {first}}};\n{wire} = {name}_chain >> 1;",
                    width - 1
                )
            }
            6 | 7 => {
                // It reads an input, as a simulator never runs a block whose inputs never change.
                let (first, rest) = (self.expression(1), self.statement(&(name.clone(), width), "=", 2));
                format!(
                    "reg {sign}[{}:0] {name};\nalways @* begin {name} = {first} ^ pulse; {rest} end",
                    width - 1
                )
            }
            8 | 9 => format!("{wire};\n{}", self.memory(&name, width)),
            _ => format!("{wire} = {};", self.expression(3)),
        };
        writeln!(self.body, "{text}").unwrap();
        self.nets.push((name, width));
    }

    /// A memory that drives `name`, with up to three write ports that may write what it reads, or miss it.
    fn memory(&mut self, name: &str, width: usize) -> String {
        let (first, depth, words) = ([0, 0, 3][self.below(3)], 4 + self.below(5), format!("{name}_words"));
        let mut text = format!("reg [{}:0] {words} [{first}:{}];\n", width - 1, first + depth - 1);
        for address in first..first + depth {
            writeln!(text, "initial {words}[{address}] = {};", self.constant(width)).unwrap();
        }
        let read = |this: &mut Self| format!("{words}[{} + {}]", this.bits(2), first + this.below(depth - 3));
        writeln!(text, "assign {name} = {} ^ {};\nalways @(posedge clk) begin", read(self), read(self))
            .unwrap();
        for _ in 0..self.below(4) {
            let low = self.below(width);
            let part = [String::new(), format!("[{}:{low}]", low + self.below(width - low))];
            let (enable, address, data) = (self.bits(1), self.few_bits(4), self.expression(1));
            let part = &part[self.below(2)];
            writeln!(text, "if ({enable}) {words}[{{2'b0, {address}}}]{part} <= {data} + {};", read(self))
                .unwrap();
        }
        text + "end"
    }
}
