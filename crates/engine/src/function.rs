//! Entrywise functions: straight segments over the whole range of a word.

use systolica_netlist::real_value;

/// The top bits of a word pick its segment.
pub(super) const INDEX_BITS: u32 = 9;
/// Bits that the table keeps below the output's last.
pub(super) const GUARD_BITS: u32 = 5;
/// The most bits of the position along a segment, so that it fits one DSP block.
const ALONG_BITS: u32 = 17;

/// A function of more straight pieces than this is cheaper as a table.
const MOST_PIECES: usize = 8;

/// A run of segments on one line, whose rise is zero or a power of two.
#[derive(Clone, Copy, Debug)]
pub(super) struct Piece {
    /// Its first segment, counted from that which starts at zero.
    pub first: i128,
    /// What the table of starts would hold at zero, if the line went on to there.
    pub intercept: i128,
    pub rise: i128,
}

/// One of a program's functions.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Function {
    pub(super) number: usize,
    pub(super) input_frac: i32,
    /// Fraction bits of its results.
    pub output_frac: i32,
    /// Fraction bits of a segment's rise, read as a slope.
    pub(super) slope_frac: i32,
}

/// The segments of all of a program's functions, one function after another.
#[derive(Clone, Debug, Default)]
pub(super) struct Segments {
    /// Each with the half that rounds the result.
    pub starts: Vec<i128>,
    pub rises: Vec<i128>,
    /// Each function, and the width of its segments.
    functions: Vec<(Function, f64)>,
}

/// The bits of a word below its index that are dropped, and those that are used.
pub(super) fn along_bits(word: u32) -> (u32, u32) {
    let used = (word - INDEX_BITS).min(ALONG_BITS);
    (word - INDEX_BITS - used, used)
}

impl Segments {
    /// Adds `function`, exact at the ends of each segment, between words with these integer bits.
    pub fn add(&mut self, word: u32, [input, output]: [i32; 2], function: impl Fn(f64) -> f64) -> Function {
        let (count, output_frac) = (1 << INDEX_BITS, word as i32 - output);
        let (width_exponent, frac) = (input - INDEX_BITS as i32, output_frac + GUARD_BITS as i32);
        let most = ((1 << (word - 1)) - 1) << GUARD_BITS;
        let knot = |k: i32| {
            let value = function(libm::ldexp(k.into(), width_exponent));
            (libm::round(libm::ldexp(value, frac)) as i128).clamp(-most, most)
        };
        let number = self.starts.len() >> INDEX_BITS;
        // In the order of the index read as unsigned.
        for k in (0..count / 2).chain(-count / 2..0) {
            self.starts.push(knot(k) + (1 << (GUARD_BITS - 1)));
            self.rises.push(knot(k + 1) - knot(k));
        }
        let function = Function {
            number,
            input_frac: word as i32 - input,
            output_frac,
            slope_frac: frac + width_exponent,
        };
        self.functions.push((function, libm::ldexp(1.0, width_exponent)));
        function
    }

    /// The pieces from the lowest up, if there is one function and a few shifts and constants give its
    /// table's very results.
    pub fn pieces(&self) -> Option<Vec<Piece>> {
        let (count, mut pieces) = (1_i128 << INDEX_BITS, Vec::<Piece>::new());
        if self.functions.len() != 1 {
            return None;
        }
        for first in -count / 2..count / 2 {
            let [start, rise] =
                [&self.starts, &self.rises].map(|codes| codes[first.rem_euclid(count) as usize]);
            if pieces.last().is_none_or(|piece| piece.rise != rise) {
                pieces.push(Piece { first, intercept: start - first * rise, rise });
            }
        }
        let is_shift = |piece: &Piece| piece.rise.unsigned_abs().count_ones() <= 1;
        (pieces.len() <= MOST_PIECES && pieces.iter().all(is_shift)).then_some(pieces)
    }

    /// A heading for the table of the starts or of the `rises`, and the real value of each entry.
    pub fn listing(&self, rises: bool) -> (String, Vec<String>) {
        let (mut heading, mut rows, count) = (String::new(), Vec::new(), 1 << INDEX_BITS);
        for (&(Function { number, output_frac, .. }, width), first) in
            self.functions.iter().zip((0..).step_by(count))
        {
            let (what, codes) = if rises { ("rise over", &self.rises) } else { ("start of", &self.starts) };
            let (half, lowest) = (i128::from(!rises) << (GUARD_BITS - 1), -width * (count / 2) as f64);
            heading += &format!(
                "From word {first}: f{number}'s {what} each of {count} segments, {width} wide, from 0 up and then from {lowest} up.\n"
            );
            let value = |code: &i128| real_value(code - half, output_frac + GUARD_BITS as i32);
            rows.extend(codes[first..][..count].iter().map(value));
        }
        if !rises {
            heading += "Each word also holds the half step that rounds the result.";
        }
        (heading, rows)
    }

    /// The function's code at `x`, and the rise of the segment there.
    pub fn evaluate(&self, word: u32, function: Function, x: i64) -> (i64, i128) {
        let (dropped, used) = along_bits(word);
        let index = (x >> (dropped + used)) as usize % (1 << INDEX_BITS) + (function.number << INDEX_BITS);
        let (along, rise) = ((x >> dropped) & ((1 << used) - 1), self.rises[index]);
        let risen = (rise as i64 * along) >> used;
        ((self.starts[index] as i64 + risen) >> GUARD_BITS, rise)
    }
}
