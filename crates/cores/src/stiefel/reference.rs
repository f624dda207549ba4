//! The golden descent as a core.

use std::num::NonZeroUsize;

use systolica_golden::{
    Matrix,
    fastica::centre,
    stiefel::{self as golden, Armijo, Descent, Exponential, Settings, StepSize, descent_generator, polish},
};

use super::{Cost, LONGEST_STEP, ONLINE_CAP, Order, Plan, STEP_GROWTH};
use crate::{
    Golden,
    whiten::{signals, whitener},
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
}

/// The power of two that brings `size` from ½ to below 1.
fn normaliser(size: f64) -> f64 {
    libm::ldexp(1.0, -libm::frexp(size).1)
}

impl<'a> Reference<'a> {
    pub fn new(plan: &'a Plan) -> Self {
        let start = Matrix::from_fn(plan.block.channels, plan.start.len(), |channel, unit| plan.start[unit][channel]);
        let (weights, reach) = (start.columns(0, plan.components).into_owned(), libm::ldexp(1.0, LONGEST_STEP));
        Self { plan, directions: start.clone(), start, weights, steps: 0, reach }
    }

    /// Takes a step, and returns its length.
    fn step(&mut self, w: &mut Matrix, cost: &golden::Cost, length: StepSize) -> f64 {
        let mut settings = Settings::new(length);
        settings.exponential = Exponential::Polynomial { terms: self.plan.terms };
        let mut descent = Descent::new(settings, w.clone());
        let length = descent.step(cost);
        self.steps += 1;
        let polishes = NonZeroUsize::new(self.plan.polish_period).is_some_and(|period| self.steps % period == 0);
        *w = if polishes { polish(descent.weights()) } else { descent.weights().clone() };
        length
    }

    /// `cost` gives the cost for a step from these directions, times a factor.
    fn descend(&mut self, mut w: Matrix, cost: impl Fn(&Matrix, f64) -> golden::Cost) -> Matrix {
        for _ in 0..self.plan.max_iterations {
            let gradient = cost(&w, 1.0).gradient(&w);
            let along = w.tr_mul(&gradient);
            if (&gradient - &w * (&along + along.transpose()) / 2.0).amax() <= self.plan.tolerance {
                break;
            }
            if let Some(step) = self.plan.step.map(|step| step.to_f64()) {
                let turn = step * descent_generator(&w, &gradient).norm() * std::f64::consts::SQRT_2;
                let cost = cost(&w, 1.0);
                self.step(&mut w, &cost, StepSize::Constant(step * normaliser(turn).min(1.0)));
                continue;
            }
            // The search starts from 1, so the cost is scaled in place of the step.
            let cost = cost(&w, self.reach);
            let length = self.reach * self.step(&mut w, &cost, StepSize::Armijo(Armijo::default()));
            if length == 0.0 {
                break;
            }
            self.reach = libm::ldexp(length, STEP_GROWTH).clamp(1.0, libm::ldexp(1.0, LONGEST_STEP));
        }
        w
    }

    fn variance(plan: &Plan, covariance: Matrix, units: usize) -> golden::Cost {
        golden::Cost::OrderedPca { covariance, emphasis: (0..units).map(|unit| -plan.emphasis(unit)).collect() }
    }

    fn descend_variance(&mut self, w: Matrix, covariance: &Matrix) -> Matrix {
        let (plan, scale) = (self.plan, normaliser(covariance.norm()));
        self.descend(w, |w, factor| Self::variance(plan, covariance * (scale * factor), w.ncols()))
    }

    /// Each direction is sought in the coordinates of what the others leave.
    fn deflate(&mut self, covariance: &Matrix) {
        let mut room = Matrix::identity(covariance.nrows(), covariance.nrows());
        for unit in 0..self.start.ncols() {
            let start = room.tr_mul(&self.start.columns(unit, 1)).normalize();
            let local = self.descend_variance(start, &(room.tr_mul(covariance) * &room)).normalize();
            let (w, size) = (&room * &local, local.nrows());
            let sign = w.dot(&self.directions.columns(unit, 1)).signum();
            self.directions.columns_mut(unit, 1).copy_from(&(w * sign));
            room *= local.resize_horizontally(size, 0.0).qr().q().columns(1, size - 1).into_owned();
        }
    }

    fn separate(&mut self, white: &Matrix) {
        let plan = self.plan;
        self.directions = self.descend(self.directions.clone(), |w, factor| {
            let peakedness = |y: &f64| 1.0 - libm::tanh(*y) * (libm::tanh(*y) + y);
            let sign = |unit: usize| match plan.super_gaussian {
                Some(_) => plan.emphasis(unit),
                None => white.tr_mul(&w.column(unit)).iter().map(peakedness).sum::<f64>().signum(),
            };
            golden::Cost::Ica { whitened: white.clone(), signs: (0..w.ncols()).map(|unit| sign(unit) * factor).collect() }
        });
    }

    fn track(&mut self, samples: &Matrix) -> Vec<f64> {
        let (plan, mut w, mut outputs) = (self.plan, self.directions.clone(), Vec::new());
        for x in samples.column_iter() {
            outputs.extend(w.tr_mul(&x).iter());
            let share = plan.decay.map_or(1.0, |samples| samples as f64 / (self.steps + samples) as f64);
            let step = share * plan.step.map_or(0.0, |step| step.to_f64());
            let length = step * normaliser(step * x.norm_squared() / ONLINE_CAP).min(1.0);
            self.step(&mut w, &Self::variance(plan, x * x.transpose(), plan.components), StepSize::Constant(length));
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
                let ranks = (0..plan.components).map(|unit| if cost == Cost::Mca { n - 1 - unit } else { unit });
                self.directions.select_columns(&Vec::from_iter(ranks))
            }
            _ => {
                self.directions = self.descend_variance(self.directions.clone(), &scatter);
                self.directions.clone()
            }
        };
        self.weights.tr_mul(&centred).as_slice().to_vec()
    }

    fn weights(&self) -> Vec<f64> {
        self.weights.transpose().as_slice().to_vec()
    }
}
