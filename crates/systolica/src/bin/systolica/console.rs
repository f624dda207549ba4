//! Results to standard output, everything else to standard error. A closed pipe is no fault.

use std::{
    fmt::Display,
    io::{self, Write},
    time::Duration,
};

use indicatif::{ProgressBar, ProgressStyle};

use crate::Refusal;

pub fn result(text: impl Display) -> Result<(), Refusal> {
    match writeln!(io::stdout(), "{text}") {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
            Err(format!("cannot write to standard output: {error}").into())
        }
        _ => Ok(()),
    }
}

pub fn json(value: &serde_json::Value) -> Result<(), Refusal> {
    result(format_args!("{value:#}"))
}

pub fn note(text: impl Display) {
    let text = text.to_string();
    _ = writeln!(io::stderr(), "{}{text}", if text.starts_with("warning: ") { "" } else { "note: " });
}

pub fn error(text: impl Display) {
    _ = writeln!(io::stderr(), "error: {text}");
}

/// Runs a long job, which names each of its steps: on a terminal beside a spinner, else as notes.
pub fn with_progress<T>(job: impl FnOnce(&mut dyn FnMut(&str)) -> T) -> T {
    let style = ProgressStyle::with_template("{spinner} {elapsed:>4} {msg}").expect("the template is valid");
    let spinner = ProgressBar::new_spinner().with_style(style);
    spinner.enable_steady_tick(Duration::from_millis(200));
    let result =
        job(&mut |step| if spinner.is_hidden() { note(step) } else { spinner.set_message(step.to_owned()) });
    spinner.finish_and_clear();
    result
}
