//! The orthonormal DCT-II and DST-II and their inverses, as SciPy's `norm="ortho"` has them.

use std::{f64::consts::PI, sync::Arc};

use rustdct::{
    TransformType2And3,
    algorithm::{Type2And3Naive, Type2And3SplitRadix},
};

/// Up to this size the matrix product is quick enough.
const LARGEST_PRODUCT: usize = 16;

/// Which family of basis functions.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Basis {
    /// `cos((2t+1)·k·π/2N)`.
    Cosine,
    /// `sin((2t+1)·(k+1)·π/2N)`.
    Sine,
}

/// A transform of one size, defined by its [matrix](Transform::entry). Large ones are computed by `rustdct`.
///
/// ```
/// use systolica_golden::dct::{Basis, Transform};
///
/// let spectrum = Transform::new(4, Basis::Cosine, false).apply(&[1.0; 4]);
/// assert!((spectrum[0] - 2.0).abs() < 1e-15 && spectrum[1].abs() < 1e-15);
/// ```
#[derive(Clone)]
pub struct Transform {
    size: usize,
    basis: Basis,
    inverse: bool,
    /// One period of the basis function, in steps of `π/2N`.
    wave: Vec<f64>,
    /// What gives a basis function unit length: an ordinary one, and one of constant size.
    scales: [f64; 2],
    fast: Option<Arc<dyn TransformType2And3<f64>>>,
}

impl std::fmt::Debug for Transform {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_tuple("Transform").field(&self.size).field(&self.basis).field(&self.inverse).finish()
    }
}

fn split_radix(size: usize) -> Arc<dyn TransformType2And3<f64>> {
    let mut halves: [Arc<dyn TransformType2And3<f64>>; 2] =
        [Arc::new(Type2And3Naive::new(4)), Arc::new(Type2And3Naive::new(2))];
    while halves[0].len() < size {
        let [half, quarter] = halves;
        halves = [Arc::new(Type2And3SplitRadix::new(half.clone(), quarter)), half];
    }
    halves[0].clone()
}

impl Transform {
    /// The transform of `size` points, or its inverse.
    ///
    /// # Panics
    /// If `size` is not a power of two.
    pub fn new(size: usize, basis: Basis, inverse: bool) -> Self {
        assert!(size.is_power_of_two(), "the size must be a power of two");
        let function = if basis == Basis::Cosine { libm::cos } else { libm::sin };
        let wave = (0..4 * size).map(|step| function(step as f64 * PI / (2 * size) as f64)).collect();
        let fast = (size > LARGEST_PRODUCT).then(|| split_radix(size));
        Self {
            size,
            basis,
            inverse,
            wave,
            fast,
            scales: [2.0, 1.0].map(|power| (power / size as f64).sqrt()),
        }
    }

    /// The weight of input `column` in output `row`.
    pub fn entry(&self, row: usize, column: usize) -> f64 {
        let (k, t) = if self.inverse { (column, row) } else { (row, column) };
        let frequency = k + usize::from(self.basis == Basis::Sine);
        let is_flat = frequency == 0 || frequency == self.size;
        self.scales[usize::from(is_flat)] * self.wave[((2 * t + 1) * frequency) & (4 * self.size - 1)]
    }

    /// Transforms one frame.
    pub fn apply(&self, frame: &[f64]) -> Vec<f64> {
        let Some(fast) = &self.fast else { return self.product(frame) };
        let (mut values, flat) =
            (frame.to_vec(), if self.basis == Basis::Cosine { 0 } else { self.size - 1 });
        // Its transforms have no scale, and its inverses halve the flat term.
        let flat_scale = self.scales[1] / self.scales[0];
        if self.inverse {
            values[flat] *= 2.0 * flat_scale;
        }
        match (self.basis, self.inverse) {
            (Basis::Cosine, false) => fast.process_dct2(&mut values),
            (Basis::Cosine, true) => fast.process_dct3(&mut values),
            (Basis::Sine, false) => fast.process_dst2(&mut values),
            (Basis::Sine, true) => fast.process_dst3(&mut values),
        }
        if !self.inverse {
            values[flat] *= flat_scale;
        }
        values.iter().map(|value| value * self.scales[0]).collect()
    }

    fn product(&self, frame: &[f64]) -> Vec<f64> {
        let output = |row| frame.iter().enumerate().map(|(column, x)| self.entry(row, column) * x).sum();
        (0..self.size).map(output).collect()
    }

    /// Transforms the rows and then the columns of a square block, which is stored row by row.
    pub fn apply_to_block(&self, block: &[f64]) -> Vec<f64> {
        let rows_then_transpose = |block: &[f64]| -> Vec<f64> {
            let rows: Vec<_> = block.chunks(self.size).map(|row| self.apply(row)).collect();
            (0..self.size).flat_map(|column| rows.iter().map(move |row| row[column])).collect()
        };
        rows_then_transpose(&rows_then_transpose(block))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn assert_close(actual: &[f64], expected: &[f64]) {
        assert_eq!(actual.len(), expected.len());
        assert!(actual.iter().zip(expected).all(|(a, b)| (a - b).abs() < 1e-11), "{actual:?}");
    }

    #[test]
    fn large_transforms_equal_the_matrix_product() {
        for (size, basis, inverse) in [32, 512, 4096].into_iter().flat_map(|size| {
            [(Basis::Cosine, false), (Basis::Cosine, true), (Basis::Sine, false), (Basis::Sine, true)]
                .map(|(basis, inverse)| (size, basis, inverse))
        }) {
            let (transform, frame) = (
                Transform::new(size, basis, inverse),
                Vec::from_iter((0..size).map(|t| libm::sin((t * t) as f64) + 0.3)),
            );
            assert_close(&transform.apply(&frame), &transform.product(&frame));
        }
    }

    /// Expected values from SciPy 1.17.1: `dct`, `idct`, `dst`, `idst` and `dctn` with `norm="ortho"`.
    #[test]
    #[rustfmt::skip]
    fn values_are_scipys() {
        let x = [1.0, -2.0, 3.5, 4.0, 0.0, 7.0, -1.0, 0.25];
        let run = |basis, inverse| Transform::new(8, basis, inverse).apply(&x);
        assert_close(&run(Basis::Cosine, false), &[4.507805730064, -0.630007589752, -3.853447525667, 1.014580040288, -0.795495128835, 2.020262638661, 5.709997124949, -3.06569839507]);
        assert_close(&run(Basis::Cosine, true), &[4.430036906328, -3.238655853386, -2.508473347533, 0.409420619834, -2.553208770072, 0.952308582931, 6.209034180361, -0.872035193717]);
        assert_close(&run(Basis::Sine, false), &[5.615362127126, -1.169855796283, -1.762661558988, -0.265165042945, -3.810949231413, 3.055251612536, 4.386758298026, -2.032931995911]);
        assert_close(&run(Basis::Sine, true), &[4.932897270037, 1.472447832302, -3.109739007344, 0.481159001083, -2.215427041723, 4.068454513684, 3.347340494431, -3.774096412855]);

        let block: Vec<_> = (0..16).map(|k| f64::from(k * k % 7)).collect();
        assert_close(&Transform::new(4, Basis::Cosine, false).apply_to_block(&block), &[
            7.25, 1.059178557548, -1.25, -0.709324173584, 0.056042691146, -2.237436867076, -2.286485188534, 0.866116523517,
            -0.75, -0.947093175256, 1.75, 2.286485188534, 0.788580507475, -2.633883476483, -0.947093175256, 0.237436867076,
        ]);
    }
}
