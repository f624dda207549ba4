//! Matrices in block floating point.

use crate::{Expression, Loop, Matrix, Program, name};

/// An inverse is done once the trace of `I − XA` is within this, as its last step has squared that.
const NEARLY_INVERSE: f64 = 1.0 / 128.0;

/// `mantissa · 2^exponent`.
#[derive(Clone, Copy, Debug)]
pub struct Scaled {
    /// Its entries lie within ±1.
    pub mantissa: Matrix,
    /// An integer.
    pub exponent: Matrix,
}

impl Scaled {
    /// A view of `units`, whose entries lie within ±2.
    pub fn of_units(p: &mut Program, units: Matrix) -> Self {
        Self { mantissa: units.scaled(-1), exponent: p.constant([1, 1], p.frac(0), |_, _| 1.0) }
    }

    /// The transpose.
    pub fn t(self) -> Self {
        Self { mantissa: self.mantissa.t(), ..self }
    }

    /// Of a stack with one matrix and one exponent for each round of `index`, the current one.
    pub fn at(self, index: Loop) -> Self {
        Self { mantissa: self.mantissa.at(index), exponent: self.exponent.at(index) }
    }

    /// The first `count` rows.
    pub fn top(self, count: usize) -> Self {
        Self { mantissa: self.mantissa.rows(0, count), ..self }
    }
}

impl Program {
    /// In scratch memory, under `name` in the listing.
    pub fn scaled(&mut self, name: &'static str, rows: usize, columns: usize) -> Scaled {
        let (mantissa, exponent) = (self.matrix(rows, columns, 1), self.integers(1));
        self.name(mantissa, name);
        name!(self, exponent);
        Scaled { mantissa, exponent }
    }

    /// Sets `to` to `value` times two to the sum of the integers `exponents`, with its largest entry between ½ and 1.
    pub fn set_scaled(&mut self, to: Scaled, value: impl Into<Expression>, exponents: &[Matrix]) {
        let gain = self.integers(1);
        name!(self, gain);
        self.set_normalised(to.mantissa, gain, value);
        self.set(gain, -gain.value());
        exponents.iter().for_each(|&exponent| self.set(gain, gain + exponent));
        self.set(to.exponent, gain);
    }

    /// Sets `to` to the pseudo-inverse of the matrix whose columns are the rows of `columns`, by Schulz's iteration
    /// `X ← (2I − XA)·X`. It stops at the integer `rank`, or the next direction would be made of rounding.
    pub fn set_inverse(&mut self, to: Scaled, columns: Matrix, rank: Matrix) {
        let (size, x) = (columns.rows, to.mantissa);
        let (factor, identity, shortfall) =
            (self.matrix(size, size, 3), self.identity(size, 3), self.matrix(1, 1, 9));
        name!(self, factor, shortfall);
        // From Aᵀ, scaled to bring every eigenvalue of XA below 1.
        self.measure(to.exponent, columns.squared_norm());
        self.set(to.exponent, -to.exponent.value());
        self.set_scaled(to, columns, &[to.exponent]);
        // A step doubles an eigenvalue, and one starts as the square of a singular value.
        self.repeat(2 * self.hardware.word as usize - 6, |p, step| {
            p.set(factor, (identity - (x * columns.t()).shifted(to.exponent)).clipped());
            p.set(shortfall, factor.diagonal().column_sums() + -(size as f64));
            p.set(shortfall, shortfall + rank);
            p.set(factor, (factor + identity).clipped());
            p.set_scaled(to, factor * x, &[to.exponent]);
            p.leave_if(step, !shortfall.value().any_above(NEARLY_INVERSE));
        });
    }
}
