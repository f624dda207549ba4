//! Everything that touches `rust-hdl`'s printer.
//!
//! Its macros fix widths at compile time, so we implement its traits on run-time descriptions.

use std::{collections::HashMap, mem::discriminant};

pub(crate) use rust_hdl::core::ast::{VerilogExpression as Expression, VerilogOp};
use rust_hdl::core::{
    ast::{Verilog, VerilogLiteral, VerilogOpUnary, VerilogStatement},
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

use crate::constants::commented;

/// Stands in for `[` inside a leaf, where `rust-hdl` would take it for an array of its own.
const BRACKET: &str = "\u{1}";

/// Opens a leaf that is a whole `?:`.
const CONDITIONAL: char = '\u{2}';

/// An operand as text: `rust-hdl`'s tree has no concatenation and no literal of run-time width.
pub(crate) fn leaf(text: &str) -> Expression {
    Expression::Signal(text.replace('[', BRACKET))
}

/// `rust-hdl` adds no parentheses, so every operand that has an operator of its own gets them here.
pub(crate) fn operand(expression: Expression) -> Box<Expression> {
    Box::new(match expression {
        Expression::Binary(..) => Expression::Paren(Box::new(expression)),
        _ if is_conditional(&expression) => Expression::Paren(Box::new(expression)),
        _ => expression,
    })
}

/// `condition ? then : otherwise`. Another in `otherwise` goes on with no parentheses, as `else if` does.
pub(crate) fn conditional(condition: Expression, then: Expression, otherwise: Expression) -> Expression {
    if is_conditional(&then) && !is_conditional(&otherwise) && !matches!(otherwise, Expression::Paren(_)) {
        return conditional(inverse(condition), otherwise, then);
    }
    let otherwise = if matches!(otherwise, Expression::Binary(..)) { *operand(otherwise) } else { otherwise };
    let [condition, then] = [condition, then].map(|part| print(*operand(part)));
    leaf(&format!("{CONDITIONAL}{condition} ? {then} : {}", print(otherwise)))
}

fn is_conditional(expression: &Expression) -> bool {
    matches!(expression, Expression::Signal(text) if text.starts_with(CONDITIONAL))
}

/// `~expression`, as simply as it can be written.
pub(crate) fn inverse(expression: Expression) -> Expression {
    match expression {
        Expression::Binary(a, VerilogOp::Eq, b) => Expression::Binary(a, VerilogOp::Ne, b),
        Expression::Unary(_, inner) => match *inner {
            Expression::Paren(inner) => *inner,
            inner => inner,
        },
        other => Expression::Unary(VerilogOpUnary::Not, operand(other)),
    }
}

/// `a operator b`, with no parentheses within a run of like operators. A sum on the right keeps
/// them, as they give the shape of the adder tree.
pub(crate) fn chain(a: Expression, operator: VerilogOp, b: Expression) -> Expression {
    let is_sum = |operator: &VerilogOp| matches!(operator, VerilogOp::Add | VerilogOp::Sub);
    let [a, b] = [(a, true), (b, false)].map(|(side, is_left)| match &side {
        Expression::Binary(_, inner, _) if is_sum(inner) && is_sum(&operator) && is_left => Box::new(side),
        Expression::Binary(_, inner, _)
            if !is_sum(inner) && discriminant(inner) == discriminant(&operator) =>
        {
            Box::new(side)
        }
        _ => operand(side),
    });
    Expression::Binary(a, operator, b)
}

/// The text of one expression. `rust-hdl` prints only whole blocks, so it is cut from one.
pub(crate) fn print(expression: Expression) -> String {
    let block = verilog_combinatorial(&vec![VerilogStatement::Assignment(leaf("_"), expression)]);
    let statement = block.lines().nth(1).unwrap_or_default().trim();
    statement.trim_start_matches("_ = ").trim_end_matches(';').replace(BRACKET, "[").replace(CONDITIONAL, "")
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
    /// Bits below its binary point; 0 for a whole number, or if that is not known.
    pub frac_bits: i32,
    /// Each stands on a line of its own above it.
    pub attributes: Vec<String>,
}

impl Declaration {
    /// Its number format, such as `I1F15`.
    fn comment(&self) -> String {
        let (Shape { width, signed }, frac_bits) = (self.shape, self.frac_bits);
        let int_bits = i64::from(width) - i64::from(frac_bits);
        if frac_bits == 0 {
            String::new()
        } else {
            format!("{}{int_bits}F{frac_bits}", if signed { "I" } else { "U" })
        }
    }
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
        tidy(&defines.defines(), name, &self.declarations)
    }
}

/// Moves the port declarations into the module's header and drops `rust-hdl`'s stock comments for ours.
fn tidy(printed: &str, name: &str, declarations: &[Declaration]) -> String {
    let nets: HashMap<_, _> = declarations.iter().map(|net| (net.name.as_str(), net)).collect();
    let line_of = |declaration: &str, ending: &str| {
        let net = declaration.rsplit(' ').next().and_then(|name| nets.get(name));
        let attributes = net.iter().flat_map(|net| &net.attributes).flat_map(|line| ["    ", line, "\n"]);
        let comment = net.map(|net| net.comment()).unwrap_or_default();
        String::from_iter(attributes) + &commented(&format!("    {declaration}{ending}"), &comment) + "\n"
    };
    let (frame, body) = printed.split_once("    // Update code (custom)\n").unwrap_or((printed, ""));
    let (mut ports, mut wires, mut regs) = (Vec::new(), String::new(), String::new());
    for line in frame.lines() {
        let declaration = line.split_whitespace().collect::<Vec<_>>().join(" ").replace(';', "");
        match declaration.split(' ').next() {
            Some("input" | "output") => ports.push(declaration),
            Some("wire") => wires += &line_of(&declaration, ";"),
            Some("reg") => regs += &line_of(&declaration, ";"),
            _ => {}
        }
    }
    let body = body.lines().take_while(|line| !line.starts_with("endmodule"));
    let body: String = body.flat_map(|line| [line.trim_end(), "\n"]).collect();
    let sections: Vec<_> = [wires, regs, body].into_iter().filter(|section| !section.is_empty()).collect();
    let ports: String =
        (1..).zip(&ports).map(|(k, port)| line_of(port, if k < ports.len() { "," } else { "" })).collect();
    format!("module {name} (\n{ports});\n{}endmodule\n", sections.join("\n"))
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
