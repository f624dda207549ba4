//! Takes matrices from one side of the whitening to the other.

use super::{Whitening, factor_bits};
use crate::{Matrix, Program, Scaled, block::Plan, name};

/// Doubles the accuracy's bits from 1/91, the smallest eigenvalue of a factor over 64.
const INVERSE_STEPS: usize = 12;

impl Whitening {
    /// From `rows`, which act on white samples, the `weights · 2^exponent` that do the same to
    /// centred input. The weights have one integer bit.
    pub fn refer_to_input(&self, p: &mut Program, rows: Matrix, weights: Matrix, exponent: Matrix) {
        let gain = p.integers(1);
        name!(p, gain);
        // Last factor first, so that the gain of an empty direction never crowds out the rest.
        p.set_normalised(weights, gain, rows * self.last_factor);
        p.set(exponent, -gain.value() + f64::from(self.plan.input.frac_bits() - self.plan.white.frac_bits()));
        p.repeat(self.passes, |p, pass| {
            p.when(self.used.at_reversed(pass).is_set(), |p| {
                p.set_normalised(weights, gain, weights * self.factors.at_reversed(pass));
                p.set(exponent, exponent - gain);
                p.set(exponent, exponent + self.shifts.at_reversed(pass));
            });
        });
    }

    /// The reverse, up to a power of two: sets `rows` to do to white samples about what `weights`
    /// do to centred input. Their largest entry is between ½ and 1, unless all are zero.
    pub fn refer_to_white(&self, p: &mut Program, weights: Matrix, rows: Matrix) {
        p.set(rows, weights);
        self.undo_passes(p, rows, None);
    }

    /// The matrix that takes a white sample back to centred input, in the input's units. It is zero on the empty directions.
    pub fn dewhitener(&self, p: &mut Program) -> Scaled {
        let (Plan { channels, input, white, .. }, finish) = (self.plan, self.work[0]);
        let dewhitener = p.scaled("dewhitener", channels, channels);
        p.set(dewhitener.mantissa, self.identity.scaled(-1));
        p.set(dewhitener.exponent, f64::from(1 + white.frac_bits() - input.frac_bits()));
        self.undo_passes(p, dewhitener.mantissa, Some(dewhitener.exponent));
        // The last factor is the inverse root of this covariance.
        p.set(finish, self.covariance * self.last_factor.t());
        p.set_scaled(dewhitener, dewhitener.mantissa * finish, &[dewhitener.exponent]);
        dewhitener
    }

    /// Multiplies `rows` by the inverse of each pass, and keeps their scale in any `exponent`.
    fn undo_passes(&self, p: &mut Program, rows: Matrix, exponent: Option<Matrix>) {
        let (gain, [inverse, error]) = (p.integers(1), self.work);
        name!(p, gain, inverse, error);
        p.repeat(self.passes, |p, pass| {
            p.leave_if(pass, !self.used.at(pass).is_set());
            p.set(inverse, self.identity.scaled(1 - factor_bits(self.plan)));
            p.repeat(INVERSE_STEPS, |p, _| {
                p.set(error, (self.identity - self.factors.at(pass) * inverse).clipped());
                p.set(inverse, (inverse + inverse * error).clipped());
            });
            p.set_normalised(rows, gain, rows * inverse);
            if let Some(exponent) = exponent {
                p.set(exponent, exponent - gain);
                p.set(exponent, exponent - self.shifts.at(pass));
            }
        });
    }
}
