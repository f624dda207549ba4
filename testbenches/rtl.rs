//! `rtl/` holds what `gen` writes today.

use std::{fs, path::Path};

use clap::{Command, Subcommand};
use systolica::{Design, files};

use crate::support::{core, subject};

#[test]
fn rtl_has_the_default_of_every_core() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("../rtl");
    let cores = Design::augment_subcommands(Command::new(""));
    for name in cores.get_subcommands().map(Command::get_name) {
        let top = name.replace('-', "_");
        let stored = fs::read_to_string(folder.join(format!("{top}.v"))).unwrap_or_default();
        assert!(
            stored == files::verilog(&subject(core(name).as_ref(), &top)),
            "rtl/{top}.v is stale; run scripts/regenerate"
        );
    }
    assert_eq!(fs::read_dir(folder).unwrap().count(), cores.get_subcommands().count());
}
