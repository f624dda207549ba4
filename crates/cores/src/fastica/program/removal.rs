//! `--remove`: the input without some of its sources.

use systolica_engine::{Matrix, Program, Scaled, name};

use super::{Separation, UNIT_BITS};
use crate::{fastica::plan::cleaned, learning::registers::Flag, separation::continuous::RunningMixture};

impl Separation {
    /// Clears the Gaussian flag unless such a unit is `removed`, as a mix of those that stay is put back as it was.
    pub(super) fn excuse_gaussians(&self, p: &mut Program, removed: Matrix) {
        p.set(self.is_gaussian, self.is_gaussian.times(self.is_live));
        p.when(!(removed.t() * self.is_gaussian).any_above(0.0), |p| p.report(Flag::Gaussian, 0.0));
    }

    /// Takes what is left of the white block without those sources back to the input's units. It overwrites `dewhitener`.
    pub(super) fn send_without(&self, p: &mut Program, removed: Matrix, dewhitener: Scaled, mean: Matrix) {
        let (units, n) = (self.units, self.units.columns);
        let (gone, kept, identity) =
            (p.matrix(units.rows, n, UNIT_BITS), p.matrix(n, n, UNIT_BITS), p.identity(n, UNIT_BITS));
        name!(p, gone, kept);
        p.set(gone, removed.times(units));
        p.set(kept, identity - gone.t() * units);
        p.set_scaled(dewhitener, dewhitener.mantissa * kept, &[dewhitener.exponent]);
        let centred = (self.white.block * dewhitener.mantissa.t()).shifted(dewhitener.exponent);
        p.send(centred + mean, cleaned(self.plan.block.port).int_bits());
    }

    /// `I − A·W`, over the sources that are removed. It overwrites the units.
    pub(super) fn without(&self, p: &mut Program, running: &RunningMixture, removed: Matrix) -> Scaled {
        let (n, gone, unmixing) =
            (self.units.columns, self.units.rows(0, removed.rows), running.unmixing.top(removed.rows));
        let (rest, identity, [shift, least]) =
            (p.scaled("rest", n, n), p.identity(n, UNIT_BITS), [(); 2].map(|()| p.integers(1)));
        name!(p, shift, least);
        p.set(gone, removed.times(running.columns.rows(0, removed.rows)));
        let taken = gone.t() * unmixing.mantissa;
        // One bit above the larger of the two.
        p.measure(rest.exponent, taken);
        p.set(rest.exponent, rest.exponent + unmixing.exponent);
        p.set(least, 0.0);
        p.keep_at_least(rest.exponent, least);
        p.set(rest.exponent, rest.exponent + 1.0);
        p.set(shift, -rest.exponent.value());
        p.set(rest.mantissa, identity.value().shifted(shift));
        p.set(shift, shift + unmixing.exponent);
        p.set(rest.mantissa, (rest.mantissa - taken.shifted(shift)).clipped());
        rest
    }
}
