//! The AXI4-Lite registers, as a C header and as a table.

use std::fmt::Write;

use systolica_cores::learning::{Learning, registers::Register};

use crate::ModuleName;

const RULES: &str =
    "Registers are 32 bits wide and are written whole. A partial write, a write to a read-only
register and an address that is not listed get SLVERR. For a 64-bit bus, a write with no
strobes gets OKAY, and the unused half of a word reads as 0. With the s_axil inputs tied low,
the core runs on the options that it was generated with.";

fn access(register: &Register) -> &'static str {
    if register.writable { "read/write" } else { "read" }
}

pub(super) fn markdown(top: &ModuleName, learning: &Learning) -> String {
    let row =
        |r: &Register| format!("| `0x{:04x}` | `{}` | {} | {} |\n", r.address, r.name, access(r), r.meaning);
    let rows: String = learning.registers().iter().map(row).collect();
    format!(
        "\n## Registers\n\n`{top}.h` has these for C.\n{RULES}\n\n| Address | Name | Access | Holds |\n|---|---|---|---|\n{rows}"
    )
}

/// The C macros of the registers, each starting with `prefix`.
pub(super) fn c_macros(prefix: &str, learning: &Learning) -> String {
    let mut text = format!("\n/* The registers, as byte offsets.\n   {} */\n", RULES.replace('\n', "\n   "));
    for register in learning.registers() {
        let meaning = register.meaning.replace("; write", ";\n   write");
        _ = write!(text, "\n/* {}: {meaning} */\n", access(&register));
        let mut define = |name: &str, value: String| _ = writeln!(text, "#define {prefix}_{name} {value}");
        define(register.name, format!("0x{:04x}u", register.address));
        match (register.name, learning.step) {
            ("CONTROL", _) => define("CONTROL_FREEZE", "0x1u".into()),
            ("STATUS", _) => {
                learning.flags.iter().for_each(|flag| {
                    define(&format!("STATUS_{}", flag.name().to_uppercase()), format!("{:#x}u", flag.mask()))
                });
            }
            ("STEP", Some(step)) => {
                define("STEP_FRAC_BITS", format!("({})", step.format().frac_bits()));
                define("STEP_MAX", format!("{}u", step.format().max_code()));
            }
            ("WEIGHTS", _) => {
                define("WEIGHT(k)", format!("({prefix}_WEIGHTS + 4u * (k))"));
                define("WEIGHT_ROWS", format!("{}u", learning.rows));
                define("WEIGHT_COLUMNS", format!("{}u", learning.columns));
                define("WEIGHT_FRAC_BITS", format!("({})", learning.weight_format.frac_bits()));
            }
            ("MIXING", _) => define("MIXING_ENTRY(k)", format!("({prefix}_MIXING + 4u * (k))")),
            ("MEAN", _) => {
                define("MEAN_OF(k)", format!("({prefix}_MEAN + 4u * (k))"));
                let frac = learning.mixing.map_or(0, |mixing| mixing.mean_format.frac_bits());
                define("MEAN_FRAC_BITS", format!("({frac})"));
            }
            _ => {}
        }
    }
    text
}
