//! The constant-geometry factorisation, apart from any number type or schedule.
//!
//! Stage `s` joins groups of `m = 2^s` partial cosine sums in pairs. Butterfly `i` adds and
//! subtracts elements `i` and `i + N/2` and writes elements `2i` and `2i + 1`, in every stage alike.

use std::f64::consts::{FRAC_1_SQRT_2, PI, SQRT_2};

/// A multiplier's constant.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Coefficient {
    pub exact: f64,
    /// Rounded to the network's [`Network::coeff_bits`].
    pub code: i64,
}

impl Coefficient {
    /// Whether it is 1 or 2, whose products need no rounding.
    pub fn is_trivial(self) -> bool {
        self.exact == 1.0 || self.exact == 2.0
    }
}

/// The constants of one butterfly: on its sum and on its difference.
#[derive(Clone, Copy, Debug)]
pub(super) struct Gains {
    pub low: Coefficient,
    pub high: Coefficient,
}

/// A step of a stage, whose results all share one format.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Step {
    Butterfly,
    Scale,
    Subtract,
}

impl Step {
    pub const ALL: [Self; 3] = [Self::Butterfly, Self::Scale, Self::Subtract];
}

/// What the network runs on: numbers for the model, gains and ranges for the analysis.
///
/// It is not [`Math`](systolica_parts::math::Math), whose job is to give a model and a circuit the same bits.
/// This has only the three linear steps, so that a value can be a weight or an error bound, which has no
/// bits to cast, compare or look up. Nor is the circuit built from it: that folds the network in time.
pub(super) trait Arithmetic {
    /// Its default is zero.
    type Value: Copy + Default;

    /// Called before each stage.
    fn begin_stage(&mut self, _stage: usize) {}
    /// Called on the result of each step.
    fn observe(&mut self, _step: Step, _value: &Self::Value) {}
    fn add(&self, a: &Self::Value, b: &Self::Value) -> Self::Value;
    fn sub(&self, a: &Self::Value, b: &Self::Value) -> Self::Value;
    fn scale(&mut self, value: &Self::Value, by: Coefficient) -> Self::Value;
}

#[derive(Clone, Debug)]
pub(super) struct Network {
    pub size: usize,
    pub coeff_bits: i32,
    /// The result is the orthonormal transform times the square root of this power of two.
    pub power_gain: usize,
    /// Whether it is the DST: the DCT of the samples with every odd one negated, read backwards.
    pub sine: bool,
    /// The sample at each position before the first stage.
    pub sample_at: Vec<usize>,
    /// The coefficient at each position after the last stage.
    pub coefficient_at: Vec<usize>,
    /// By stage and group: the gains of the group's first butterfly, and of the others.
    gains: Vec<Vec<[Gains; 2]>>,
}

impl Network {
    /// `power_gain` is `size` or `size / 2`. The last stage absorbs the rest of the scale.
    pub fn new(size: usize, sine: bool, power_gain: usize, coeff_bits: i32) -> Self {
        let stages = size.ilog2() as usize;
        let quantise =
            |exact: f64| Coefficient { exact, code: libm::round(libm::ldexp(exact, coeff_bits)) as i64 };
        let gains = |low, high| Gains { low: quantise(low), high: quantise(high) };
        let stage = |stage: usize| {
            let groups = size >> (stage + 1);
            let group = |group: usize| match (groups, power_gain == size) {
                (1, true) => [gains(1.0, 1.0), gains(SQRT_2, 2.0)],
                (1, false) => [gains(FRAC_1_SQRT_2, FRAC_1_SQRT_2), gains(1.0, SQRT_2)],
                _ => {
                    let cosine =
                        libm::cos((2 * angle_number(group, groups) + 1) as f64 * PI / (4 * groups) as f64);
                    [gains(1.0, cosine), gains(1.0, 2.0 * cosine)]
                }
            };
            (0..groups).map(group).collect()
        };
        let frequency = |position| {
            if sine { size - 1 - frequency(position, stages) } else { frequency(position, stages) }
        };
        Self {
            size,
            coeff_bits,
            power_gain,
            sine,
            sample_at: (0..size).map(|position| angle_number(position, size)).collect(),
            coefficient_at: (0..size).map(frequency).collect(),
            gains: (0..stages).map(stage).collect(),
        }
    }

    /// What one step of a coefficient's code weighs.
    pub fn coeff_lsb(&self) -> f64 {
        libm::ldexp(1.0, -self.coeff_bits)
    }

    pub fn stages(&self) -> usize {
        self.gains.len()
    }

    /// The stages in the order in which one direction runs them.
    pub fn stage_order(&self, inverse: bool) -> impl Iterator<Item = usize> + use<> {
        let stages = self.stages();
        (0..stages).map(move |k| if inverse { stages - 1 - k } else { k })
    }

    pub fn gains(&self, stage: usize, group: usize, is_first: bool) -> Gains {
        // A group of stage 0 is one butterfly.
        self.gains[stage][group][usize::from(!is_first && stage > 0)]
    }

    /// Transforms `frame` in place; the inverse is the transposed network. `scratch` is any vector.
    pub fn run<A: Arithmetic>(
        &self,
        arithmetic: &mut A,
        inverse: bool,
        frame: &mut [A::Value],
        scratch: &mut Vec<A::Value>,
    ) {
        let zero = A::Value::default();
        let negate_odd = |arithmetic: &A, frame: &mut [A::Value]| {
            frame.iter_mut().skip(1).step_by(2).for_each(|sample| *sample = arithmetic.sub(&zero, sample));
        };
        if self.sine && !inverse {
            negate_odd(arithmetic, frame);
        }
        let (load, unload) = if inverse {
            (&self.coefficient_at, &self.sample_at)
        } else {
            (&self.sample_at, &self.coefficient_at)
        };
        scratch.resize(2 * self.size, zero);
        let (mut values, mut next) = scratch.split_at_mut(self.size);
        values.iter_mut().zip(load).for_each(|(value, &index)| *value = frame[index]);
        for stage in self.stage_order(inverse) {
            arithmetic.begin_stage(stage);
            if inverse {
                self.inverse_stage(arithmetic, stage, values, next);
            } else {
                self.forward_stage(arithmetic, stage, values, next);
            }
            (values, next) = (next, values);
        }
        values.iter().zip(unload).for_each(|(value, &index)| frame[index] = *value);
        if self.sine && inverse {
            negate_odd(arithmetic, frame);
        }
    }

    /// Each butterfly with whether it is its group's first, its partner and its gains.
    fn butterflies(&self, stage: usize) -> impl Iterator<Item = (usize, bool, usize, Gains)> {
        (0..self.size / 2).map(move |i| {
            let place = i % (1 << stage);
            (i, place == 0, if place < 2 { i } else { i ^ 1 }, self.gains(stage, i >> stage, place == 0))
        })
    }

    fn forward_stage<A: Arithmetic>(
        &self,
        math: &mut A,
        stage: usize,
        v: &[A::Value],
        next: &mut [A::Value],
    ) {
        let half = self.size / 2;
        for (i, _, partner, gains) in self.butterflies(stage) {
            let (sum, difference) = (math.add(&v[i], &v[i + half]), math.sub(&v[i], &v[i + half]));
            for (value, gain, place) in [(sum, gains.low, 2 * i), (difference, gains.high, 2 * partner + 1)] {
                math.observe(Step::Butterfly, &value);
                next[place] = math.scale(&value, gain);
                math.observe(Step::Scale, &next[place]);
            }
        }
        for (i, is_first, ..) in self.butterflies(stage) {
            if !is_first {
                next[2 * i + 1] = math.sub(&next[2 * i + 1], &next[2 * i]);
            }
            math.observe(Step::Subtract, &next[2 * i]);
            math.observe(Step::Subtract, &next[2 * i + 1]);
        }
    }

    fn inverse_stage<A: Arithmetic>(
        &self,
        math: &mut A,
        stage: usize,
        v: &[A::Value],
        next: &mut [A::Value],
    ) {
        let half = self.size / 2;
        for (i, is_first, partner, gains) in self.butterflies(stage) {
            let low = if is_first { v[2 * i] } else { math.sub(&v[2 * i], &v[2 * i + 1]) };
            let [low, high] = [(low, gains.low), (v[2 * partner + 1], gains.high)].map(|(value, gain)| {
                math.observe(Step::Subtract, &value);
                let scaled = math.scale(&value, gain);
                math.observe(Step::Scale, &scaled);
                scaled
            });
            (next[i], next[i + half]) = (math.add(&low, &high), math.sub(&low, &high));
            math.observe(Step::Butterfly, &next[i]);
            math.observe(Step::Butterfly, &next[i + half]);
        }
    }
}

/// The `t` for which entry `position` of the list of `count` angles is `(2t+1)π / 2·count`.
///
/// Each list is the last one halved and then mirrored, so `position` is the Gray code of `t`.
fn angle_number(position: usize, count: usize) -> usize {
    (0..count.ilog2()).fold(0, |t, shift| t ^ position >> shift)
}

/// The frequency at `position` after `stages` stages: each stage keeps `k` and adds its mirror.
fn frequency(position: usize, stages: usize) -> usize {
    (0..stages).fold(0, |k, stage| match position >> (stages - 1 - stage) & 1 {
        0 => k,
        _ if k == 0 => 1 << stage,
        _ => (2 << stage) - k,
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn orders_and_coefficients_have_their_check_values() {
        let network = Network::new(16, false, 16, 30);
        assert_eq!(network.sample_at, [0, 1, 3, 2, 7, 6, 4, 5, 15, 14, 12, 13, 8, 9, 11, 10]);
        assert_eq!(network.coefficient_at, [0, 8, 4, 12, 2, 14, 6, 10, 1, 15, 7, 9, 3, 13, 5, 11]);

        let network = Network::new(8, false, 4, 30);
        let expected = [
            [0.98078528, 0.83146961, 0.19509032, 0.55557023],
            [0.92387953, 1.84775907, 0.38268343, 0.76536686],
            [FRAC_1_SQRT_2, SQRT_2, SQRT_2, SQRT_2],
        ];
        for (stage, row) in expected.iter().enumerate() {
            for (i, .., gains) in network.butterflies(stage) {
                assert!((gains.high.code as f64 / f64::from(1 << 30) - row[i]).abs() < 1e-8, "{stage} {i}");
            }
        }
    }
}
