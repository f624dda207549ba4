use std::{fmt, io, path::PathBuf};

/// Why a design cannot be read or run.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A file cannot be read.
    #[error("cannot read {}: {cause}", .path.display())]
    Read {
        /// Which.
        path: PathBuf,
        /// Why not.
        cause: io::Error,
    },
    /// The design is not Verilog that Yosys reads, or has something that cannot be simulated here.
    #[error("{}{reason}", .place.as_ref().map_or(String::new(), |place| format!("{place}: ")))]
    Design {
        /// Where, if Yosys says.
        place: Option<Place>,
        /// What, and the remedy.
        reason: String,
    },
    /// A port, parameter or value that was asked for does not suit the design.
    #[error("{0}")]
    Request(String),
    /// Yosys is missing, or failed without a word on the design.
    #[error(transparent)]
    Tool(#[from] systolica_toolchain::Error),
    /// The compiled engine cannot run here.
    #[error(transparent)]
    Compile(#[from] systolica_sim::CompileError),
    /// The waveform could not be written.
    #[error("cannot write the waveform: {0}")]
    Waveform(io::Error),
}

/// A line of a source file.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Place {
    /// The file, as it was named.
    pub file: String,
    /// From 1.
    pub line: u32,
}

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}", self.file, self.line)
    }
}

/// What each file in Yosys's folder is called there, and by the user.
#[derive(Clone, Debug, Default)]
pub(crate) struct FileNames(pub Vec<(String, String)>);

impl FileNames {
    /// The first line that `source` names. It is as `a.v:3.5-3.9|a.v:2.1-4.4`, and line 0 stands for none.
    pub fn place(&self, source: &str) -> Option<Place> {
        source.split('|').find_map(|span| {
            let (file, position) = span.rsplit_once(':')?;
            let line = position.split(['.', '-']).next()?.parse().ok().filter(|line| *line > 0)?;
            let (_, file) = self.0.iter().find(|(copy, _)| copy == file.trim_start_matches("./"))?;
            Some(Place { file: file.clone(), line })
        })
    }

    pub fn refusal(&self, source: &str, reason: String) -> Error {
        Error::Design { place: self.place(source), reason }
    }
}
