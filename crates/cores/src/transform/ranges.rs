//! How large each value inside the network can get.
//!
//! A value is a weighted sum of the inputs, so its extremes follow from running every basis vector.
//! Rounding adds a little, which is bounded term by term.

use std::array;

use systolica_fixed::Format;

use super::{
    algorithm::Transform,
    arithmetic::{Arithmetic, Coefficient, Step},
    errors::{BATCH, Batch, centre_and_radius},
};

/// By axis, stage and step, the least and greatest value.
pub(super) struct Ranges(Vec<Vec<[(f64, f64); 3]>>);

impl Ranges {
    pub fn of(&self, axis: usize, stage: usize, step: Step) -> (f64, f64) {
        self.0[axis][stage][step as usize]
    }

    /// Ranges that hold only zero.
    pub fn empty(transform: &Transform) -> Self {
        Self(vec![vec![[(0.0, 0.0); 3]; transform.stages()]; transform.axes])
    }

    pub fn widen(&mut self, axis: usize, stage: usize, step: Step, (low, high): (f64, f64)) {
        let range = &mut self.0[axis][stage][step as usize];
        *range = (range.0.min(low), range.1.max(high));
    }
}

/// Runs a batch of basis vectors, and adds each node's weights and their sizes to its totals.
struct Weights {
    coeff_lsb: f64,
    totals: Vec<(f64, f64)>,
    node: usize,
}

impl Arithmetic for Weights {
    type Value = Batch;

    fn observe(&mut self, _: Step, weights: &Batch) {
        if self.node == self.totals.len() {
            self.totals.push((0.0, 0.0));
        }
        // A basis vector reaches few of the nodes.
        if weights.iter().fold(0, |bits, weight| bits | weight.to_bits()) != 0 {
            let (sum, sizes) = &mut self.totals[self.node];
            *sum += weights.iter().sum::<f64>();
            *sizes += weights.iter().map(|weight| weight.abs()).sum::<f64>();
        }
        self.node += 1;
    }

    fn add(&self, a: &Batch, b: &Batch) -> Batch {
        array::from_fn(|k| a[k] + b[k])
    }

    fn sub(&self, a: &Batch, b: &Batch) -> Batch {
        array::from_fn(|k| a[k] - b[k])
    }

    fn scale(&mut self, weights: &Batch, by: Coefficient) -> Batch {
        weights.map(|weight| weight * (by.code.re as f64 * self.coeff_lsb))
    }
}

/// Runs a bound on the rounding error, and widens each step's range to hold each of its nodes.
struct Slack<'a> {
    coeff_lsb: f64,
    fracs: &'a [i32],
    nodes: std::slice::Iter<'a, (f64, f64)>,
    axis: usize,
    stage: usize,
    ranges: Ranges,
}

impl Slack<'_> {
    fn half_step(&self) -> f64 {
        libm::ldexp(0.5, -self.fracs[self.axis])
    }
}

impl Arithmetic for Slack<'_> {
    type Value = f64;

    fn begin_stage(&mut self, stage: usize) {
        self.stage = stage;
    }

    fn observe(&mut self, step: Step, error: &f64) {
        let (low, high) = self.nodes.next().expect("both runs visit the same nodes");
        self.ranges.widen(self.axis, self.stage, step, (low - error, high + error));
    }

    fn add(&self, a: &f64, b: &f64) -> f64 {
        a + b
    }

    fn sub(&self, a: &f64, b: &f64) -> f64 {
        a + b
    }

    fn scale(&mut self, error: &f64, by: Coefficient) -> f64 {
        error * by.code.re.abs() as f64 * self.coeff_lsb
            + if by.is_trivial() { 0.0 } else { self.half_step() }
    }

    fn begin_axis(&mut self, axis: usize, errors: &mut [f64]) {
        self.axis = axis;
        if axis > 0 && self.fracs[axis] < self.fracs[axis - 1] {
            errors.iter_mut().for_each(|error| *error += self.half_step());
        }
    }
}

impl Ranges {
    /// Those of a real transform whose axes keep `fracs` fraction bits.
    pub fn by_basis_vectors(transform: &Transform, input: Format, fracs: &[i32]) -> Self {
        let points = transform.inputs;
        let mut weights = Weights { coeff_lsb: transform.coeff_lsb(), totals: Vec::new(), node: 0 };
        let (mut frame, mut scratch) = (vec![Batch::default(); points], Vec::new());
        for first in (0..points).step_by(BATCH) {
            frame.fill(Batch::default());
            (0..BATCH.min(points - first)).for_each(|k| frame[first + k][k] = 1.0);
            weights.node = 0;
            transform.run(&mut weights, &mut frame, &mut scratch);
        }
        let (centre, radius) = centre_and_radius(input);
        let range = |(sum, sizes): (f64, f64)| (centre * sum - radius * sizes, centre * sum + radius * sizes);
        let nodes = Vec::from_iter(weights.totals.into_iter().map(range));
        let mut slack = Slack {
            coeff_lsb: transform.coeff_lsb(),
            fracs,
            nodes: nodes.iter(),
            axis: 0,
            stage: 0,
            ranges: Self::empty(transform),
        };
        transform.run(&mut slack, &mut vec![0.0; points], &mut Vec::new());
        slack.ranges
    }
}

/// The least and greatest code with `frac` fraction bits within `range`, which is first widened by
/// more than `f64` can have lost in computing it.
pub(super) fn codes_within((low, high): (f64, f64), frac: i32) -> (i128, i128) {
    let margin = (high - low) * 1e-11;
    (libm::ldexp(low - margin, frac).ceil() as i128, libm::ldexp(high + margin, frac).floor() as i128)
}
