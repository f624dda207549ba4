//! The modified DCT and its inverse, scaled so that one after the other gives the signal back, a frame late.

use std::f64::consts::PI;

use rustdct::{
    RequiredScratch,
    mdct::{Mdct, MdctViaDct4},
};

use crate::dct::fast_type4;

/// The α of AAC's long Kaiser-Bessel-derived window.
const KBD_ALPHA: f64 = 4.0;

/// A window of two frames, whose squares a frame apart add up to 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Window {
    /// `sin((n + ½)·π/2N)`.
    Sine,
    /// Kaiser-Bessel-derived, with α = 4.
    Kbd,
}

impl Window {
    /// Its `2 · size` values.
    pub fn values(self, size: usize) -> Vec<f64> {
        let kaiser = |n: usize| {
            bessel_i0(PI * KBD_ALPHA * (1.0 - (2.0 * n as f64 / size as f64 - 1.0).powi(2)).sqrt())
        };
        let kaiser = Vec::from_iter((0..=size).map(kaiser));
        let rising = |n: usize| match self {
            Self::Sine => libm::sin((n as f64 + 0.5) * PI / (2 * size) as f64),
            Self::Kbd => (kaiser[..=n].iter().sum::<f64>() / kaiser.iter().sum::<f64>()).sqrt(),
        };
        (0..size).chain((0..size).rev()).map(rising).collect()
    }
}

/// By the trapezium rule on its integral, which for a periodic function is exact long before this many points.
fn bessel_i0(x: f64) -> f64 {
    const POINTS: u32 = 32;
    let integrand = |k| libm::exp(x * libm::cos(PI * (f64::from(k) + 0.5) / f64::from(POINTS)));
    (0..POINTS).map(integrand).sum::<f64>() / f64::from(POINTS)
}

/// A transform of a stream, defined by its [matrix](Transform::entry) and computed by `rustdct`.
///
/// ```
/// use systolica_golden::mdct::{Transform, Window};
///
/// let [mut forward, mut inverse] = [false, true].map(|inverse| Transform::new(2, Window::Sine, inverse));
/// let back = [[3.0, 4.0], [0.0, 0.0]].map(|frame| inverse.apply(&forward.apply(&frame)));
/// assert!((back[1][0] - 3.0).abs() < 1e-14 && (back[1][1] - 4.0).abs() < 1e-14);
/// ```
pub struct Transform {
    size: usize,
    inverse: bool,
    /// With the scale `√(2/N)` in it.
    window: Vec<f64>,
    fast: MdctViaDct4<f64>,
    /// The last frame of samples, or in the inverse the half that waits for its overlap.
    earlier: Vec<f64>,
}

impl Transform {
    /// The transform of frames of `size` new samples, or its inverse, with zeros before the start.
    ///
    /// # Panics
    /// If `size` is not a power of two from 2 up.
    pub fn new(size: usize, window: Window, inverse: bool) -> Self {
        assert!(size.is_power_of_two() && size > 1, "the size must be a power of two from 2 up");
        let window = Vec::from_iter(window.values(size).iter().map(|w| w * (2.0 / size as f64).sqrt()));
        let fast = MdctViaDct4::new(fast_type4(size), |_| window.clone());
        Self { size, inverse, window, fast, earlier: vec![0.0; size] }
    }

    /// The weight in output `row` of input `column`, which counts through the frame before and then this one.
    pub fn entry(&self, row: usize, column: usize) -> f64 {
        let size = self.size;
        let (k, n) = match (self.inverse, column < size) {
            (false, _) => (row, column),
            (true, true) => (column, size + row),
            (true, false) => (column - size, row),
        };
        let steps = (2 * n + 1 + size) * (2 * k + 1) % (8 * size);
        self.window[n] * libm::cos(steps as f64 * PI / (4 * size) as f64)
    }

    /// Transforms the next frame.
    pub fn apply(&mut self, frame: &[f64]) -> Vec<f64> {
        let (mut result, mut scratch) = (vec![0.0; self.size], vec![0.0; self.fast.get_scratch_len()]);
        if self.inverse {
            std::mem::swap(&mut result, &mut self.earlier);
            self.fast.process_imdct_with_scratch(frame, &mut result, &mut self.earlier, &mut scratch);
        } else {
            self.fast.process_mdct_with_scratch(&self.earlier, frame, &mut result, &mut scratch);
            self.earlier.copy_from_slice(frame);
        }
        result
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::assert_close;

    #[test]
    fn both_directions_equal_the_matrix_product_and_undo_each_other() {
        for (size, window) in [(2, Window::Kbd), (8, Window::Sine), (128, Window::Kbd)] {
            let mut signal = vec![0.0; size];
            signal.extend((0..3 * size).map(|t| libm::sin((t * t) as f64) + 0.3));
            let run = |inverse, input: &[f64]| {
                let (mut transform, mut output) = (Transform::new(size, window, inverse), vec![0.0; size]);
                for both in input.windows(2 * size).step_by(size) {
                    let row =
                        |row| (0..2 * size).map(|column| transform.entry(row, column) * both[column]).sum();
                    let product = Vec::from_iter((0..size).map(row));
                    assert_close(&transform.apply(&both[size..]), &product);
                    output.extend(product);
                }
                output
            };
            assert_close(&run(true, &run(false, &signal))[size..], &signal[..3 * size]);
        }
    }

    /// From SciPy 1.17.1: `kaiser_bessel_derived(16, 4π)`.
    #[test]
    #[rustfmt::skip]
    fn the_window_is_scipys() {
        assert_close(&Window::Kbd.values(8)[..8], &[0.003309954203, 0.079272858258, 0.278738674467, 0.566902885202, 0.82378463129, 0.960366987852, 0.996852955026, 0.999994522087]);
    }
}
