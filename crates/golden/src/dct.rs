//! The orthonormal DCT and DST of types II and IV and their inverses, as SciPy's `norm="ortho"` has them.

use std::{f64::consts::PI, sync::Arc};

use rustdct::{
    TransformType2And3, TransformType4,
    algorithm::{Type2And3Naive, Type2And3SplitRadix, Type4ConvertToType3Even, Type4Naive},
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

/// A transform of one size, defined by its [matrix](Transform::entry). Large powers of two are computed by `rustdct`.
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
    is_type4: bool,
    /// One period of the basis function, in steps of `π/4N`.
    wave: Vec<f64>,
    /// What gives a basis function unit length: an ordinary one, and one of constant size.
    scales: [f64; 2],
    fast: Option<Fast>,
}

#[derive(Clone)]
enum Fast {
    Type2(Arc<dyn TransformType2And3<f64>>),
    Type4(Arc<dyn TransformType4<f64>>),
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

/// The unscaled type IV, for a power of two.
pub(crate) fn fast_type4(size: usize) -> Arc<dyn TransformType4<f64>> {
    if size <= LARGEST_PRODUCT {
        return Arc::new(Type4Naive::new(size));
    }
    Arc::new(Type4ConvertToType3Even::new(split_radix(size / 2)))
}

impl Transform {
    /// The type II transform of `size` points, or its inverse.
    pub fn new(size: usize, basis: Basis, inverse: bool) -> Self {
        Self::of_type(size, basis, inverse, false)
    }

    /// The type IV transform, which is its own inverse. Its frequencies are `k + ½`, for cosines and sines alike.
    pub fn type4(size: usize, basis: Basis) -> Self {
        Self::of_type(size, basis, false, true)
    }

    fn of_type(size: usize, basis: Basis, inverse: bool, is_type4: bool) -> Self {
        let function = if basis == Basis::Cosine { libm::cos } else { libm::sin };
        let wave = (0..8 * size).map(|step| function(step as f64 * PI / (4 * size) as f64)).collect();
        let fast = (size > LARGEST_PRODUCT && size.is_power_of_two())
            .then(|| if is_type4 { Fast::Type4(fast_type4(size)) } else { Fast::Type2(split_radix(size)) });
        Self {
            size,
            basis,
            inverse,
            is_type4,
            wave,
            fast,
            scales: [2.0, 1.0].map(|power| (power / size as f64).sqrt()),
        }
    }

    /// The weight of input `column` in output `row`.
    pub fn entry(&self, row: usize, column: usize) -> f64 {
        let (k, t) = if self.inverse { (column, row) } else { (row, column) };
        let quarter_periods =
            2 * k + if self.is_type4 { 1 } else { 2 * usize::from(self.basis == Basis::Sine) };
        let is_flat = quarter_periods == 0 || quarter_periods == 2 * self.size;
        self.scales[usize::from(is_flat)] * self.wave[(2 * t + 1) * quarter_periods % self.wave.len()]
    }

    /// Transforms one frame.
    pub fn apply(&self, frame: &[f64]) -> Vec<f64> {
        let mut values = frame.to_vec();
        match (&self.fast, self.basis) {
            (None, _) => return self.product(frame),
            (Some(Fast::Type2(fast)), _) => self.apply_type2(fast.as_ref(), &mut values),
            (Some(Fast::Type4(fast)), Basis::Cosine) => fast.process_dct4(&mut values),
            (Some(Fast::Type4(fast)), Basis::Sine) => fast.process_dst4(&mut values),
        }
        values.iter().map(|value| value * self.scales[0]).collect()
    }

    fn apply_type2(&self, fast: &dyn TransformType2And3<f64>, values: &mut [f64]) {
        let flat = if self.basis == Basis::Cosine { 0 } else { self.size - 1 };
        // Its transforms have no scale, and its inverses halve the flat term.
        let flat_scale = self.scales[1] / self.scales[0];
        if self.inverse {
            values[flat] *= 2.0 * flat_scale;
        }
        match (self.basis, self.inverse) {
            (Basis::Cosine, false) => fast.process_dct2(values),
            (Basis::Cosine, true) => fast.process_dct3(values),
            (Basis::Sine, false) => fast.process_dst2(values),
            (Basis::Sine, true) => fast.process_dst3(values),
        }
        if !self.inverse {
            values[flat] *= flat_scale;
        }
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
    use crate::assert_close;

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
            if !inverse {
                let transform = Transform::type4(size, basis);
                assert_close(&transform.apply(&frame), &transform.product(&frame));
            }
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
        assert_close(&Transform::type4(8, Basis::Cosine).apply(&x), &[4.147033529744, -4.060113495701, -1.141996749665, 0.756948498679, -0.806874062226, 5.467928555442, 1.675757710171, -3.794141715382]);
        assert_close(&Transform::type4(5, Basis::Sine).apply(&x[..5]), &[3.344015842167, 0.20728710617, -3.80131556175, 1.69482592642, 2.168445337582]);
        assert_close(&Transform::new(5, Basis::Cosine, false).apply(&x[..5]), &[2.90688837075, -1.628987251754, -2.092806103686, 3.980753764505, 1.385699322499]);
        assert_close(&Transform::new(6, Basis::Sine, true).apply(&x[..6]), &[5.858686026042, -2.175321264539, -0.590803716741, -1.151579244856, 5.849555878714, -2.702089502073]);

        let block: Vec<_> = (0..16).map(|k| f64::from(k * k % 7)).collect();
        assert_close(&Transform::new(4, Basis::Cosine, false).apply_to_block(&block), &[
            7.25, 1.059178557548, -1.25, -0.709324173584, 0.056042691146, -2.237436867076, -2.286485188534, 0.866116523517,
            -0.75, -0.947093175256, 1.75, 2.286485188534, 0.788580507475, -2.633883476483, -0.947093175256, 0.237436867076,
        ]);
    }
}
