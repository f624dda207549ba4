//! What `cargo package` puts into each crate.

use std::{fs, path::Path, process::Command};

use serde_json::Value;

fn cargo(arguments: &[&str]) -> String {
    let mut command = Command::new(env!("CARGO"));
    let output =
        command.args(arguments).arg("--offline").current_dir(env!("CARGO_MANIFEST_DIR")).output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}

#[test]
fn every_published_crate_carries_both_licences_and_a_readme() {
    let metadata: Value =
        serde_json::from_str(&cargo(&["metadata", "--no-deps", "--format-version=1"])).unwrap();
    let root = Path::new(metadata["workspace_root"].as_str().unwrap());
    let packages = metadata["packages"].as_array().unwrap();
    let published = Vec::from_iter(packages.iter().filter(|package| package["publish"].is_null()));
    assert!(published.iter().any(|package| package["name"] == "systolica"));
    for package in published {
        let [name, manifest] = ["name", "manifest_path"].map(|key| package[key].as_str().unwrap());
        let listing = cargo(&["package", "--list", "--allow-dirty", "--package", name]);
        for file in ["LICENSE-APACHE", "LICENSE-MIT", "README.md"] {
            assert!(listing.lines().any(|line| line == file), "{name} lacks {file}");
        }
        // They are symbolic links, which Cargo follows.
        for file in ["LICENSE-APACHE", "LICENSE-MIT"] {
            let text = fs::read(Path::new(manifest).with_file_name(file)).unwrap();
            assert!(text == fs::read(root.join(file)).unwrap(), "{name} has another {file}");
        }
    }
}
