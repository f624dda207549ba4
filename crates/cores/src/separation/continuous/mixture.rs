//! A running mean of the mixing matrix's columns, as part of a program.
//!
//! Each column has unit length, so a source's gain does not follow its power. This file matches a block's units
//! to the sources, and `columns` takes them into the mean.

use systolica_engine::{Matrix, Program, Scaled, Whitening, name};

use super::columns::{Columns, UNIT_BITS};

pub(crate) struct RunningMixture {
    /// A row a source.
    pub columns: Matrix,
    /// Their inverse.
    pub unmixing: Scaled,
    mean: Columns,
    /// The nearest orthonormal units to the unmixing matrix, on this white block.
    expected: Matrix,
    /// A row a source; and a row a unit, with ±1 at its source.
    rows: Matrix,
    places: Matrix,
}

/// Sets the row `place` to 1 at the largest of the magnitudes `scores` that is still free, and takes that one.
fn take_largest(p: &mut Program, place: Matrix, scores: Matrix, is_free: Matrix) {
    let (best, identity) = (p.matrix(1, 1, p.frac(scores.frac)), p.identity(scores.rows, UNIT_BITS));
    name!(p, best);
    p.set(best, -1.0);
    p.repeat(scores.rows, |p, index| {
        p.when(is_free.at(index).is_set(), |p| {
            p.when(scores.at(index).value().any_above(best), |p| {
                p.set(best, scores.at(index));
                p.set(place, identity.at(index));
            });
        });
    });
    p.set(is_free, is_free - place.t());
}

impl RunningMixture {
    /// Call this before the program's loop over frames. Each source starts as the channel of its number.
    pub fn new(p: &mut Program, channels: usize, sources: usize) -> Self {
        let [columns, expected, rows] = [(); 3].map(|()| p.matrix(sources, channels, UNIT_BITS));
        let places = p.matrix(sources, sources, UNIT_BITS);
        name!(p, columns, expected, rows, places);
        let (unmixing, identity) = (p.scaled("unmixing", sources, channels), p.identity(channels, UNIT_BITS));
        p.set(columns, identity.rows(0, sources));
        p.set(unmixing.mantissa, columns.scaled(-1));
        p.set(unmixing.exponent, 1.0);
        Self { columns, unmixing, mean: Columns::new(p, columns), expected, rows, places }
    }

    /// Shows the host the `mean` and the mixing matrix of the first `sources`.
    pub fn publish_mixing(&self, p: &mut Program, sources: usize, mean: Matrix) {
        let mixing = Scaled::of_units(p, self.columns.rows(0, sources).t());
        p.publish_mixing(mixing, mean);
    }

    /// Shows it those, and their unmixing matrix, a row a source.
    pub fn publish(&self, p: &mut Program, sources: usize, mean: Matrix) {
        self.publish_mixing(p, sources, mean);
        p.publish(self.unmixing.top(sources).mantissa, self.unmixing.exponent);
    }

    /// Sets `units` to where an iteration on the white block should start. The loudest come first, as a block of
    /// low rank has room only for those.
    pub fn start(&self, p: &mut Program, white: &Whitening, dewhitener: Scaled, units: Matrix) {
        let (heard, k, n) = (self.rows, self.rows.rows, self.rows.columns);
        let (sizes, is_free, gain) = (p.matrix(k, 1, 1), p.matrix(k, 1, UNIT_BITS), p.integers(1));
        name!(p, sizes, is_free, gain);
        p.set_normalised(heard, gain, self.unmixing.mantissa * dewhitener.mantissa);
        p.set(self.expected, heard * white.projector);
        p.set_normalised(sizes, gain, self.expected.row_dots(self.expected));
        // A trace of the channels gives a direction to a source that is silent.
        let (channels, identity) = (p.identity(n, UNIT_BITS), p.identity(k, UNIT_BITS));
        p.set(heard, self.expected + channels.rows(0, k).scaled(2 - heard.frac));
        p.orthonormalise(self.expected, heard.value(), identity);
        p.set(is_free, 1.0);
        p.repeat(k, |p, unit| take_largest(p, self.places.at(unit), sizes, is_free));
        p.set(units, self.places * self.expected);
    }

    /// Takes in what the iteration `found`: a row a unit, which is its column of the white block's mixing matrix.
    pub fn learn(&self, p: &mut Program, white: &Whitening, dewhitener: Scaled, found: Matrix) {
        let k = self.rows.rows;
        let [overlaps, scores] = [(); 2].map(|()| p.matrix(k, 1, UNIT_BITS));
        let (signs, is_free, rank) =
            (p.integers(k), p.matrix(k, 1, UNIT_BITS), p.constant([1, 1], p.frac(0), |_, _| k as f64));
        name!(p, overlaps, scores, signs, is_free);
        p.set(is_free, 1.0);
        p.repeat(k, |p, unit| {
            p.set(overlaps, self.expected.row_dots(found.at(unit)).clipped());
            p.set(scores, overlaps.value().abs().clipped());
            take_largest(p, self.places.at(unit), scores, is_free);
            p.set_signs(signs, overlaps);
            p.set(self.places.at(unit), self.places.at(unit).times(signs.t()));
        });
        p.set(self.rows, (self.places.t() * found).clipped());
        self.mean.learn(p, white, dewhitener, self.rows, self.expected);
        p.set_inverse(self.unmixing, self.columns, rank);
    }

    /// The `flags` of the first sources, for each unit of the last block.
    pub fn of_units(&self, p: &mut Program, flags: Matrix) -> Matrix {
        let (of_sources, of_units) = (p.integers(flags.rows), p.integers(self.places.rows));
        name!(p, of_sources, of_units);
        p.set(of_sources, flags);
        p.set(of_units, (self.places.columns(0, flags.rows) * of_sources).abs());
        of_units
    }
}
