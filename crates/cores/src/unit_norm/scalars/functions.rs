//! The tables behind the roots, quotients and sines.

use systolica_fixed::Format;
use systolica_parts::math::{Curve, Power};

use crate::unit_norm::{
    Norm, Options, Rule,
    plan::{OUTLIER_BITS, Words},
};

/// `gᴴg` and `‖w + g‖²` saturate at two to this power.
const SQUARE_INT_BITS: i32 = 8;
/// The square of a geodesic turn saturates at two to this power: a turn of 4 radians.
pub(super) const TURN_INT_BITS: i32 = 4;

/// The tables that a rule needs.
pub(in crate::unit_norm) enum Functions {
    None,
    /// `1/√x`, by which a complex `y` is clipped; `x` is `|y|²` over the square of the clip level.
    Clip(Curve),
    Normalized {
        inverse_root: Power,
    },
    Lagrange {
        inverse_root: Power,
        reciprocal: Power,
    },
    Tangent {
        reciprocal: Power,
    },
    /// The normalised rule under L1 or L∞.
    Rescaled {
        reciprocal: Power,
    },
    /// `1/k` for each count of weights, for the tangent rule under L1.
    Shares(Vec<i128>),
    /// Of `t = θ²`, `(1 − cos θ)/t` and `(1 − sin θ/θ)/t`. They need no root, and their errors vanish with `t`.
    Geodesic {
        reciprocal: Power,
        cosine: Curve,
        sine: Curve,
    },
}

impl Functions {
    pub fn new(options: &Options, words: &Words) -> Self {
        let bits = words.operand_bits.min(20);
        let reciprocal = || Power::reciprocal(words.length, bits as u32);
        let inverse_root = || Power::inverse_root(square_format(words), bits as u32 - 2);
        let of_turn = |function: fn(f64) -> f64| {
            // Both are smooth at 0, where their formulas are not.
            let of_square = |t: f64| function(libm::sqrt(t.max(1e-6)));
            Curve::new(Format::unsigned(TURN_INT_BITS, 12), Format::unsigned(0, bits - 1), 5, of_square)
        };
        let share = |count: i128| ((2 << share_frac_bits(words)) / count.max(1) + 1) / 2;
        match options.rule {
            Rule::Normalized if options.norm != Norm::L2 => {
                Self::Rescaled { reciprocal: Power::reciprocal(square_format(words), bits as u32 - 2) }
            }
            Rule::Tangent if options.norm == Norm::L1 => Self::Shares(
                (0..(options.channel_count() + 1).next_power_of_two() as i128).map(share).collect(),
            ),
            Rule::Tangent if options.norm == Norm::Linf => Self::None,
            Rule::Normalized => Self::Normalized { inverse_root: inverse_root() },
            Rule::Lagrange => Self::Lagrange { inverse_root: inverse_root(), reciprocal: reciprocal() },
            Rule::Tangent => Self::Tangent { reciprocal: reciprocal() },
            Rule::Geodesic => Self::Geodesic {
                reciprocal: reciprocal(),
                cosine: of_turn(|turn| (1.0 - libm::cos(turn)) / (turn * turn)),
                sine: of_turn(|turn| (1.0 - libm::sin(turn) / turn) / (turn * turn)),
            },
            _ if options.complex => {
                let shrink = |x: f64| 1.0 / libm::sqrt(x.max(1.0));
                Self::Clip(Curve::new(CLIP_RATIO, Format::unsigned(1, bits - 2), 10, shrink))
            }
            _ => Self::None,
        }
    }
}

/// `|y|²` over the square of the clip level.
pub(super) const CLIP_RATIO: Format = Format::unsigned(2 * OUTLIER_BITS + 1, 10);

pub(super) fn square_format(words: &Words) -> Format {
    Format::unsigned(SQUARE_INT_BITS, words.length.frac_bits())
}

/// An error in a share would move the length the same way at every step, so it is as fine as the decay.
pub(super) fn share_frac_bits(words: &Words) -> i32 {
    words.decay.width() as i32
}
