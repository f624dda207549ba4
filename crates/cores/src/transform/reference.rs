//! The golden transform that a core's options name.

use systolica_golden::{dct, fft, mdct};

use super::{Basis, Norm, Request, Window, plan::Plan};
use crate::Golden;

enum Matrix {
    Line(dct::Transform),
    Block(dct::Transform),
    Lapped(mdct::Transform),
    Fourier(fft::Transform),
}

pub(super) struct Reference {
    matrix: Matrix,
    size: usize,
    /// Of the input and of the output: the numbers in a frame that count, whether its complex values are in
    /// bit-reversed order, and what the level shift adds to each.
    counts: [usize; 2],
    is_reversed: [bool; 2],
    levels: [f64; 2],
    /// With the lanes to spare.
    output_len: usize,
}

impl Reference {
    /// Takes from `plan` only what was asked for, and no word length.
    pub fn new(plan: &Plan) -> Self {
        let (request, sides) = (&plan.request, plan.sides());
        let Request { basis, size, inverse, .. } = *request;
        let function = |sine| if sine { dct::Basis::Sine } else { dct::Basis::Cosine };
        let along_axes = if request.axes() == 2 { Matrix::Block } else { Matrix::Line };
        let matrix = match basis {
            Basis::Type2 { sine } => along_axes(dct::Transform::new(size, function(sine), inverse)),
            Basis::Type4 { sine } => along_axes(dct::Transform::type4(size, function(sine))),
            Basis::Mdct(Window::Sine) => {
                Matrix::Lapped(mdct::Transform::new(size, mdct::Window::Sine, inverse))
            }
            Basis::Mdct(Window::Kbd) => {
                Matrix::Lapped(mdct::Transform::new(size, mdct::Window::Kbd, inverse))
            }
            Basis::Fourier { norm, real, .. } => {
                let norm = match norm {
                    Norm::Ortho => fft::Norm::Ortho,
                    Norm::Backward => fft::Norm::Backward,
                    Norm::Forward => fft::Norm::Forward,
                };
                Matrix::Fourier(if real { fft::Transform::real } else { fft::Transform::complex }(
                    size, norm, inverse,
                ))
            }
        };
        let is_reversed = matches!(basis, Basis::Fourier { bit_reversed: true, .. });
        let level = |k: usize| libm::ldexp(0.5, sides[k].format.int_bits());
        Self {
            matrix,
            size,
            counts: request.values().map(|values| values.numbers()),
            is_reversed: [inverse && is_reversed, !inverse && is_reversed],
            levels: [0, 1].map(|k| if request.is_shifted()[k] { level(k) } else { 0.0 }),
            output_len: sides[1].frame_len(),
        }
    }

    /// Where number `index` of the input (side 0) or the output stands in natural order, and the other way about.
    fn natural(&self, side: usize, index: usize) -> usize {
        if !self.is_reversed[side] {
            return index;
        }
        2 * ((index / 2).reverse_bits() >> (usize::BITS - self.size.ilog2())) + index % 2
    }

    /// The weight of one input in one output. An MDCT's inputs count through two frames.
    pub fn entry(&self, output: usize, input: usize) -> f64 {
        let size = self.size;
        match &self.matrix {
            Matrix::Line(matrix) => matrix.entry(output, input),
            Matrix::Block(matrix) => {
                matrix.entry(output / size, input / size) * matrix.entry(output % size, input % size)
            }
            Matrix::Lapped(matrix) => matrix.entry(output, input),
            Matrix::Fourier(_) if input >= self.counts[0] => 0.0,
            Matrix::Fourier(matrix) => matrix.entry(self.natural(1, output), self.natural(0, input)),
        }
    }
}

impl Golden for Reference {
    fn process(&mut self, input: &[f64]) -> Vec<f64> {
        let input = Vec::from_iter((0..self.counts[0]).map(|k| input[self.natural(0, k)] - self.levels[0]));
        let result = match &mut self.matrix {
            Matrix::Line(matrix) => matrix.apply(&input),
            Matrix::Block(matrix) => matrix.apply_to_block(&input),
            Matrix::Lapped(matrix) => matrix.apply(&input),
            Matrix::Fourier(matrix) => matrix.apply(&input),
        };
        let mut output =
            Vec::from_iter((0..self.counts[1]).map(|k| result[self.natural(1, k)] + self.levels[1]));
        output.resize(self.output_len, 0.0);
        output
    }
}
