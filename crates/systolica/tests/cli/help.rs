//! `--help` and completions.

use std::{env, path::Path, process::Command};

use crate::{Desk, Run};

/// The names under a heading of a help text.
fn listed(help: &str, heading: &str) -> Vec<String> {
    let lines = help.lines().skip_while(|line| *line != heading).skip(1).take_while(|line| !line.is_empty());
    let entries =
        lines.filter(|line| !line.starts_with("   ")).filter_map(|line| line.split_whitespace().next());
    entries.filter(|name| *name != "help").map(String::from).collect()
}

impl Desk {
    /// Runs `script` in Bash, with the command on the path.
    pub fn shell(&self, script: &str) -> Run {
        let folder = Path::new(env!("CARGO_BIN_EXE_systolica")).parent().unwrap();
        let path = format!("{}:{}", folder.display(), env::var("PATH").unwrap());
        let output = Command::new("bash")
            .args(["-o", "pipefail", "-c", script])
            .env("PATH", path)
            .current_dir(self.0.path())
            .output()
            .unwrap();
        let text = |bytes| String::from_utf8(bytes).unwrap();
        Run { status: output.status.code(), stdout: text(output.stdout), stderr: text(output.stderr) }
    }
}

#[test]
fn every_verb_and_core_has_an_example_that_works() {
    let desk = Desk::new();
    let verbs = listed(&desk.ok("--help"), "Commands:");
    assert!(verbs.len() >= 11, "{verbs:?}");
    let mut examples = Vec::new();
    for verb in &verbs {
        let cores = listed(&desk.ok(&format!("{verb} --help")), "Cores:");
        for words in cores.iter().map(|core| format!("{verb} {core}")).chain([verb.clone()]) {
            let help = desk.ok(&format!("{words} --help"));
            let example =
                help.split_once("Example:\n").unwrap_or_else(|| panic!("{words} has no example")).1.trim();
            assert!(example.contains(&format!("systolica {words}")), "{words}: {example}");
            examples.push(example.to_owned());
        }
    }
    examples.sort();
    examples.dedup();
    assert!(examples.len() > 8 * desk.ok("list").lines().count());
    for example in examples {
        let run = Desk::new().shell(&example);
        assert_eq!(run.status, Some(0), "{example}\n{}{}", run.stdout, run.stderr);
    }
}

#[test]
fn bash_completes_verbs_cores_and_options() {
    let desk = Desk::new();
    let complete = |words: &str| {
        let script = format!(
            "source <(systolica completions bash); COMP_WORDS=(systolica {words}); COMP_CWORD=$((${{#COMP_WORDS[@]}} - 1)); \
             _systolica systolica \"${{COMP_WORDS[-1]}}\" \"${{COMP_WORDS[-2]}}\"; echo \"${{COMPREPLY[*]}}\""
        );
        desk.shell(&script).stdout.trim().to_owned()
    };
    assert_eq!(complete("tu"), "tune");
    assert_eq!(complete("sim fast"), "fastica");
    assert_eq!(complete("verify lms --ta"), "--taps");
    assert_eq!(complete("verify lms --rule nl"), "nlms");
    for other in ["zsh", "fish", "powershell", "elvish"] {
        assert!(desk.ok(&format!("completions {other}")).contains("unit-norm"));
    }
}
