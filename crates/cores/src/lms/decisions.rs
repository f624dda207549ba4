//! The symbols of an equaliser, and the slicer that picks the nearest.

use clap::ValueEnum;
use serde::{Deserialize, Serialize};
use systolica_fixed::Format;
use systolica_parts::math::{Math, Parts};

use super::{Options, plan::Plan};
use crate::Error;

/// The format of `d` where that of `x` does not suit the symbols.
const SYMBOL_FORMAT: Format = Format::signed(2, 14);
/// Fewer fraction bits would put a symbol out by over a hundredth of the way to the next.
const FEWEST_FRAC_BITS: i32 = 7;
/// More integer bits would take those fraction bits from the error.
const MOST_INT_BITS: i32 = 5;

/// The symbols that an equaliser decides among. Their mean power is 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Decisions {
    /// 1 and -1
    Bpsk,
    /// Each part is 1 or -1, over the root of 2
    Qpsk,
    /// Each part is 3, 1, -1 or -3, over the root of 10
    Qam16,
}

impl Decisions {
    pub(super) fn name(self) -> String {
        self.to_possible_value().map(|value| value.get_name().to_owned()).unwrap_or_default()
    }

    /// Half the distance between neighbours.
    pub(super) fn margin(self) -> f64 {
        match self {
            Self::Bpsk => 1.0,
            Self::Qpsk => libm::sqrt(0.5),
            Self::Qam16 => libm::sqrt(0.1),
        }
    }

    /// The values that a part of a symbol takes, in margins, from the lowest.
    fn levels(self, part: usize) -> &'static [i8] {
        match (self, part) {
            (Self::Bpsk, 1) => &[0],
            (Self::Bpsk | Self::Qpsk, _) => &[-1, 1],
            (Self::Qam16, _) => &[-3, -1, 1, 3],
        }
    }

    fn suit(format: Format) -> bool {
        format.is_signed()
            && (1..=MOST_INT_BITS).contains(&format.int_bits())
            && format.frac_bits() >= FEWEST_FRAC_BITS
    }

    pub(super) fn check(self, options: &Options) -> Result<(), Error> {
        if self != Self::Bpsk && !options.complex {
            let remedy = "these symbols are complex; add --complex, or choose bpsk";
            return Err(Error::option("decisions", self.name(), remedy));
        }
        options.desired_format.filter(|&format| !Self::suit(format)).map_or(Ok(()), |format| {
            let remedy = format!(
                "with --decisions, d holds symbols of unit mean power; scale it so, and choose a signed format of \
                 1 to {MOST_INT_BITS} integer bits and {FEWEST_FRAC_BITS} or more fraction bits, such as {SYMBOL_FORMAT}"
            );
            Err(Error::option("desired-format", format, remedy))
        })
    }
}

impl Options {
    /// The format of `d`, where it is asked for or the symbols need one of their own.
    pub fn own_desired_format(&self) -> Option<Format> {
        let is_unsuited = self.formats.in_format.is_some_and(|format| !Decisions::suit(format));
        self.desired_format.or((self.decisions.is_some() && is_unsuited).then_some(SYMBOL_FORMAT))
    }
}

impl Plan {
    /// What the sum is given for `d`: zero if the sample `decides`, so that the sum is then `y` itself.
    pub fn given<M: Math>(&self, math: &mut M, d: M::Num, decides: Option<M::Num>) -> M::Num {
        let Some(decides) = decides else { return d };
        let zero = math.constant(0, self.formats.desired.frac_bits());
        let given = math.select(decides, zero, d);
        math.register("given_d", given)
    }

    /// The sum and `d`, with the nearest symbol in the place of `d` if the sample `decides`.
    pub fn decided<M: Math>(
        &self,
        math: &mut M,
        sums: Parts<(M::Num, M::Num)>,
        decides: Option<M::Num>,
    ) -> Parts<(M::Num, M::Num)> {
        let Some((decisions, decides)) = self.decisions.zip(decides) else { return sums };
        Parts::from_fn(sums.count(), |part| {
            let (sum, d) = sums.part(part);
            let (symbol, zero) = (self.nearest(math, sum, decisions, part), math.constant(0, 0));
            let symbol = math.select(decides, symbol, zero);
            let symbol = math.register("symbol", symbol);
            let (sum, d) = (math.sub(sum, symbol), math.add(d, symbol));
            let sum = math.cast(sum, self.sum_format());
            (math.register("decided_sum", sum), math.register("decided_d", d))
        })
    }

    /// One part of the symbol nearest to `y`, from `y` plus the half that rounds the error. A tie goes up.
    fn nearest<M: Math>(&self, math: &mut M, sum: M::Num, decisions: Decisions, part: usize) -> M::Num {
        let value = |math: &mut M, margins: i8, frac: i32| {
            let code = libm::round(libm::ldexp(f64::from(margins) * decisions.margin(), frac));
            math.constant(code as i128, frac)
        };
        let (levels, frac) = (decisions.levels(part), self.formats.desired.frac_bits());
        let half = math.constant(1, self.formats.error.frac_bits() + 1);
        levels[1..].iter().fold(value(math, levels[0], frac), |lower, &level| {
            let border = value(math, level - 1, self.formats.error.frac_bits());
            let border = math.add(border, half);
            let (is_lower, level) = (math.less(sum, border), value(math, level, frac));
            let nearer = math.select(is_lower, lower, level);
            math.in_role("nearest", nearer)
        })
    }
}
