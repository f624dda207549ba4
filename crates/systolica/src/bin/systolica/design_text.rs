//! A design as a table of options, and as the TOML that every verb reads.

use serde_json::{Map, Value};
use systolica::Design;

use crate::Refusal;

/// The core's name under `core`, then each option that has a value, named as on the command line.
pub fn options_of(design: &Design) -> Map<String, Value> {
    let Ok(Value::Object(options)) = serde_json::to_value(design) else {
        unreachable!("a design is a table of plain values")
    };
    options
        .into_iter()
        .filter(|(_, value)| !value.is_null())
        .map(|(key, value)| (key.replace('_', "-"), value))
        .collect()
}

pub fn toml_text(options: &Map<String, Value>) -> Result<String, Refusal> {
    Ok(toml::to_string(options)?)
}
