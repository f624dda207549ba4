//! Holds the output that a page shows to what its command prints.

/// `shown` must be all of `printed`, but that `…` stands for any text, such as a time or some lines.
pub fn compare(shown: &[String], printed: &str) -> Result<(), String> {
    if matches(&shown.join("\n"), printed.trim_end()) {
        Ok(())
    } else {
        Err(format!("It prints:\n{printed}"))
    }
}

fn matches(pattern: &str, text: &str) -> bool {
    let Some((start, pattern)) = pattern.split_once('…') else { return pattern == text };
    text.strip_prefix(start).is_some_and(|rest| {
        rest.char_indices().map(|(at, _)| at).chain([rest.len()]).any(|at| matches(pattern, &rest[at..]))
    })
}

#[test]
fn only_an_ellipsis_may_differ() {
    assert!(matches("took … s\n…\nPASS", "took 0.1 s\none\ntwo\nPASS"));
    for printed in
        ["took 0.1 s\none\nFAIL", "took 0.1 s\none\nPASS\nwarning", "note\ntook 0.1 s\none\nPASS", ""]
    {
        assert!(!matches("took … s\n…\nPASS", printed), "{printed}");
    }
    assert!(compare(&[], "warning\n").is_err());
}
