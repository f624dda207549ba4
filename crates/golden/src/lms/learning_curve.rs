//! Judges weight trajectories against an experiment's figures.

use super::experiments::{Experiment, Figure};
use super::{Model, System};
use crate::decibels;

/// Averages weights and their excess error over trials, whatever produced them.
#[derive(Clone, Debug)]
pub struct LearningCurve {
    experiment: Experiment,
    /// One for each figure.
    totals: Vec<Total>,
}

#[derive(Clone, Debug)]
struct Total {
    count: usize,
    excess_error: f64,
    weights: Vec<f64>,
}

impl Total {
    fn add(&mut self, system: &System, weights: &[f64]) {
        self.count += 1;
        self.excess_error += system.excess_error(weights);
        self.weights.iter_mut().zip(weights).for_each(|(total, w)| *total += w);
    }
}

impl LearningCurve {
    /// A curve with nothing recorded.
    pub fn new(experiment: &Experiment) -> Self {
        let empty = Total { count: 0, excess_error: 0.0, weights: vec![0.0; experiment.system.plant.len()] };
        Self { experiment: experiment.clone(), totals: vec![empty; experiment.figures.len()] }
    }

    /// Records some trial's weights after `updates` steps. Steps that no figure covers may be left out.
    ///
    /// # Panics
    /// If there is not one weight for each tap.
    pub fn record(&mut self, updates: usize, weights: &[f64]) {
        for (figure, total) in self.experiment.figures.iter().zip(&mut self.totals) {
            if figure.updates.contains(&updates) {
                total.add(&self.experiment.system, weights);
            }
        }
    }

    /// The mean excess error in dB for each figure; NaN where nothing was recorded.
    pub fn excess_errors_db(&self) -> Vec<f64> {
        self.totals.iter().map(|total| decibels(total.excess_error / total.count as f64)).collect()
    }

    /// Describes every expectation that is not met, so an empty list is a pass.
    pub fn misses(&self) -> Vec<String> {
        let mut misses = Vec::new();
        for (figure, actual) in self.experiment.figures.iter().zip(self.excess_errors_db()) {
            let Figure { updates, excess_error_db: expected, tolerance_db } = figure;
            if !is_within(actual - expected, *tolerance_db) {
                misses.push(format!("J over {updates:?} is {actual:.2} dB, not {expected} ± {tolerance_db}"));
            }
        }
        if let Some(tolerance) = self.experiment.mean_weight_tolerance {
            misses.extend(self.mean_weight_misses(tolerance));
        }
        misses
    }

    fn mean_weight_misses(&self, tolerance: f64) -> Vec<String> {
        let Experiment { system, settings, figures, samples, .. } = &self.experiment;
        let mut model = Model::new(system, settings.step, &settings.initial_weights);
        let mut predicted = Self::new(&self.experiment);
        for updates in 1..=*samples {
            model.advance();
            predicted.record(updates, model.mean_weights());
        }
        let mut misses = Vec::new();
        for ((figure, actual), expected) in figures.iter().zip(&self.totals).zip(&predicted.totals) {
            for (tap, (a, e)) in actual.weights.iter().zip(&expected.weights).enumerate() {
                let (a, e, updates) = (a / actual.count as f64, e / expected.count as f64, &figure.updates);
                if !is_within(a - e, tolerance) {
                    misses.push(format!("weight {tap} over {updates:?} is {a:.3}, not {e:.3} ± {tolerance}"));
                }
            }
        }
        misses
    }
}

/// False for NaN, so that a diverged run fails.
fn is_within(difference: f64, tolerance: f64) -> bool {
    difference.abs() <= tolerance
}
