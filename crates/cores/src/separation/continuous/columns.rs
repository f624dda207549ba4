//! How much each block counts in the running mean of a mixing matrix's columns.
//!
//! A block finds a column the better, the more its source stands out. So it counts for the source's power times
//! the source's share of all power, and the older blocks are forgotten only while the source is present. A column
//! that has moved far replaces the old if all have, or if it had on the last block too. Otherwise it is an outlier.

use systolica_engine::{Expression, Loop, Matrix, Program, Scaled, Whitening, name};

use super::FADING;

/// Integer bits of a unit vector.
pub(super) const UNIT_BITS: i32 = 2;
/// What a block that has a source, and agrees on it, leaves of the older ones.
const MEMORY: f64 = 7.0 / 8.0;
/// A source is present in full down to two to this power of its peak power.
const PRESENT_EXPONENT: i32 = -8;
/// A unit has moved far at this squared distance, which is 7°. Chance alone moves it by about `1/T` towards
/// each other one in a block of `T`, so it must also have moved by this many times that.
const FAR: f64 = 1.0 / 64.0;
const BEYOND_CHANCE: f64 = 8.0;
/// Weights are in squared input LSBs. They and the inverse peaks start from two to this: nothing beside any source's.
const FIRST_EXPONENT: f64 = -100.0;
/// These take a squared length between ½ and 2 to its inverse root, to the last bit of the widest word.
const ROOT_STEPS: usize = 7;

/// Each field has a row a source.
pub(super) struct Columns {
    columns: Matrix,
    /// What a column rests on, and one over its source's fading peak power.
    weights: Scaled,
    inverse_peaks: Scaled,
    /// Integers: the blocks for which the peak may still fall at once.
    first_blocks: Matrix,
    /// From 0 to 1: how far its unit moved on the last block that had it.
    last_changes: Matrix,
}

/// What a block says, with a row a source.
struct Findings {
    /// Columns of unit length, and their weights.
    columns: Matrix,
    weights: Scaled,
    /// Both from 0 to 1.
    presences: Matrix,
    changes: Matrix,
}

/// A vector was `length · 2^−gain` long.
struct Length {
    length: Matrix,
    reciprocal: Matrix,
    gain: Matrix,
}

/// Sets the row `to` to the unit vector along `value`.
fn set_unit(p: &mut Program, to: Matrix, value: Expression) -> Length {
    let [squared, error] = [(); 2].map(|()| p.matrix(1, 1, UNIT_BITS + 1));
    let [length, reciprocal] = [(); 2].map(|()| p.matrix(1, 1, UNIT_BITS));
    let [gain, more] = [(); 2].map(|()| p.integers(1));
    name!(p, squared, error, length, reciprocal, gain, more);
    p.set_normalised(to, gain, value);
    p.measure_root(more, to.squared_norm(), 1);
    p.set(to, to.value().shifted(more));
    p.set(gain, gain + more);
    p.set(squared, to.squared_norm());
    p.set(reciprocal, 1.0);
    p.repeat(ROOT_STEPS, |p, _| {
        p.set(error, squared.times(reciprocal));
        p.set(error, -error.times(reciprocal) + 1.0);
        p.set(reciprocal, (reciprocal + reciprocal.times(error).scaled(-1)).clipped());
    });
    p.set(length, squared.times(reciprocal));
    p.set(to, to.times(reciprocal));
    Length { length, reciprocal, gain }
}

/// A number for each source, with an exponent each.
fn scaled_column(p: &mut Program, name: &'static str, sources: usize) -> Scaled {
    let (mantissa, exponent) = (p.matrix(sources, 1, 1), p.integers(sources));
    p.name(mantissa, name);
    name!(p, exponent);
    Scaled { mantissa, exponent }
}

impl Columns {
    /// Call this before the program's loop over frames.
    pub fn new(p: &mut Program, columns: Matrix) -> Self {
        let [weights, inverse_peaks] = ["weights", "inverse_peaks"].map(|name| {
            let scaled = scaled_column(p, name, columns.rows);
            p.set(scaled.mantissa, 0.5);
            p.set(scaled.exponent, FIRST_EXPONENT);
            scaled
        });
        let (last_changes, first_blocks) = (p.matrix(columns.rows, 1, 1), p.integers(columns.rows));
        name!(p, last_changes, first_blocks);
        p.set(last_changes, Expression::from(1.0).clipped());
        p.set(first_blocks, 2.0);
        Self { columns, weights, inverse_peaks, first_blocks, last_changes }
    }

    /// Takes in the white block's columns that were `found` where those `expected` stood. It overwrites both.
    pub fn learn(
        &self,
        p: &mut Program,
        white: &Whitening,
        dewhitener: Scaled,
        found: Matrix,
        expected: Matrix,
    ) {
        let (k, n) = (found.rows, found.columns);
        let [presences, changes, common_change, product] = [k, k, 1, 1].map(|rows| p.matrix(rows, 1, 1));
        let (live, one, is_live) = (p.matrix(1, n, UNIT_BITS), p.matrix(1, 1, UNIT_BITS), p.integers(k));
        name!(p, presences, changes, common_change, product, live, one, is_live);
        let findings =
            Findings { columns: found, weights: scaled_column(p, "new_weights", k), presences, changes };

        let far = FAR.max(BEYOND_CHANCE * (k - 1) as f64 / white.block.rows as f64);
        p.set(expected, (found - expected).clipped());
        p.set(changes, expected.row_dots(expected).scaled(-libm::ilogb(far) - 1).clipped());
        p.set(changes, changes.times(libm::ldexp(2.0, libm::ilogb(far)) / far).clipped());
        p.set(presences, 0.0);
        p.set(common_change, changes.rows(0, 1));
        let all_power = set_unit(p, one, dewhitener.mantissa.squared_norm());
        p.repeat(k, |p, source| {
            p.set(live, (found.at(source) * white.projector).clipped());
            p.set_flag(is_live.at(source), live.squared_norm().any_above(0.25));
            p.when(is_live.at(source).is_set(), |p| self.weigh(p, source, &findings, dewhitener, &all_power));
            p.set(product, presences.at(source).times(changes.at(source)));
            p.keep_at_most(common_change, product);
        });
        p.repeat(k, |p, source| {
            p.when(is_live.at(source).is_set(), |p| self.blend(p, source, &findings, common_change));
        });
    }

    /// Takes a column to the input, and finds its weight and its source's presence. `all_power` is that of the
    /// dewhitener's mantissa.
    fn weigh(
        &self,
        p: &mut Program,
        source: Loop,
        findings: &Findings,
        dewhitener: Scaled,
        all_power: &Length,
    ) {
        let (power, [shift, to_peak, follows]) = (p.scaled("power", 1, 1), [(); 3].map(|()| p.integers(1)));
        name!(p, shift, to_peak, follows);
        let presence = findings.presences.at(source);
        let (column, weight, inverse_peak) =
            (findings.columns.at(source), findings.weights.at(source), self.inverse_peaks.at(source));
        let found = set_unit(p, column, column * dewhitener.mantissa.t());
        p.set(shift, -found.gain.scaled(1).value());
        p.set_scaled(weight, found.length.times(found.length), &[shift]);
        p.set(
            shift,
            dewhitener.exponent.scaled(1).value() + f64::from(2 * p.hardware.input.format.frac_bits()),
        );
        p.set_scaled(power, weight.mantissa, &[weight.exponent, shift]);
        p.set_scaled(weight, weight.mantissa.times(all_power.reciprocal), &[weight.exponent, all_power.gain]);
        p.set_scaled(weight, weight.mantissa.times(power.mantissa), &[weight.exponent, power.exponent]);

        p.set_scaled(inverse_peak, inverse_peak.mantissa.times(1.0 / FADING), &[inverse_peak.exponent]);
        p.set(to_peak, power.exponent + inverse_peak.exponent);
        let of_peak = power.mantissa.times(inverse_peak.mantissa).shifted(to_peak);
        // The peak at most doubles, and starts from the quieter of the first two blocks. Otherwise a thump would
        // make all that follows seem a pause.
        let first_blocks = self.first_blocks.at(source);
        p.set(presence, of_peak.scaled(-PRESENT_EXPONENT).clipped());
        p.set_flag(follows, of_peak.any_above(1.0));
        p.when(first_blocks.is_set(), |p| {
            p.set(first_blocks, first_blocks + -1.0);
            p.set(follows, 1.0);
            p.set(presence, Expression::from(1.0).clipped());
        });
        let double = |p: &mut Program| p.set(inverse_peak.exponent, inverse_peak.exponent + -1.0);
        p.when_else(of_peak.any_above(2.0), double, |p| {
            p.when(follows.is_set(), |p| {
                p.set(shift, -shift.value() + found.gain.scaled(1));
                p.set_scaled(inverse_peak, found.reciprocal.times(found.reciprocal), &[shift]);
            });
        });
    }

    fn blend(&self, p: &mut Program, source: Loop, findings: &Findings, common_change: Matrix) {
        let (pair, shares) = (p.matrix(2, self.columns.columns, UNIT_BITS), p.matrix(1, 2, 1));
        let ([believed, kept, doubt], [top, shift]) =
            ([(); 3].map(|()| p.matrix(1, 1, 1)), [(); 2].map(|()| p.integers(1)));
        name!(p, pair, shares, believed, kept, doubt, top, shift);
        let [column, change, last_change] =
            [self.columns, findings.changes, self.last_changes].map(|each| each.at(source));
        let (old, new) = (self.weights.at(source), findings.weights.at(source));

        p.set(believed, last_change);
        p.keep_at_least(believed, common_change);
        p.keep_at_most(believed, change);
        p.set(last_change, change);
        p.set(kept, believed.times(FADING * MEMORY) + FADING * (1.0 - MEMORY));
        p.set(kept, -kept.times(findings.presences.at(source)) + FADING);
        p.set(doubt, change - believed);
        p.set(new.mantissa, new.mantissa - new.mantissa.times(doubt));

        p.set(top, new.exponent);
        p.keep_at_least(top, old.exponent);
        let sides = [
            (column, kept.times(old.mantissa), old),
            (findings.columns.at(source), new.mantissa.value(), new),
        ];
        for (side, (column, share, own)) in sides.into_iter().enumerate() {
            p.set(pair.rows(side, 1), column);
            p.set(shift, own.exponent - top);
            p.set(shares.columns(side, 1), share.shifted(shift));
        }
        // An outlier that is far louder than all before it can leave neither with a share.
        p.when(shares.is_set(), |p| {
            let sum = set_unit(p, column, shares * pair);
            p.set(top, top - sum.gain);
            p.set_scaled(old, sum.length, &[top]);
        });
    }
}
