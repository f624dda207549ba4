//! Everything that touches `rust-hdl`'s printer.
//!
//! Its macros fix widths at compile time, so we implement its traits on run-time descriptions.

pub(crate) use rust_hdl::core::ast::{VerilogExpression as Expression, VerilogOp, VerilogOpUnary};
use rust_hdl::core::{
    ast::{Verilog, VerilogLiteral, VerilogStatement},
    atom::{Atom, AtomKind},
    block::Block,
    constraint::PinConstraint,
    logic::Logic,
    module_defines::ModuleDefines,
    probe::Probe,
    synth::VCDValue,
    type_descriptor::{TypeDescriptor, TypeKind},
    verilog_gen::verilog_combinatorial,
};
use systolica_netlist::Shape;

/// Stands in for `[` inside a leaf, where `rust-hdl` would take it for an array of its own.
const BRACKET: &str = "\u{1}";

/// An operand as text: `rust-hdl`'s tree has no concatenation and no literal of run-time width.
pub(crate) fn leaf(text: &str) -> Expression {
    Expression::Signal(text.replace('[', BRACKET))
}

/// `rust-hdl` adds no parentheses, so every operand that has an operator of its own gets them here.
pub(crate) fn operand(expression: Expression) -> Box<Expression> {
    Box::new(match expression {
        Expression::Binary(..) => Expression::Paren(Box::new(expression)),
        _ => expression,
    })
}

/// The text of one expression. `rust-hdl` prints only whole blocks, so it is cut from one.
pub(crate) fn print(expression: Expression) -> String {
    let block = verilog_combinatorial(&vec![VerilogStatement::Assignment(leaf("_"), expression)]);
    let statement = block.lines().nth(1).unwrap_or_default().trim();
    statement.trim_start_matches("_ = ").trim_end_matches(';').replace(BRACKET, "[")
}

/// How a net is declared.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Role {
    Input,
    OutputWire,
    OutputReg,
    Wire,
    Reg,
}

impl Role {
    pub fn is_output(self) -> bool {
        matches!(self, Self::OutputWire | Self::OutputReg)
    }
}

#[derive(PartialEq, Eq, Hash)]
pub(crate) struct Declaration {
    pub name: String,
    pub shape: Shape,
    pub role: Role,
}

/// A module apart from its name.
#[derive(PartialEq, Eq, Hash)]
pub(crate) struct Module {
    pub declarations: Vec<Declaration>,
    pub body: String,
}

impl Module {
    pub fn print(&self, name: &str) -> String {
        let mut defines = ModuleDefines::default();
        self.accept(name, &mut defines);
        tidy(&defines.defines(), name)
    }
}

/// Moves the port declarations into the module's header and drops `rust-hdl`'s stock comments.
fn tidy(printed: &str, name: &str) -> String {
    let (frame, body) = printed.split_once("    // Update code (custom)\n").unwrap_or((printed, ""));
    let (mut ports, mut wires, mut regs) = (Vec::new(), String::new(), String::new());
    for line in frame.lines() {
        let declaration = line.split_whitespace().collect::<Vec<_>>().join(" ");
        match declaration.split(' ').next() {
            Some("input" | "output") => ports.push(format!("    {}", declaration.trim_end_matches(';'))),
            Some("wire") => wires += &format!("    {declaration}\n"),
            Some("reg") => regs += &format!("    {declaration}\n"),
            _ => {}
        }
    }
    let body = body.lines().take_while(|line| !line.starts_with("endmodule"));
    let body: String = body.flat_map(|line| [line.trim_end(), "\n"]).collect();
    let sections: Vec<_> = [wires, regs, body].into_iter().filter(|section| !section.is_empty()).collect();
    format!("module {name} (\n{}\n);\n{}endmodule\n", ports.join(",\n"), sections.join("\n"))
}

impl Logic for Module {
    fn update(&mut self) {}

    fn hdl(&self) -> Verilog {
        Verilog::Custom(self.body.clone())
    }
}

/// Only the visitor matters here: this block is printed, never simulated.
impl Block for Module {
    fn connect_all(&mut self) {}

    fn update_all(&mut self) {}

    fn has_changed(&self) -> bool {
        false
    }

    fn accept(&self, name: &str, probe: &mut dyn Probe) {
        probe.visit_start_scope(name, self);
        for declaration in &self.declarations {
            probe.visit_atom(&declaration.name, declaration);
        }
        probe.visit_end_scope(name, self);
    }
}

impl Atom for Declaration {
    fn bits(&self) -> usize {
        self.shape.width as usize
    }

    fn kind(&self) -> AtomKind {
        match self.role {
            Role::Input => AtomKind::InputParameter,
            Role::OutputWire => AtomKind::OutputPassthrough,
            Role::OutputReg => AtomKind::OutputParameter,
            Role::Wire => AtomKind::StubOutputSignal,
            Role::Reg => AtomKind::LocalSignal,
        }
    }

    fn descriptor(&self) -> TypeDescriptor {
        let kind =
            if self.shape.signed { TypeKind::Signed(self.bits()) } else { TypeKind::Bits(self.bits()) };
        TypeDescriptor { name: String::new(), kind }
    }

    fn connected(&self) -> bool {
        true
    }

    fn changed(&self) -> bool {
        false
    }

    fn vcd(&self) -> VCDValue {
        false.into()
    }

    fn id(&self) -> usize {
        0
    }

    fn verilog(&self) -> VerilogLiteral {
        false.into()
    }

    fn constraints(&self) -> Vec<PinConstraint> {
        Vec::new()
    }
}
