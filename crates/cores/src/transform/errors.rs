//! How far each output can be from the exact transform.
//!
//! The network is linear, so one backward run from an output gives its gain from every rounding
//! point, and its row of the matrix with rounded coefficients. Both bounds are sums over those.
//! That is a run for each output, which is too many for an FFT: `paths` finds its sums in one.

use std::array;

use systolica_fixed::Format;

use super::{
    algorithm::Transform,
    arithmetic::{Arithmetic, Coefficient},
};

/// Outputs analysed in one run, side by side for the vector unit.
pub(super) const BATCH: usize = 8;
pub(super) type Batch = [f64; BATCH];

/// Sums of the sizes and of the squares of some gains.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Norms {
    pub sizes: f64,
    pub squares: f64,
}

/// What feeds the error of one output, in the network's own scale.
#[derive(Clone, Debug, Default)]
pub(super) struct Output {
    /// The worst error and the mean square error that rounded coefficients cause.
    pub coefficients: Norms,
    /// By axis, the gains from its rounded products.
    pub products: [Norms; 2],
    /// The gains from the rounding between the axes.
    pub transposer: Norms,
    /// The least and greatest values with rounded coefficients and exact products.
    pub range: (f64, f64),
}

/// The error of a transform with given coefficients, for any choice of guard bits.
pub(super) struct ErrorAnalysis {
    pub outputs: Vec<Output>,
    /// By axis and stage, the largest total gain from its products to one output.
    pub stage_gains: Vec<Vec<f64>>,
}

/// A gain with rounded coefficients, and how much of it is their error. Carrying the error apart
/// keeps it precise however small it is.
#[derive(Clone, Copy, Default)]
struct Gain {
    rounded: Batch,
    error: Batch,
}

struct Backwards {
    coeff_lsb: f64,
    axis: usize,
    stage: usize,
    /// By axis and stage: sizes, then squares.
    products: Vec<Vec<[Batch; 2]>>,
    transposer: [Batch; 2],
}

fn accumulate([sizes, squares]: &mut [Batch; 2], gains: &Batch) {
    for k in 0..BATCH {
        sizes[k] += gains[k].abs();
        squares[k] += gains[k] * gains[k];
    }
}

impl Arithmetic for Backwards {
    type Value = Gain;

    fn begin_stage(&mut self, stage: usize) {
        self.stage = stage;
    }

    fn add(&self, a: &Gain, b: &Gain) -> Gain {
        Gain {
            rounded: array::from_fn(|k| a.rounded[k] + b.rounded[k]),
            error: array::from_fn(|k| a.error[k] + b.error[k]),
        }
    }

    fn sub(&self, a: &Gain, b: &Gain) -> Gain {
        Gain {
            rounded: array::from_fn(|k| a.rounded[k] - b.rounded[k]),
            error: array::from_fn(|k| a.error[k] - b.error[k]),
        }
    }

    fn scale(&mut self, gain: &Gain, by: Coefficient) -> Gain {
        if !by.is_trivial() {
            accumulate(&mut self.products[self.axis][self.stage], &gain.rounded);
        }
        let rounded = by.code.re as f64 * self.coeff_lsb;
        Gain {
            rounded: gain.rounded.map(|value| value * rounded),
            error: array::from_fn(|k| {
                gain.error[k] * by.exact.re + gain.rounded[k] * (rounded - by.exact.re)
            }),
        }
    }

    fn begin_axis(&mut self, axis: usize, frame: &mut [Gain]) {
        if axis + 1 < self.products.len() {
            frame.iter().for_each(|gain| accumulate(&mut self.transposer, &gain.rounded));
        }
        self.axis = axis;
    }
}

/// The middle of a format's range, and the distance from there to its ends.
pub(super) fn centre_and_radius(format: Format) -> (f64, f64) {
    let (low, high) = (format.to_f64(format.min_code()), format.to_f64(format.max_code()));
    ((high + low) / 2.0, (high - low) / 2.0)
}

impl ErrorAnalysis {
    pub fn by_rows(transform: &Transform, input: Format) -> Self {
        let (outputs, stages) = (transform.outputs, transform.stages());
        let (centre, radius) = centre_and_radius(input);
        let mut this = Self { outputs: Vec::new(), stage_gains: vec![vec![0.0; stages]; transform.axes] };
        let (mut frame, mut scratch) = (vec![Gain::default(); transform.inputs], Vec::new());
        for first in (0..outputs).step_by(BATCH) {
            let count = BATCH.min(outputs - first);
            frame.fill(Gain::default());
            (0..count).for_each(|k| frame[first + k].rounded[k] = 1.0);
            let mut backwards = Backwards {
                coeff_lsb: transform.coeff_lsb(),
                axis: 0,
                stage: 0,
                products: vec![vec![Default::default(); stages]; transform.axes],
                transposer: Default::default(),
            };
            transform.run_backwards(&mut backwards, &mut frame, &mut scratch);

            for k in 0..count {
                let sum = |term: fn(f64, f64) -> f64| {
                    frame.iter().map(|gain| term(gain.rounded[k], gain.error[k])).sum::<f64>()
                };
                let offset = centre * sum(|_, error| error);
                let (middle, reach) =
                    (centre * sum(|rounded, _| rounded), radius * sum(|rounded, _| rounded.abs()));
                let mut output = Output {
                    coefficients: Norms {
                        sizes: offset.abs() + radius * sum(|_, error| error.abs()),
                        squares: offset * offset + radius * radius / 3.0 * sum(|_, error| error * error),
                    },
                    transposer: Norms {
                        sizes: backwards.transposer[0][k],
                        squares: backwards.transposer[1][k],
                    },
                    range: (middle - reach, middle + reach),
                    ..Output::default()
                };
                for (axis, by_stage) in backwards.products.iter().enumerate() {
                    for (most, [sizes, squares]) in this.stage_gains[axis].iter_mut().zip(by_stage) {
                        *most = most.max(sizes[k]);
                        output.products[axis].sizes += sizes[k];
                        output.products[axis].squares += squares[k];
                    }
                }
                this.outputs.push(output);
            }
        }
        this
    }

    /// Each group of rounding points with its step, when the axes keep `fracs` fraction bits.
    fn roundings(output: &Output, fracs: &[i32]) -> impl Iterator<Item = (Norms, f64)> {
        let between =
            matches!(fracs, [rows, columns] if columns < rows).then(|| (output.transposer, &fracs[1]));
        output
            .products
            .into_iter()
            .zip(fracs)
            .chain(between)
            .map(|(gains, frac)| (gains, libm::ldexp(1.0, -frac)))
    }

    fn worst_rounding(output: &Output, fracs: &[i32]) -> f64 {
        Self::roundings(output, fracs).map(|(gains, step)| gains.sizes * step / 2.0).sum()
    }

    /// The largest error that any input can cause in any output, before that is rounded.
    pub fn worst(&self, fracs: &[i32]) -> f64 {
        self.outputs
            .iter()
            .map(|output| output.coefficients.sizes + Self::worst_rounding(output, fracs))
            .fold(0.0, f64::max)
    }

    /// The expected square of the error of each output, before that is rounded, on white noise with
    /// `signal_power` times the power of full scale.
    pub fn mean_squares(&self, fracs: &[i32], signal_power: f64) -> impl Iterator<Item = f64> {
        self.outputs.iter().map(move |output| {
            signal_power * output.coefficients.squares
                + Self::roundings(output, fracs)
                    .map(|(gains, step)| gains.squares * step * step / 12.0)
                    .sum::<f64>()
        })
    }

    /// Whether each output is free of rounded products, and so has no more fraction bits than the input.
    pub fn exact_outputs(&self) -> impl Iterator<Item = bool> {
        self.outputs.iter().map(|output| output.products.iter().all(|gains| gains.sizes == 0.0))
    }

    /// The least and the greatest value of any output, before it is rounded.
    pub fn range(&self, fracs: &[i32]) -> (f64, f64) {
        self.outputs.iter().fold((0.0, 0.0), |(low, high), output| {
            let slack = Self::worst_rounding(output, fracs);
            (f64::min(low, output.range.0 - slack), f64::max(high, output.range.1 + slack))
        })
    }

    /// What the analysis misses because even its exact coefficients are `f64`, good to 2⁻⁵⁰.
    /// `operand` gives the largest value that a stage multiplies.
    pub fn uncertainty(&self, operand: impl Fn(usize, usize) -> f64) -> f64 {
        let by_axis = |(axis, gains): (usize, &Vec<f64>)| {
            gains.iter().enumerate().map(|(stage, gain)| gain * operand(axis, stage)).sum::<f64>()
        };
        libm::ldexp(self.stage_gains.iter().enumerate().map(by_axis).sum(), -50)
    }
}
