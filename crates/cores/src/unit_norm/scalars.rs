//! Every rule is `w ← w + gain·x − decay·w`. This finds the two scalars from the sums.
//!
//! The gradient is `g = conj(f)·x` with the slope `f = ±μ·|y|^(p−2)·y`, so `b = Re(wᴴg) = Re(conj(f)·y)`.

use systolica_fixed::Format;

use super::{
    Options, Rule,
    channel::Sums,
    plan::{OUTLIER_BITS, Plan, Words, reach, signed_below},
    sample::Sample,
};
use crate::math::{Curve, Math, Power};

/// A rescue acts when `|n − 1|` is above this.
pub(super) const RESCUE_MARGIN: f64 = 0.1;
/// `gᴴg` and `‖w + g‖²` saturate at two to this power.
const SQUARE_INT_BITS: i32 = 8;
/// The square of a geodesic turn saturates at two to this power: a turn of 4 radians.
const TURN_INT_BITS: i32 = 4;

#[derive(Clone, Copy)]
pub(super) struct Coefficients<N> {
    /// Conjugated, if it is complex.
    pub gain: Sample<N>,
    pub decay: N,
}

/// The tables that a rule needs.
pub(super) enum Functions {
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
        match options.rule {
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
const CLIP_RATIO: Format = Format::unsigned(2 * OUTLIER_BITS + 1, 10);

fn square_format(words: &Words) -> Format {
    Format::unsigned(SQUARE_INT_BITS, words.length.frac_bits())
}

/// `value` plus half a step of `frac` fraction bits, so that rounding it down rounds to nearest.
pub(super) fn rounded<M: Math>(math: &mut M, value: M::Num, frac: i32) -> M::Num {
    let half = math.constant(1, frac + 1);
    math.add(value, half)
}

/// The two scalars of one update. `step` carries the objective's sign, and `is_due` asks for a rescue.
pub(super) fn coefficients<M: Math>(
    math: &mut M,
    plan: &Plan,
    sums: Sums<M::Num>,
    step: M::Num,
    is_due: M::Num,
) -> Coefficients<M::Num> {
    let unit = &mut Unit { math, plan, words: &plan.words };
    let y = sums.y.map(|y| unit.limit("y", y, plan.words.y));
    let slope = unit.slope(y, sums.y, step);
    let radial = slope.dot(unit.math, y);
    let b = unit.narrow("radial", radial, plan.words.radial);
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
    Coefficients { gain: Sample::Real(gain), decay }
}

struct Unit<'a, M> {
    math: &'a mut M,
    plan: &'a Plan,
    words: &'a Words,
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
        self.product("gain", slope, factor, self.words.gain)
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
    fn slope(&mut self, y: Sample<N>, exact_y: Sample<N>, step: N) -> Sample<N> {
        let Words { operand_bits, clipped_y, slope, .. } = *self.words;
        let (y, y_reach, shape) = match (y, self.plan.clip_exponent, &self.plan.functions) {
            (_, Some(clip), Functions::Clip(curve)) => {
                (y, reach(self.words.y), Some(self.clipped_shape(y, clip, curve)))
            }
            _ => {
                let mut y = y;
                if clipped_y != self.words.y {
                    let clipped = self.math.clip(exact_y.part(0), clipped_y);
                    y = Sample::Real(self.math.register("clipped_y", clipped));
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
    fn clipped_shape(&mut self, y: Sample<N>, clip: i32, curve: &Curve) -> N {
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

    /// `gᴴg = f²·xᴴx`.
    fn gradient_energy(&mut self, f: N, energy: N) -> N {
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
    fn over_length(&mut self, reciprocal: &Power, value: N, n: N, format: Format) -> N {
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

    fn normalized(&mut self, inverse_root: &Power, [f, b, n, gg]: [N; 4]) -> (N, N) {
        let square = self.stepped_length(b, n, gg);
        let square = self.limit("radicand", square, square_format(self.words));
        let (mantissa, scale) = inverse_root.split(self.math, square);
        let factor = scale.apply(self.math, mantissa);
        let factor = self.narrow("factor", factor, self.factor_format());
        let decay = self.one_minus(factor);
        (self.gain(f, factor), self.limit("decay", decay, self.words.decay))
    }

    /// One inverse root serves both the rule and, when the rule's root is not real, the normalised step.
    fn lagrange(&mut self, inverse_root: &Power, reciprocal: &Power, [f, b, n, gg]: [N; 4]) -> (N, N) {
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
    fn geodesic(&mut self, reciprocal: &Power, [cosine, sine]: [&Curve; 2], [f, b, n, gg]: [N; 4]) -> (N, N) {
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
