//! Constants as literals, with the comments that give their real values.

use systolica_netlist::{Op, Shape, Signal, real_value};

use crate::{module::Writer, nets::literal};

/// What a literal of `code` stands for, unless that is plain to see.
pub(crate) fn meaning(code: i128, frac_bits: Option<i32>) -> Option<String> {
    match frac_bits {
        Some(frac_bits) if frac_bits != 0 && code != 0 => Some(real_value(code, frac_bits)),
        _ => (code < 0).then(|| code.to_string()),
    }
}

/// `code` with `comment`, if there is one, at its end.
pub(crate) fn commented(code: &str, comment: &str) -> String {
    if comment.is_empty() { code.to_owned() } else { format!("{code} // {comment}") }
}

impl Writer<'_> {
    pub fn frac_bits(&self, signal: Signal) -> Option<i32> {
        self.hierarchy.netlist.note(signal)?.frac_bits
    }

    /// The value of `signal`, if it is written as a literal here.
    pub fn constant(&self, signal: Signal) -> Option<i128> {
        let signal = self.hierarchy.seen_from(signal, self.scope);
        match self.op(signal) {
            Op::Const(code) if !self.places.contains_key(&signal) => Some(*code),
            _ => None,
        }
    }

    /// `code` as a literal of `shape`, which the statement's comment will explain.
    pub fn literal(&mut self, code: i128, shape: Shape, frac_bits: Option<i32>) -> String {
        let text = match shape.bits(code) {
            bits if code < 0 && !shape.signed && shape.width > 1 => format!("{}'h{bits:x}", shape.width),
            bits => literal(shape, bits),
        };
        let entry = meaning(code, frac_bits).filter(|_| shape.width > 1).map(|value| (text.clone(), value));
        self.literals.extend(entry.filter(|entry| !self.literals.contains(entry)));
        text
    }

    /// Writes a line of code, and ends it with the values of the literals in it.
    pub fn line(&mut self, write: impl FnOnce(&mut Self) -> String) -> String {
        // An operand may need a statement of its own, in the middle of this one.
        let outer = std::mem::take(&mut self.literals);
        let code = write(self);
        let mut literals = std::mem::replace(&mut self.literals, outer);
        literals.sort_by_key(|(text, _)| code.rfind(text.as_str()));
        // The values stand alone where it is plain which literal each is of.
        let last = code.rsplit('\n').next().unwrap_or_default();
        let is_plain =
            last.matches('\'').count() == literals.len() || (literals.len() == 1 && is_one_value(last));
        let entry = |(text, value)| if is_plain { value } else { format!("{text} is {value}") };
        commented(&code, &Vec::from_iter(literals.into_iter().map(entry)).join(", "))
    }
}

/// Whether a line has no operator after its last `=` or `?`.
fn is_one_value(line: &str) -> bool {
    !line.rsplit(['=', '?']).next().unwrap_or(line).trim_end_matches(" :").trim().contains(' ')
}
