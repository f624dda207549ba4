//! The files that release 0.1.0 wrote, as scripts/record-release kept them.

use std::{
    collections::BTreeMap,
    fs,
    path::{Path, PathBuf},
    process::Command,
};

use serde_json::Value;
use tempfile::TempDir;

/// A copy of the recording, with its archive unpacked.
pub struct Recording(pub TempDir);

impl Recording {
    pub fn unpack() -> Self {
        let here = Path::new(env!("CARGO_MANIFEST_DIR"));
        let mut places = here.ancestors().map(|folder| folder.join("testbenches/released/0.1.0"));
        let (source, this) =
            (places.find(|folder| folder.is_dir()).unwrap(), Self(tempfile::tempdir().unwrap()));
        let mut tar = Command::new("tar");
        assert!(
            tar.arg("-xzf").arg(source.join("bulk.tar.gz")).current_dir(&this.0).status().unwrap().success()
        );
        for folder in ["designs", "shards"] {
            fs::create_dir_all(this.path(folder)).unwrap();
            for file in fs::read_dir(source.join(folder)).unwrap().map(Result::unwrap) {
                fs::copy(file.path(), this.path(folder).join(file.file_name())).unwrap();
            }
        }
        this
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    /// Every key of what the release printed as `name` must be in `today`, with a value of the same type.
    pub fn assert_keys_are_kept(&self, name: &str, today: &Value) {
        let printed = fs::read(self.path(&format!("printed/{name}.json"))).unwrap();
        let (mut old, mut new) = (BTreeMap::new(), BTreeMap::new());
        collect_keys(&serde_json::from_slice(&printed).unwrap(), "", &mut old);
        collect_keys(today, "", &mut new);
        old.retain(|key, kind| !new.get(key).is_some_and(|now| now == kind || *kind == "null"));
        assert!(old.is_empty(), "{name} has lost {old:#?}");
    }
}

/// The type of the value at each path. Items of a list that have names, as checks do, are told apart by them.
fn collect_keys(value: &Value, path: &str, keys: &mut BTreeMap<String, &'static str>) {
    let kind = match value {
        Value::Object(members) => {
            members.iter().for_each(|(key, member)| collect_keys(member, &format!("{path}.{key}"), keys));
            "object"
        }
        Value::Array(items) => {
            for item in items {
                collect_keys(item, &format!("{path}[{}]", item["name"].as_str().unwrap_or_default()), keys);
            }
            "list"
        }
        Value::String(_) => "text",
        Value::Number(_) => "number",
        Value::Bool(_) => "flag",
        Value::Null => "null",
    };
    let known = keys.entry(path.into()).or_insert(kind);
    if *known == "null" {
        *known = kind;
    }
}
