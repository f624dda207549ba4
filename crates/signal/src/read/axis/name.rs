//! What a column's name says about it.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::read) enum Role {
    Time,
    Counter,
}

impl Role {
    /// Goes by the name without its unit, so `Time (ms)` and `in s` are both times.
    pub(in crate::read) fn of(name: &str) -> Option<Self> {
        let name = name.to_lowercase();
        let bare = name.trim_start_matches(['(', '[']).split(['(', '[']).next().unwrap_or_default();
        let words: Vec<_> =
            bare.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty()).collect();
        let is_time = |word: &&str| {
            word.starts_with("time")
                || word.starts_with("elapsed")
                || matches!(*word, "datetime" | "uptime" | "runtime" | "zeit" | "temps" | "tiempo")
                || matches!(*word, "millis" | "micros" | "nanos")
        };
        let is_unit = |word: &str| {
            let unit = ["milli", "micro", "nano", "m", "u", "µ", "n"]
                .iter()
                .find_map(|prefix| word.strip_prefix(prefix));
            unit == Some("s") || matches!(unit.unwrap_or(word), "sec" | "secs" | "second" | "seconds")
        };
        match words[..] {
            _ if words.iter().any(is_time) => Some(Self::Time),
            ["s"] if name != "s" => Some(Self::Time),
            ["t" | "ts" | "minutes" | "hours"] | ["x", "axis" | "value"] => Some(Self::Time),
            ["t" | "ts" | "in", "s"] => Some(Self::Time),
            [unit] | ["t" | "ts" | "in", unit] if is_unit(unit) => Some(Self::Time),
            ["n" | "nr" | "index" | "idx" | "sample" | "sequence" | "count" | "counter"]
            | ["sample", "in" | "index" | "number" | "no", ..] => Some(Self::Counter),
            _ => None,
        }
    }
}

/// The column in which Vivado's ILA marks the trigger.
pub(super) fn is_trigger(name: &str) -> bool {
    name == "TRIGGER"
}
