//! How large each value inside the network can get.
//!
//! A value is a weighted sum of the inputs, so its extremes follow from running every basis vector.
//! Rounding adds a little, which is bounded term by term.

use std::array;

use systolica_fixed::Format;

use super::{
    errors::{BATCH, Batch, centre_and_radius},
    network::{Arithmetic, Coefficient, Step},
    transform::{AxisArithmetic, Transform},
};

/// The least and greatest value of every node, in the order in which the network visits them.
pub(super) struct RangeAnalysis {
    nodes: Vec<(f64, f64)>,
}

/// By axis, stage and step, the least and greatest value.
pub(super) struct Ranges(Vec<Vec<[(f64, f64); 3]>>);

impl Ranges {
    pub fn of(&self, axis: usize, stage: usize, step: Step) -> (f64, f64) {
        self.0[axis][stage][step as usize]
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
        weights.map(|weight| weight * (by.code as f64 * self.coeff_lsb))
    }
}

impl AxisArithmetic for Weights {
    fn begin_axis(&mut self, _: usize, _: &mut [Batch]) {}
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
        let range = &mut self.ranges.0[self.axis][self.stage][step as usize];
        *range = (range.0.min(low - error), range.1.max(high + error));
    }

    fn add(&self, a: &f64, b: &f64) -> f64 {
        a + b
    }

    fn sub(&self, a: &f64, b: &f64) -> f64 {
        a + b
    }

    fn scale(&mut self, error: &f64, by: Coefficient) -> f64 {
        error * by.code as f64 * self.coeff_lsb + if by.is_trivial() { 0.0 } else { self.half_step() }
    }
}

impl AxisArithmetic for Slack<'_> {
    fn begin_axis(&mut self, axis: usize, errors: &mut [f64]) {
        self.axis = axis;
        if axis > 0 && self.fracs[axis] < self.fracs[axis - 1] {
            errors.iter_mut().for_each(|error| *error += self.half_step());
        }
    }
}

impl RangeAnalysis {
    pub fn new(transform: &Transform, input: Format) -> Self {
        let points = transform.points();
        let mut weights = Weights { coeff_lsb: transform.network.coeff_lsb(), totals: Vec::new(), node: 0 };
        let (mut frame, mut scratch) = (vec![Batch::default(); points], Vec::new());
        for first in (0..points).step_by(BATCH) {
            frame.fill(Batch::default());
            (0..BATCH.min(points - first)).for_each(|k| frame[first + k][k] = 1.0);
            weights.node = 0;
            transform.run(&mut weights, &mut frame, &mut scratch);
        }
        let (centre, radius) = centre_and_radius(input);
        let range = |(sum, sizes): (f64, f64)| (centre * sum - radius * sizes, centre * sum + radius * sizes);
        Self { nodes: weights.totals.into_iter().map(range).collect() }
    }

    /// The ranges when the axes keep `fracs` fraction bits.
    pub fn with_rounding(&self, transform: &Transform, fracs: &[i32]) -> Ranges {
        let ranges = Ranges(vec![vec![[(0.0, 0.0); 3]; transform.network.stages()]; transform.axes]);
        let mut slack = Slack {
            coeff_lsb: transform.network.coeff_lsb(),
            fracs,
            nodes: self.nodes.iter(),
            axis: 0,
            stage: 0,
            ranges,
        };
        transform.run(&mut slack, &mut vec![0.0; transform.points()], &mut Vec::new());
        slack.ranges
    }
}

/// The least and greatest code with `frac` fraction bits within `range`, which is first widened by
/// more than `f64` can have lost in computing it.
pub(super) fn codes_within((low, high): (f64, f64), frac: i32) -> (i128, i128) {
    let margin = (high - low) * 1e-11;
    (libm::ldexp(low - margin, frac).ceil() as i128, libm::ldexp(high + margin, frac).floor() as i128)
}
