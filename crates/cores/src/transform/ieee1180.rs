//! The accuracy test of IEEE 1180 for the 8×8 inverse DCT, as H.261 annex A and Tom Lane's public
//! test program give it.

use std::sync::OnceLock;

use systolica_fixed::Format;
use systolica_golden::dct::{Basis, Transform};

use crate::{Claim, Figure, Transformer};

const BLOCKS: usize = 10_000;
const PIXELS: Format = Format::signed(9, 0);
/// The lowest pixel's size, the highest pixel, and the sign of each run.
const RUNS: [(i32, i32, i32); 6] =
    [(300, 300, 1), (300, 300, -1), (256, 255, 1), (256, 255, -1), (5, 5, 1), (5, 5, -1)];
const LIMITS: [(&str, f64); 5] = [
    ("peak_error", 1.0),
    ("pixel_mean_square", 0.06),
    ("overall_mean_square", 0.02),
    ("pixel_mean", 0.015),
    ("overall_mean", 0.0015),
];

pub(super) const LOUDEST_PIXEL: f64 = 300.0;
/// An rms error before rounding that cannot pass, so that the search need not try it. An error `e`
/// changes a rounded pixel with probability 0.6·|e| here, so the mean square limit is met near 0.04.
pub(super) const HOPELESS_RMS: f64 = 0.05;

struct Run {
    coefficients: Vec<i16>,
    pixels: Vec<i16>,
}

impl Run {
    fn get(number: usize) -> &'static Self {
        static MADE: [OnceLock<Run>; 6] = [const { OnceLock::new() }; 6];
        MADE[number].get_or_init(|| Self::new(RUNS[number]))
    }

    fn new((low, high, sign): (i32, i32, i32)) -> Self {
        let [forward, inverse] = [false, true].map(|inverse| Transform::new(8, Basis::Cosine, inverse));
        let mut random = Random(1);
        let mut run = Self { coefficients: Vec::new(), pixels: Vec::new() };
        for _ in 0..BLOCKS {
            let block: Vec<_> = (0..64).map(|_| f64::from(sign * random.pixel(low, high))).collect();
            let coefficients: Vec<_> = forward
                .apply_to_block(&block)
                .iter()
                .map(|value| value.round().clamp(-2048.0, 2047.0))
                .collect();
            run.pixels.extend(
                inverse
                    .apply_to_block(&coefficients)
                    .iter()
                    .map(|value| value.round().clamp(-256.0, 255.0) as i16),
            );
            run.coefficients.extend(coefficients.iter().map(|&value| value as i16));
        }
        run
    }

    /// The figures, in the order of [`LIMITS`]. Both results are clipped to [`PIXELS`], and to `output` if that is narrower.
    fn measure(&self, input: Format, output: Format, device: &mut Transformer) -> [f64; 5] {
        let codes: Vec<_> =
            self.coefficients.iter().map(|&value| i128::from(value) << input.frac_bits()).collect();
        let (low, high) =
            (output.min_code().max(PIXELS.min_code()), output.max_code().min(PIXELS.max_code()));
        let (mut sums, mut squares, mut peak) = ([0; 64], [0; 64], 0);
        for (k, (result, &exact)) in device(&codes).into_iter().zip(&self.pixels).enumerate() {
            let error = (result.clamp(low, high) - i128::from(exact).clamp(low, high)) as i64;
            sums[k % 64] += error;
            squares[k % 64] += error * error;
            peak = error.abs().max(peak);
        }
        let worst = |totals: [i64; 64]| {
            totals.iter().fold(0, |most, total| total.abs().max(most)) as f64 / BLOCKS as f64
        };
        let overall = |totals: [i64; 64]| totals.iter().sum::<i64>().abs() as f64 / (64 * BLOCKS) as f64;
        [peak as f64, worst(squares), overall(squares), worst(sums), overall(sums)]
    }
}

/// The test's own generator.
struct Random(u32);

impl Random {
    fn pixel(&mut self, low: i32, high: i32) -> i32 {
        self.0 = self.0.wrapping_mul(1_103_515_245).wrapping_add(12_345);
        (f64::from(self.0 & 0x7fff_fffe) / 2_147_483_647.0 * f64::from(low + high + 1)) as i32 - low
    }
}

/// The whole test: the worst of each figure over the six runs, and the block of zeros.
pub(super) fn claim(input: Format, output: Format, device: &mut Transformer) -> Claim {
    let runs: Vec<_> =
        (0..RUNS.len()).map(|number| Run::get(number).measure(input, output, device)).collect();
    let figure = |(k, &(name, limit))| Figure {
        name,
        value: runs.iter().map(|run: &[f64; 5]| run[k]).fold(0.0, f64::max),
        limit,
    };
    let mut figures: Vec<_> = (0_usize..).zip(&LIMITS).map(figure).collect();
    let nonzero = device(&[0; 64]).iter().filter(|&&code| code != 0).count();
    figures.push(Figure { name: "nonzero_from_zeros", value: nonzero as f64, limit: 0.0 });
    Claim { name: "ieee1180", figures }
}

/// Whether the six runs pass, stopping at the first that does not.
pub(super) fn passes(input: Format, device: &mut Transformer) -> bool {
    (0..RUNS.len()).all(|number| {
        Run::get(number)
            .measure(input, PIXELS, device)
            .iter()
            .zip(LIMITS)
            .all(|(value, (_, limit))| *value <= limit)
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_generator_starts_as_the_formula_says() {
        // 1103527590, 2524885223 and 662824084, masked and scaled to 512 levels, less 256.
        let mut random = Random(1);
        assert_eq!([(); 3].map(|()| random.pixel(256, 255)), [7, -167, -98]);
    }

    #[test]
    fn rounding_passes_and_truncation_fails() {
        let inverse = Transform::new(8, Basis::Cosine, true);
        let device = |finish: fn(f64) -> f64, codes: &[i128]| -> Vec<i128> {
            let values: Vec<_> = codes.iter().map(|&code| code as f64).collect();
            values
                .chunks(64)
                .flat_map(|block| inverse.apply_to_block(block))
                .map(|value| finish(value) as i128)
                .collect()
        };
        let format = Format::signed(12, 0);
        assert_eq!(Run::get(4).measure(format, PIXELS, &mut |codes| device(f64::round, codes)), [0.0; 5]);
        let [peak, .., mean] = Run::get(4).measure(format, PIXELS, &mut |codes| device(f64::floor, codes));
        assert!(peak == 1.0 && (mean - 0.5).abs() < 0.01);
        assert!(!passes(format, &mut |codes| device(f64::floor, codes)));
    }
}
