//! A design's internal word lengths, found by their names: `…-bits` and `weight-format`.

use serde_json::{Map, Value};
use systolica_cores::Design;
use systolica_fixed::Format;

/// Bits of each width, in the order of [`Space::names`]. For a format, its fraction bits.
pub(crate) type Widths = Vec<i32>;

/// All the designs that differ from one only in their internal widths.
pub(crate) struct Space {
    options: Map<String, Value>,
    names: Vec<String>,
    pub start: Widths,
}

fn format(value: &Value) -> Option<Format> {
    value.as_str()?.parse().ok()
}

impl Space {
    /// `design` has every derived option filled in, so ports, steps and delays stay as they are.
    pub fn around(design: &Design) -> Self {
        let Ok(Value::Object(mut options)) = serde_json::to_value(design) else {
            unreachable!("a design is a table of plain values")
        };
        // The goal takes its place.
        options.shift_remove("accuracy");
        let width = |(name, value): (&String, &Value)| match name.as_str() {
            "weight_format" => Some((name.clone(), format(value)?.frac_bits())),
            _ if name.ends_with("_bits") => Some((name.clone(), value.as_i64()? as i32)),
            _ => None,
        };
        let (names, start) = options.iter().filter_map(width).unzip();
        Self { options, names, start }
    }

    fn value(&self, name: &str, bits: i32) -> Value {
        let with_fraction = |format: Format| format!("I{}F{bits}", format.int_bits()).into();
        format(&self.options[name]).map_or(bits.into(), with_fraction)
    }

    /// Each width's option and its value.
    pub fn options(&self, widths: &Widths) -> Vec<(String, Value)> {
        self.names.iter().zip(widths).map(|(name, &bits)| (name.clone(), self.value(name, bits))).collect()
    }

    /// `None` if a width is not even of its option's type.
    pub fn design(&self, widths: &Widths) -> Option<Design> {
        let mut options = self.options.clone();
        options.extend(self.options(widths));
        serde_json::from_value(options.into()).ok()
    }
}

/// Every way to move each of `widths` by one of `steps`.
pub(crate) fn neighbours(widths: &Widths, steps: &[i32]) -> Vec<Widths> {
    widths.iter().fold(vec![Vec::new()], |heads, bits| {
        heads.iter().flat_map(|head| steps.iter().map(|step| [head, &[bits + step][..]].concat())).collect()
    })
}
