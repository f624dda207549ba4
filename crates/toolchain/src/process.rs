use std::{
    env,
    fs::{self, File},
    io,
    path::{Path, PathBuf},
    process::{Command, Stdio},
    thread,
    time::{Duration, Instant},
};

use tempfile::TempDir;

const LOG: &str = "tool.log";
const LOG_TAIL_LINES: usize = 15;
const TIMEOUT_VARIABLE: &str = "SYSTOLICA_TOOL_TIMEOUT";

/// Why a tool gave no result.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// It is not on the `PATH`.
    #[error("{} is not on the PATH; {}", .0.program, .0.remedy)]
    Missing(Tool),
    /// It ended with an error.
    #[error("{program} failed; its log ends:\n{log_tail}")]
    Failed {
        /// What was run.
        program: String,
        /// The last lines that it printed.
        log_tail: String,
    },
    /// It wrote nothing for too long.
    #[error(
        "{program} wrote nothing for {seconds} s and was stopped; set {TIMEOUT_VARIABLE} to allow more seconds. Its log ends:\n{log_tail}"
    )]
    Hung {
        /// What was run.
        program: String,
        /// How long it was given.
        seconds: u64,
        /// The last lines that it printed.
        log_tail: String,
    },
    /// Its folder could not be used, or it could not be started.
    #[error("cannot run a tool in the temporary folder: {0}; check the tool, TMPDIR and the free space")]
    Io(#[from] io::Error),
}

/// A program on the `PATH`, or among those that `scripts/setup --synth` installs.
#[derive(Clone, Copy, Debug)]
pub struct Tool {
    /// Its file name.
    pub program: &'static str,
    /// How to get it.
    pub remedy: &'static str,
}

impl Tool {
    /// Where it is installed.
    pub fn locate(self) -> Result<PathBuf, Error> {
        let in_own_folder = || which::which_in(self.program, Some(own_tools()?), ".").ok();
        which::which(self.program).ok().or_else(in_own_folder).ok_or(Error::Missing(self))
    }

    /// A command that starts it.
    pub fn command(self) -> Result<Command, Error> {
        self.locate().map(Command::new)
    }
}

/// Where `scripts/setup --synth` installs.
fn own_tools() -> Option<PathBuf> {
    let data = env::var_os("XDG_DATA_HOME")
        .filter(|path| !path.is_empty())
        .map(PathBuf::from)
        .or_else(|| Some(env::home_dir()?.join(".local/share")))?;
    Some(data.join("systolica/tools/bin"))
}

/// A temporary folder for tools to work in.
///
/// Files are copied in under plain names, so no path of the user's reaches a script or a makefile.
pub struct Workspace(TempDir);

impl Workspace {
    /// A new, empty folder, which is removed on drop.
    pub fn new() -> Result<Self, Error> {
        Ok(Self(tempfile::Builder::new().prefix("systolica-").tempdir()?))
    }

    /// The path of a file in it.
    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    /// Writes a file in it.
    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) -> Result<(), Error> {
        Ok(fs::write(self.path(name), contents)?)
    }

    /// Runs `command` here and returns what it printed.
    ///
    /// It counts as hung when no file in the folder has grown for `patience`.
    pub fn run(&self, command: &mut Command, patience: Duration) -> Result<String, Error> {
        let patience = env::var(TIMEOUT_VARIABLE)
            .ok()
            .and_then(|text| text.parse().ok())
            .map_or(patience, Duration::from_secs);
        let program =
            Path::new(command.get_program()).file_name().unwrap_or_default().to_string_lossy().into_owned();
        let log = File::create(self.path(LOG))?;
        let mut child = command
            .current_dir(self.0.path())
            .stdin(Stdio::null())
            .stdout(log.try_clone()?)
            .stderr(log)
            .spawn()?;

        let (mut written, mut last_growth, mut pause) = (0, Instant::now(), Duration::from_millis(1));
        let status = loop {
            if let Some(status) = child.try_wait()? {
                break Some(status);
            }
            let bytes = self.bytes();
            if std::mem::replace(&mut written, bytes) != bytes {
                last_growth = Instant::now();
            } else if last_growth.elapsed() > patience {
                child.kill()?;
                child.wait()?;
                break None;
            }
            thread::sleep(pause);
            pause = (pause + pause / 4).min(Duration::from_millis(50));
        };
        let log = self.log()?;
        match status {
            Some(status) if status.success() => Ok(log),
            Some(_) => Err(Error::Failed { program, log_tail: tail(&log) }),
            None => Err(Error::Hung { program, seconds: patience.as_secs(), log_tail: tail(&log) }),
        }
    }

    /// What the last command printed.
    pub(crate) fn log(&self) -> io::Result<String> {
        Ok(String::from_utf8_lossy(&fs::read(self.path(LOG))?).into_owned())
    }

    fn bytes(&self) -> u64 {
        let entries = fs::read_dir(self.0.path()).into_iter().flatten().flatten();
        entries.filter_map(|entry| entry.metadata().ok()).map(|file| file.len()).sum()
    }
}

fn tail(log: &str) -> String {
    let lines: Vec<_> = log.lines().map(|line| format!("    {line}")).collect();
    lines[lines.len().saturating_sub(LOG_TAIL_LINES)..].join("\n")
}
