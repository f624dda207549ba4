//! Runs every command in the README and docs/, each page's in order and in a folder of its own.
//!
//! A command is a line of an `sh` block, or any other line of code or code span that starts with one of
//! [`PROGRAMS`]. An input that no earlier command has made is generated, and a TOML design is the page's
//! nearest `toml` block above. `synth` sees only the tools on the `PATH`, which in CI do not place and route.
//! In an `sh` block, `CORE` stands for the first core that the page names.

use std::{
    collections::HashSet,
    env, fs,
    path::{Path, PathBuf},
    process::Command,
};

use crate::{Desk, fixtures, option_table};

const PROGRAMS: [&str; 5] = ["systolica ", "scripts/", "cargo ", "seq ", "fusesoc "];
const FIXTURE_ROWS: usize = 2000;

/// The commands that are not run, by how they start. The paths in them must exist, and a script must parse.
const NOT_RUN: [(&str, &str); 4] = [
    ("scripts/", "they install tools, run these tests, rewrite the checkout, or measure for minutes"),
    ("cargo test", "this is it"),
    ("cargo install", "scripts/check-install does, as it takes a cold build"),
    ("cargo package", "likewise"),
];

#[derive(Debug, PartialEq)]
enum Item {
    Command(String),
    Design(String),
}

fn checkout() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../..")
}

/// A synopsis has a word in capitals or a choice where a real command has a name.
fn is_synopsis(code: &str) -> bool {
    let is_placeholder = |word: &str| word.len() > 2 && word.bytes().all(|byte| byte.is_ascii_uppercase());
    code.contains('…') || code.split(" #").next().unwrap().split([' ', '.']).any(is_placeholder)
}

fn is_command(code: &str) -> bool {
    PROGRAMS.iter().any(|program| code.starts_with(program)) && !is_synopsis(code)
}

/// A span such as `systolica synth` or `systolica sim lms` only names a verb, and asks nobody to run it.
fn is_whole(span: &str) -> bool {
    match Vec::from_iter(span.split(' '))[..] {
        ["systolica", "list"] => true,
        ["systolica" | "cargo", _] | ["systolica", "sim" | "model" | "tune" | "sweep", _] => false,
        _ => true,
    }
}

fn items(page: &str) -> Vec<Item> {
    let (page, mut items, mut language) = (page.replace("\\\n", " "), Vec::new(), None);
    let cores = option_table::cores();
    let first_core =
        page.split('`').find(|span| cores.iter().any(|core| core.name == *span)).unwrap_or("dct");
    for line in page.lines() {
        let code = line.trim().trim_start_matches("$ ");
        match (code.strip_prefix("```"), language) {
            (Some(_), Some(_)) => language = None,
            (Some(name), None) => {
                language = Some(name);
                items.extend((name == "toml").then(|| Item::Design(String::new())));
            }
            (None, Some("toml")) => {
                let Some(Item::Design(text)) = items.last_mut() else { unreachable!() };
                *text += &format!("{line}\n");
            }
            (None, Some("sh")) if !code.is_empty() && !code.starts_with('#') => {
                items.push(Item::Command(code.replace("CORE", first_core)))
            }
            (None, _) if language.is_some() || line.starts_with("    ") => {
                items.extend(is_command(code).then(|| Item::Command(code.into())));
            }
            (None, _) => {
                let spans =
                    line.split('`').skip(1).step_by(2).filter(|span| is_command(span) && is_whole(span));
                items.extend(spans.map(|span| Item::Command(span.replace("\\|", "|"))));
            }
        }
    }
    items
}

/// Makes the files that `command` reads and the desk lacks.
fn provide(desk: &Desk, command: &str, design: &str) {
    let mut words: Vec<_> = command.split_whitespace().take_while(|word| *word != "#").collect();
    let after = |words: &[&'_ str], word: &str| words.iter().position(|one| *one == word).map(|at| at + 1);
    let target = after(&words, "systolica").and_then(|verb| words.get(verb + 1)).copied().unwrap_or_default();
    if target.ends_with(".toml") && !desk.0.path().join(target).exists() {
        desk.write(target, design);
    }
    // A design file names its core in quotes, before any other of them.
    let stored = fs::read_to_string(desk.0.path().join(target)).unwrap_or_default();
    words.extend(stored.split('"'));
    let input = after(&words, "--input").map(|at| words[at]).filter(|name| *name != "-");
    if let Some(path) = input.map(|name| desk.0.path().join(name)).filter(|path| !path.exists()) {
        fixtures::write(&path, &words, FIXTURE_ROWS);
    }
}

/// `command` with the programs that Cargo has built for these tests in place of `cargo run`.
fn without_cargo(command: &str, built: &Path) -> String {
    let Some(arguments) = command.strip_prefix("cargo run ") else { return command.to_owned() };
    let Some((_, name)) = arguments.split_once("--example ") else {
        return format!("systolica {}", arguments.split_once("-- ").map_or("", |(_, rest)| rest));
    };
    let example = built.join("examples").join(name.split(' ').next().unwrap());
    assert!(example.exists(), "{} is missing; `cargo test --workspace` builds it", example.display());
    format!("'{}'", example.display())
}

fn check_without_running(command: &str) -> Result<(), String> {
    let paths =
        command.split_whitespace().filter(|word| word.starts_with("scripts/") || word.starts_with("crates/"));
    for path in paths.map(|path| checkout().join(path)) {
        let is_script = fs::read(&path).is_ok_and(|text| text.starts_with(b"#!/usr/bin/env bash"));
        if !path.exists()
            || (is_script && !Command::new("bash").arg("-n").arg(&path).status().unwrap().success())
        {
            return Err(format!("{} is missing or does not parse", path.display()));
        }
    }
    Ok(())
}

fn run(desk: &Desk, command: &str) -> Result<(), String> {
    let built = Path::new(env!("CARGO_BIN_EXE_systolica")).parent().unwrap();
    let fusesoc = systolica_toolchain::Tool { program: "fusesoc", remedy: "" }.locate_pinned();
    let fusesoc = fusesoc.expect("FuseSoC is missing; run scripts/setup");
    let path = env::var_os("PATH").unwrap_or_default();
    let script =
        format!("fusesoc() {{ '{}' \"$@\"; }}\n{}", fusesoc.display(), without_cargo(command, built));
    let mut shell = Command::new("bash");
    shell.args(["-eo", "pipefail", "-c", &script]).current_dir(desk.0.path());
    shell
        .env("PATH", env::join_paths([built.to_owned()].into_iter().chain(env::split_paths(&path))).unwrap());
    // Whatever a command keeps in the user's folders stays on the desk.
    for folder in ["HOME", "XDG_CACHE_HOME", "XDG_CONFIG_HOME", "XDG_DATA_HOME"] {
        shell.env(folder, desk.0.path());
    }
    let output = shell.output().unwrap();
    let printed = [output.stdout, output.stderr].map(|bytes| String::from_utf8_lossy(&bytes).into_owned());
    let ends = printed
        .map(|text| Vec::from_iter(text.lines().skip(text.lines().count().saturating_sub(20))).join("\n"));
    if output.status.success() { Ok(()) } else { Err(format!("{}\n{}", output.status, ends.join("\n"))) }
}

/// Runs the commands of every page for which `is_chosen` holds.
fn run_all(is_chosen: impl Fn(&str) -> bool) {
    let mut pages: Vec<_> =
        fs::read_dir(checkout().join("docs")).unwrap().map(|entry| entry.unwrap().path()).collect();
    pages.retain(|path| path.extension().is_some_and(|extension| extension == "md"));
    pages.sort();
    pages.insert(0, checkout().join("README.md"));
    let mut script = Vec::new();
    for path in pages {
        script.push((
            path.file_name().unwrap().to_string_lossy().into_owned(),
            items(&fs::read_to_string(&path).unwrap()),
        ));
    }
    let all: Vec<_> = script.iter().flat_map(|(_, items)| items).collect();
    // An experiment takes long, and its form with --out does all that the bare one does.
    let is_covered = |command: &str| {
        let with_out = format!("{command} --out ");
        is_experiment(command)
            && all.iter().any(|item| matches!(item, Item::Command(other) if other.starts_with(&with_out)))
    };

    let (mut faults, mut ran, mut experiments) = (Vec::new(), 0, HashSet::new());
    for (page, items) in &script {
        let (desk, mut design) = (Desk::new(), "");
        for item in items {
            let result = match item {
                Item::Design(text) => {
                    design = text;
                    desk.write("block.toml", text);
                    if text.contains("core = ") && is_chosen("") {
                        run(&desk, "systolica gen block.toml --out block")
                    } else {
                        continue;
                    }
                }
                Item::Command(command) if !is_chosen(command) || is_covered(command) => continue,
                Item::Command(command) if is_experiment(command) && !experiments.insert(command) => continue,
                Item::Command(command) => {
                    match NOT_RUN.iter().find(|(start, _)| command.starts_with(start)) {
                        Some((_, reason)) => {
                            println!("{page}: not run, as {reason}: {command}");
                            check_without_running(command)
                        }
                        None => {
                            println!("{page}: {command}");
                            ran += 1;
                            provide(&desk, command, design);
                            run(&desk, command)
                        }
                    }
                }
            };
            faults.extend(result.err().map(|fault| format!("{page}: {item:?}\n{fault}\n")));
        }
    }
    assert!(ran > 0 && faults.is_empty(), "{}", faults.join("\n"));
}

fn is_experiment(command: &str) -> bool {
    command.starts_with("systolica reproduce ")
}

#[test]
fn every_experiment_runs() {
    run_all(is_experiment);
}

#[test]
fn every_other_command_runs() {
    run_all(|command| !is_experiment(command));
}

#[test]
fn commands_are_found_wherever_a_page_has_them() {
    let page = "Run `systolica gen dct`, not `systolica gen` or `systolica gen CORE`.\n\n    seq 8 | cat\n\n\
                ```sh\n# first\nls \\\n -l\n```\n```text\nsystolica list\nPASS\n```\n```toml\ncore = \"dct\"\n```\n";
    let commands = ["systolica gen dct", "seq 8 | cat", "ls   -l", "systolica list"]
        .map(|text| Item::Command(text.into()));
    assert_eq!(items(page)[..4], commands);
    assert_eq!(items(page)[4..], [Item::Design("core = \"dct\"\n".into())]);
    assert!(run(&Desk::new(), "systolica gen dct --size 3 | cat").is_err());
    assert!(check_without_running("scripts/absent").is_err());
}
