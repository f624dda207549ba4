//! Keeps every line, of code or of comment, within [`WIDTH`].

/// The longest line.
const WIDTH: usize = 120;
/// A comment with less room than this beside its code goes above it.
const NARROWEST_COMMENT: usize = 24;
/// A break that leaves less than this on a line is a last resort.
const SHORTEST_PIECE: usize = 24;
/// A tool obeys a comment that starts with one of these.
const PRAGMAS: [&str; 7] = ["verilator", "synopsys", "synthesis", "pragma", "cadence", "exemplar", "altera"];
/// Where code breaks, best first: after a text that ends in a space, or before one that starts with it.
const BREAKS: [&str; 13] = [": ", " ?", " |", " ^", " &", " ==", " !=", " < ", " > ", " +", " -", " *", ", "];

/// `text` as `//` lines, folded where they are too long.
pub fn comment(text: &str) -> String {
    text.lines().map(|line| comment_lines("", 0, &line.replace(char::is_control, " "))).collect()
}

/// `code` and then `text` as a comment, which goes on below from the same `column`.
fn comment_lines(code: &str, column: usize, text: &str) -> String {
    // After a label such as `Note:`, later lines start below the text.
    let label = text.find(": ").filter(|end| *end < 16 && column == 0).map_or(0, |end| end + 1);
    let hang = (text.len() - text[label..].trim_start().len()).min(NARROWEST_COMMENT);
    let (mut lines, mut code, mut indent, mut rest) = (String::new(), code, 0, text.trim_end());
    loop {
        let opening = rest.trim_start().to_ascii_lowercase();
        let guard = if PRAGMAS.iter().any(|word| opening.starts_with(word)) { "... " } else { "" };
        let start = format!("{code:column$}// {:indent$}{guard}", "");
        let room = WIDTH.saturating_sub(start.len()).max(4);
        let end = if rest.len() <= room {
            rest.len()
        } else {
            let space = rest.as_bytes()[..=room].iter().rposition(|byte| *byte == b' ');
            let anywhere = || (0..=room).rfind(|end| rest.is_char_boundary(*end));
            space.filter(|end| !rest[..*end].trim().is_empty()).or_else(anywhere).unwrap_or(room)
        };
        lines += format!("{start}{}", &rest[..end]).trim_end();
        lines.push('\n');
        (code, indent, rest) = ("", hang, rest[end..].trim_start());
        if rest.is_empty() {
            return lines;
        }
    }
}

/// `text` with each long line folded.
pub(crate) fn fold(text: &str) -> String {
    let mut folded = String::with_capacity(text.len());
    for line in text.lines() {
        if line.len() <= WIDTH {
            folded.extend([line, "\n"]);
            continue;
        }
        let indent = line.len() - line.trim_start().len();
        match line.split_once("// ") {
            // A ROM's words are a table, whose comments keep to their column.
            Some((code, note))
                if code.trim().is_empty()
                    || (code.contains("] = ") && code.len() + 3 + NARROWEST_COMMENT <= WIDTH) =>
            {
                folded += &comment_lines(code, code.len(), note);
            }
            Some((code, note)) => {
                folded += &(comment_lines("", indent, note) + &fold_code(code.trim(), indent));
            }
            None => folded += &fold_code(line.trim(), indent),
        }
    }
    folded
}

/// Breaks `code` at its outermost and weakest operators.
fn fold_code(code: &str, indent: usize) -> String {
    let (mut breaks, mut depth) = (Vec::new(), 0);
    for (at, c) in code.char_indices() {
        depth += i32::from("({[".contains(c)) - i32::from(")}]".contains(c));
        if c == ' ' {
            let (before, after) = (&code[..=at], &code[at..]);
            let is_here = |text: &&str| {
                if text.starts_with(' ') { after.starts_with(text) } else { before.ends_with(text) }
            };
            let opens_value = before.ends_with(" = ") || before.ends_with(" <= ");
            let rank = match BREAKS.iter().position(is_here) {
                Some(rank) => Some((depth, 2 + rank)),
                None if opens_value && indent + 4 + after.len() <= WIDTH => Some((depth, 1)),
                None if opens_value => Some((i32::MAX, 0)),
                // The end of an `if`.
                None => {
                    (depth == 0 && before.ends_with(") ") && !after.starts_with(" begin")).then_some((0, 0))
                }
            };
            breaks.extend(rank.map(|rank| (at, rank)));
        }
    }
    let (mut lines, mut start, mut margin, mut hang) = (String::new(), 0, indent, indent + 4);
    while margin + code.len() - start > WIDTH {
        let within = breaks.iter().filter(|(at, _)| *at > start && margin + at - start <= WIDTH);
        let best = within.rev().min_by_key(|(at, rank)| (rank.1 > 1 && at - start < SHORTEST_PIECE, *rank));
        let Some(&(end, rank)) = best else { break };
        lines += &format!("{:margin$}{}\n", "", &code[start..end]);
        (start, margin) = (end + 1, hang);
        if rank == (0, 0) {
            hang += 4;
        }
    }
    lines + &format!("{:margin$}{}\n", "", &code[start..])
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_long_comment_keeps_its_text_and_never_becomes_a_pragma() {
        let text = format!("Note:   {} synthesis translate_off {}", "a".repeat(105), "é".repeat(200));
        let folded = comment(&text);
        assert!(folded.lines().all(|line| line.starts_with("// ") && line.len() <= WIDTH), "{folded}");
        assert!(folded.contains("\n//         ... synthesis translate_off\n"), "{folded}");
        assert_eq!(folded.replace(['/', ' ', '.', '\n'], ""), text.replace(' ', ""));
    }

    #[test]
    fn code_breaks_at_its_outermost_operator() {
        let term = format!("({0} & {0})", "x".repeat(20));
        let folded = fold(&format!("    assign y = {term} | {term} | {term};"));
        assert_eq!(folded, format!("    assign y = {term} | {term}\n        | {term};\n"));
    }
}
