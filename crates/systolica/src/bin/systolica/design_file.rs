//! Reads a design from a manifest or a TOML file.

use std::{collections::BTreeMap, fs::File, io::Read, path::Path};

use clap::{Command, Subcommand};
use serde_json::{Map, Value, json};
use systolica::{
    Design,
    files::{MANIFEST_VERSION, Manifest},
};

use crate::Refusal;

const LARGEST_FILE: u64 = 1 << 20;

pub struct DesignFile {
    pub design: Design,
    /// The module's name, if the file gives one.
    pub name: Option<String>,
    pub manifest: Option<Manifest>,
}

/// The cores as commands, with their descriptions and options.
pub fn cores() -> Vec<Command> {
    Design::augment_subcommands(Command::new("")).get_subcommands().cloned().collect()
}

pub fn read(path: &Path) -> Result<DesignFile, Refusal> {
    let mut bytes = Vec::new();
    if let Err(error) = File::open(path).and_then(|file| file.take(LARGEST_FILE + 1).read_to_end(&mut bytes))
    {
        let name = path.to_string_lossy();
        let looks_like_core = path.extension().is_none() && path.components().count() == 1;
        return Err(if looks_like_core {
            unknown_core(&name)
        } else {
            format!("cannot read {name}: {error}; give a core's name, a manifest or a TOML design")
        }
        .into());
    }
    // A byte-order mark overrides the encoding; in a legacy code page only comments are affected.
    let text = encoding_rs::UTF_8.decode(&bytes).0.replace("\r\n", "\n").replace('\r', "\n");
    let result = match text.trim_start().starts_with('{') {
        _ if bytes.len() as u64 > LARGEST_FILE => {
            Err("over 1 MiB, so no design; give a signal file with --input".into())
        }
        true => from_manifest(&text),
        false => from_toml(&text),
    };
    result.map_err(|problem| format!("{}: {problem}", path.display()).into())
}

fn from_manifest(text: &str) -> Result<DesignFile, String> {
    let damaged = |error| format!("not a manifest: {error}; write it again with `systolica gen`");
    let version = serde_json::from_str::<Value>(text).map_err(damaged)?["manifest_version"].as_u64();
    if let Some(version) = version.filter(|&version| version != u64::from(MANIFEST_VERSION)) {
        return Err(format!(
            "manifest_version is {version} and this release reads {MANIFEST_VERSION}; use the release that wrote it"
        ));
    }
    let manifest: Manifest = serde_json::from_str(text).map_err(damaged)?;
    let options =
        manifest.options.iter().map(|(key, value)| ("options".to_owned(), key.clone(), value.clone()));
    Ok(DesignFile {
        design: design(&manifest.core, options)?,
        name: Some(manifest.top.clone()),
        manifest: Some(manifest),
    })
}

fn from_toml(text: &str) -> Result<DesignFile, String> {
    let line = |offset: usize| {
        format!("line {}", text.bytes().take(offset).filter(|&byte| byte == b'\n').count() + 1)
    };
    let mut table: BTreeMap<String, toml::Spanned<Value>> = toml::from_str(text).map_err(|error| {
        let place = error.span().map_or_else(String::new, |span| line(span.start) + ": ");
        format!("{place}{}; a design is lines such as core = \"dct\" and size = 64", error.message())
    })?;
    let mut take_text = |key: &str| {
        let text = |value: toml::Spanned<Value>| {
            value
                .get_ref()
                .as_str()
                .map(str::to_owned)
                .ok_or_else(|| format!("{}: put the {key} in quotes", line(value.span().start)))
        };
        table.remove(key).map(text).transpose()
    };
    let (core, name) = (
        take_text("core")?.ok_or("no core is named; add a line such as core = \"dct\"")?,
        take_text("name")?,
    );
    let options = table.into_iter().map(|(key, value)| (line(value.span().start), key, value.into_inner()));
    Ok(DesignFile { design: design(&core, options)?, name, manifest: None })
}

/// The design of `core` with `options`: each a place in the file, a key and a value.
fn design(core: &str, options: impl Iterator<Item = (String, String, Value)>) -> Result<Design, String> {
    let command =
        cores().into_iter().find(|command| command.get_name() == core).ok_or_else(|| unknown_core(core))?;
    let known: Vec<_> = command.get_arguments().filter_map(|argument| argument.get_long()).collect();
    let mut table = Map::from_iter([("core".to_owned(), core.into())]);
    for (place, key, value) in options {
        if !known.contains(&key.replace('_', "-").as_str()) {
            return Err(format!(
                "{place}: {core} has no option {key:?}; did you mean {:?}?",
                nearest(&key, &known)
            ));
        }
        // Alone, so that the message can name the key.
        let field = key.replace('-', "_");
        serde_json::from_value::<Design>(json!({ "core": core, &field: value }))
            .map_err(|error| format!("{place}: {key}: {error}"))?;
        if table.insert(field, value).is_some() {
            return Err(format!("{place}: {key} is given twice; keep one"));
        }
    }
    serde_json::from_value(table.into()).map_err(|error| error.to_string())
}

fn unknown_core(name: &str) -> String {
    let cores = cores();
    let names: Vec<_> = cores.iter().map(Command::get_name).collect();
    format!(
        "there is no core {name:?}; did you mean {:?}? `systolica list` shows them all",
        nearest(name, &names)
    )
}

pub fn nearest<'a>(word: &str, known: &[&'a str]) -> &'a str {
    known
        .iter()
        .min_by_key(|name| strsim::damerau_levenshtein(&word.to_lowercase(), name))
        .copied()
        .unwrap_or_default()
}
