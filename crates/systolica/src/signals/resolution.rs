//! How finely a file holds a channel: what lies below is its own rounding, and no signal.

/// A variation is signal if it has this many times the power of the file's rounding.
pub(super) const RESOLVED: f64 = 16.0;
/// Any file's values may have been computed as 32-bit floats.
const FINEST: f64 = f32::EPSILON as f64;
/// The digits that such a float is printed with.
const F32_DIGITS: i32 = 9;
/// So many gaps between values must be within a tenth of the least, for that to be a converter's step.
const EQUAL_GAPS: usize = 8;

#[derive(Clone, Copy, Debug)]
pub(super) struct Resolution {
    /// Of a converter, or of the last decimal or binary place.
    step: f64,
    /// The most significant digits and bits of any value.
    digits: i32,
    bits: i32,
}

impl Resolution {
    /// From a `sorted` sample of a channel's values, which `exact_bits` fraction bits hold.
    pub fn of(sorted: &[f64], exact_bits: i32) -> Self {
        let (mut digits, mut bits, mut last_place) = (1, 1, f64::MAX_10_EXP);
        for value in sorted.iter().filter(|value| value.is_normal()) {
            let text = format!("{:e}", value.abs());
            let (mantissa, exponent) = text.split_once('e').unwrap_or((&text, "0"));
            let decimals = mantissa.len().saturating_sub("0.".len()) as i32;
            digits = digits.max(1 + decimals);
            last_place = last_place.min(exponent.parse().unwrap_or(0) - decimals);
            bits = bits.max(f64::MANTISSA_DIGITS.saturating_sub(value.to_bits().trailing_zeros()) as i32);
        }
        // A sample of nothing but zeros shows no decimal place.
        let decimal = if last_place < f64::MAX_10_EXP { 10_f64.powi(last_place) } else { 0.0 };
        let gaps = || sorted.windows(2).map(|pair| pair[1] - pair[0]).filter(|&gap| gap > 0.0);
        let least = gaps().fold(f64::INFINITY, f64::min);
        let converter =
            if gaps().filter(|&gap| gap < 1.1 * least).count() >= EQUAL_GAPS { least } else { 0.0 };
        Self { step: converter.max(decimal).max(0.5_f64.powi(exact_bits)), digits, bits }
    }

    /// The standard deviation of the file's rounding, where the channel has this `peak` and `deviation`.
    pub fn noise(self, peak: f64, deviation: f64) -> f64 {
        let by_digits = 10_f64.powi(peak.max(f64::MIN_POSITIVE).log10().floor() as i32 + 1 - self.digits);
        let by_bits = peak * 0.5_f64.powi(self.bits - 1);
        let as_float = FINEST * if self.digits <= F32_DIGITS { peak } else { 4.0 * deviation };
        self.step.max(by_digits).max(by_bits).max(as_float) / 12_f64.sqrt()
    }
}
