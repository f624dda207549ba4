//! The golden descent as a core.

use std::f64::consts::SQRT_2;

use systolica_golden::{
    Matrix,
    fastica::centre,
    stiefel::{self as golden, Exponential, LOST_DRIFT, descent_generator, drift, polish},
};

use super::{Cost, LONGEST_STEP, ONLINE_CAP, Order, Plan, SHORTEST_STEP, STEP_GROWTH};
use crate::{
    Golden,
    separation::{signals, whitener},
};

pub(super) struct Reference<'a> {
    plan: &'a Plan,
    start: Matrix,
    /// `W`, a direction a column.
    directions: Matrix,
    /// From centred input to the outputs, a row a channel.
    weights: Matrix,
    steps: usize,
    /// The first `t` that the next search tries.
    reach: f64,
    /// The steps before `W` first lost its orthogonality, if it has.
    pub lost_after: Option<usize>,
    /// Whether a constant step has raised the cost in a descent that then found no rest.
    pub overshoots: bool,
}

/// The power of two that brings `size` from ½ to below 1.
fn normaliser(size: f64) -> f64 {
    libm::ldexp(1.0, -libm::frexp(size).1)
}

/// `tanh′ y − y·tanh y`, whose mean is above zero for a peaked source and below for a flat one.
pub(super) fn peakedness(y: f64) -> f64 {
    let tanh = libm::tanh(y);
    1.0 - tanh * (tanh + y)
}

impl<'a> Reference<'a> {
    pub fn new(plan: &'a Plan) -> Self {
        let start =
            Matrix::from_fn(plan.block.channels, plan.start.len(), |channel, unit| plan.start[unit][channel]);
        let (weights, reach) =
            (start.columns(0, plan.components).into_owned(), libm::ldexp(1.0, LONGEST_STEP));
        Self {
            plan,
            directions: start.clone(),
            start,
            weights,
            steps: 0,
            reach,
            lost_after: None,
            overshoots: false,
        }
    }

    /// The channels as axes.
    fn channels(&self) -> Matrix {
        Matrix::identity(self.plan.block.channels, self.plan.block.channels)
    }

    /// Where the coming step takes `w`, if it has this generator.
    fn turned(&self, w: &Matrix, generator: &Matrix) -> Matrix {
        let turned = Exponential::Polynomial { terms: self.plan.terms }.apply(generator, w);
        if (self.steps + 1).is_multiple_of(self.plan.polish_period) { polish(&turned) } else { turned }
    }

    fn step(&mut self, w: &mut Matrix, generator: &Matrix) {
        *w = self.turned(w, generator);
        self.lost_after = self.lost_after.or((drift(w) > LOST_DRIFT).then_some(self.steps));
        self.steps += 1;
    }

    /// `cost` gives the cost for a step from these directions, which are in the coordinates of `axes`.
    fn descend(&mut self, mut w: Matrix, axes: &Matrix, cost: impl Fn(&Matrix) -> golden::Cost) -> Matrix {
        let mut has_risen = false;
        for _ in 0..self.plan.max_iterations {
            let cost = cost(&w);
            let gradient = cost.gradient(&w);
            let along = w.tr_mul(&gradient);
            let multipliers = (&along + along.transpose()) / 2.0;
            let tangent = &gradient - &w * &multipliers;
            if (axes * &tangent).amax() <= self.plan.tolerance {
                return w;
            }
            let generator = descent_generator(&w, &gradient);
            let cap = |length: f64| length * normaliser(length * generator.norm() * SQRT_2).min(1.0);
            let before = w.clone();
            // Whether the cost falls by `share` of what its slope promises. This is the core's form of
            // Armijo's test, so that a descent cut short ends where the core's does.
            let falls = |trial: &Matrix, share: f64| {
                let slopes = cost.gradient(trial) - trial * &multipliers + &tangent * (1.0 - 2.0 * share);
                (trial - &before).dot(&slopes) < 0.0
            };
            if let Some(step) = self.plan.step {
                self.step(&mut w, &(&generator * cap(step.to_f64())));
                has_risen |= !falls(&w, 0.0);
                continue;
            }
            let mut length = cap(self.reach);
            while length > libm::ldexp(1.0, SHORTEST_STEP)
                && !falls(&self.turned(&w, &(&generator * length)), 0.25)
            {
                length /= 2.0;
            }
            self.step(&mut w, &(&generator * length));
            self.reach = libm::ldexp(length, STEP_GROWTH).min(libm::ldexp(1.0, LONGEST_STEP));
            if (&w - before).amax() <= self.plan.unit_lsb() {
                return w;
            }
        }
        self.overshoots |= has_risen;
        w
    }

    fn variance(plan: &Plan, covariance: Matrix, units: usize) -> golden::Cost {
        golden::Cost::OrderedPca {
            covariance,
            emphasis: (0..units).map(|unit| -plan.emphasis(unit)).collect(),
        }
    }

    fn descend_variance(&mut self, w: Matrix, axes: &Matrix, covariance: &Matrix) -> Matrix {
        let covariance = axes.tr_mul(covariance) * axes;
        let (plan, scale) = (self.plan, normaliser(covariance.norm()));
        self.descend(w, axes, |w| Self::variance(plan, &covariance * scale, w.ncols()))
    }

    /// Each direction is sought in the coordinates of what the others leave.
    fn deflate(&mut self, covariance: &Matrix) {
        let mut room = self.channels();
        for unit in 0..self.start.ncols() {
            let start = room.tr_mul(&self.start.columns(unit, 1)).normalize();
            self.reach = libm::ldexp(1.0, LONGEST_STEP);
            let local = self.descend_variance(start, &room, covariance).normalize();
            let (w, size) = (&room * &local, local.nrows());
            let sign = w.dot(&self.directions.columns(unit, 1)).signum();
            self.directions.columns_mut(unit, 1).copy_from(&(w * sign));
            room *= local.resize_horizontally(size, 0.0).qr().q().columns(1, size - 1).into_owned();
        }
    }

    fn separate(&mut self, white: &Matrix) {
        let plan = self.plan;
        self.directions = self.descend(self.directions.clone(), &self.channels(), |w| {
            let sign = |unit: usize| match plan.super_gaussian {
                Some(_) => plan.emphasis(unit),
                None => white.tr_mul(&w.column(unit)).map(peakedness).sum().signum(),
            };
            golden::Cost::Ica { whitened: white.clone(), signs: (0..w.ncols()).map(sign).collect() }
        });
    }

    fn track(&mut self, samples: &Matrix) -> Vec<f64> {
        let (plan, mut w, mut outputs) = (self.plan, self.directions.clone(), Vec::new());
        for x in samples.column_iter() {
            outputs.extend(w.tr_mul(&x).iter());
            let share = plan
                .decay
                .map_or(1.0, |samples| samples as f64 / plan.most_count().min((self.steps + samples) as f64));
            let step = share * plan.step.map_or(0.0, |step| step.to_f64());
            let length = step * normaliser(step * x.norm_squared() / ONLINE_CAP).min(1.0);
            let gradient = Self::variance(plan, x * x.transpose(), plan.components).gradient(&w);
            let generator = descent_generator(&w, &gradient) * length;
            self.step(&mut w, &generator);
        }
        (self.weights, self.directions) = (w.clone(), w);
        outputs
    }
}

impl Golden for Reference<'_> {
    fn process(&mut self, input: &[f64]) -> Vec<f64> {
        let (plan, samples) = (self.plan, signals(input, self.plan.block.channels));
        if plan.online {
            return self.track(&samples);
        }
        let centred = centre(&samples);
        let (n, scatter) = (plan.block.channels, &centred * centred.transpose());
        self.weights = match (plan.cost, plan.order) {
            (Cost::Ica, _) => {
                let whitener = whitener(plan.block, &centred).matrix;
                self.separate(&(&whitener * &centred));
                whitener.tr_mul(&self.directions)
            }
            (cost, Order::Deflation) => {
                self.deflate(&scatter);
                let ranks =
                    (0..plan.components).map(|unit| if cost == Cost::Mca { n - 1 - unit } else { unit });
                self.directions.select_columns(&Vec::from_iter(ranks))
            }
            _ => {
                self.directions = self.descend_variance(self.directions.clone(), &self.channels(), &scatter);
                self.directions.clone()
            }
        };
        self.weights.tr_mul(&centred).as_slice().to_vec()
    }

    fn weights(&self) -> Vec<f64> {
        self.weights.transpose().as_slice().to_vec()
    }
}
