//! The golden transform that a core's options name.

use systolica_golden::dct::{self, Basis};

use super::transform::Transform;
use crate::Golden;

pub(super) struct Reference {
    matrix: dct::Transform,
    size: usize,
    is_block: bool,
}

impl Reference {
    /// Takes only the size, kind and direction from `transform`.
    pub fn new(transform: &Transform) -> Self {
        let size = transform.network.size;
        let basis = if transform.network.sine { Basis::Sine } else { Basis::Cosine };
        Self {
            matrix: dct::Transform::new(size, basis, transform.inverse),
            size,
            is_block: transform.axes == 2,
        }
    }

    /// The weight of one input in one output.
    pub fn entry(&self, output: usize, input: usize) -> f64 {
        let across_rows =
            if self.is_block { self.matrix.entry(output / self.size, input / self.size) } else { 1.0 };
        across_rows * self.matrix.entry(output % self.size, input % self.size)
    }
}

impl Golden for Reference {
    fn process(&mut self, input: &[f64]) -> Vec<f64> {
        if self.is_block { self.matrix.apply_to_block(input) } else { self.matrix.apply(input) }
    }
}
