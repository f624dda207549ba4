//! How missing, failing and hanging tools are reported.

use std::{process::Command, time::Duration};

use systolica_toolchain::{Error, Tool, Workspace};

fn shell(script: &str, timeout: Duration) -> Result<String, Error> {
    Workspace::new()?.run(Command::new("sh").args(["-c", script]), timeout)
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

#[test]
fn a_tool_that_dies_without_a_word_is_reported_with_how() {
    let message = shell("kill -KILL $$", Duration::from_secs(600)).unwrap_err().to_string();
    assert!(message.ends_with("(signal: 9 (SIGKILL))"), "{message}");
}

#[test]
fn a_tool_that_prints_without_end_is_stopped() {
    let message = shell("exec yes again", Duration::from_secs(600)).unwrap_err().to_string();
    assert!(
        message.contains("    again\n") && message.ends_with("(stopped after printing 256 MiB)"),
        "{message}"
    );
}

#[cfg(target_os = "linux")]
#[test]
fn what_a_hung_tool_has_started_is_stopped_too() {
    use std::io::Read;

    // The grandchild holds the pipe open, so the read below ends only when it does.
    let workspace = Workspace::new().unwrap();
    workspace.run(Command::new("mkfifo").arg("pipe"), Duration::from_secs(600)).unwrap();
    let path = workspace.path("pipe");
    let reader = std::thread::spawn(move || {
        let mut text = String::new();
        std::fs::File::open(path).unwrap().read_to_string(&mut text).map(|_| text).unwrap()
    });
    let script = "( (echo started; sleep 60; echo survived) >pipe; true ); true";
    let result = workspace.run(Command::new("sh").args(["-c", script]), Duration::from_secs(3));
    assert!(matches!(result, Err(Error::Hung { .. })), "{result:?}");
    assert_eq!(reader.join().unwrap(), "started\n");
}
