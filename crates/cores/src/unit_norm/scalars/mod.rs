//! Every rule is `w ← w + gain·x − decay·w`. This finds the two scalars from the sums.
//!
//! The gradient is `g = conj(f)·x` with the slope `f = ±μ·|y|^(p−2)·y`, so `b = Re(wᴴg) = Re(conj(f)·y)`.

mod exact;
mod functions;
mod other_norms;

pub(super) use functions::Functions;

use systolica_fixed::Format;
use systolica_parts::math::{Curve, Math, Parts};

use self::functions::CLIP_RATIO;
use super::{
    Rule,
    channel::Sums,
    plan::{Plan, Words, reach, signed_below},
};

/// A rescue acts when `|n − 1|` is above this.
pub(super) const RESCUE_MARGIN: f64 = 0.1;
/// The dither steps through all fractions of this many bits, by the golden ratio.
pub(super) const DITHER_BITS: i32 = 12;
pub(super) const DITHER_STRIDE: i128 = 2531;

/// What an update needs besides the sums.
#[derive(Clone, Copy)]
pub(super) struct UpdateInputs<N> {
    /// With the objective's sign.
    pub step: N,
    /// Whether a rescue is due.
    pub is_due: N,
    /// From 0 up to 1.
    pub dither: N,
}

#[derive(Clone, Copy)]
pub(super) struct Coefficients<N> {
    /// Conjugated, if it is complex.
    pub gain: Parts<N>,
    pub decay: N,
}

/// `value` plus half a step of `frac` fraction bits, so that rounding it down rounds to nearest.
pub(super) fn rounded<M: Math>(math: &mut M, value: M::Num, frac: i32) -> M::Num {
    let half = math.constant(1, frac + 1);
    math.add(value, half)
}

/// The two scalars of one update. `second_pass` gives `‖w + g‖` for a slope, if [`Plan::has_second_pass`].
pub(super) fn coefficients<M: Math>(
    math: &mut M,
    plan: &Plan,
    sums: Sums<M::Num>,
    UpdateInputs { step, is_due, dither }: UpdateInputs<M::Num>,
    second_pass: impl FnOnce(&mut M, M::Num) -> M::Num,
) -> Coefficients<M::Num> {
    let unit = &mut Unit { math, plan, words: &plan.words, dither };
    let y = sums.y.map(|y| unit.limit("y", y, plan.words.y));
    let slope = unit.slope(y, sums.y, step);
    if let Some((gain, decay)) = unit.under_another_norm(slope.re, sums, second_pass) {
        return Coefficients { gain: Parts::real(gain), decay };
    }
    let radial = slope.dot(unit.math, y);
    let b = unit.dithered("radial", radial, plan.words.radial);
    let Some(n) = sums.length.map(|n| unit.limit("length", n, plan.words.length)) else {
        return Coefficients { gain: slope, decay: b };
    };
    let f = slope.part(0);
    let gg = sums.energy.map(|energy| unit.gradient_energy(f, energy));
    let (gain, decay) = match (&plan.functions, gg) {
        (Functions::Normalized { inverse_root }, Some(gg)) => unit.normalized(inverse_root, [f, b, n, gg]),
        (Functions::Lagrange { inverse_root, reciprocal }, Some(gg)) => {
            unit.lagrange(inverse_root, reciprocal, [f, b, n, gg])
        }
        (Functions::Geodesic { reciprocal, cosine, sine }, Some(gg)) => {
            unit.geodesic(reciprocal, [cosine, sine], [f, b, n, gg])
        }
        (Functions::Tangent { reciprocal }, _) => (f, unit.over_length(reciprocal, b, n, plan.words.decay)),
        _ if plan.rule == Rule::Mod2Rescue => (f, unit.rescued(b, n, is_due)),
        _ => {
            let factor = if plan.rule == Rule::Mod3 { unit.squared_length(n) } else { n };
            return Coefficients { gain: slope.map(|f| unit.gain(f, factor)), decay: b };
        }
    };
    Coefficients { gain: Parts::real(gain), decay }
}

struct Unit<'a, M: Math> {
    math: &'a mut M,
    plan: &'a Plan,
    words: &'a Words,
    dither: M::Num,
}

impl<N: Copy, M: Math<Num = N>> Unit<'_, M> {
    /// Rounded down, saturated and registered.
    fn limit(&mut self, name: &str, value: N, format: Format) -> N {
        let value = self.math.saturate(value, format);
        self.math.register(name, value)
    }

    /// Rounded to nearest, saturated and registered.
    fn narrow(&mut self, name: &str, value: N, format: Format) -> N {
        let value = rounded(self.math, value, format.frac_bits());
        self.limit(name, value, format)
    }

    fn product(&mut self, name: &str, a: N, b: N, format: Format) -> N {
        let product = self.math.mul(a, b, None);
        self.narrow(name, product, format)
    }

    fn gain(&mut self, slope: N, factor: N) -> N {
        let product = self.math.mul(slope, factor, None);
        self.dithered("gain", product, self.words.gain)
    }

    /// As [`Unit::narrow`], but right on average however small the value. A multiply-add rule holds its
    /// length only by the balance of its two scalars, which plain rounding upsets in a quiet passage.
    fn dithered(&mut self, name: &str, value: N, format: Format) -> N {
        if !self.plan.rule.is_multiply_add() {
            return self.narrow(name, value, format);
        }
        let dither = self.math.scaled(self.dither, -format.frac_bits());
        let value = self.math.add(value, dither);
        self.limit(name, value, format)
    }

    /// The top bits of a value from 0 up to, and not including, `2^exponent`; they fill one operand.
    fn operand(&mut self, value: N, exponent: i32) -> N {
        self.math.cast(value, Format::unsigned(exponent, self.words.operand_bits - 1 - exponent))
    }

    fn one_minus(&mut self, value: N) -> N {
        let one = self.math.constant(1, 0);
        self.math.sub(one, value)
    }

    /// `f`. An error in it is common to both scalars, so it changes the step a little and not the length.
    fn slope(&mut self, y: Parts<N>, exact_y: Parts<N>, step: N) -> Parts<N> {
        let Words { operand_bits, clipped_y, slope, .. } = *self.words;
        let (y, y_reach, shape) = match (y, self.plan.clip_exponent, &self.plan.functions) {
            (_, Some(clip), Functions::Clip(curve)) => {
                (y, reach(self.words.y), Some(self.clipped_shape(y, clip, curve)))
            }
            _ => {
                let mut y = y;
                if clipped_y != self.words.y {
                    let clipped = self.math.clip(exact_y.part(0), clipped_y);
                    y = Parts::real(self.math.register("clipped_y", clipped));
                }
                let shape = (self.plan.power == 4).then(|| {
                    let square = y.dot(self.math, y);
                    self.operand(square, 2 * reach(clipped_y) + self.plan.parts as i32)
                });
                (y, reach(clipped_y), shape)
            }
        };
        y.map(|y| {
            let stepped = self.math.mul(step, y, None);
            let Some(shape) = shape else { return self.narrow("slope", stepped, slope) };
            let stepped =
                self.math.cast(stepped, signed_below(reach(self.words.step) + y_reach, operand_bits));
            self.product("slope", stepped, shape, slope)
        })
    }

    /// What a complex `y` is multiplied by to give `|y|^(p−2)·y` with its magnitude clipped.
    fn clipped_shape(&mut self, y: Parts<N>, clip: i32, curve: &Curve) -> N {
        let square = y.dot(self.math, y);
        let ratio = self.math.scaled(square, -2 * clip);
        let (one, index) = (self.math.constant(1, 0), self.math.clip(ratio, CLIP_RATIO));
        let (is_inside, index) = (self.math.less(ratio, one), self.math.register("clip_ratio", index));
        let is_inside = self.math.register("is_inside", is_inside);
        let outside = curve.of(self.math, index);
        let inside = if self.plan.power == 4 { self.operand(ratio, 1) } else { one };
        let shape = self.math.select(is_inside, inside, outside);
        let shape = self.math.register("shape", shape);
        self.math.scaled(shape, (self.plan.power - 2) * clip)
    }

    fn squared_length(&mut self, n: N) -> N {
        let square = self.math.mul(n, n, None);
        self.operand(square, 4)
    }

    /// `b`, and when a check is due and finds the length astray, `(n − 1)/2` more: a Newton step to `n = 1`.
    fn rescued(&mut self, b: N, n: N, is_due: N) -> N {
        let (math, length) = (&mut *self.math, self.words.length);
        let [zero, one] = [0, 1].map(|value| math.constant(value, 0));
        let [low, high] = [1.0 - RESCUE_MARGIN, 1.0 + RESCUE_MARGIN]
            .map(|bound| math.constant(length.clipped_code(bound), length.frac_bits()));
        let (is_short, is_long, excess) = (math.less(n, low), math.less(high, n), math.sub(n, one));
        let is_astray = math.select(is_short, one, is_long);
        let acts = math.select(is_due, is_astray, zero);
        let (acts, excess) = (math.register("rescues", acts), math.register("excess", excess));
        let correction = math.scaled(excess, -1);
        let correction = math.select(acts, correction, zero);
        let correction = math.register("correction", correction);
        let decay = math.add(b, correction);
        self.narrow("decay", decay, self.words.decay)
    }
}
