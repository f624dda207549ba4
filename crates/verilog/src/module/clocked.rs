//! A module's registers and memories.

use systolica_netlist::{Clocking, Contents, Memory, Op, Signal};

use super::Writer;
use crate::{nets::literal, printer::print};

/// The statements of one `always @(posedge clk)` block, grouped under their gates.
#[derive(Default)]
struct ClockedBlock {
    gated: Vec<(Option<String>, Vec<String>)>,
}

impl ClockedBlock {
    fn group(&mut self, gate: Option<String>) -> &mut Vec<String> {
        let known = self.gated.iter().position(|(other, _)| *other == gate);
        let place = known.unwrap_or_else(|| {
            self.gated.push((gate, Vec::new()));
            self.gated.len() - 1
        });
        &mut self.gated[place].1
    }

    fn text(self) -> String {
        let mut text = "always @(posedge clk) begin\n".to_owned();
        for (gate, statements) in self.gated {
            let indented = |indent: &str| -> String {
                statements.iter().flat_map(|line| [indent, line, "\n"]).collect()
            };
            text += &match gate {
                Some(gate) => format!("    if ({gate}) begin\n{}    end\n", indented("        ")),
                None => indented("    "),
            };
        }
        text + "end"
    }
}

impl Writer<'_> {
    pub(super) fn write_registers(&mut self) {
        let mut block = ClockedBlock::default();
        let mut resets = Vec::new();
        for &signal in &self.hierarchy.scopes[self.scope].signals {
            if let Op::Register { next, clocking, reset } = *self.op(signal) {
                let target = self.net_name(signal);
                let value = self.right_side(next, signal.width());
                self.add_statement(&mut block, clocking, &target, &value);
                let shape = signal.shape();
                resets
                    .extend(reset.map(|value| format!("{target} <= {};", literal(shape, shape.bits(value)))));
            }
        }
        if !resets.is_empty() {
            // Last in the block, so that it wins.
            block.gated.push((Some("rst".into()), resets));
        }
        if !block.gated.is_empty() {
            let is_kept = self.hierarchy.netlist.scopes()[self.scope].keeps_registers;
            self.blocks.push(format!("{}{}", if is_kept { "(* keep *) " } else { "" }, block.text()));
        }
    }

    pub(super) fn write_memories(&mut self) {
        let contents = &self.hierarchy.scopes[self.scope];
        for &index in &contents.memories {
            let memory = &self.hierarchy.netlist.memories()[index];
            let name = self.nets.namer.fresh(&memory.name);
            let mut block = ClockedBlock::default();
            if let Contents::Ram(port) = &memory.contents {
                let word = self.word(&name, port.address);
                let data = self.right_side(port.data, memory.shape.width);
                self.add_statement(&mut block, port.clocking, &word, &data);
            }
            for &signal in &contents.signals {
                match *self.op(signal) {
                    Op::Read { memory, address, clocking } if memory == index => {
                        let (target, word) = (self.net_name(signal), self.word(&name, address));
                        self.add_statement(&mut block, clocking, &target, &word);
                    }
                    _ => {}
                }
            }
            self.blocks.push(declaration(memory, &name) + &block.text());
        }
    }

    fn net_name(&self, signal: Signal) -> String {
        self.nets.name(self.places[&signal].0).to_owned()
    }

    /// An index is given as plain bits: Icarus would compute a sum there without wrapping it.
    fn word(&mut self, memory: &str, address: Signal) -> String {
        format!("{memory}[{}]", self.unsigned(address))
    }

    fn add_statement(&mut self, block: &mut ClockedBlock, clocking: Clocking, target: &str, value: &str) {
        let gate = clocking.gate.map(|gate| self.plain(gate, 1));
        let enable = clocking.enable.map(|enable| format!("if ({}) ", print(self.expression(enable, 1))));
        block.group(gate).push(format!("{}{target} <= {value};", enable.unwrap_or_default()));
    }
}

fn declaration(memory: &Memory, name: &str) -> String {
    let Memory { shape, depth, .. } = memory;
    let sign = if shape.signed { "signed " } else { "" };
    let array = format!("reg {sign}[{}:0] {name} [0:{}];\n", shape.width - 1, depth - 1);
    match &memory.contents {
        Contents::Ram(port) if port.collisions_matter => array,
        Contents::Ram(_) => format!("(* no_rw_check *) {array}"),
        Contents::Rom(words) => {
            let word =
                |(k, word): (usize, &i128)| format!("{name}[{k}] = {};", literal(*shape, shape.bits(*word)));
            let words: Vec<_> = words.iter().enumerate().map(word).collect();
            let rows: String = words.chunks(2).map(|row| format!("    {}\n", row.join(" "))).collect();
            format!("{array}initial begin\n{rows}end\n")
        }
    }
}
