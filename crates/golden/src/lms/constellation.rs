//! The symbols among which an equaliser decides.

use num_complex::Complex64;

/// A set of symbols with unit mean power.
///
/// ```
/// use systolica_golden::{Complex64, lms::Constellation};
///
/// let symbol = Constellation::qam16().nearest(Complex64::new(0.7, -0.1));
/// assert!((symbol * 10_f64.sqrt() - Complex64::new(3.0, -1.0)).norm_sqr() < 1e-24);
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Constellation {
    symbols: Vec<Complex64>,
}

impl Constellation {
    /// `±1`.
    pub fn bpsk() -> Self {
        Self::grid(&[1.0, -1.0], &[0.0])
    }

    /// `(±1 ± j)/√2`.
    pub fn qpsk() -> Self {
        Self::grid(&[1.0, -1.0], &[1.0, -1.0])
    }

    /// Each part is `±1` or `±3`, over `√10`.
    pub fn qam16() -> Self {
        Self::grid(&[3.0, 1.0, -1.0, -3.0], &[3.0, 1.0, -1.0, -3.0])
    }

    fn grid(reals: &[f64], imaginaries: &[f64]) -> Self {
        let points = reals.iter().flat_map(|&re| imaginaries.iter().map(move |&im| Complex64::new(re, im)));
        let points = Vec::from_iter(points);
        let rms = (points.iter().map(Complex64::norm_sqr).sum::<f64>() / points.len() as f64).sqrt();
        Self { symbols: points.iter().map(|point| point / rms).collect() }
    }

    /// All of them.
    pub fn symbols(&self) -> &[Complex64] {
        &self.symbols
    }

    /// The symbol nearest to `y`; on a tie, that with the larger parts.
    pub fn nearest(&self, y: Complex64) -> Complex64 {
        let closer = |best: Complex64, &next: &Complex64| {
            if (next - y).norm_sqr() < (best - y).norm_sqr() { next } else { best }
        };
        self.symbols.iter().fold(self.symbols[0], closer)
    }
}
