// All that systolica_verilog made public. Written by scripts/record-api.

use systolica_verilog::ModuleName as _;
use systolica_verilog::NameError as _;
use systolica_verilog::write as _;
use systolica_verilog::comment as _;

const _: () = { fn f() where systolica_verilog::ModuleName: Clone + std::fmt::Debug + PartialEq + Eq + std::fmt::Display + std::str::FromStr + Send + Sync {} };
const _: () = { fn f(a: &systolica_verilog::ModuleName) { let _: &str = <systolica_verilog::ModuleName>::as_str(a); } };
const _: () = { fn f(_0: String) { let _: systolica_verilog::NameError = systolica_verilog::NameError::Syntax { 0: _0 }; } };
const _: () = { fn f(_0: String) { let _: systolica_verilog::NameError = systolica_verilog::NameError::Reserved { 0: _0 }; } };
const _: () = { fn f(a: systolica_verilog::NameError) { match a { systolica_verilog::NameError::Syntax { .. } | systolica_verilog::NameError::Reserved { .. } => () } } };
const _: () = { fn f() where systolica_verilog::NameError: Clone + std::fmt::Debug + PartialEq + Eq + std::fmt::Display + std::error::Error + Send + Sync {} };
const _: () = { fn f(a: &systolica_netlist::Netlist, b: &systolica_verilog::ModuleName, c: &str) { let _: String = systolica_verilog::write(a, b, c); } };
const _: () = { fn f(a: &str) { let _: String = systolica_verilog::comment(a); } };
