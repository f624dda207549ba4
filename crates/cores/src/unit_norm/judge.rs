//! The model against the golden filter: how far each strays from the best weights, and their length.

use std::ops::Range;

use systolica_golden::Matrix;

use super::{
    Rule,
    plan::Plan,
    reference::{Reference, optimum, outputs, parts},
    scalars::RESCUE_MARGIN,
};
use crate::{
    Claim, Golden,
    interface::{
        score::{Worst, decibels, energy},
        tracking::{Tracking, fitted_weights},
    },
    learning::{Judge, LOSS, Learnt},
};

/// The paper's weights are lost once their squared length leaves this range.
const HELD: Range<f64> = 0.1..3.9;

pub(super) struct Comparison<'a> {
    plan: &'a Plan,
    tracking: Tracking<'a>,
    /// Runs alongside, to show the reference's length at every sample.
    reference: Reference,
    is_lost: bool,
    samples: u64,
    input_energy: f64,
    /// Of the difference between the two outputs.
    error_energy: f64,
}

impl<'a> Comparison<'a> {
    pub fn new(plan: &'a Plan) -> Self {
        let solve = |input: &Matrix, y: &Matrix| {
            let parts = parts(plan, input);
            let samples = Vec::from_iter(parts.iter().flatten().copied());
            let side_by_side = Matrix::from_vec(input.nrows(), y.len(), samples);
            let start =
                fitted_weights(&side_by_side, &Matrix::from_row_slice(1, y.len(), y.transpose().as_slice()));
            outputs(&parts, &optimum(plan, &parts, &start))
        };
        Self {
            plan,
            tracking: Tracking::new(
                [plan.values(), plan.parts],
                plan.parts,
                plan.words.output,
                Box::new(solve),
            ),
            reference: Reference::new(plan),
            is_lost: false,
            samples: 0,
            input_energy: 0.0,
            error_energy: 0.0,
        }
    }
}

impl Judge for Comparison<'_> {
    fn observe(&mut self, input: &[f64], model: &[f64], golden: &[f64]) {
        self.samples += 1;
        self.reference.process(input);
        self.is_lost |= !HELD.contains(&self.plan.norm.squared_length(&self.reference.weights()));
        if !self.is_lost {
            self.tracking.observe(input, model, golden);
            self.input_energy += energy(input);
            self.error_energy += model.iter().zip(golden).map(|(a, b)| (a - b).powi(2)).sum::<f64>();
        }
    }

    fn verdict(&self, model: &Learnt, golden: &[f64]) -> Claim {
        let mut worst = Worst::default();
        if self.unjudged().is_none() {
            // The rule itself leaves the length free within its margin.
            let margin = if self.plan.rule == Rule::Mod2Rescue { RESCUE_MARGIN } else { 0.0 };
            let free_gain_db = decibels((1.0 + margin) / (1.0 - margin));
            let power_gap = self.tracking.record(&mut worst, free_gain_db);
            if model.weights.is_empty() {
                return worst.claim("the distance from the best weights' output");
            }
            let weights =
                Vec::from_iter(model.weights.iter().map(|&code| self.plan.words.weight.to_f64(code)));
            let [ours, theirs] = [&weights, golden].map(|weights| self.plan.norm.length(weights));
            worst.record(LOSS, 2.0 * decibels(ours / theirs).abs() - free_gain_db);
            let apart = Vec::from_iter(weights.iter().zip(golden).map(|(a, b)| a / ours - b / theirs));
            worst.record("learning_curve_db", power_gap);
            worst.record("output_error", (self.error_energy / self.input_energy).sqrt());
            worst.record("direction_error", energy(&apart).sqrt());
            worst.record("length_error", (ours - theirs).abs());
        }
        worst.claim("the distance from the best weights, and their length")
    }

    fn unjudged(&self) -> Option<(u64, String)> {
        let reason = match (self.is_lost, self.input_energy) {
            (true, _) => {
                "floating point loses the weights' length too; try a smaller --step or --rule normalized"
            }
            (_, 0.0) => "the input is zero throughout, so there is nothing to learn",
            _ => return None,
        };
        Some((self.samples, reason.into()))
    }
}
