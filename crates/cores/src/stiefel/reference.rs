//! The golden descent as a core.

use std::num::NonZeroUsize;

use systolica_engine::Program;
use systolica_golden::{
    Matrix,
    fastica::centre,
    running::Covariance,
    stiefel::{self as golden, Armijo, Descent, Exponential, Rest, Settings, StepSize},
};

use super::{Cost, ONLINE_CAP, Order, Plan, TRACE_EXPONENT, judge};
use crate::{
    Golden,
    interface::score::signals,
    separation::{
        continuous::{self, Matrices},
        whitener,
    },
};

/// No step turns `W` by more than this, in radians, as the series is poor beyond.
const MOST_TURN: f64 = 0.5;

pub(super) struct Reference<'a> {
    plan: &'a Plan,
    start: Matrix,
    /// Carries `W`, a direction a column, from frame to frame, unless each block is deflated afresh.
    descent: Descent,
    /// The directions that deflation found last.
    deflated: Matrix,
    /// From centred input to the outputs, a row a channel.
    weights: Matrix,
    samples: usize,
}

/// The power of two that brings `size` from ½ to below 1.
fn normaliser(size: f64) -> f64 {
    libm::ldexp(1.0, -libm::frexp(size).1)
}

/// A descent with a constant step, or else with Armijo's search on the cost.
pub(super) fn settings(plan: &Plan, step: Option<f64>) -> Settings {
    let mut armijo = Armijo::default();
    armijo.growth = Some(4.0);
    let mut settings = Settings::new(step.map_or(StepSize::Armijo(armijo), StepSize::Constant));
    settings.exponential = Exponential::Polynomial { terms: plan.terms };
    (settings.polish_period, settings.cap) = (NonZeroUsize::new(plan.polish_period), Some(MOST_TURN));
    settings
}

/// Descends on the contrast of a white block.
pub(super) fn separate(
    plan: &Plan,
    descent: &mut Descent,
    white: &Matrix,
    tolerance: f64,
    most_steps: usize,
) -> Rest {
    // Its mean is above zero for a peaked source and below for a flat one.
    let peakedness = |y: f64| 1.0 - libm::tanh(y) * (libm::tanh(y) + y);
    let cost = |w: &Matrix| {
        let sign = |unit: usize| match plan.super_gaussian {
            Some(_) => plan.emphasis(unit),
            None => white.tr_mul(&w.column(unit)).map(peakedness).sum().signum(),
        };
        golden::Cost::Ica { whitened: white.clone(), signs: (0..w.ncols()).map(sign).collect() }
    };
    descent.run(cost, |gradient| gradient.amax() <= tolerance, most_steps)
}

fn variance(plan: &Plan, covariance: Matrix, units: usize) -> golden::Cost {
    golden::Cost::OrderedPca { covariance, emphasis: (0..units).map(|unit| -plan.emphasis(unit)).collect() }
}

/// Descends on the variance, in the coordinates of `axes`. A step is for a covariance whose norm is near 1.
fn descend_variance(plan: &Plan, descent: &mut Descent, axes: &Matrix, covariance: &Matrix) {
    let covariance = axes.tr_mul(covariance) * axes;
    let cost = variance(plan, &covariance * normaliser(covariance.norm()), descent.weights().ncols());
    descent.run(
        |_| cost.clone(),
        |gradient| (axes * gradient).amax() <= plan.asked_tolerance,
        plan.max_iterations,
    );
}

pub(super) fn continuous<'a>(plan: &'a Plan, program: &Program) -> continuous::Reference<'a> {
    let matrices = |weights: Matrix| Matrices { applied: weights.transpose(), weights, keeps_mean: false };
    if plan.cost == Cost::Ica {
        return continuous::Reference::of_sources(
            program,
            judge::task(plan),
            plan.block.channels,
            move |found| matrices(found.unmixing().rows(0, plan.components).transpose()),
        );
    }
    let (mut reference, mut covariance) = (Reference::new(plan), Covariance::new(plan.block.channels));
    continuous::Reference::new(program, move |block| {
        covariance.learn(&block.dewhitener());
        matrices(reference.components(covariance.matrix()))
    })
}

impl<'a> Reference<'a> {
    pub fn new(plan: &'a Plan) -> Self {
        let start =
            Matrix::from_fn(plan.block.channels, plan.start.len(), |channel, unit| plan.start[unit][channel]);
        // Online, each sample's cost has the step in it.
        let step = if plan.online { Some(1.0) } else { plan.asked_step };
        let (descent, weights) = (
            Descent::new(settings(plan, step), start.clone()),
            start.columns(0, plan.components).into_owned(),
        );
        Self { plan, deflated: start.clone(), start, descent, weights, samples: 0 }
    }

    /// The channels as axes.
    fn channels(&self) -> Matrix {
        Matrix::identity(self.plan.block.channels, self.plan.block.channels)
    }

    /// Each direction is sought in the coordinates of what the others leave.
    fn deflate(&mut self, covariance: &Matrix) {
        let (plan, mut room) = (self.plan, self.channels());
        for unit in 0..self.start.ncols() {
            let mut start = self.start.columns(unit, 1).into_owned();
            if plan.block.continuous {
                start = self.deflated.columns(unit, 1) + start * libm::ldexp(1.0, TRACE_EXPONENT);
            }
            let start = room.tr_mul(&start).normalize();
            let mut descent = Descent::new(settings(plan, plan.asked_step), start);
            descend_variance(plan, &mut descent, &room, covariance);
            let local = descent.weights().normalize();
            let (w, size) = (&room * &local, local.nrows());
            let sign = w.dot(&self.deflated.columns(unit, 1)).signum();
            self.deflated.columns_mut(unit, 1).copy_from(&(w * sign));
            room *= local.resize_horizontally(size, 0.0).qr().q().columns(1, size - 1).into_owned();
        }
    }

    /// The principal or minor directions, a column each.
    fn components(&mut self, covariance: &Matrix) -> Matrix {
        let (plan, n) = (self.plan, self.plan.block.channels);
        if plan.order != Order::Deflation {
            let channels = self.channels();
            descend_variance(plan, &mut self.descent, &channels, covariance);
            return self.descent.weights().clone();
        }
        self.deflate(covariance);
        let ranks = (0..plan.components).map(|unit| if plan.cost == Cost::Mca { n - 1 - unit } else { unit });
        self.deflated.select_columns(&Vec::from_iter(ranks))
    }

    fn track(&mut self, samples: &Matrix) -> Vec<f64> {
        let (plan, mut outputs) = (self.plan, Vec::new());
        for x in samples.column_iter() {
            outputs.extend(self.descent.weights().tr_mul(&x).iter());
            let share = plan.decay.map_or(1.0, |decay| decay as f64 / (self.samples + decay) as f64);
            let step = share * plan.asked_step.unwrap_or(0.0);
            let length = step * normaliser(step * x.norm_squared() / ONLINE_CAP).min(1.0);
            self.descent.step(&variance(plan, x * x.transpose() * length, plan.components));
            self.samples += 1;
        }
        self.weights = self.descent.weights().clone();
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
        self.weights = if plan.cost == Cost::Ica {
            let whitener = whitener(plan.block.port, &centred).0;
            separate(
                plan,
                &mut self.descent,
                &(&whitener * &centred),
                plan.asked_tolerance,
                plan.max_iterations,
            );
            whitener.tr_mul(self.descent.weights())
        } else {
            self.components(&(&centred * centred.transpose()))
        };
        self.weights.tr_mul(&centred).as_slice().to_vec()
    }

    fn weights(&self) -> Vec<f64> {
        self.weights.transpose().as_slice().to_vec()
    }
}
