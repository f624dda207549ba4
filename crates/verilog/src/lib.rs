//! Writes a netlist as Verilog-2005, through `rust-hdl`.
//!
//! Each scope becomes a module, and scopes that come out alike share one. `rust-hdl` prints the
//! expressions and each module's ports and declarations. What its syntax tree lacks (`?:`, clocked
//! blocks, memories, shared instances) goes in as its custom code, as in its own flip-flop and RAM.
//!
//! ```
//! use systolica_netlist::{Builder, Shape};
//!
//! let mut net = Builder::new();
//! let x = net.input("x", Shape::signed(8));
//! let y = net.register("held", x);
//! net.output("y", y);
//! let text = systolica_verilog::write(&net.finish()?, &"delay".parse()?, "One clock of delay.");
//! assert!(text.contains("held <= x;"));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod attributes;
mod constants;
mod expression;
mod hierarchy;
mod layout;
mod module;
mod names;
mod nets;
mod printer;

use std::collections::HashMap;

use systolica_netlist::{Netlist, ScopeId};

use crate::{hierarchy::Hierarchy, module::Instance, names::Namer, printer::Module};
pub use layout::comment;
pub use names::{ModuleName, NameError};

/// The whole circuit as one self-contained file, with `header` as its opening comment.
///
/// The top module is `top`, and every other module's name starts with `top__`. No [`ModuleName`] has a
/// double underscore, so files with different tops have no module name in common.
pub fn write(netlist: &Netlist, top: &ModuleName, header: &str) -> String {
    let mut file = File {
        hierarchy: Hierarchy::new(netlist),
        top,
        namer: Namer::default(),
        known: HashMap::new(),
        modules: Vec::new(),
    };
    file.add(0);
    let mut text = comment(header);
    text += "\n`timescale 1ns / 1ps\n`default_nettype none\n/* verilator lint_off DECLFILENAME */\n";
    // Children were added first; the top reads best at the top.
    file.modules.rotate_right(1);
    text.extend(file.modules.iter().flat_map(|module| ["\n", module]));
    text + "\n/* verilator lint_on DECLFILENAME */\n`default_nettype wire\n"
}

struct File<'a> {
    hierarchy: Hierarchy<'a>,
    top: &'a ModuleName,
    namer: Namer,
    /// The name given to each distinct module, by kind, opening comment and contents.
    known: HashMap<(&'a str, String, Module), String>,
    modules: Vec<String>,
}

impl File<'_> {
    /// Adds the modules of `scope` and everything in it; `None` if nothing in it is in use.
    fn add(&mut self, scope: ScopeId) -> Option<Instance> {
        if scope != 0 && self.hierarchy.scopes[scope].outputs.is_empty() {
            return None;
        }
        let children = self.hierarchy.scopes[scope].children.clone();
        let instances: Vec<_> = children.into_iter().filter_map(|child| self.add(child)).collect();
        let (module, connections, names) = module::build(&self.hierarchy, scope, &instances);
        let about = &self.hierarchy.netlist.scopes()[scope];
        let opening = comment(&about.purpose) + &comment(self.hierarchy.netlist.description(scope));
        let key = (about.kind.as_str(), opening, module);
        let name = self.known.entry(key).or_insert_with_key(|(kind, opening, module)| {
            let name = if scope == 0 {
                self.top.to_string()
            } else {
                self.namer.fresh(&format!("{}__{kind}", self.top))
            };
            self.modules.push(opening.clone() + &layout::fold(&module.print(&name)));
            name
        });
        Some(Instance { scope, module: name.clone(), connections, names })
    }
}
