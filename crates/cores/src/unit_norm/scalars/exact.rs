//! The rules that need a root, a quotient or a sine. Each takes `f`, `b`, `n` and `gᴴg`, and gives the gain
//! and the decay.

use systolica_fixed::Format;
use systolica_parts::math::{Curve, Math, Power};

use super::{
    Unit,
    functions::{TURN_INT_BITS, square_format},
};
use crate::unit_norm::plan::reach;

impl<N: Copy, M: Math<Num = N>> Unit<'_, M> {
    /// `gᴴg = f²·xᴴx`.
    pub fn gradient_energy(&mut self, f: N, energy: N) -> N {
        let energy_bits = 2 * reach(self.words.input) + self.plan.channels.ilog2() as i32 + 1;
        let frac = (2 * self.words.operand_bits - 2 - energy_bits).min(2 * self.words.input.frac_bits());
        let energy = self.math.cast(energy, Format::unsigned(energy_bits, frac));
        let energy = self.math.register("energy", energy);
        let square = self.math.mul(f, f, None);
        let slope = self.words.slope;
        let square =
            self.math.cast(square, Format::unsigned(2 * reach(slope) + 1, 2 * slope.frac_bits() - 1));
        let format = square_format(self.words);
        let product = self.math.mul(square, energy, Some(format.frac_bits()));
        self.limit("gradient_energy", product, format)
    }

    /// `value / n`. The reciprocal is ready long before `value`, and saturates if `n` is below 1/16.
    pub fn over_length(&mut self, reciprocal: &Power, value: N, n: N, format: Format) -> N {
        let (mantissa, scale) = reciprocal.split(self.math, n);
        let inverse = scale.apply(self.math, mantissa);
        let inverse = self.limit("inverse_length", inverse, Format::unsigned(4, self.words.operand_bits + 1));
        self.product("quotient", value, inverse, format)
    }

    /// `‖w + g‖² = n + 2b + gᴴg`.
    fn stepped_length(&mut self, b: N, n: N, gg: N) -> N {
        let twice = self.math.scaled(b, 1);
        self.math.sum("stepped_length", &[n, twice, gg])
    }

    /// The format of the factor on `w` in the two rules that set the length afresh.
    fn factor_format(&self) -> Format {
        Format::unsigned(2, self.words.decay.frac_bits())
    }

    pub fn normalized(&mut self, inverse_root: &Power, [f, b, n, gg]: [N; 4]) -> (N, N) {
        let square = self.stepped_length(b, n, gg);
        let square = self.limit("radicand", square, square_format(self.words));
        self.rescaled(inverse_root, f, square)
    }

    /// `w + g` times a `power` of its `length`, or of that squared.
    pub fn rescaled(&mut self, power: &Power, f: N, length: N) -> (N, N) {
        let (mantissa, scale) = power.split(self.math, length);
        let factor = scale.apply(self.math, mantissa);
        let factor = self.narrow("factor", factor, self.factor_format());
        let decay = self.one_minus(factor);
        (self.gain(f, factor), self.limit("decay", decay, self.words.decay))
    }

    /// One inverse root serves both the rule and, when the rule's root is not real, the normalised step.
    pub fn lagrange(&mut self, inverse_root: &Power, reciprocal: &Power, [f, b, n, gg]: [N; 4]) -> (N, N) {
        let (wide, frac) = (square_format(self.words), self.words.length.frac_bits());
        let [zero, one] = [0, 1].map(|value| self.math.constant(value, 0));
        let (bb, ngg) = (self.math.mul(b, b, Some(frac)), self.math.mul(n, gg, Some(frac)));
        let radicand = self.math.sum("radicand", &[bb, n]);
        let radicand = self.math.sub(radicand, ngg);
        let radicand = self.math.register("radicand", radicand);
        let (falls_back, stepped) = (self.math.less(radicand, zero), self.stepped_length(b, n, gg));
        let square = self.math.select(falls_back, stepped, radicand);
        let square = self.limit("square", square, wide);

        // √x = x/√x.
        let (mantissa, scale) = inverse_root.split(self.math, square);
        let numerator = self.math.select(falls_back, one, square);
        let numerator = self.math.register("numerator", numerator);
        let root = self.math.mul(numerator, mantissa, Some(frac));
        let root = scale.apply(self.math, root);
        let root = self.limit("root", root, Format::unsigned(4, self.words.operand_bits));
        let excess = self.math.sub(root, b);
        let excess = self.limit("excess", excess, Format::signed(6, self.words.operand_bits));
        let factor = self.over_length(reciprocal, excess, n, Format::signed(10, self.words.operand_bits));
        let factor = self.math.select(falls_back, root, factor);
        let factor = self.math.register("factor", factor);
        let decay = self.one_minus(factor);
        let of_gradient = self.math.select(falls_back, root, one);
        let of_gradient = self.limit("of_gradient", of_gradient, self.factor_format());
        (self.gain(f, of_gradient), self.narrow("decay", decay, self.words.decay))
    }

    /// With `q = b/n` and `θ² = gᴴg − b·q`: `gain = sinc θ·f` and `decay = sinc θ·q + 1 − cos θ`.
    pub fn geodesic(
        &mut self,
        reciprocal: &Power,
        [cosine, sine]: [&Curve; 2],
        [f, b, n, gg]: [N; 4],
    ) -> (N, N) {
        let (fine, bits) = (self.words.length.frac_bits(), self.words.operand_bits);
        let q = self.over_length(reciprocal, b, n, self.words.decay);
        let along = self.math.mul(b, q, Some(fine));
        let turn = self.math.sub(gg, along);
        // Rounding may leave it just below zero, which is no fault.
        let turn = self.math.clip(turn, square_format(self.words));
        let turn = self.math.register("across", turn);
        let turn = self.limit("turn_squared", turn, Format::unsigned(TURN_INT_BITS, fine));
        let (cosine, sine) = (cosine.of(self.math, turn), sine.of(self.math, turn));
        let sag = self.math.mul(turn, cosine, Some(fine + 1));
        let loss = self.product("sinc_loss", turn, sine, Format::unsigned(1, bits - 2));
        let [f, q] = [(f, self.words.gain), (q, self.words.decay)].map(|(value, format)| {
            let lost = self.math.mul(value, loss, Some(format.frac_bits() + 2));
            let kept = self.math.sub(value, lost);
            self.math.register("times_sinc", kept)
        });
        let decay = self.math.add(q, sag);
        let decay = self.math.register("unrounded_decay", decay);
        (self.narrow("gain", f, self.words.gain), self.narrow("decay", decay, self.words.decay))
    }
}
