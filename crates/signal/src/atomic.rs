//! Files that appear whole or not at all.

use std::fs::{self, File};
use std::io::{self, BufWriter, Seek, Write};
use std::path::{Path, PathBuf};

use tempfile::TempPath;

use crate::{Error, Result};

/// A buffered file that is written beside its target, and replaces it on [`commit`](Self::commit).
///
/// Dropping it leaves the target as it was. A symbolic link stays, and what it points to is
/// replaced. A device or a named pipe is written directly.
#[derive(Debug)]
pub struct AtomicFile {
    // Declared before `route`, so that the file is closed before it is removed.
    file: BufWriter<File>,
    route: Route,
    name: PathBuf,
}

#[derive(Debug)]
enum Route {
    /// `temporary` is `None` while the file has no name.
    Rename {
        temporary: Option<TempPath>,
        target: PathBuf,
    },
    Direct {
        spool: Option<File>,
    },
}

impl AtomicFile {
    /// Starts the file. Fails if its folder is missing or it cannot be written.
    pub fn create(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        let (file, route) = open(path).map_err(|error| error.in_file(path.display()))?;
        Ok(Self { file: BufWriter::with_capacity(1 << 18, file), route, name: path.to_owned() })
    }

    /// Puts the finished file in its place.
    pub fn commit(self) -> Result<()> {
        let delivered = self.file.into_inner().map_err(|error| error.into_error()).and_then(|mut file| {
            match self.route {
                Route::Rename { temporary, target } => {
                    let named = || Ok(beside(&target, |path| nameless::link(&file, path))?.1);
                    let temporary = temporary.map_or_else::<io::Result<_>, _, _>(named, Ok)?;
                    drop(file);
                    temporary.persist(target)?;
                }
                Route::Direct { spool: Some(mut spool) } => {
                    spool.rewind()?;
                    io::copy(&mut spool, &mut file)?;
                }
                Route::Direct { spool: None } => {}
            }
            Ok(())
        });
        delivered.map_err(|cause| Error::writing(cause).in_file(self.name.display()))
    }

    /// A handle to write through in place of `self`, for formats whose header is completed last.
    pub(crate) fn seekable(&mut self) -> io::Result<File> {
        match &mut self.route {
            Route::Rename { .. } => self.file.get_ref().try_clone(),
            Route::Direct { spool } => spool.insert(tempfile::tempfile()?).try_clone(),
        }
    }
}

impl Write for AtomicFile {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.file.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.file.flush()
    }
}

fn open(path: &Path) -> Result<(File, Route)> {
    let permissions = match fs::metadata(path) {
        Ok(found) if found.is_dir() => return Err(Error::new("this is a folder; name a file in it")),
        Ok(found) if !found.is_file() => {
            let file = File::options().write(true).open(path).map_err(Error::writing)?;
            return Ok((file, Route::Direct { spool: None }));
        }
        // Renaming would get round the protection.
        Ok(found) if found.permissions().readonly() => {
            return Err(Error::new("the file is read-only; make it writable or write elsewhere"));
        }
        Ok(found) => Some(found.permissions()),
        Err(cause) if cause.kind() == io::ErrorKind::NotFound => None,
        Err(cause) => return Err(Error::writing(cause)),
    };
    let target = follow_links(path);
    let folder = folder_of(&target);
    if !folder.is_dir() {
        return Err(Error::new(format!("the folder {} does not exist; create it first", folder.display())));
    }
    let (file, temporary) = match nameless::create(folder) {
        Some(file) => (file, None),
        // Opened here because tempfile's own files are private to their owner.
        None => beside(&target, |path| File::create_new(path))
            .map(|(file, name)| (file, Some(name)))
            .map_err(Error::writing)?,
    };
    if let Some(permissions) = permissions {
        file.set_permissions(permissions).map_err(Error::writing)?;
    }
    Ok((file, Route::Rename { temporary, target }))
}

fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// Lets `make` make a file under a free, hidden name in the folder of `target`.
fn beside<T>(target: &Path, make: impl FnMut(&Path) -> io::Result<T>) -> io::Result<(T, TempPath)> {
    Ok(tempfile::Builder::new()
        .prefix(".systolica-")
        .suffix(".part")
        .make_in(folder_of(target), make)?
        .into_parts())
}

/// Unlike `fs::canonicalize`, this follows a link to a file that is not there yet.
fn follow_links(path: &Path) -> PathBuf {
    const MOST_LINKS: usize = 40;
    let mut path = path.to_owned();
    for _ in 0..MOST_LINKS {
        let Ok(destination) = fs::read_link(&path) else { break };
        path.pop();
        path.push(destination);
    }
    path
}

/// A file that has no name until it is complete, so that even a run that is killed leaves nothing.
#[cfg(target_os = "linux")]
mod nameless {
    use std::{fs::File, io, os::fd::AsRawFd, path::Path};

    use rustix::fs::{AtFlags, CWD, Mode, OFlags, linkat, open};

    /// `None` where the file system cannot do it.
    pub fn create(folder: &Path) -> Option<File> {
        let flags = OFlags::TMPFILE | OFlags::WRONLY | OFlags::CLOEXEC;
        let file = File::from(open(folder, flags, Mode::from_raw_mode(0o666)).ok()?);
        Path::new(&handle(&file)).exists().then_some(file)
    }

    pub fn link(file: &File, name: &Path) -> io::Result<()> {
        Ok(linkat(CWD, handle(file), CWD, name, AtFlags::SYMLINK_FOLLOW)?)
    }

    fn handle(file: &File) -> String {
        format!("/proc/self/fd/{}", file.as_raw_fd())
    }
}

#[cfg(not(target_os = "linux"))]
mod nameless {
    use std::{fs::File, io, path::Path};

    pub fn create(_: &Path) -> Option<File> {
        None
    }

    pub fn link(_: &File, _: &Path) -> io::Result<()> {
        Err(io::ErrorKind::Unsupported.into())
    }
}
