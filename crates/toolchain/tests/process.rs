//! How missing, failing and hanging tools are reported.

use std::{process::Command, time::Duration};

use systolica_toolchain::{Error, Tool, Workspace};

fn shell(script: &str, patience: Duration) -> Result<String, Error> {
    Workspace::new()?.run(Command::new("sh").args(["-c", script]), patience)
}

#[test]
fn a_missing_tool_is_named_with_its_remedy() {
    let error = Tool { program: "no-such-simulator", remedy: "install it" }.command().unwrap_err();
    assert_eq!(error.to_string(), "no-such-simulator is not on the PATH; install it");
}

#[test]
fn a_failure_carries_the_end_of_the_log() {
    let message =
        shell("seq 100; echo broken >&2; exit 3", Duration::from_secs(600)).unwrap_err().to_string();
    assert!(
        message.starts_with("sh failed; its log ends:\n    87\n") && message.ends_with("100\n    broken"),
        "{message}"
    );
}

#[test]
fn a_silent_tool_is_stopped() {
    let error = shell("exec sleep 600", Duration::from_millis(100)).unwrap_err();
    assert!(matches!(error, Error::Hung { .. }), "{error}");
}
