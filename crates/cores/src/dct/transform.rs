//! A whole transform: the network along one axis, or along the rows and then the columns of a block.

use super::network::{Arithmetic, Network};

/// An [`Arithmetic`] that knows which axis it is working along.
pub(super) trait AxisArithmetic: Arithmetic {
    /// Called with the whole frame before the network runs along `axis`.
    fn begin_axis(&mut self, axis: usize, frame: &mut [Self::Value]);
}

#[derive(Clone, Debug)]
pub(super) struct Transform {
    pub network: Network,
    pub inverse: bool,
    /// 1 or 2.
    pub axes: usize,
}

impl Transform {
    pub fn new(size: usize, axes: usize, sine: bool, inverse: bool, coeff_bits: i32) -> Self {
        // The gain of all axes together must be a power of two, so that a shift undoes it.
        let power_gain = if (size.ilog2() as usize * axes).is_multiple_of(2) { size } else { size / 2 };
        Self { network: Network::new(size, sine, power_gain, coeff_bits), inverse, axes }
    }

    /// Values in a frame.
    pub fn points(&self) -> usize {
        self.network.size.pow(self.axes as u32)
    }

    /// The result is the orthonormal transform times two to this power.
    pub fn gain_bits(&self) -> i32 {
        self.network.power_gain.ilog2() as i32 * self.axes as i32 / 2
    }

    /// Transforms `frame` in place.
    pub fn run<A: AxisArithmetic>(
        &self,
        arithmetic: &mut A,
        frame: &mut [A::Value],
        scratch: &mut Vec<A::Value>,
    ) {
        for axis in 0..self.axes {
            arithmetic.begin_axis(axis, frame);
            self.run_along(arithmetic, axis, self.inverse, frame, scratch);
        }
    }

    /// Applies the transposed matrix, which follows an output's gains back through the network.
    pub fn run_backwards<A: AxisArithmetic>(
        &self,
        arithmetic: &mut A,
        frame: &mut [A::Value],
        scratch: &mut Vec<A::Value>,
    ) {
        for axis in (0..self.axes).rev() {
            arithmetic.begin_axis(axis, frame);
            self.run_along(arithmetic, axis, !self.inverse, frame, scratch);
        }
    }

    fn run_along<A: Arithmetic>(
        &self,
        arithmetic: &mut A,
        axis: usize,
        inverse: bool,
        frame: &mut [A::Value],
        scratch: &mut Vec<A::Value>,
    ) {
        let size = self.network.size;
        let rows_to_front = |frame: &mut [A::Value]| {
            if axis == 1 {
                (0..size).for_each(|row| {
                    (0..row).for_each(|column| frame.swap(row * size + column, column * size + row))
                });
            }
        };
        rows_to_front(frame);
        frame.chunks_mut(size).for_each(|row| self.network.run(arithmetic, inverse, row, scratch));
        rows_to_front(frame);
    }
}
