//! Keeps what Yosys wrote, under a hash of all that it was given. Without a folder to write in, nothing is kept.

use std::{
    env,
    fs::{self, File},
    io::{self, Write},
    path::{Path, PathBuf},
    time::SystemTime,
};

use sha2::{Digest, Sha256};

/// Past this, the entries that were used longest ago are removed.
const MOST_BYTES: u64 = 256 << 20;

pub(crate) struct Entry(Option<PathBuf>);

impl Entry {
    /// The place for what `tool` makes of `inputs`.
    pub fn new<'a>(tool: &Path, inputs: impl IntoIterator<Item = &'a [u8]>) -> Self {
        // Asking YoWASP's Yosys for its version would take as long as a small design does.
        let build = tool.metadata().map(|file| (file.len(), file.modified().ok())).ok();
        let mut hash = Sha256::new_with_prefix(format!("{} {tool:?} {build:?}", env!("CARGO_PKG_VERSION")));
        for input in inputs {
            hash.update((input.len() as u64).to_le_bytes());
            hash.update(input);
        }
        let name = String::from_iter(hash.finalize().iter().map(|byte| format!("{byte:02x}")));
        Self(folder().map(|folder| folder.join(name)))
    }

    pub fn read(&self) -> Option<Vec<u8>> {
        let path = self.0.as_ref()?;
        _ = File::open(path).and_then(|file| file.set_modified(SystemTime::now()));
        fs::read(path).ok()
    }

    pub fn write(&self, contents: &[u8]) {
        self.0.as_deref().inspect(|path| _ = store(path, contents));
    }
}

fn folder() -> Option<PathBuf> {
    let chosen = env::var_os("XDG_CACHE_HOME").filter(|path| !path.is_empty()).map(PathBuf::from);
    Some(chosen.or_else(|| Some(env::home_dir()?.join(".cache")))?.join("systolica/yosys"))
}

fn store(path: &Path, contents: &[u8]) -> io::Result<()> {
    let folder = path.parent().ok_or(io::ErrorKind::NotFound)?;
    fs::create_dir_all(folder)?;
    let about = |entry: fs::DirEntry| {
        let file = entry.metadata().ok()?;
        Some((file.modified().ok()?, file.len(), entry.path()))
    };
    let mut entries = Vec::from_iter(fs::read_dir(folder)?.flatten().filter_map(about));
    entries.sort();
    let mut bytes = contents.len() as u64;
    for (_, length, old) in entries.into_iter().rev() {
        bytes += length;
        if bytes > MOST_BYTES {
            _ = fs::remove_file(old);
        }
    }
    // Another process may be reading the same design.
    let mut file = tempfile::NamedTempFile::new_in(folder)?;
    file.write_all(contents)?;
    file.persist(path).map(drop).map_err(|error| error.error)
}
