//! A design's files, and the copies of them that Yosys is given.
//!
//! Yosys works in a folder of its own, as YoWASP's build sees little else. So a file that the Verilog names in
//! a string, for `include` or `$readmemh`, is copied there too, and its contents count for the cache.

use std::{
    fs,
    path::{Path, PathBuf},
};

use crate::{Error, error::FileNames, number};

/// The Verilog of a design, and the parameters of its top module.
#[derive(Clone, Debug, Default)]
pub struct Sources {
    files: Vec<(PathBuf, Vec<u8>)>,
    /// Each name, and its value as Verilog.
    parameters: Vec<(String, String)>,
}

impl Sources {
    /// Reads these files. One that ends in `.sv` is taken as SystemVerilog, as far as Yosys knows it.
    pub fn open(paths: impl IntoIterator<Item: AsRef<Path>>) -> Result<Self, Error> {
        let mut this = Self::default();
        for path in paths {
            let path = path.as_ref();
            if this.files.iter().all(|(other, _)| other != path) {
                this.files.push((path.to_owned(), read(path)?));
            }
        }
        Ok(this)
    }

    /// Verilog that is in no file. Messages call it `name`.
    pub fn text(name: &str, text: impl Into<Vec<u8>>) -> Self {
        Self { files: vec![(name.into(), text.into())], parameters: Vec::new() }
    }

    /// Overrides a parameter of the top module with a number, such as `-3`, `0x1f`, `0.5` or `8'hff`.
    /// Anything else, and anything in double quotes, is a string.
    pub fn set_parameter(&mut self, name: &str, value: &str) -> Result<(), Error> {
        let value = number::as_verilog(value)
            .map_err(|problem| Error::Request(format!("parameter {name}: {problem}")))?;
        let name = escaped(name, "parameter")?;
        self.parameters.retain(|(other, _)| *other != name);
        self.parameters.push((name, value));
        Ok(())
    }

    /// The files end to end, for a simulator that takes one text.
    pub fn joined(&self) -> Vec<u8> {
        Vec::from_iter(self.files.iter().map(|(_, text)| &text[..])).join(&b'\n')
    }

    /// Every file that the design is read from, with those that it includes or loads.
    pub fn paths(&self) -> Result<Vec<PathBuf>, Error> {
        let named = self.copies("top")?.named.into_iter().map(|(path, _)| path);
        Ok(self.files.iter().map(|(path, _)| path.clone()).chain(named).collect())
    }

    /// Those of the files, and of a module that instantiates `top` with the parameters.
    pub(crate) fn copies(&self, top: &str) -> Result<Copies, Error> {
        let mut folders = vec![PathBuf::new()];
        folders.extend(self.files.iter().filter_map(|(path, _)| Some(path.parent()?.to_owned())));
        let mut copies = Copies { folders, ..Copies::default() };
        for (number, (path, text)) in self.files.iter().enumerate() {
            let is_system_verilog = path.extension().is_some_and(|ending| ending.eq_ignore_ascii_case("sv"));
            let name = format!("{OWN}source{number}.{}", if is_system_verilog { "sv" } else { "v" });
            copies.sources.push(name.clone());
            copies.add_verilog(name, path, text.strip_prefix(b"\xef\xbb\xbf").unwrap_or(text))?;
        }
        let overrides =
            Vec::from_iter(self.parameters.iter().map(|(name, value)| format!(".{name}({value})")));
        let overrides =
            if overrides.is_empty() { String::new() } else { format!("#({})", overrides.join(", ")) };
        let root = format!("module {ROOT}; {}{overrides} top (); endmodule\n", escaped(top, "module")?);
        let root = copies.with_named_files(root.as_bytes(), Path::new(""))?;
        copies.sources.push(format!("{ROOT}.v"));
        copies.files.push((format!("{ROOT}.v"), root));
        Ok(copies)
    }
}

/// How the names that we choose start.
const OWN: &str = "systolica_";
/// The module above the user's top.
pub(crate) const ROOT: &str = "systolica_root_";

#[derive(Default)]
pub(crate) struct Copies {
    /// Each file's name in Yosys's folder, and its contents.
    pub files: Vec<(String, Vec<u8>)>,
    /// Those that it is to read, in order.
    pub sources: Vec<String>,
    pub names: FileNames,
    /// Each file that a string named, and the name of its copy.
    named: Vec<(PathBuf, String)>,
    /// Where to look for one.
    folders: Vec<PathBuf>,
}

impl Copies {
    fn add_verilog(&mut self, name: String, path: &Path, text: &[u8]) -> Result<(), Error> {
        let text = self.with_named_files(text, path.parent().unwrap_or(Path::new("")))?;
        self.names.0.push((name.clone(), path.display().to_string()));
        self.files.push((name, text));
        Ok(())
    }

    /// Copies each file that a string in `text` names, and gives the text with the copies' names.
    fn with_named_files(&mut self, text: &[u8], folder: &Path) -> Result<Vec<u8>, Error> {
        let mut result = Vec::with_capacity(text.len());
        for line in text.split_inclusive(|byte| *byte == b'\n') {
            let pieces = Vec::from_iter(line.split(|byte| *byte == b'"'));
            for (number, piece) in pieces.iter().enumerate() {
                let copy = match str::from_utf8(piece) {
                    Ok(name) if number % 2 == 1 && number + 1 < pieces.len() => {
                        self.copy(name, folder, pieces[number - 1].trim_ascii_end().ends_with(b"`include"))?
                    }
                    _ => None,
                };
                result.extend((number > 0).then_some(b'"'));
                result.extend_from_slice(copy.as_ref().map_or(piece, |copy| copy.as_bytes()));
            }
        }
        Ok(result)
    }

    /// The name of the copy of the file `name`, if there is such a file.
    fn copy(&mut self, name: &str, folder: &Path, is_verilog: bool) -> Result<Option<String>, Error> {
        let folders = [Path::new(""), folder].into_iter().chain(self.folders.iter().map(PathBuf::as_path));
        let Some(path) = folders.map(|folder| folder.join(name)).find(|path| path.is_file()) else {
            return Ok(None);
        };
        let path = path.canonicalize().unwrap_or(path);
        if let Some((_, copy)) = self.named.iter().find(|(other, _)| *other == path) {
            return Ok(Some(copy.clone()));
        }
        // The string may be data that only happens to name a file, so it stays as it is where it can.
        let is_free = !name.contains(['/', '\\'])
            && !name.starts_with(OWN)
            && name != "tool.log"
            && self.named.iter().all(|(_, copy)| copy != name);
        let copy = if is_free { name.to_owned() } else { format!("{OWN}file{}", self.named.len()) };
        let contents = read(&path)?;
        self.named.push((path.clone(), copy.clone()));
        if is_verilog {
            self.add_verilog(copy.clone(), &path, &contents)?;
        } else {
            self.files.push((copy.clone(), contents));
        }
        Ok(Some(copy))
    }
}

fn read(path: &Path) -> Result<Vec<u8>, Error> {
    fs::read(path).map_err(|cause| Error::Read { path: path.to_owned(), cause })
}

/// Any name as an escaped identifier, which no keyword or punctuation in it can break out of.
fn escaped(name: &str, role: &str) -> Result<String, Error> {
    if name.is_empty() || !name.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"_$.[]".contains(&byte)) {
        return Err(Error::Request(format!(
            "{name:?} cannot be the name of a {role}; give it as it stands in the Verilog"
        )));
    }
    Ok(format!("\\{name} "))
}
