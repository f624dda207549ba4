//! Where the processors' Verilog is: in the packages that `scripts/setup` installs from PyPI.

use std::{
    fs,
    path::{Path, PathBuf},
    process::Command,
};

use systolica_toolchain::Tool;

pub const PROCESSORS: [&str; 3] = ["picorv32", "serv", "vexriscv"];

/// The Verilog of `processor`, whose system in [`system`] is `PROCESSOR_system`.
pub fn files(processor: &str) -> Vec<PathBuf> {
    let python = Tool { program: "python", remedy: "" }.locate_pinned().expect("run scripts/setup");
    let script = format!("import pythondata_cpu_{processor} as it; print(it.data_location)");
    let output = Command::new(python).args(["-c", &script]).output().expect("Python runs");
    assert!(output.status.success(), "{processor} is not installed; run scripts/setup");
    let folder = PathBuf::from(String::from_utf8_lossy(&output.stdout).trim());
    let mut files = match processor {
        "picorv32" => vec![folder.join("picorv32.v")],
        "vexriscv" => vec![folder.join("VexRiscv.v")],
        _ => fs::read_dir(folder.join("rtl"))
            .into_iter()
            .flatten()
            .flatten()
            .map(|entry| entry.path())
            .collect(),
    };
    files.sort();
    files
}

pub fn system() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("import/processors/system.v")
}
